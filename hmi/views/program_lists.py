"""The tabs below a program: why an output is off, the variables, where one is used, and the mistakes."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QPoint, QSize, Qt, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QStackedWidget, QTabBar, QWidget

from stardelta.core.diagnostics import Diagnostic, InputError
from stardelta.core.files import reading_unsaved
from stardelta.core.phrases import counted
from stardelta.hmi import theme
from stardelta.hmi.document import Document
from stardelta.hmi.ladder_editor.entry import in_words
from stardelta.hmi.ladder_editor.places import Location, Places
from stardelta.hmi.ladder_editor.variables import Variables
from stardelta.hmi.views.program_pane import ProgramPane
from stardelta.hmi.widgets.common import View, column, label, row, tip
from stardelta.hmi.widgets.variable_menu import add_variable_actions
from stardelta.ladder import model as m
from stardelta.ladder.editing.declarations import Declaration
from stardelta.ladder.editing.references import References, Use
from stardelta.ladder.editing.renaming import read
from stardelta.ladder.formats import read_project
from stardelta.ladder.graph.queries import bodies_of
from stardelta.ladder.syntax.names import first_name
from stardelta.ladder.syntax.unparse import unparse

_ANSWER_PX, _LIST_PX = 108, 200
_HOW_TO_ASK = "Select a name in the program, and press X."


class ProgramLists(View):
    height_wanted = Signal(int)

    def __init__(self, pane: ProgramPane, answer: QWidget) -> None:
        super().__init__(pane.engine)
        self._pane, self._heights = pane, {False: _ANSWER_PX, True: _LIST_PX}
        self._read: tuple[object, m.Project, References] | None = None
        self._uses_from: object = None
        self._variables_from: object = None
        self._watched: Document | None = None
        self._found: tuple[list[Diagnostic], bool] | None = None
        self.variables = Variables(self.engine)
        self.uses = Places("Variable", "Use", "Where", "", widths=(180, 80, 220))
        self.mistakes = Places("", "Where", "Cause and remedy", widths=(80, 160))
        self._pages, self.tabs = QStackedWidget(), QTabBar(drawBase=False, expanding=False)
        pages = {"Why": answer, "Variables": self.variables, "Uses": self.uses, "Mistakes": self.mistakes}
        for title, page in pages.items():
            self.tabs.addTab(title)
            self._pages.addWidget(page)
        self._pages.setMinimumHeight(40)
        self.status = label()
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setLayout(column(row(self.tabs, self.status, grows=self.status), self._pages, grows=self._pages))
        self.tabs.setVisible(bool(self.engine.machine.program))
        self.status.setVisible(bool(self.engine.machine.program))

        self.tabs.currentChanged.connect(self._turn_to)
        self.uses.chosen.connect(self._go_to)
        self.mistakes.chosen.connect(self._go_to)
        self.variables.said.connect(self.say)
        self.variables.left.connect(pane.setFocus)
        self.variables.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.variables.customContextMenuRequested.connect(self._show_menu)
        pane.said.connect(self.say)
        pane.uses_wanted.connect(self.show_uses)
        pane.variables_wanted.connect(self.show_declaration)

    def sizeHint(self) -> QSize:
        return QSize(0, _ANSWER_PX)

    def say(self, words: str, is_refusal: bool) -> None:
        if words != self.status.text():
            self.status.setText(words)
            self.status.setToolTip(tip(words))
            self.status.setStyleSheet(f"color: {theme.RED if is_refusal else theme.VALUE};")

    def show_page(self, page: QWidget) -> None:
        self.tabs.setCurrentIndex(self._pages.indexOf(page))

    def _turn_to(self, index: int) -> None:
        """The answer needs less room than a list. Each keeps the height that the user has given it."""
        self._heights[self._pages.currentIndex() > 0] = self.height()
        self._pages.setCurrentIndex(index)
        self.height_wanted.emit(self._heights[index > 0])
        self.refresh()

    def refresh(self) -> None:
        if self._pages.currentWidget() is self.variables:
            self._list_variables()
        if self._uses_from != self._source():  # their places no longer hold
            self._uses_from = self._source()
            self.uses.show_rows([], _HOW_TO_ASK)
        self._follow_checks()

    def hideEvent(self, event: QHideEvent) -> None:
        """The text editor may have the checker look at another file meanwhile."""
        self._watched = None

    def _follow_checks(self) -> None:
        """A program that cannot be edited here is checked only when its mistakes are asked for."""
        file = self._pane.file
        if not self._pane.body or not (file or self._pages.currentWidget() is self.mistakes):
            return
        if not (document := file.document if file else next(iter(self.engine.documents.program()), None)):
            return
        if document is not self._watched:
            self._watched = document
            self.engine.checker.watch(document)
        found = file.diagnostics if file else document.diagnostics, document.checked_text == document.text
        if found != self._found:
            self._found = found
            self._list_mistakes(*found)

    # The program as a whole

    def _source(self) -> object:
        return self._pane.file.document.text if self._pane.file else self._pane.texts

    def _project(self) -> tuple[m.Project, References]:
        """Of the text that is shown. It is read only when it is needed, since a long one takes a second."""
        pane = self._pane
        if not self._read or self._read[0] != self._source():
            if pane.file:
                project = read(pane.file.document.text)
            else:
                with reading_unsaved(pane.texts):
                    project = read_project(Path(self.engine.machine.program), stand_ins=True)
            self._read = self._source(), project, References(project)
        return self._read[1:]

    def _go_to(self, location: Location) -> None:
        file = self._pane.file
        if location.declared:
            self._pane.go_to(location)
            self.show_declaration(location.declared)
        elif location.pou or location.place.line:
            self._pane.go_to(location, file.offset_of(location.place) if file else None)

    # Variables

    def _list_variables(self) -> None:
        pane, body = self._pane, self._pane.body
        if not body:
            return
        self.variables.show_values(pane.sheet.values if pane.sheet else {})
        if pane.file and (scope := pane.file.listing.scope_of(body["pou"], body["part"])):
            self.variables.show_scope(pane.file, scope)
            self._variables_from = None
        elif body is not self._variables_from:
            self._variables_from = body
            try:
                self.variables.show_fixed(_declarations(self._project()[0], body["pou"], body["part"]))
            except InputError as error:
                self.say(in_words(error), True)

    def show_declaration(self, name: str) -> None:
        self.show_page(self.variables)
        self.refresh()
        self.variables.setFocus()
        self.variables.go_to(first_name(name))

    def _show_menu(self, point: QPoint) -> None:
        index = self.variables.indexAt(point)
        if not (name := self.variables.name_at(index)):
            return
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Where it is used", lambda: self.show_uses(name))
        if self.variables.rows.is_editable:
            menu.addAction("Delete\tDel", lambda: self.variables.delete(index))
        if listed := self._pane.listed_name(name):
            menu.addSeparator()
            add_variable_actions(menu, self, self.engine, listed)
        menu.popup(self.variables.viewport().mapToGlobal(point))

    # Uses

    def show_uses(self, name: str) -> None:
        body = self._pane.body
        try:
            project, references = self._project()
        except InputError as error:
            self.say(f"Line {error.diagnostics[0].place.line} has a mistake. {in_words(error)}", True)
            return
        name = first_name(name)
        if not body or not (key := references.resolve(body["pou"], body["part"], name)):
            self.say(f"{name} is not a declared variable." if name else _HOW_TO_ASK, True)
            return
        uses = references.of(key)
        self._uses_from = self._source()
        self.uses.show_rows([self._row_of(project, use, name) for use in uses])
        self.show_page(self.uses)
        reads, writes = (
            sum(use.access in kinds for use in uses) for kinds in (["reads"], ["writes", "calls"])
        )
        self.say(f"{name}: {counted(reads, 'read')}, {counted(writes, 'write')}.", False)

    def _row_of(self, project: m.Project, use: Use, name: str) -> tuple[Location, Sequence[str]]:
        pou = next((each for each in project.pous if each.name == use.pou), None)
        body = dict(bodies_of(pou)).get(use.part) if pou else None
        where, text = f"line {use.place.line}" if use.place.line else "", ""
        if isinstance(body, m.Diagram) and use.element:
            for number, network in enumerate(body.networks, project.dialect.first_rung):
                if any(each.id == use.element for each in network.elements):
                    where, text = f"rung {number}", network.title or network.comment.partition("\n")[0]
        elif isinstance(body, m.Text | m.InstructionList) and use.access != "declares":
            lines = body.source.splitlines()[max(use.place.line - body.place.line, 0) :]
            text = lines[0].strip() if lines else ""
        owner = ".".join(filter(None, [use.pou, use.part])) or "global"
        location = Location(
            use.place, use.pou, use.part, use.element, name if use.access == "declares" else ""
        )
        return location, (name, use.access, ", ".join(filter(None, [owner, where])), text)

    # Mistakes

    def next_mistake(self) -> None:
        self.show_page(self.mistakes)
        if not self.mistakes.choose_next():
            is_checked = self._found and self._found[1]
            self.say("No mistake has been found." if is_checked else "The check has not finished yet.", False)

    def _list_mistakes(self, diagnostics: list[Diagnostic], is_current: bool) -> None:
        file, rows = self._pane.file, []
        for each in sorted(diagnostics, key=lambda each: each.severity != "error"):
            offset = file.offset_of(each.place) if file else None
            found = file.listing.rung_at(offset) if file and offset is not None else None
            where = f"line {each.place.line}" if each.place.line else each.place.detail
            if file and found:
                where = f"{found[0].pou}, rung {found[1] + file.listing.dialect.first_rung}"
            rows.append((Location(each.place), (each.severity, where, in_words(InputError(each)))))
        self.mistakes.show_rows(rows, "No mistakes." if is_current else "Checking…")
        errors = sum(each.severity == "error" for each in diagnostics)
        counts = [counted(n, word) for n, word in ((errors, "error"), (len(rows) - errors, "warning")) if n]
        self.tabs.setTabText(self._pages.indexOf(self.mistakes), ", ".join(counts) or "Mistakes")


def _declarations(project: m.Project, pou: str, part: str) -> list[Declaration]:
    owner = next((each for each in project.pous if each.name == pou), None)
    scopes = [*(each for each in owner.methods if each.name == part), owner] if owner else []
    variables = [*(each for scope in scopes for each in scope.variables), *project.globals]
    return [
        Declaration(
            each.name,
            unparse(each.type),
            str(each.section),
            unparse(each.alias) if each.alias else each.address,
            unparse(each.initial) if each.initial else "",
            " ".join(each.comment.split()),
        )
        for each in variables
    ]
