"""Opening things: from the File menu, from the start page, or by dropping them on the window."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.hmi.editing.text_file import Origin, origin_of
from stardelta.hmi.features import load
from stardelta.hmi.launch import Launch
from stardelta.hmi.menus import PROGRAM_NAMES
from stardelta.hmi.start.bundled import bundled
from stardelta.hmi.start.kinds import FileKind, kind_of, machine_of
from stardelta.hmi.start.recent import Entry, forget, recent, remember
from stardelta.hmi.widgets.common import literally
from stardelta.hmi.widgets.files import ask_file, ask_folder

if TYPE_CHECKING:
    from stardelta.hmi.audit.page import AuditPage
    from stardelta.hmi.start.new_page import NewPage
    from stardelta.hmi.start.page import StartPage
    from stardelta.hmi.widgets.page import Page
    from stardelta.hmi.window import Window

_OPENING = "Opening another file"
_KINDS = f"Machines, recordings, programs and scripts (*.toml *.recording *.rehearsal {PROGRAM_NAMES})"


class Start:
    """Each page is imported and made when it is first shown."""

    def __init__(self, window: "Window") -> None:
        self._window, self._engine = window, window.engine
        self._offered_to_audit = ""
        menus = window.menus
        first = "Save the recording"
        add = partial(menus.add, "File", before=first)
        add("Start pa&ge", self.show, "Ctrl+Shift+H")
        add("&New…", self.new, "Ctrl+N")
        add("&Open a machine, recording or program…", self.ask_open, "Ctrl+O")
        add("Open a &folder…", self.ask_open_folder)
        self._recent = menus.add_submenu("File", "Open a recen&t file", before=first)
        self._recent.aboutToShow.connect(self._list_recent)
        machines = menus.add_submenu("File", "Open a &bundled machine", before=first)
        for each in bundled():
            menus.add_to(machines, literally(each.name), partial(self.open, str(each.file)))
        add("&Audit my program…", self.audit, "Ctrl+Shift+A")
        menus.separate("File", before=first)
        window.dropped.connect(self.drop)

    @cached_property
    def page(self) -> "StartPage":
        return cast("StartPage", load("start.page", "StartPage")(self._window, self))

    @cached_property
    def new_page(self) -> "NewPage":
        return cast("NewPage", load("start.new_page", "NewPage")(self._window, self))

    @cached_property
    def audit_page(self) -> "AuditPage":
        return cast("AuditPage", load("audit.page", "AuditPage")(self._window))

    def _is_showing(self, page: str) -> bool:
        return self._window.page is not None and self._window.page is vars(self).get(page)

    def show(self) -> None:
        self._window.show_page(self.page)

    def new(self) -> None:
        self._lead_to(self.new_page)

    def _lead_to(self, page: "Page") -> None:
        if self._window.page is not page:
            page.came_from = self.page if self._is_showing("page") else None
        self._window.show_page(page)

    def audit(self) -> None:
        """A program of the user's that has been opened since the last time is the one that is meant."""
        page, running = self.audit_page, self._engine.machine
        self._lead_to(page)
        program, offered, self._offered_to_audit = running.program, self._offered_to_audit, running.program
        is_new = program and program != offered and self.is_users(program) and not running.recording
        if is_new and not page.is_busy_with_this_run:
            page.choose(program)

    def ask_open(self) -> None:
        ask_file(self._window, self._engine, "Open", _KINDS, self.open_any)

    def ask_open_folder(self) -> None:
        ask_folder(self._window, self._engine, "Open a machine's or a project's folder", self.open_any)

    def open(self, path: str, program: str = "", then: Callable[[], object] | None = None) -> None:
        """A machine, with or without a program in place of its own; a recording; or a program alone."""
        self.remember(path, program)
        self._engine.open_asking(_OPENING, then=then, machine=path, controller=program or None)

    def remember(self, path: str, program: str = "") -> None:
        if Path(path).exists() and self.is_users(program or path) and not self._is_audits(path):
            remember(self._engine.settings, path, program)

    def remember_launch(self, launch: Launch) -> None:
        running = self._engine.machine
        if launch.controller and running.program and Path(launch.controller).exists():
            self.remember(running.machine_file, running.program)
        else:
            self.remember(launch.machine)

    def run_here(self, program: str) -> None:
        """On the open machine. A board is made anew for it."""
        running = self._engine.machine
        if running.board:
            self.remember(program)
        elif not running.recording:
            self.remember(running.machine_file, program)
        self._engine.open_asking("Changing the controller", controller=program)

    def is_users(self, path: str) -> bool:
        return origin_of(Path(path)) is not Origin.BUNDLED and not self._is_audits(path)

    def _is_audits(self, path: str) -> bool:
        return "audit_page" in vars(self) and self.audit_page.is_own(path)

    def open_recent(self, entry: Entry) -> None:
        if gone := [path for path in entry if path and not Path(path).exists()]:
            forget(self._engine.settings, entry)
            self._engine.failed.emit(f"{gone[0]} is no longer there, so it has been taken off the list.")
            if self._is_showing("page"):
                self.page.list_recent()
        else:
            self.open(*entry)

    def _list_recent(self) -> None:
        self._recent.clear()
        for entry in recent(self._engine.settings):
            self._recent.addAction(
                literally(f"{entry.name}  ({entry.folder})"), partial(self.open_recent, entry)
            )
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)

    def open_any(self, path: str) -> None:
        try:
            kind, file = kind_of(Path(path))
        except InputError:  # the engine goes by what a file holds, and says what is wrong with it
            kind, file = FileKind.MACHINE, Path(path)
        self._open_kind(kind, file)

    def _open_kind(self, kind: FileKind, path: Path) -> None:
        if kind is FileKind.SCRIPT:
            self._play(path, machine_of(path))
        elif kind is FileKind.IO_LIST:
            self.new()
            self.new_page.choose_list(str(path))
        else:
            self.open(str(path))

    def _play(self, script: Path, machine: Path | None, program: Path | None = None) -> None:
        """On the open machine, unless it is another's script."""
        running = Path(self._engine.machine.machine_file).resolve()
        is_open = machine and machine.resolve() in (running, running.parent)
        play = partial(
            self._engine.open_asking, "Playing the script", then=self._window.show_script, path=str(script)
        )
        if program or (machine and not is_open):
            play("open_script", machine=str(machine), controller=program and str(program), paused=False)
        else:
            play("play", from_power_up=True)

    def drop(self, paths: list[str]) -> None:
        with self._engine.documents.reporting():
            found = [kind_of(Path(path)) for path in paths]
            if len(files := dict(found)) < len(found):
                raise _too_many()
            self._drop(files)

    def _drop(self, files: dict[FileKind, Path]) -> None:
        machine, program = files.get(FileKind.MACHINE), files.get(FileKind.PROGRAM)
        kinds, running = set(files), self._engine.machine
        if self._is_showing("audit_page") and kinds in ({FileKind.MACHINE}, {FileKind.PROGRAM}):
            self.audit_page.choose(str(machine or program))
        elif kinds == {FileKind.IO_LIST, FileKind.PROGRAM} or (
            kinds == {FileKind.PROGRAM} and self._is_showing("new_page") and self.new_page.wants_program
        ):
            self.new()
            self.new_page.choose_list(str(files.get(FileKind.IO_LIST, "")), str(program))
        elif kinds == {FileKind.PROGRAM} and not (self._window.page or running.board):
            self.run_here(str(program))
        elif len(kinds) == 1:
            self._open_kind(*files.popitem())
        elif kinds == {FileKind.MACHINE, FileKind.PROGRAM}:
            self.open(str(machine), str(program))
        elif machine and kinds - {FileKind.PROGRAM} == {FileKind.MACHINE, FileKind.SCRIPT}:
            self._play(files[FileKind.SCRIPT], machine, program)
        else:
            raise _too_many()


def _too_many() -> InputError:
    remedy = "drop one at a time, or a machine together with one program, one script, or both"
    return mistake("these files cannot be opened together", remedy, Place())
