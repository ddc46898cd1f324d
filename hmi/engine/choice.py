"""What the user asked to run, kept as names so that it can be read from disk again."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from stardelta.core.controller import STAND_INS, ControllerKind
from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.hmi.engine.run import Run
from stardelta.rehearsal.script import override_key
from stardelta.rig.board import board_spec, is_board, opens_on_board
from stardelta.rig.programs import gather_program
from stardelta.rig.recordings.archive import SUFFIX, open_recording
from stardelta.rig.spec import RunSpec, open_spec


@dataclass(frozen=True)
class Choice:
    machine: str
    """A machine, a recording, or a program to put on a board."""
    controller: str | None = None
    overrides: tuple[str, ...] = ()
    seed: int = 0
    pou: str | None = None
    """Which POU to run, for a program on a board."""
    tuned: Mapping[str, str] = field(default_factory=dict)
    """The settings that the user has changed since, each as a script would write its value."""
    pou_in_copy: str | None = None
    """The machine's ``control.pou``, while its controller is a copy of its own program."""

    @classmethod
    def of(cls, spec: RunSpec) -> "Choice":
        if spec.program and is_board(spec):
            return cls(
                spec.machine_file,
                overrides=(STAND_INS,) if spec.program.stand_ins else (),
                pou=spec.program.pou,
            )
        controller = spec.program.name if spec.program else spec.controller
        return cls(spec.machine_file, controller, spec.overrides, spec.seed)

    def load(self) -> Run:
        path = Path(self.machine)
        if path.suffix.lower() != SUFFIX:
            spec, tuned, warnings = self.read()
            return Run(spec, tuned=tuned, warnings=warnings)
        stored = open_recording(path)
        if not stored.duration_us:
            raise mistake(f"{path} holds no scans", "record a run that has begun")
        run = Run(stored.spec, stored, path.name)
        run.rewinder.seek(stored.opens_at_us or 0)
        return run

    def read(self) -> tuple[RunSpec, dict[str, str], list[str]]:
        """The files as they are now, the tuned settings that still differ from them, and warnings."""
        if opens_on_board(Path(self.machine)):
            return self._board(), {}, []
        if self.pou:
            raise mistake(
                "--pou is for a program with no machine",
                "name it as control.pou in the machine file",
                Place("--pou"),
            )
        spec = open_spec(self.machine, self.controller, self.overrides, self.seed)
        if spec.program and self.pou_in_copy:
            spec = replace(spec, program=replace(spec.program, pou=self.pou_in_copy))
        tuned, warnings = {}, []
        for name, text in self.tuned.items():
            try:
                tag = spec.machine.tags[name]
                if tag.accept(text) != tag.initial:
                    _ = replace(spec, overrides=(*spec.overrides, f"{name}={text}")).machine
                    tuned[name] = text
            except InputError as error:
                warnings.append(f"Your setting {name} = {text} is dropped: {error.diagnostics[0].cause}.")
        if tuned:
            overrides = (*self.without(tuned).overrides, *(f"{name}={text}" for name, text in tuned.items()))
            spec = replace(spec, overrides=overrides)
        return spec, tuned, warnings

    def _board(self) -> RunSpec:
        if self.controller:
            is_plc = self.controller == ControllerKind.EXTERNAL
            remedy = "leave out --plc" if is_plc else f"open a machine, and give --controller {self.machine}"
            raise mistake("a program alone is its own controller", remedy, Place("--controller"))
        spec = board_spec(
            gather_program(Path(self.machine), pou=self.pou, stand_ins=STAND_INS in self.overrides)
        )
        return replace(spec, overrides=self.overrides)

    def with_stand_ins(self, on: bool) -> "Choice":
        others = tuple(each for each in self.overrides if each != STAND_INS)
        return replace(self, overrides=(*others, STAND_INS) if on else others)

    def without(self, settings: Mapping[str, str]) -> "Choice":
        """With no ``--set`` of these settings."""
        kept = (each for each in self.overrides if override_key(each).upper() not in settings)
        return replace(self, overrides=tuple(kept))
