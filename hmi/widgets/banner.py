"""Always in sight at the top: the most urgent alarm, the controller's state, forces and faults."""

from PySide6.QtWidgets import QApplication

from stardelta.hmi import theme
from stardelta.hmi.canvas import Canvas, Painted, text_width
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.widgets.common import Every, View, button, row
from stardelta.hmi.widgets.markers import STATE_WORDS, draw_marker, flash_is_on, shown_alarms


class Banner(Painted, View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        self.setFixedHeight(42)
        self.acknowledge = button(
            "Acknowledge", self.acknowledge_one, "The first alarm that needs it (Ctrl+K)"
        )
        self.silence = button("Silence", lambda: engine.do("silence"), "Stop the alarm horn (Ctrl+M)")
        self.setLayout(row(None, self.acknowledge, self.silence, margin=7))
        self._horn_due = Every(2)
        self._shown: object = None

    def _unacknowledged(self) -> list[str]:
        return [a.name for a in self.engine.frame.alarms if a.state in ("unacknowledged", "returned")]

    def acknowledge_one(self, preferred: str = "") -> None:
        if waiting := self._unacknowledged():
            self.engine.do(f"acknowledge {preferred if preferred in waiting else waiting[0]}")

    def chips(self) -> list[tuple[str, str]]:
        """Words and their plate's colour."""
        engine, frame = self.engine, self.engine.frame
        counts = [
            ("DAMAGE", len(frame.damage), theme.TEXT),
            ("FORCED", len(frame.forced) + len(frame.forced_variables), theme.FORCED),
            ("FAULTS", len(engine.faults), theme.FORCED),
            ("SHELVED", sum(alarm.state == "shelved" for alarm in frame.alarms), theme.OUTLINE),
        ]
        chips = [(f"{words} {count}", colour if count else "") for words, count, colour in counts]
        state = "NO DATA" if engine.stale else frame.controller
        return [*chips, (state, theme.RED if engine.stale or frame.controller_fault else theme.VALUE)]

    def refresh(self) -> None:
        frame = self.engine.frame
        self.acknowledge.setEnabled(bool(self._unacknowledged()))
        self.silence.setEnabled(frame.sounding)
        if frame.sounding and not frame.paused and self._horn_due():
            QApplication.beep()
        shown = frame.alarms, self.chips(), bool(frame.alarms) and flash_is_on()
        if shown != self._shown:
            self._shown = shown
            self.update()

    def draw(self, canvas: Canvas) -> None:
        canvas.box(0, 0, self.width(), self.height(), theme.PANEL, None)
        canvas.line([(0, self.height()), (self.width(), self.height())], theme.RULE, 2)
        self._draw_alarm(canvas, self._draw_chips(canvas, self.acknowledge.x() - 12))

    def _draw_chips(self, canvas: Canvas, x: float) -> float:
        for words, colour in reversed(self.chips()):
            width = min(text_width(words, 11, True), 230) + 14
            x -= width
            canvas.box(x, 10, width, 22, colour or None, colour or theme.RULE, 1, radius=3)
            ink = theme.WHITE if colour else theme.STOPPED
            canvas.text(x + width / 2, 21, words, 11, colour=ink, bold=True, within=230)
            x -= 5
        return x

    def _draw_alarm(self, canvas: Canvas, right: float) -> None:
        alarms = shown_alarms(self.engine.frame)
        if not alarms:
            canvas.text(14, 21, "" if self.engine.stale else "No alarms", 14, "left", theme.OUTLINE)
            return
        # The first-out stays on top of the list, but here it gives way to what has not yet been seen.
        top, x = next((alarm for alarm in alarms if alarm.name in self._unacknowledged()), alarms[0]), 46.0
        text = self.engine.machine.alarms[top.name]
        draw_marker(canvas, 23, 21, text.priority, top.state)
        for word in filter(None, ["1st" if top.first_out else "", STATE_WORDS.get(top.state)]):
            x += canvas.badge(x, 21, word, theme.TEXT) + 6
        more = f"  (+{len(alarms) - 1} more)" if len(alarms) > 1 else ""
        canvas.text(x, 13, text.message + more, 14, "left", bold=True, within=right - x - 8)
        canvas.text(x, 30, text.remedy, 12, "left", theme.OUTLINE, within=right - x - 8)
