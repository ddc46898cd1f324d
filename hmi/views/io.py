"""Every tag and variable with its value, to search, write and force; the clients; and the wiring check."""

from functools import partial
from typing import Any

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QBrush, QColor
from PySide6.QtWidgets import QCheckBox, QLineEdit, QSplitter, QStackedWidget, QTreeWidgetItem

from stardelta.core.tags import TagType
from stardelta.hmi import theme
from stardelta.hmi.canvas import font
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.views.wiring_check import WiringCheck
from stardelta.hmi.widgets.common import (
    Every,
    View,
    button,
    column,
    fill,
    heading,
    holder,
    in_sight,
    label,
    row,
    table,
)
from stardelta.hmi.widgets.variable_menu import can_force, can_write, name_in_column, offer_variable_menu

_VALUE = 1
_MOST_REQUESTS = 12


class InputsOutputs(View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        machine = engine.machine
        self.search = QLineEdit(
            placeholderText="Find a tag, a variable, an address or words (Ctrl+F)", clearButtonEnabled=True
        )
        self.forced_only = QCheckBox("Only forced")
        self.entry = QLineEdit(placeholderText="New value")
        self.entry.setFixedWidth(120)
        self.entry.returnPressed.connect(self._commit)
        self.write = button(
            "Write", partial(self.give, "set"), "It lasts until something overwrites it (Ctrl+F7)"
        )
        self.force = button("Force", partial(self.give, "force"), "It holds until it is released (F7)")
        self.release = button("Release", lambda: engine.do(f"release {self._selected()}"))
        self.release_all = button("Release all", partial(engine.do, "release all"), "Shift+F7")

        headings = "Tag", "Value", "Kind", "Type", "PLC address", "Modbus: 0-based (number)", "Description"
        self.table = table(*headings, widths=(190, 200, 68, 62, 92, 250))
        self.table.setColumnHidden(4, machine.board)  # its description has the address that was declared
        self.rows: dict[str, QTreeWidgetItem] = {}
        for tag in engine.tags:
            addresses = machine.iec_addresses.get(tag.name, ""), machine.modbus_addresses.get(tag.name, "")
            type_name = machine.type_names.get(tag.name, tag.type.value)
            texts = [tag.name, "", tag.kind.value, type_name, *addresses, tag.description]
            self.rows[tag.name] = QTreeWidgetItem(self.table, texts)
        self.table.currentItemChanged.connect(self._offer_value)
        self.table.itemActivated.connect(self._edit)
        offer_variable_menu(self.table, engine, name_in_column(self.table))
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._search)
        self.forced_only.toggled.connect(self._filter)

        self.role = label(size=12)
        self.clients = table("Client", "Requests", "Refused", widths=(210, 80))
        self.requests = table(
            "Age", "Recent requests of the selected client", "Refused because", widths=(64, 320)
        )
        lists = row(self.clients, self.requests, grows={self.clients: 2, self.requests: 3})
        halves = QSplitter(Qt.Orientation.Vertical)
        self.wiring_check = WiringCheck()
        offer_variable_menu(self.wiring_check.points, engine, self._checked_tag_at)
        self.check_wiring = QCheckBox("Wiring check")
        self.check_wiring.setToolTip("Which points the PLC has read or written, and why nothing moves")
        self.check_wiring.setEnabled(not machine.board)
        pages = QStackedWidget()
        pages.addWidget(self.table)
        pages.addWidget(self.wiring_check)
        self.check_wiring.toggled.connect(pages.setCurrentIndex)
        halves.addWidget(pages)
        halves.addWidget(
            holder(column(row(heading("Clients"), self.role, None, self.check_wiring), lists, grows=lists))
        )
        halves.setSizes([420, 130])
        tools = (
            self.search,
            self.forced_only,
            self.entry,
            self.write,
            self.force,
            self.release,
            self.release_all,
        )
        toolbar = holder(row(*tools, grows=self.search))
        self.check_wiring.toggled.connect(toolbar.setHidden)
        self.setLayout(column(toolbar, halves, margin=8, grows=halves))
        self._forced: list[str] = []
        self._values_due, self._clients_due = Every(0.1), Every(0.5)
        self._variable_values: dict[str, str] = {}
        engine.variables_changed.connect(self._list_variables)
        self._list_variables()

    def _list_variables(self) -> None:
        engine = self.engine
        for name in [name for name in self.rows if name not in engine.tags and name not in engine.variables]:
            self.table.takeTopLevelItem(self.table.indexOfTopLevelItem(self.rows.pop(name)))
        for name, variable in engine.variables.items():
            if name not in self.rows:
                self.rows[name] = QTreeWidgetItem(
                    self.table,
                    [name, theme.NO_VALUE, "", "", "", engine.machine.modbus_addresses.get(name, "")],
                )
            self.rows[name].setText(2, "constant" if variable.constant else "variable")
            self.rows[name].setText(3, variable.type)
        self._filter()

    def _search(self) -> None:
        """A variable that is not listed is looked for in the program."""
        self.table.setFocus()
        if self.engine.machine.program and all(item.isHidden() for item in self.rows.values()):
            self.engine.find_variable(self.search.text(), self.search.setText)

    def go_to(self, variable: str) -> None:
        self.check_wiring.setChecked(False)
        self.forced_only.setChecked(False)
        self.search.clear()
        self.table.setCurrentItem(self.rows[variable])
        self.table.setFocus()

    def _checked_tag_at(self, point: QPoint) -> str:
        """The wiring check also lists points that are no tags, such as a button's command."""
        name = name_in_column(self.wiring_check.points)(point)
        return name if name in self.engine.tags else ""

    def _selected(self) -> str:
        item = self.table.currentItem()
        return item.text(0) if item else ""

    def _offer_value(self) -> None:
        """For a BOOL, the other value, as that is what one wants to write."""
        if (name := self._selected()) not in self.engine.tags:
            text = self._variable_values.get(name, "")
            self.entry.setText({"TRUE": "FALSE", "FALSE": "TRUE"}.get(text, text))
            return
        tag = self.engine.tags[name]
        value = tag.convert(self.engine.scene[tag.name])
        if tag.type is TagType.REAL:
            value = tag.convert(f"{value:.6g}")
        self.entry.setText(tag.literal(not value if tag.type is TagType.BOOL else value))

    def _edit(self) -> None:
        self.entry.setFocus()
        self.entry.selectAll()

    def _commit(self) -> None:
        self.give("set" if can_write(self.engine, self._selected()) else "force")

    def give(self, verb: str) -> None:
        if self.table.currentItem() is None:
            self.engine.told.emit("Select a tag first.")
        else:
            self.engine.do(f"{verb} {self._selected()} = {self.entry.text()}")

    def _filter(self) -> None:
        words = self.search.text().casefold().split()
        for name, item in self.rows.items():
            text = " ".join(
                item.text(index) for index in range(item.columnCount()) if index != _VALUE
            ).casefold()
            item.setHidden(
                not all(w in text for w in words)
                or (self.forced_only.isChecked() and name not in self._forced)
            )

    def refresh(self) -> None:
        engine, name = self.engine, self._selected()
        forced = [*engine.frame.forced, *engine.frame.forced_variables]
        self.write.setEnabled(can_write(engine, name))
        self.force.setEnabled(can_force(engine, name))
        self.release.setEnabled(name in forced)
        self.release_all.setEnabled(bool(forced))
        if self._forced != forced:
            self._forced = forced
            self._filter()
        if self._values_due():
            self._show_values()
            if self.check_wiring.isChecked():
                engine.ask("wiring_check", self.wiring_check.show_check)
            if names := [item.text(0) for item in in_sight(self.table) if item.text(0) in engine.variables]:
                engine.ask("variable_values", partial(self._show_variables, names), names=names)
        if self._clients_due():
            engine.ask("clients", self._show_clients)

    def _show_values(self) -> None:
        engine, scene = self.engine, self.engine.scene
        faulty = {fault.target for fault in engine.faults}
        for tag in engine.tags:
            text = scene.full_text(tag)
            marked = tag.name in engine.frame.forced or tag.name in faulty
            if tag.name in engine.frame.forced:
                text = f"F  {text}  (really {tag.show(engine.frame.forced[tag.name])})"
            if tag.name in faulty:
                text += "  FAULT"
            if tag.type is TagType.BOOL and engine.pulsed(tag.name):
                text += "  • changed"
            self._show_value(tag.name, text, scene[tag.name] is True, marked)

    def _show_variables(self, names: list[str], values: dict[str, str]) -> None:
        self._variable_values = values
        for name in (name for name in names if name in self.rows):
            text, forced = values.get(name, theme.NO_VALUE), name in self._forced
            self._show_value(name, f"F  {text}" if forced else text, text == "TRUE", forced)

    def _show_value(self, name: str, text: str, bold: bool, marked: bool) -> None:
        if (item := self.rows[name]).text(_VALUE) != text:
            item.setText(_VALUE, text)
            item.setFont(_VALUE, font(13, bold))
            item.setForeground(_VALUE, QColor(theme.WHITE if marked else theme.VALUE))
            item.setBackground(_VALUE, QColor(theme.FORCED) if marked else QBrush())

    def _show_clients(self, status: dict[str, Any] | None) -> None:
        clients = status["clients"] if status else []
        if status:
            link = f" Link {status['link']}. {status['reason']}" if status["link"] != "none" else ""
            self.role.setText(
                f"{len(clients)} connected to {', '.join(status['addresses'])}. Role: {status['role']}.{link}"
            )
        else:
            self.role.setText("There is no port while a recording is shown.")
        rows = []
        for each in clients:
            name = f"{each['name']} (owns the outputs)" if each["owner"] else each["name"]
            rows.append([name, str(each["requests"]), str(each["refused"])])
        fill(self.clients, rows)
        recent = clients[max(self.clients.currentIndex().row(), 0)]["recent"] if clients else []
        fill(
            self.requests, [[f"{r['age_s']:.1f} s", r["text"], r["refusal"]] for r in recent[:_MOST_REQUESTS]]
        )
