"""The alarm list with cause and remedy, the alarms that are hidden, and the journal."""

from collections.abc import Callable
from functools import cache, partial

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QCheckBox, QLineEdit, QTreeWidget

from stardelta.hmi import theme
from stardelta.hmi.canvas import Canvas, font
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.messages import HIDDEN_ALARMS, AlarmStatus
from stardelta.hmi.widgets.common import (
    Every,
    View,
    button,
    clock,
    column,
    fill,
    heading,
    label,
    row,
    shade,
    table,
)
from stardelta.hmi.widgets.markers import STATE_WORDS, draw_marker, shown_alarms

_FLOOD_ALARMS, _FLOOD_US = 10, 600_000_000
_MOST_LINES = 500
_STATES = {"returned": "RTN, unacknowledged", "normal": "gone; until Reset"}


@cache
def _icon(priority: int, state: str) -> QIcon:
    picture = QPixmap(60, 60)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter, Canvas(painter).placed(30, 30, scale=2):
        draw_marker(Canvas(painter), 0, 0, priority, state, flashing=False)
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)  # or Qt would tint it
    return icon


class Alarms(View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        self.selected_alarm = ""
        self.standing = table("", "Raised", "Alarm", "State", widths=(72, 92, 340))
        self.standing.setIconSize(QSize(24, 24))
        self.hidden = table("", "Alarm", "Why, and for how long", widths=(60, 260))
        self._names: dict[QTreeWidget, list[str]] = {self.standing: [], self.hidden: []}
        for tree in self._names:
            tree.itemSelectionChanged.connect(partial(self._select, tree))
        self.journal = table("Time", "Kind", "What happened", widths=(92, 84))
        self.alarms_only = QCheckBox("Alarms and damage only")
        self.detail = label(wrap=True)
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.detail.setMargin(10)
        self.detail.setFixedWidth(330)
        shade(self.detail, theme.PANEL)
        self.summary = label(bold=True, size=12)
        self.duration = QLineEdit("15 min")
        self.duration.setFixedWidth(64)
        self.reason = QLineEdit(placeholderText="Reason for shelving")

        self.acknowledge = button("Acknowledge", self._acting("acknowledge {}"), "Ctrl+K")
        self.acknowledge_all = button(
            "Acknowledge all", partial(engine.do, "acknowledge all"), "Ctrl+Shift+K"
        )
        self.shelve = button("Shelve for", self._shelve, "Hiding an alarm never defeats its trip.")
        self.disable = button("Out of service", self._acting("disable {}"))
        self.restore = button("Bring back", self._restore)
        tools = (
            self.acknowledge,
            self.acknowledge_all,
            self.shelve,
            self.duration,
            self.reason,
            self.disable,
            self.restore,
        )
        between = heading("Shelved, suppressed and out of service")
        lists = column(self.standing, between, self.hidden, grows={self.standing: 5, self.hidden: 2})
        top = row(*tools, self.summary, grows=self.reason)
        alarms = row(lists, self.detail, grows=lists)
        title = row(heading("Journal, newest first"), None, self.alarms_only)
        self.setLayout(column(top, alarms, title, self.journal, margin=8, grows={alarms: 3, self.journal: 2}))
        self._journal_shown: object = None
        self._journal_due = Every(0.2)

    def _acting(self, line: str) -> Callable[[], None]:
        return lambda: self.engine.do(line.format(self.selected_alarm))

    def _shelve(self) -> None:
        line, reason = f"shelve {self.selected_alarm} for {self.duration.text()}", self.reason.text().strip()
        self.engine.do(f"{line} because {reason}" if reason else line)

    def _restore(self) -> None:
        self.engine.do(f"{'unshelve' if self._state() == 'shelved' else 'enable'} {self.selected_alarm}")

    def _state(self) -> str:
        return next(
            (alarm.state for alarm in self.engine.frame.alarms if alarm.name == self.selected_alarm), ""
        )

    def _select(self, tree: QTreeWidget) -> None:
        for index in tree.selectedIndexes()[:1]:
            self.selected_alarm = self._names[tree][index.row()]

    def refresh(self) -> None:
        frame = self.engine.frame
        if not self._state():
            self.selected_alarm = frame.alarms[0].name if frame.alarms else ""
        self._show_lists()
        state, text = self._state(), self.engine.machine.alarms.get(self.selected_alarm)
        self.acknowledge.setEnabled(state in ("unacknowledged", "returned"))
        self.shelve.setEnabled(bool(state))
        self.disable.setEnabled(state not in ("", "out of service"))
        self.restore.setEnabled(state in ("shelved", "out of service"))
        if text:
            parts = {"CAUSE": text.cause, "CONSEQUENCE": text.consequence, "REMEDY": text.remedy}
            paragraphs = [f"{title}\n{words}" for title, words in parts.items() if words]
            self.detail.setText("\n\n".join([text.message, *paragraphs]))
        else:
            self.detail.setText(
                "No alarm needs attention.\n\nWhen one does, its cause and remedy stand here."
            )
        shown = frame.epoch, self.engine.journal_count, self.alarms_only.isChecked(), self.engine.shows_hidden
        if shown != self._journal_shown and self._journal_due():
            self._journal_shown = shown
            self._show_journal()

    def _show_lists(self) -> None:
        frame, texts = self.engine.frame, self.engine.machine.alarms
        standing = shown_alarms(frame)
        hidden = [alarm for alarm in frame.alarms if alarm.state in HIDDEN_ALARMS]
        rows = {
            self.standing: [
                [
                    "1st" if a.first_out else "",
                    clock(a.raised_us),
                    texts[a.name].message,
                    _STATES.get(a.state, a.state),
                ]
                for a in standing
            ],
            self.hidden: [[STATE_WORDS[a.state], texts[a.name].message, self._why_hidden(a)] for a in hidden],
        }
        for tree, alarms in ((self.standing, standing), (self.hidden, hidden)):
            # The selection follows its alarm as the order changes.
            with QSignalBlocker(tree):
                self._names[tree] = [alarm.name for alarm in alarms]
                for item, alarm in zip(fill(tree, rows[tree]), alarms, strict=True):
                    item.setSelected(alarm.name == self.selected_alarm)
                    key = alarm.name + alarm.state
                    if tree is self.standing and item.data(0, Qt.ItemDataRole.UserRole) != key:
                        item.setData(0, Qt.ItemDataRole.UserRole, key)
                        item.setIcon(0, _icon(texts[alarm.name].priority, alarm.state))
                        item.setFont(2, font(13, alarm.state == "unacknowledged"))

    def _why_hidden(self, alarm: AlarmStatus) -> str:
        if alarm.state == "suppressed":
            return "by design, in this state of the plant"
        if alarm.state != "shelved":
            return "until it is brought back"
        left = clock(max(alarm.shelved_until_us - self.engine.frame.now_us, 0))[:-3]
        return f"{left} left; {alarm.reason}" if alarm.reason else f"{left} left"

    def _show_journal(self) -> None:
        engine = self.engine
        lines = [
            line
            for line in engine.lines
            if line.kind in ("alarm", "damage") or not self.alarms_only.isChecked()
        ]
        fill(
            self.journal,
            [[clock(line.time_us), line.kind, line.text] for line in lines[: -_MOST_LINES - 1 : -1]],
        )
        messages = {text.message for text in engine.machine.alarms.values()}
        raised = sum(
            line.text in messages and line.time_us > engine.frame.now_us - _FLOOD_US for line in lines
        )
        self.summary.setText(f"FLOOD: {raised} alarms in 10 min" if raised > _FLOOD_ALARMS else "")
