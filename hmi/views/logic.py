"""The controller at work, and the answer to: why is this output off?"""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QSplitter, QTabBar, QTreeWidgetItem

from stardelta.core.tags import Kind
from stardelta.hmi import theme
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.ladder_editor.sheet import LadderSheet
from stardelta.hmi.views.program_lists import ProgramLists
from stardelta.hmi.views.program_pane import ProgramPane
from stardelta.hmi.views.program_view import Sheet
from stardelta.hmi.views.state_diagrams import Charts
from stardelta.hmi.widgets.change_bar import ChangeBar
from stardelta.hmi.widgets.common import (
    Every,
    View,
    button,
    column,
    heading,
    holder,
    label,
    row,
    shade,
    table,
    tip,
)
from stardelta.hmi.widgets.variable_menu import name_in_column, offer_variable_menu

_NO_LOGIC = {
    "none": "There is no controller, so there is no logic to show. Choose one in the Controller menu.",
    "external": "The logic is in the outside PLC. The I/O tab shows what it reads and writes.",
}
_MOST_SENTENCES = 4
_LARGEST_LIST_SHARE = 0.4
_INVITATION = "Select an output, or click a name in a program, to ask why it is off."


class Logic(View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        self._charts: Charts | None = None
        self._version = -1
        self._question = ("", "")
        """A tag, or a variable and its instance."""
        self._answer: dict[str, Any] = {}
        self._stopped: dict[str, Any] | None = None
        self._asking = self._jump_wanted = False
        self._why_due = Every(0.25)

        self.outputs = table("Output", "", widths=(122,))
        self.outputs.setFixedWidth(180)
        self.rows = {
            t.name: QTreeWidgetItem(self.outputs, [t.name])
            for t in engine.tags.of_kind(Kind.OUTPUT, Kind.STATUS)
            if t.type == "BOOL"
        }
        for name, item in self.rows.items():
            item.setToolTip(0, tip(engine.tags[name].description))
        for signal in (self.outputs.currentItemChanged, self.outputs.itemClicked):
            signal.connect(lambda item: self.ask_why(item.text(0), jump=True))
        offer_variable_menu(self.outputs, engine, name_in_column(self.outputs))
        self.pane = ProgramPane(engine)
        self.setFocusProxy(self.pane)
        self.pane.picked.connect(self.ask_why)
        self.bodies, self.area = self.pane.bodies, self.pane.area
        self.undo, self.redo = self.pane.undo, self.pane.redo
        self.jump = button("Go to what drives it", self._jump)
        self.change_bar = ChangeBar(engine)
        self.answer = label(_INVITATION, wrap=True)
        self.answer.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.answer.setMargin(3)
        shade(self.answer, theme.PANEL)
        self.lists = ProgramLists(self.pane, self.answer)
        self.next_mistake = self.lists.next_mistake
        left = column(heading("Why is it off?"), self.outputs, self.jump, grows=self.outputs)
        middle = column(self.pane, self.change_bar, grows=self.pane)
        self._halves = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=3)
        self._halves.addWidget(holder(row(left, middle, grows=middle)))
        self._halves.addWidget(self.lists)
        self._halves.setStretchFactor(0, 1)
        self.lists.height_wanted.connect(self._give_height)
        self.setLayout(column(self._halves, margin=6))
        for each in (self.jump, self.change_bar):
            each.setVisible(bool(engine.machine.program))
        if engine.machine.controller in _NO_LOGIC:
            self.answer.setText(_NO_LOGIC[engine.machine.controller])

    @property
    def picture(self) -> Charts | Sheet | None:
        return self._charts or self.pane.sheet

    def _give_height(self, height: int) -> None:
        """The rungs keep the larger share."""
        total = sum(self._halves.sizes())
        height = min(height, round(total * _LARGEST_LIST_SHARE))
        self._halves.setSizes([total - height, height])

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().height() < event.oldSize().height():
            self._give_height(self.lists.height())

    def showEvent(self, event: QShowEvent) -> None:
        """The program takes the keys, unless the user is walking along the tabs with them."""
        window = self.window()
        by_keys = window.testAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)
        if not (event.spontaneous() or (by_keys and isinstance(window.focusWidget(), QTabBar))):
            self.setFocus()

    def begin_search(self) -> bool:
        """False if there is no program to search."""
        if self.pane.sheet:
            self.pane.search.begin()
        return bool(self.pane.sheet)

    def ask_why(self, name: str, instance: str = "", jump: bool = False) -> None:
        self._question, self._jump_wanted = (name, instance), jump
        self._why_due = Every(0.25)
        if jump:
            self.lists.show_page(self.answer)
        if sheet := self.pane.sheet:
            sheet.selected = name.upper()
            sheet.update()

    def refresh(self) -> None:
        engine = self.engine
        for name, item in self.rows.items():
            text = ("F " if name in engine.frame.forced else "") + ("ON" if engine.scene[name] else "off")
            item.setText(1, text if engine.scene.knows(name) else theme.NO_VALUE)
        self.change_bar.is_typing = bool(self.pane.commands and self.pane.commands.entry)
        for each in (self.pane, self.lists, self.change_bar):
            each.refresh()
        if self._asking or engine.machine.controller in _NO_LOGIC:
            return
        self._asking = True
        if self._version != engine.frame.logic_version:
            engine.ask("logic", lambda logic: engine.ask("program_texts", partial(self._take_logic, logic)))
            return
        rungs = self.picture.rungs_near_sight() if isinstance(self.picture, LadderSheet) else None
        engine.ask(
            "monitor", partial(self._take_live, self.picture), body=self.bodies.currentIndex(), rungs=rungs
        )
        if self._question[0] and self._why_due():
            engine.ask(
                "why",
                partial(self._take_answer, self._question),
                self._drop_question,
                name=self._question[0],
                instance=self._question[1],
            )

    def _take_logic(self, logic: dict[str, Any], texts: dict[str, str]) -> None:
        """If yet another program runs by now, the engine sends no values until it is asked for this again."""
        self._version, self._asking = logic["version"], False
        if logic["charts"]:
            self._charts = Charts(logic["charts"])
            self.area.setWidget(self._charts)
        else:
            self.pane.show_program(logic["bodies"], logic["tags"], texts)

    def _take_live(self, asked_for: object, live: dict[str, Any]) -> None:
        self._asking = False
        if self.picture and self.picture is asked_for:
            self.picture.show_live(live)
            self._show_stop(live.get("stopped"))
        if "active" in live and not self._question[0]:
            states = (
                f"{title}: {state.replace('_', ' ').lower()}" for title, state in live["active"].items()
            )
            self.answer.setText(f"{';  '.join(states)}.\n\nSelect an output to ask why it is off.")

    def _show_stop(self, stopped: dict[str, Any] | None) -> None:
        """When the program stops, go to where it did."""
        is_news, self._stopped = stopped != self._stopped, stopped
        if is_news and not self._question[0]:
            self.answer.setText(stopped["words"] if stopped else _INVITATION)
        if stopped and is_news and stopped["bodies"] and self.bodies.currentIndex() not in stopped["bodies"]:
            self.bodies.setCurrentIndex(stopped["bodies"][0])
        if sheet := self.pane.sheet:
            here = stopped and self.bodies.currentIndex() in stopped["bodies"]
            sheet.mark_stop(*((stopped["element"], stopped["line"]) if stopped and here else ("", None)))
            if is_news and sheet.stopped_y is not None:
                self.pane.scroll_to(sheet.stopped_y)

    def _drop_question(self, words: str) -> None:
        """As when an edit has taken its variable out of the program."""
        self.ask_why("")
        self.answer.setText(_INVITATION)

    def _take_answer(self, question: tuple[str, str], answer: dict[str, Any]) -> None:
        if question != self._question:
            return
        self._answer = answer
        sentences = answer.get(
            "sentences", ["Only stored scans are shown here, and they do not hold the logic."]
        )
        self.answer.setText("\n".join(sentences[:_MOST_SENTENCES]))
        self.answer.setToolTip(tip("\n".join(sentences)))
        if self._jump_wanted:
            self._jump()
        if (sheet := self.pane.sheet) and (body := self.pane.body):
            here = [body["instance"], body["part"]]
            causes = {spot[2] for spot in answer.get("causes", ()) if spot[:2] == here} - {""}
            if causes != sheet.causes:
                sheet.causes = causes
                sheet.update()

    def _jump(self) -> None:
        self._jump_wanted = False
        for instance, part, element in self._answer.get("drivers", [])[:1]:
            self.pane.show_place(instance, part)
            self.pane.show_element(element, self._question[0])
