"""Saving what may not be written over: ask where the copy goes, make it, and go on with the copy."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from stardelta.core.diagnostics import Place, mistake
from stardelta.core.files import decode_text, write_text
from stardelta.hmi.document import Document
from stardelta.hmi.editing import copies
from stardelta.hmi.editing.text_file import Origin
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.widgets.files import ask_file, ask_folder
from stardelta.rig.programs import ProgramFiles
from stardelta.rig.spec import bundled_machines

Then = Callable[[], object]


def ask_for_copy(parent: QWidget, engine: EngineClient, document: Document, then: Then) -> None:
    path, machine = document.path, engine.machine
    program = engine.documents.program()
    folders = (file.resolve().parent for file in bundled_machines().values())
    bundled = next((folder for folder in folders if path.is_relative_to(folder)), None)
    make: Callable[[Path], object]
    if bundled and document.origin is Origin.BUNDLED:
        title, name = "Save your own copy of the machine, as a new folder", f"my-{bundled.name}"
        kinds, make = "", partial(_copy_bundled, engine, bundled)
    elif document in program:
        source = Path(machine.program)
        title = "Save a copy of the program"
        name = f"{source.stem}.lad" if document.is_foreign else f"{source.stem}-copy{source.suffix}"
        ends = dict.fromkeys([".lad", source.suffix] if len(program) == 1 else [".lad"])
        kinds = f"Programs ({' '.join(f'*{end}' for end in ends)})"
        make = partial(_copy_program, engine, program)
    elif document.recording and engine.documents.find(path) is document:
        title, name = "Save the recording's machine, as a new folder", "my-machine"
        kinds, make = "", partial(_copy_recorded_machine, engine)
    else:
        title, name = f"Save a copy of {path.name}", f"{path.stem}-copy{path.suffix}"
        kinds, make = f"Files (*{path.suffix})", partial(_copy_file, engine, document)

    def chosen(target: str) -> None:
        with engine.documents.reporting():
            make(Path(target).resolve())
            then()

    if document.origin is not Origin.OWN:
        engine.told.emit(f"{path.name} {document.origin.value}, so it is not written over. Save a copy.")
    if kinds:
        may_be_folder = document in program and len(program) > 1
        ask_file(parent, engine, title, kinds, chosen, "" if may_be_folder else Path(name).suffix[1:], name)
    else:
        ask_folder(parent, engine, title, chosen, new=name)


def _copy_bundled(engine: EngineClient, source: Path, folder: Path) -> None:
    documents, machine = engine.documents, engine.machine
    copies.copy_bundled(source, folder)

    def moved(name: str) -> str | None:
        path = Path(name).resolve()
        inside = name and path.is_relative_to(source) and name not in machine.recorded_texts
        return str(folder / path.relative_to(source)) if inside else None

    program = moved(machine.program)
    outline = {**machine.program_outline, "name": program} if program and machine.program_outline else None
    inside = [
        each for each in documents if each.origin is Origin.BUNDLED and each.path.is_relative_to(source)
    ]
    for document in inside:
        document.file.path, document.file.origin = folder / document.path.relative_to(source), Origin.OWN
    engine.go_on_with(moved(machine.machine_file), outline)
    documents.look_at_disk()  # the copy's machine file has other first lines
    for document in inside:
        if document.modified:
            document.file.save()
        document.state_changed.emit()
    engine.told.emit(f"Saved in {folder}, which is now the machine that you edit.")


def _copy_program(engine: EngineClient, documents: list[Document], target: Path) -> None:
    machine, frame = engine.machine, engine.frame
    if len(documents) < len(machine.program_files) or not machine.program_outline:
        raise mistake("some of the program's files cannot be read", "open it again", Place(machine.program))
    program = ProgramFiles.from_json(machine.program_outline)
    texts = [decode_text(each.text.encode(), str(each.path)) for each in documents]
    program = replace(program, files=dict(zip(program.files, texts, strict=True)))
    copy, warnings = copies.copy_program(program, target, with_table=not machine.board)
    is_converted = target.suffix.lower() == ".lad" != Path(program.name).suffix.lower()
    with QSignalBlocker(engine.documents):  # views hear of it once the program has moved too
        for document, name in zip(documents, program.files, strict=True):
            if is_converted:
                engine.documents.close(document)
            else:
                engine.documents.move(document, target / name)
    engine.go_on_with(None, replace(copy, files=dict.fromkeys(copy.files, "")).to_json())
    if is_converted and frame.program.is_as_shown and frame.now_us == frame.end_us:
        engine.ask("apply")
    notes = [*map(str, warnings)]
    if machine.controller == "ladder" and not machine.recording:
        file = Path(machine.machine_file).name
        notes.insert(
            0, f"{file} still names the original. To use the copy next time, change control.program."
        )
    words = "\n".join([f"Saved {target}, which is now the program that you edit.", *notes])
    (engine.failed if notes else engine.told).emit(words)


def _copy_recorded_machine(engine: EngineClient, folder: Path) -> None:
    """A recording's run cannot become that of other files, so the copy is opened when the user wants it."""
    machine, documents = engine.machine, engine.documents
    source = Path(machine.machine_file).resolve().parent
    own = [documents.open(name) for name in machine.recorded_texts]
    own = [each for each in own if each.text and each.path.is_relative_to(source)]
    copies.copy_texts({each.path: each.text for each in own}, source, folder)
    for document in own:
        documents.move(document, folder / document.path.relative_to(source))
    engine.told.emit(f"Saved in {folder}. Open that folder's machine file to run it.")


def _copy_file(engine: EngineClient, document: Document, target: Path) -> None:
    if target.suffix.lower() != document.path.suffix.lower():
        remedy = f"give a name that ends in {document.path.suffix}"
        raise mistake("only the program that is running can be converted", remedy, Place(str(target)))
    copies.check_target(target)
    write_text(target, document.text)
    engine.documents.move(document, target)
    engine.told.emit(f"Saved {target}")
