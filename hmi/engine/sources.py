"""Where a run's program and machine are edited, and how what is running stands to them.

A program has three versions, which may all differ: the one that runs, the one that is saved, and the one
that the window shows. The window sends its unsaved texts, and they stand in for the files as those are read.
"""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any

from stardelta.core.basis import Caveat
from stardelta.core.diagnostics import InputError, mistake
from stardelta.core.files import decode_text, read_text, reading_unsaved
from stardelta.hmi.editing.text_file import stamp_of
from stardelta.hmi.messages import Description, ProgramState
from stardelta.rig.board import is_board
from stardelta.rig.programs import ProgramFiles
from stardelta.rig.recordings.archive import Recording
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import SCREEN_FILE, RunSpec

_LOOK_EVERY_S = 0.5


class Sources:
    """It keeps the paths in ``description`` up to date."""

    def __init__(self, simulation: Simulation, description: Description, stored: Recording | None) -> None:
        self._simulation, self._description = simulation, description
        self.unsaved: Mapping[str, str] = {}
        """The window's texts, by their resolved paths."""
        self.earlier: list[ProgramFiles] = []
        """What ran before each change that has not been taken back."""
        self._home = simulation.program
        self._machine_folder = simulation.spec.folder
        self._state: tuple[object, ProgramState] = None, ProgramState()
        self._stamps: tuple[float, list[object]] = 0.0, []
        if stored and self._home:
            loads = [entry.action for entry in stored.entries if isinstance(entry.action, ProgramFiles)]
            self.move_program(loads[-1] if loads else self._home)
        if stored:
            description.recorded_texts = _machine_texts(stored.spec) | texts_by_path(self._home)

    def go_on_from(self, older: "Sources") -> None:
        """For a run that takes the place of another, on the same files."""
        self.unsaved, self.earlier = older.unsaved, list(older.earlier)
        self._description.recorded_texts = older._description.recorded_texts
        if older._home:
            self.move_program(older._home)
        if not self._description.board:
            self.move_machine(Path(older._description.machine_file))

    def move_program(self, program: ProgramFiles) -> None:
        """From now on it is edited there. What is running does not change."""
        description, self._home = self._description, program
        description.program, description.program_files = program.name, list(texts_by_path(program))
        description.program_outline = outline_of(program)

    def move_machine(self, file: Path) -> None:
        description, self._machine_folder = self._description, file.parent
        description.machine_file, description.screen_file = str(file), str(file.with_name(SCREEN_FILE))
        description.model_files = [str(file.parent / name) for name in self._simulation.spec.model_files]

    def reading(self) -> AbstractContextManager[None]:
        """Meanwhile files read as the window shows them. A recording's texts are not those of the disk."""
        recorded = {str(Path(name).resolve()) for name in self._description.recorded_texts}
        return reading_unsaved({path: text for path, text in self.unsaved.items() if path not in recorded})

    def _shown(self, path: Path, recorded: str) -> str:
        text = self.unsaved.get(str(path.resolve()))
        return recorded if text is None else decode_text(text.encode(), str(path))

    @property
    def _program(self) -> ProgramFiles:
        if not self._home:
            raise mistake("no program is running", "choose one in the Controller menu")
        return self._home

    @property
    def _is_recorded(self) -> bool:
        return any(path in self._description.recorded_texts for path in self._description.program_files)

    @property
    def is_of_recording(self) -> bool:
        return bool(self._description.recording)

    def as_saved(self) -> ProgramFiles:
        return self._program if self._is_recorded else self._program.read_again()

    def as_shown(self) -> ProgramFiles:
        home = self._program
        if self._is_recorded:
            return replace(home, files={n: self._shown(Path(home.name, n), t) for n, t in home.files.items()})
        with self.reading():
            return home.read_again()

    def before_last_change(self) -> ProgramFiles:
        if not self.earlier:
            raise mistake("no change of the program is left to take back", "use Undo to take back an edit")
        return self.earlier[-1]

    def runs_as_shown(self) -> bool:
        """If its files have gone, nothing else is shown. But an edit may also have made them unreadable."""
        running = self._simulation.program
        texts = texts_by_path(replace(running, name=self._description.program) if running else None)
        is_edited = any(self.unsaved.get(str(Path(p).resolve()), text) != text for p, text in texts.items())
        return self._runs(self.as_shown, unreadable=not is_edited)

    def runs_as_saved(self) -> bool:
        return self._runs(self.as_saved, unreadable=False)

    def _runs(self, version: Callable[[], ProgramFiles], unreadable: bool) -> bool:
        """A board makes its own binding table."""
        if not (running := self._simulation.program):
            return True
        try:
            other = version()
        except InputError:
            return unreadable
        return other.files == running.files and (
            other.bindings == running.bindings or is_board(self._simulation.spec)
        )

    def _machine_files(self) -> dict[Path, str]:
        spec = self._simulation.spec
        texts = (
            {} if is_board(spec) else {Path(spec.machine_file).name: spec.machine_text, **spec.model_files}
        )
        return {self._machine_folder / name: text for name, text in texts.items()}

    def _machine_is_as_shown(self) -> bool:
        """A copy of a bundled machine has other comments at its top, so those are not compared."""
        for path, text in self._machine_files().items():
            with suppress(InputError), self.reading():
                shown = self._shown(path, text) if self._description.recording else read_text(path)
                if _without_comments(shown) != _without_comments(text):
                    return False
        return True

    def state(self) -> ProgramState:
        """It is asked for with each frame, so files are read only when their size or time has changed."""
        if monotonic() - self._stamps[0] > _LOOK_EVERY_S or self._state[0] is None:
            home = self._home
            own = [Path(home.name), home.table_path] if home else []
            paths = [*own, *map(Path, self._description.program_files), *self._machine_files()]
            self._stamps = monotonic(), [stamp_of(path) for path in paths]
        key = self._stamps[1], self.unsaved, self._simulation.program, self._home, len(self.earlier)
        if key != self._state[0]:
            state = ProgramState(
                is_as_shown=self.runs_as_shown(),
                is_as_saved=self.runs_as_saved(),
                can_take_back=bool(self.earlier),
                machine_is_as_shown=self._machine_is_as_shown(),
            )
            self._state = key, state
        return self._state[1]

    def caveats(self) -> list[Caveat]:
        """What a verdict on the running program must say of its files."""
        name, found = Path(self._description.program).name, []
        if not self.runs_as_shown():
            older = (f"this verdict is on an older {name}",)
            found.append(Caveat("The program has been edited", older, True, "play it again"))
        elif not self.runs_as_saved():
            found.append(Caveat("Not saved", (f"this verdict is on {name} as it is edited in the window",)))
        if not self._machine_is_as_shown():
            older = ("this verdict is on the machine as it was",)
            found.append(Caveat("The machine file has been edited", older, True, "restart from power-up"))
        return found


def texts_by_path(program: ProgramFiles | None) -> dict[str, str]:
    return {str(Path(program.name, name)): text for name, text in program.files.items()} if program else {}


def outline_of(program: ProgramFiles | None) -> dict[str, Any] | None:
    return replace(program, files=dict.fromkeys(program.files, "")).to_json() if program else None


def _machine_texts(spec: RunSpec) -> dict[str, str]:
    """The texts of the machine's files, by their paths."""
    beside = {SCREEN_FILE: spec.screen_text, **spec.model_files}
    machine = {spec.machine_file: spec.machine_text, **{str(spec.folder / n): t for n, t in beside.items()}}
    return {} if is_board(spec) else machine


def _without_comments(text: str) -> list[str]:
    return [line for line in text.split("\n") if not line.startswith("#")]
