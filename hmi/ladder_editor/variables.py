"""The declarations of the body in sight, with their values. Those of a ``.lad`` file can be edited."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QColor, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from stardelta.core.diagnostics import InputError
from stardelta.hmi import theme
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.ladder_editor.entry import in_words
from stardelta.hmi.ladder_editor.ladder_file import LadderFile
from stardelta.hmi.ladder_editor.rename import rename_everywhere
from stardelta.ladder.editing import variable_edits
from stardelta.ladder.editing.completion import declaration_of
from stardelta.ladder.editing.declarations import Declaration, Scope
from stardelta.ladder.editing.listing import Listing

Index = QModelIndex | QPersistentModelIndex

_FIELDS = ("name", "type", "value", "section", "initial", "address", "comment")
_HEADINGS = ("Name", "Type", "Value", "Section", "Initial value", "Address", "Comment")
_WIDTHS = (180, 100, 90, 120, 100, 80)
_NEW = "Type a new name here"
_ROOT = QModelIndex()


class _Rows(QAbstractTableModel):
    """Where they can be edited, one more row at the end takes a new name."""

    def __init__(self, edit: Callable[[int, str, str], None]) -> None:
        super().__init__()
        self._edit = edit
        self._due: list[tuple[int, str, str]] = []
        self.rows: list[Declaration] = []
        self.values: Mapping[str, str] = {}
        self.is_editable = False

    def show(self, rows: list[Declaration], is_editable: bool) -> None:
        if (rows, is_editable) != (self.rows, self.is_editable):
            self.beginResetModel()
            self.rows, self.is_editable = rows, is_editable
            self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.rows) + self.is_editable

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(_FIELDS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        return _HEADINGS[section % len(_HEADINGS)] if role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> object:
        field, is_new = _FIELDS[index.column()], index.row() == len(self.rows)
        if role == Qt.ItemDataRole.ForegroundRole and (is_new or field == "value"):
            return QColor(theme.STOPPED if is_new else theme.VALUE)
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole):
            return None
        if is_new:
            return _NEW if field == "name" and role == Qt.ItemDataRole.DisplayRole else ""
        row = self.rows[index.row()]
        return self.values.get(row.name.upper(), "") if field == "value" else getattr(row, field)

    def flags(self, index: Index) -> Qt.ItemFlag:
        field, flags = _FIELDS[index.column()], Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if index.row() >= len(self.rows):
            is_fixed = field != "name"
        else:
            is_global = self.rows[index.row()].section.startswith("VAR_GLOBAL")
            is_fixed = field == "value" or (field == "section" and is_global)
        return flags | Qt.ItemFlag.ItemIsEditable if self.is_editable and not is_fixed else flags

    def setData(self, index: Index, value: object, role: int = 0) -> bool:
        if (text := str(value).strip()) != self.data(index, Qt.ItemDataRole.EditRole):
            # The rows are made anew, which must wait until the cell's editor has closed.
            self._due.append((index.row(), _FIELDS[index.column()], text))
            QTimer.singleShot(0, self, self.edit_now)
        return True

    def edit_now(self) -> None:
        while self._due:
            self._edit(*self._due.pop(0))


class _Choices(QStyledItemDelegate):
    """A list to choose from, into which anything else can be typed too."""

    def __init__(self, parent: QWidget, choices: Callable[[], list[str]]) -> None:
        super().__init__(parent)
        self._choices = choices

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        box = QComboBox(parent, editable=True)
        box.addItems(self._choices())
        return box

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        assert isinstance(editor, QComboBox)
        editor.setCurrentIndex(editor.findText(index.data()))
        editor.setEditText(index.data())
        if field := editor.lineEdit():
            field.selectAll()

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        assert isinstance(editor, QComboBox)
        model.setData(index, editor.currentText())


class Variables(QTableView):
    said = Signal(str, bool)
    left = Signal()

    def __init__(self, engine: EngineClient) -> None:
        super().__init__(wordWrap=False)
        self.setTabKeyNavigation(False)
        self._engine = engine
        self._file: LadderFile | None = None
        self._scope = Scope("")
        self.rows = _Rows(self._edit)
        self.setModel(self.rows)
        self.setAccessibleName("Variables")
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(22)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        for column, width in enumerate(_WIDTHS):
            self.setColumnWidth(column, width)
        self.setItemDelegateForColumn(_FIELDS.index("type"), _Choices(self, self._types))
        self.setItemDelegateForColumn(
            _FIELDS.index("section"), _Choices(self, partial(list, variable_edits.SECTIONS))
        )
        engine.documents.finishing.connect(self._finish_cell)

    def _finish_cell(self) -> None:
        if self.state() == QAbstractItemView.State.EditingState and (
            cell := self.indexWidget(self.currentIndex())
        ):
            self.commitData(cell)
            self.closeEditor(cell, QStyledItemDelegate.EndEditHint.NoHint)
        self.rows.edit_now()

    def name_at(self, index: Index) -> str:
        return self.rows.rows[index.row()].name if 0 <= index.row() < len(self.rows.rows) else ""

    def go_to(self, name: str, column: int = 0) -> None:
        """Or to the row for a new name."""
        names = [each.name.upper() for each in self.rows.rows]
        self.setCurrentIndex(
            self.rows.index(names.index(name.upper()) if name.upper() in names else len(names), column)
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.updateGeometries()
        self.scrollTo(self.currentIndex())

    def show_scope(self, file: LadderFile, scope: Scope) -> None:
        if scope is not self._scope:
            self._file, self._scope = file, scope
            self._show([each for each in scope.visible().values() if each.section != "result"], True)

    def show_fixed(self, declarations: list[Declaration]) -> None:
        self._file, self._scope = None, Scope("")
        self._show(declarations, False)

    def _show(self, rows: list[Declaration], is_editable: bool) -> None:
        current, scrolled = self.currentIndex(), self.verticalScrollBar().value()
        row, column = current.row(), current.column()
        self.rows.show(rows, is_editable)
        self.setCurrentIndex(self.rows.index(min(row, self.rows.rowCount() - 1), column))
        self.verticalScrollBar().setValue(scrolled)

    def show_values(self, values: Mapping[str, str]) -> None:
        if values != self.rows.values:
            self.rows.values = values
            self.viewport().update()

    def _types(self) -> list[str]:
        return variable_edits.type_names(self._file.listing) if self._file else []

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if is_idle := self.state() != QAbstractItemView.State.EditingState:
            self.rows.edit_now()  # or a quick key would meet the rows as they were
        index = self.currentIndex()
        if event.key() == Qt.Key.Key_Delete and self._file and self.name_at(index):
            self.delete(index)
        elif event.key() == Qt.Key.Key_Escape:
            self.left.emit()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and is_idle:
            if self.rows.flags(index) & Qt.ItemFlag.ItemIsEditable:
                self.edit(index)
        else:
            super().keyPressEvent(event)

    def delete(self, index: Index) -> None:
        self._edit(index.row(), "", "")

    def _edit(self, row: int, field: str, text: str) -> None:
        """With no field, the row is deleted."""
        file = self._file
        if not file or self._scope not in file.listing.survey.scopes:
            return
        place = file.listing.survey.scopes.index(self._scope)
        try:
            if field == "name" and row < len(self.rows.rows):
                old, name = self.rows.rows[row].name, text
                words = rename_everywhere(
                    self._engine, file, self._scope.owner_of(old) or self._scope, old, name
                )
            else:
                new_text, name, words = self._edited(file.listing, row, field, text)
                file.commit(Listing(new_text), "Edit a variable")
        except InputError as error:
            self.said.emit(in_words(error), True)
            return
        self.show_scope(file, next(iter(file.listing.survey.scopes[place:]), Scope("")))
        if field:
            self.go_to(name, _FIELDS.index(field))
        self.said.emit(words, False)

    def _edited(self, listing: Listing, row: int, field: str, text: str) -> tuple[str, str, str]:
        """The new text, the variable's name in it, and what to tell the user."""
        tags = self._engine.tags
        if row == len(self.rows.rows):
            is_tag = text in tags and self._scope.kind == "PROGRAM"
            new = declaration_of(tags[text]) if is_tag else Declaration(text, "BOOL")
            words = f"Declared {new.name} : {new.type} in {new.section}."
            return variable_edits.declare(listing, self._scope, new), new.name, words
        old = self.rows.rows[row]
        scope = self._scope.owner_of(old.name) or self._scope
        if not field:
            words = f"Deleted {old.name}. Any rung that still names it is marked."
            return variable_edits.delete(listing, scope, old.name), "", words
        text = " ".join(text.upper().split()) if field in ("section", "address") else text
        return variable_edits.change(listing, scope, old._replace(**{field: text})), old.name, ""
