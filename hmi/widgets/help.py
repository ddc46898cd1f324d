"""The Help menu's pages, which need no manual at hand."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QWidget

from stardelta.hmi.widgets.common import column, fill, table

Page = list[tuple[str, str]]

FIRST_STEPS: Page = [
    (
        "Run the machine",
        "Press Start on the operator panel. The line under the alarms says what it waits for.",
    ),
    ("Look closer", "Click a part in Overview for its readings, its data and its faults."),
    ("Break something", "Use a button under 'At the machine', or inject any fault in the Instructor tab."),
    ("Ask why an output is off", "Select it in the Logic tab."),
    ("Go back in time", "Drag the slider at the bottom. Plant and controller go back together."),
    ("Watch or force a variable", "Right-click it wherever it is shown, or find it in the I/O tab."),
    ("Audit your motor program", "File > Audit my program. Click a finding to replay it."),
    ("Try your program on this machine", "Drop it on the window. The Wiring tab shows what is connected."),
    ("Try your program alone", "File > Open. It gets a board of switches and lamps."),
    ("Write a program", "File > New makes an empty one, with the machine's tags declared."),
    (
        "Draw a rung",
        "In the Logic tab press C for a contact, Q for a coil, B for a branch and F for a block.",
    ),
    (
        "Change the running program",
        "Edit it in Logic or Editor. Ctrl+E applies, Ctrl+Shift+E takes back, Ctrl+S saves.",
    ),
    ("See whether that fixed it", "Ctrl+Shift+R plays the same commands again under the new program."),
    ("Make a test of what you did", "File > Save what was done as a script, and add 'expect' lines."),
    ("Run all tests", "Ctrl+T. In the Rehearsals tab, a failure opens at its moment."),
    ("Read more", "The manual is the 'docs' folder of the source. 'stardelta --help' lists the commands."),
]
SCRIPT_LINES: Page = [
    ("press START_PB", "Holds a button for 200 ms, or as long as in: press JOG_PB for 3s"),
    ("set STAR_TIME = 1.5s", "Writes a setting, an unwired input or a variable"),
    ("force KM1 = TRUE", "Overrides a tag or a variable, until: release KM1"),
    ("inject jam", "Brings on a fault, until: clear jam. The Instructor tab lists them"),
    ("wait 5s", "Lets time pass"),
    ("expect KM4 within 15s", "Fails unless this comes true in time"),
    ("expect t1.ET > 1s for 3s", "Fails unless this stays true. A name may be a tag or a variable"),
    ("expect KM4 between 2s and 3s", "Fails unless this first comes true in that time. Sooner fails too"),
    ("expect alarm GuardOpen", "Fails unless that alarm is active"),
    ("never KM3 AND KM4", "Checked in every scan from this line on. So is: always"),
    ("measure CURRENT_A", "Prints the value, and puts it in the report"),
    ("repeat 3", "Plays the lines up to 'end' that many times"),
    ("include start.steps", "Plays the lines of that file, which lies beside the script"),
    ("requirement The guard stops it", "Ties the script to a line of the specification, for the report"),
]


def keys_page(actions: Mapping[str, QAction]) -> Page:
    native = QKeySequence.SequenceFormat.NativeText
    return [
        (" or ".join(key.toString(native) for key in action.shortcuts()), words)
        for words, action in actions.items()
        if action.shortcuts()
    ]


def ladder_keys_page() -> Page:
    from stardelta.hmi.ladder_editor.controls import CONTROLS

    native = QKeySequence.SequenceFormat.NativeText
    keys = [
        (" or ".join(QKeySequence(key).toString(native) for key in each.keys), each.words)
        for each in CONTROLS
    ]
    return [("Arrows", "Go from element to element. With Shift, select several"), *keys]


class HelpPage(QDialog):
    def __init__(self, parent: QWidget, title: str, page: Page) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.addActions(parent.actions())  # so that every key works here too
        self.lines = table("", "")
        fill(self.lines, page)
        self.lines.resizeColumnToContents(0)
        self.setLayout(column(self.lines, margin=10))
        width = sum(map(self.lines.sizeHintForColumn, range(2)))
        self.resize(width + 70, min(self.lines.sizeHintForRow(0) * len(page) + 30, 560))
