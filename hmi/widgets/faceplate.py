"""One part close up: its true readings, the tags wired to it, and what can go wrong with it."""

from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QDialog, QTreeWidgetItem, QWidget

from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.messages import PartOutline
from stardelta.hmi.widgets.common import button, column, heading, label, row, table
from stardelta.hmi.widgets.variable_menu import offer_variable_menu


def _signals_of(part: PartOutline) -> dict[str, str]:
    usual = dict.fromkeys(part.readings, "as it really is")
    usual |= dict.fromkeys(part.commands, "as it is commanded")
    return {f"{part.name}.{name}": part.descriptions.get(name) or words for name, words in usual.items()}


def _key_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


class Faceplate(QDialog):
    def __init__(self, parent: QWidget, engine: EngineClient, part: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(part.replace("_", " ").capitalize())
        self.addActions(parent.window().actions())  # so that every key works here too
        self._engine = engine
        machine = engine.machine
        self.values = table("Signal", "Value", "", widths=(200, 110))
        tags = {tag: engine.tags[tag].description for tag, owner in machine.part_of.items() if owner == part}
        own = _signals_of(machine.parts[part])
        for other in () if own else machine.parts[part].links.values():  # a flywheel turns as its load does
            own |= _signals_of(machine.parts[other])
        self._rows = {
            signal: QTreeWidgetItem(self.values, [signal, "", words])
            for signal, words in (tags | own).items()
        }
        for key, value in machine.parts[part].numbers.items():
            QTreeWidgetItem(self.values, [key, _key_text(value), "in the machine file"])
        offer_variable_menu(self.values, engine, self._signal_at)
        self.values.setMinimumSize(620, min(34 + 21 * self.values.topLevelItemCount(), 320))
        layout = column(self.values, margin=10, grows=self.values)
        if sites := [site for site in machine.faults if site.part == part]:
            layout.addWidget(heading("Faults"))
        for site in sites:
            words = label(f"{site.words}: {site.description}", wrap=True, size=12)
            inject = button("Inject", partial(engine.do, f"inject {site.words}"))
            inject.setEnabled(all(site.arguments.values()))
            layout.addLayout(
                row(words, inject, button("Clear", partial(engine.do, f"clear {site.words}")), grows=words)
            )
        self.setLayout(layout)
        engine.updated.connect(self._refresh)
        engine.opened.connect(self.close)
        self._refresh()

    def _signal_at(self, point: QPoint) -> str:
        item = self.values.itemAt(point)
        return item.text(0) if item and item.text(0) in self._rows else ""

    def _refresh(self) -> None:
        scene = self._engine.scene
        for signal, item in self._rows.items():
            text = scene.text(signal) if scene.tag(signal) else scene.reading(signal)
            item.setText(1, f"F {text}" if signal in self._engine.frame.forced else text)
