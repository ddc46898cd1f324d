"""The first step of an audit: the program, the motor and the load."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QRadioButton, QWidget

from stardelta.core.diagnostics import Place
from stardelta.hmi.audit.messages import Request
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.menus import PROGRAM_NAMES
from stardelta.hmi.widgets.common import button, column, label, row
from stardelta.hmi.widgets.files import ask_file, ask_folder, typed_path
from stardelta.hmi.widgets.page import Problem, add_row, field, form, hint, main_button, narrow

LOADS = {
    "": "A pump, or a conveyor if the starter reverses",
    "pump": "Pump: light, and soon at speed",
    "conveyor": "Conveyor: friction from standstill",
    "fan": "Fan: a long run-up",
    "flywheel": "Flywheel: a very long run-up and coast",
}
_WHAT_IT_DOES = (
    "What would your program do to your motor? The audit builds the starter that the program controls, "
    "works it as an operator would, and tries every single fault. "
    "It is a simulation, and no safety validation."
)


class Form(QWidget):
    program_chosen = Signal()

    def __init__(
        self, engine: EngineClient, go_on: Callable[[], object], example: Callable[[], object]
    ) -> None:
        super().__init__()
        self._chosen = ""
        self.program = field("A file or a project's folder. You can also drop it on this window")
        self.program.editingFinished.connect(self._note_program)
        self.motor = field("Such as: 7.5 kW, 400 V, 50 Hz, 14.2 A, 1460 rpm, cos 0.84")
        self.motor.setText(str(engine.settings.value("nameplate", "")))
        self.load, self.pou = QComboBox(), QComboBox()
        for name, words in LOADS.items():
            self.load.addItem(words, name)
        self.pou.setMinimumWidth(self.load.sizeHint().width())
        self.stand_ins = QCheckBox("Let blocks that are missing or not supported do nothing")
        self.full = QRadioButton(
            "Full: the healthy machine, every single fault, and proofs of the interlocks"
        )
        self.quick = QRadioButton("Quick look: only the healthy machine")
        self.full.setChecked(True)
        self.go, self.status = main_button("Find the wiring", go_on), hint()
        self.example = button(
            "Try the example",
            example,
            "A small starter with a common mistake. It is a copy, kept until you quit",
        )
        self.problem = Problem()
        self.to_editor = button("Show it in the editor", lambda: engine.documents.show(self._mistake()))
        self.to_editor.hide()
        self.problem.textChanged.connect(lambda: self.to_editor.setVisible(bool(self._mistake().line)))
        for each in (self.program, self.motor):
            each.returnPressed.connect(self.go.click)

        kinds = f"Programs and machines (*.toml {PROGRAM_NAMES})"
        choosing = row(
            self.program,
            button("File…", lambda: ask_file(self, engine, "Audit a program", kinds, self.choose)),
            button("Folder…", lambda: ask_folder(self, engine, "Audit a project", self.choose)),
            self.example,
        )
        self._form = rows = form()
        formats = "Ladder, ST, PLCopen XML, OpenPLC, Rockwell, Siemens or TwinCAT. Or a machine's folder."
        add_row(rows, "Program", choosing, formats)
        self._pou_row = add_row(rows, "Program or block", row(self.pou, None))
        plate = (
            "As printed, in any order. Only the power is needed. If it is empty, a 7.5 kW motor is assumed."
        )
        add_row(rows, "Nameplate", row(self.motor), plate)
        add_row(rows, "Load", row(self.load, None), "It decides how long the motor needs in star.")
        add_row(rows, "Stand-ins", row(self.stand_ins, None))
        add_row(rows, "Depth", column(self.full, self.quick))
        add_row(rows, "", row(self.go, self.status, grows=self.status))
        whole = column(
            label(_WHAT_IT_DOES, wrap=True), rows, self.problem, row(self.to_editor, None), spacing=18
        )
        self.setLayout(column(narrow(whole)))
        self.setFocusProxy(self.program)
        self.offer_pous([])

    def _mistake(self) -> Place:
        """Of the first error, if that is in a line of a file."""
        found = re.match(r"(.+?):(\d+)(?::(\d+))?[: ]", self.problem.toPlainText())
        if found and Path(found[1]).is_file():
            return Place(found[1], int(found[2]), int(found[3] or 0))
        return Place()

    def choose(self, path: str) -> None:
        self.program.setText(str(Path(path)))
        self._note_program()
        self.motor.setFocus()

    def follow(self, path: str) -> None:
        """The same program under another name, so nothing that was chosen for it is forgotten."""
        self._chosen = path
        self.program.setText(path)

    def _note_program(self) -> None:
        if self._chosen != self.program.text():
            self._chosen = self.program.text()
            self.problem.explain("")
            self.offer_pous([])
            self.program_chosen.emit()

    def offer_pous(self, names: list[str]) -> None:
        chosen = self.pou.currentData()
        self.pou.clear()
        self.pou.addItem("The one that the project runs", "")
        for name in names:
            self.pou.addItem(name, name)
        self.pou.setCurrentIndex(max(self.pou.findData(chosen), 0))
        self._form.setRowVisible(self._pou_row, len(names) > 1)

    def request(self) -> Request:
        self._note_program()
        return Request(
            program=typed_path(self.program.text()),
            motor=self.motor.text().strip() or None,
            load=self.load.currentData() or None,
            pou=self.pou.currentData() or None,
            stand_ins=self.stand_ins.isChecked(),
            with_faults=self.full.isChecked(),
        )
