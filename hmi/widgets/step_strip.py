"""The present step and what it is waiting for, in plain words."""

import re

from stardelta.core.tags import Role
from stardelta.hmi import theme
from stardelta.hmi.canvas import Canvas, Painted
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.screen import Step
from stardelta.hmi.symbols.starter import connection
from stardelta.hmi.widgets.common import View

_DRIVE_WORDS = {
    "off": "off",
    "open": "windings open",
    "star": "in star",
    "delta": "in delta",
    "direct": "on line",
    "short": "off after a short circuit",
    "inverter": "on the drive",
    "thyristors": "ramping",
}
_WAITING_WIDTH = 330
_MOST_DRIVES_NAMED = 3


class StepStrip(Painted, View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        self.setFixedHeight(54)
        self.title = self.says = self.waits = ""
        self.progress: float | None = None
        self._tag = engine.tags.with_role(Role.STEP) or ""
        self._has_steps = engine.machine.has_steps

    def refresh(self) -> None:
        engine, scene = self.engine, self.engine.scene
        before = self.title, self.says, self.waits, self.progress
        self._has_steps |= bool(scene[self._tag])  # an outside PLC may or may not report its step
        self.waits, self.progress = "", None
        if not scene.signals:
            self.title, self.says = theme.NO_VALUE, ""
        elif engine.machine.board:
            self.title = engine.machine.title
            self.says = "This program runs with no machine. You work its inputs."
        elif self._has_steps and scene.knows(self._tag):
            self._read_step(int(scene[self._tag]))
        else:
            self._read_drives()
        if notes := [words for words, signal in engine.screen.notes.items() if self._holds(signal)]:
            self.says = ". ".join(notes) + "."
        self.says = engine.without_folder(engine.frame.controller_fault) or self.says
        if before != (self.title, self.says, self.waits, self.progress):
            self.setAccessibleName(f"{self.title}. {self.says} {self.waits}")
            self.update()

    def _holds(self, signal: str) -> bool:
        """A note about a step says nothing true under a program that reports no step."""
        reads_step = self._tag in re.findall(r"\w+", signal.upper())
        return bool(self.engine.scene[signal]) and (self._has_steps or not reads_step)

    def _read_step(self, state: int) -> None:
        engine = self.engine
        step = engine.screen.steps.get(state, Step())
        self.title, self.says = engine.tags[self._tag].value_names.get(state, f"Step {state}"), step.says
        self.waits = f"Waiting for {step.waits}" if step.waits else ""
        if lasts_s := engine.scene[step.lasts] or step.lasts_s:
            elapsed_s, places = min(engine.frame.step_us / 1e6, lasts_s), 2 if lasts_s < 1 else 1
            self.waits += f"{': ' if self.waits else ''}{elapsed_s:.{places}f} / {lasts_s:.{places}f} s"
            self.progress = round(elapsed_s / lasts_s, 3)

    def _read_drives(self) -> None:
        machine, scene = self.engine.machine, self.engine.scene
        drives = [f"{d.motor} {_DRIVE_WORDS[connection(scene, d.starter)]}" for d in machine.drives]
        self.title = ", ".join(drives).replace("_", " ").capitalize() or machine.title
        by_hand = (
            "No controller: work the outputs on the panel, or click the contactors in the power circuit."
        )
        self.says = by_hand if machine.by_hand else "The controller reports no step."
        if len(drives) > _MOST_DRIVES_NAMED:
            running = sum(connection(scene, drive.starter) != "off" for drive in machine.drives)
            self.title = f"{running} of {len(drives)} motors on"

    def draw(self, canvas: Canvas) -> None:
        left = self.width() - _WAITING_WIDTH - 14
        canvas.text(14, 18, self.title, 20, "left", bold=True, within=left - 24)
        room = self.width() - 28 if self.progress is None else left - 24
        canvas.text(14, 41, self.says, 13, "left", within=room)
        canvas.text(self.width() - 14, 19, self.waits, 14, "right", theme.VALUE, True, _WAITING_WIDTH)
        if self.progress is not None:
            canvas.box(left, 35, _WAITING_WIDTH, 9, theme.PANEL, theme.STOPPED, 1)
            canvas.box(left, 35, _WAITING_WIDTH * self.progress, 9, theme.VALUE, None)
