"""For commissioning: each point live, whether it has ever crossed the link, and why nothing moves."""

from typing import Any

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QWidget

from stardelta.hmi import theme
from stardelta.hmi.canvas import font
from stardelta.hmi.widgets.common import column, fill, heading, label, row, table

_STATE = 4


class WiringCheck(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.causes = label(wrap=True)
        self.only_unseen = QCheckBox("Only those never read or written")
        self.points = table("Tag", "Value", "Kind", "Address", "By the PLC", widths=(190, 200, 80, 260))
        top = row(heading("Wiring check"), None, self.only_unseen)
        self.setLayout(column(top, self.causes, self.points, grows=self.points))

    def show_check(self, check: dict[str, Any] | None) -> None:
        if check is None:
            check = {"rows": [], "causes": ["There is no link while a recording is shown."]}
        self.causes.setText("\n".join(check["causes"]) or "No fault was found in the link.")
        rows = [each for each in check["rows"] if not (each["seen"] and self.only_unseen.isChecked())]
        texts = [[each[key] for key in ("name", "value", "kind", "place", "state")] for each in rows]
        for item, each in zip(fill(self.points, texts), rows, strict=True):
            item.setFont(_STATE, font(13, not each["seen"]))
            item.setForeground(_STATE, QColor(theme.VALUE if each["seen"] else theme.TEXT))
