"""Which files go with the open machine, and where a new script goes."""

import re
from collections.abc import Iterable
from pathlib import Path

from stardelta.core.diagnostics import mistake
from stardelta.core.tags import Role, Tags
from stardelta.hmi.editing.languages import Language, language_of
from stardelta.hmi.messages import Description
from stardelta.ladder.formats.sources import files_in

_SCRIPTS = ("*.rehearsal", "*.steps")


def files_by_heading(machine: Description, open_paths: Iterable[Path]) -> dict[str, list[Path]]:
    """Each file once. A recording may be from another computer, so its machine's folder is not read."""
    folder = Path(machine.machine_file).parent
    program, own, scripts = [*map(Path, machine.program_files)], [], []
    if machine.recording:
        own = [Path(name) for name, text in machine.recorded_texts.items() if text]
    elif machine.board:
        scripts = [*files_in(folder, _SCRIPTS)]
    else:
        outline = machine.program_outline or {}
        table = Path(outline.get("table_file") or Path(machine.program or "_").with_suffix(".bindings.csv"))
        models = [Path(name).resolve() for name in machine.model_files]
        beside = [
            path for path in files_in(folder, ["*.lad", "*.st", "*.il"]) if path.resolve() not in models
        ]
        program += [table, *beside] if table.is_file() else beside
        own = [Path(machine.machine_file), *files_in(folder, ["screen.toml"]), *models]
        scripts = [*files_in(folder, [*_SCRIPTS, *(f"rehearsals/{each}" for each in _SCRIPTS)])]
    others = list(open_paths)
    scripts += [path for path in others if language_of(path) is Language.SCRIPT]
    listed: dict[str, list[Path]] = {}
    seen: set[Path] = set()
    for heading, paths in {
        "Program": program,
        "Machine": own,
        "Scripts": scripts,
        "Other files": others,
    }.items():
        if new := [path for path in dict.fromkeys(each.resolve() for each in paths) if path not in seen]:
            listed[heading] = new
            seen.update(new)
    return listed


def new_script(machine: Description, name: str) -> tuple[Path, str]:
    """Its path, and the lines that it begins with."""
    name = name.strip()
    if not name.strip(".") or re.search(r'[<>:"/\\|?*#\0-\x1f]', name) or len(name) > 100:
        raise mistake("give a name without / \\ : * ? or the like", "such as: start-and-stop")
    file = Path(name if language_of(Path(name)) is Language.SCRIPT else f"{name}.rehearsal")
    folder = Path(machine.machine_file).parent
    if machine.recording and not folder.is_dir():
        folder = Path.home()
    elif not machine.board:
        folder /= "rehearsals"
    if (folder / file).exists():
        raise mistake("that script exists already", "choose another name")
    return folder / file, first_lines(machine, file)


def first_lines(machine: Description, file: Path) -> str:
    tags = Tags(machine.tags)
    start = tags.with_role(Role.START)
    steps = f"wait 1s\npress {start}\n" if start and tags[start].button else ""
    title = file.stem.replace("-", " ").replace("_", " ")
    head = f"title {title[:1].upper()}{title[1:]}\n" if file.suffix.lower() == ".rehearsal" else ""
    advice = "# Act with press, set and inject. Check with expect and never. Ctrl+Space offers what fits.\n"
    return f"{head}{advice}\n{steps}"
