"""The text editor: the files of the machine and its program, one of them as text, and its mistakes."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from pydantic import BaseModel
from PySide6.QtCore import QEvent, QSignalBlocker, Qt
from PySide6.QtGui import QColor, QHideEvent, QKeyEvent, QKeySequence, QShowEvent, QTextCursor, QTextDocument
from PySide6.QtWidgets import QLineEdit, QSizePolicy, QStackedWidget, QTreeWidgetItem

from stardelta.core.diagnostics import Diagnostic, InputError
from stardelta.core.phrases import counted
from stardelta.hmi import screen, theme
from stardelta.hmi.canvas import font
from stardelta.hmi.document import Document
from stardelta.hmi.editing.completion import Known
from stardelta.hmi.editing.languages import Language, language_of
from stardelta.hmi.editing.machine_folder import files_by_heading, new_script
from stardelta.hmi.editing.text_file import Origin
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.symbols import symbol_kinds
from stardelta.hmi.widgets.change_bar import ChangeBar
from stardelta.hmi.widgets.common import View, button, column, fill, holder, label, row, table, tip
from stardelta.hmi.widgets.text_edit import TextEdit, is_override

_MISTAKES_IN_SIGHT = 2
_PATH = Qt.ItemDataRole.UserRole
_CAN_BE_PICKED = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable


class Editor(View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        self._documents = engine.documents
        self._edits: dict[Document, TextEdit] = {}
        self.document: Document | None = None
        self._listed: object = None
        self._sought = ""
        self._answer: Callable[[str], object] = self._find

        self.files = table("")
        self.files.setIndentation(8)
        self.files.setFixedWidth(190)
        self.files.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.files.currentItemChanged.connect(self._pick)
        self.files.itemClicked.connect(lambda: self.edit and self.edit.setFocus())
        self.bar, self.pages = ChangeBar(engine), QStackedWidget()
        self.pages.addWidget(label("Choose a file on the left."))
        self.mistakes = table("Kind", "Where", "Cause and remedy")
        self.mistakes.setHeaderHidden(True)
        self.mistakes.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.mistakes.itemActivated.connect(self._go_to_mistake)
        self.mistakes.itemClicked.connect(self._go_to_mistake)
        self.asked, self.entry, self.outcome = label(), QLineEdit(), label()
        self.entry.returnPressed.connect(lambda: self._answer(self.entry.text()))
        self.prompt = holder(
            row(self.asked, self.entry, self.outcome, button("Close", self._close_prompt), grows=self.entry)
        )
        self.status, self.about = label(size=12), label(size=12)
        self.about.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.about.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.use = button("", self.use_file, "Ctrl+Return")
        foot = row(self.status, self.about, self.use, grows=self.about)
        right = column(self.bar, self.pages, self.prompt, self.mistakes, foot, grows=self.pages)
        left = column(self.files, button("New script…", self.new_script), grows=self.files)
        self.setLayout(row(left, right, margin=8, grows=right))
        for widget in (self.prompt, self.mistakes, self.use):
            widget.hide()
        self._documents.changed.connect(self._list_files)

    @property
    def edit(self) -> TextEdit | None:
        return self._edits.get(self.document) if self.document else None

    def showEvent(self, event: QShowEvent) -> None:
        self._list_files()
        self.engine.checker.watch(self.document)
        if self.edit:
            self.edit.setFocus()

    def hideEvent(self, event: QHideEvent) -> None:
        if self.edit and self.document:
            self.document.line = self.edit.textCursor().blockNumber() + 1

    # Files

    def _list_files(self) -> None:
        if not self.isVisible():
            return
        documents = self._documents
        listed = files_by_heading(self.engine.machine, [each.path for each in documents])
        for closed in self._edits.keys() - set(documents):
            self._edits.pop(closed).deleteLater()
        if self.document not in self._edits:
            self.document, last = None, documents.last_edited
            if last and last in list(documents):
                self.go_to(last)
            elif paths := [path for paths in listed.values() for path in paths]:
                self.go_to(paths[0])
        unsaved = {each.path for each in documents.unsaved}
        state = listed, unsaved, self.document and self.document.path
        if state != self._listed:
            self._listed = state
            self._fill_list(listed, unsaved)

    def _fill_list(self, listed: dict[str, list[Path]], unsaved: set[Path]) -> None:
        rows = [
            (words, path)
            for title, paths in listed.items()
            for words, path in [(title.upper(), None), *((p.name, p) for p in paths)]
        ]
        with QSignalBlocker(self.files):
            items = fill(self.files, [[f"• {words}" if path in unsaved else words] for words, path in rows])
            for item, (_, path) in zip(items, rows, strict=True):
                item.setData(0, _PATH, str(path or ""))
                item.setToolTip(0, tip(str(path or "")))
                item.setFont(0, font(13, bold=path in unsaved) if path else font(11, bold=True))
                item.setForeground(0, QColor(theme.TEXT if path else theme.OUTLINE))
                item.setFlags(_CAN_BE_PICKED if path else Qt.ItemFlag.NoItemFlags)
                if self.document and path == self.document.path:
                    self.files.setCurrentItem(item)

    def _pick(self, item: QTreeWidgetItem | None) -> None:
        if item and item.data(0, _PATH):
            self.go_to(item.data(0, _PATH), focus=False)

    def go_to(self, path: str | Path | Document, line: int = 0, column: int = 0, focus: bool = True) -> None:
        """An edited file of a recording that is no longer open is found too."""
        documents = self._documents
        try:
            kept = (each for each in documents.unsaved if each.path == Path(str(path)))
            document = path if isinstance(path, Document) else next(kept, None) or documents.open(path)
        except InputError as error:
            self.engine.failed.emit(str(error))
            return
        if document not in self._edits:
            self._edits[document] = edit = TextEdit(document, self._known)
            self.pages.addWidget(edit)
            document.checked.connect(self._show_mistakes)
            line = line or document.line
        edit = self._edits[document]
        self.pages.setCurrentWidget(edit)
        if document is not self.document:
            self.document = documents.last_edited = document
            self.engine.checker.watch(document)
            self._show_mistakes()
            self._list_files()
        if line:
            edit.go_to(line, column)
        if focus:
            edit.setFocus()

    def _known(self) -> Known:
        engine, document = self.engine, self.document
        is_program = document and _is_among(document, engine.machine.program_files)
        others = self._documents.program() if is_program else []
        return Known(
            engine.machine,
            {name: each.type for name, each in engine.variables.items()},
            [each.text for each in others if each is not document],
            _screen_words(),
        )

    def refresh(self) -> None:
        document = self.document
        self.bar.shows_program = bool(
            document
            and _is_among(document, self.engine.machine.program_files)
            and self._documents.find(document.path) is document
        )
        self.bar.refresh()
        if not document or not self.edit:
            return
        cursor = self.edit.textCursor()
        errors = sum(each.severity == "error" for each in document.diagnostics)
        found = f"{counted(errors, 'error')}, {counted(len(document.diagnostics) - errors, 'warning')}"
        found = found.capitalize() if document.checked_text == document.text else "Checking…"
        self.status.setText(
            f"Line {cursor.blockNumber() + 1}, column {cursor.positionInBlock() + 1}      {found}"
        )
        if document.origin is not Origin.OWN:
            self.about.setText(f"It {document.origin.value}: Save makes a copy.")
        else:
            self.about.setText("" if document.file.on_disk else "It is not on the disk: Save makes it.")
        words = self._use(document)[0]
        self.use.setText(words)
        self.use.setVisible(bool(words))

    def _use(self, document: Document) -> tuple[str, Callable[[], object] | None]:
        """What can be done with this file, beyond an online change."""
        machine, language, path = self.engine.machine, language_of(document.path), str(document.path)
        opening = self.engine.open_asking
        if (
            document.recording
            or _is_among(document, machine.program_files)
            or path.lower().endswith(".steps")
        ):
            return "", None
        if language is Language.SCRIPT:
            return "Play it", partial(opening, "Playing from power-up", "play", path=path, from_power_up=True)
        if not machine.recording and _is_among(
            document, [machine.machine_file, machine.screen_file, *machine.model_files]
        ):
            return "Restart with it", partial(opening, "Restarting")
        if language is Language.MACHINE:
            return "Open this machine", partial(opening, "Opening another machine", machine=path)
        if language in (Language.ST, Language.LADDER):
            return "Run this program", partial(opening, "Changing the controller", controller=path)
        return "", None

    def use_file(self) -> None:
        if self.document and (act := self._use(self.document)[1]):
            act()

    def undo(self) -> None:
        if self.edit:
            self.edit.step_in_history(back=True)

    def redo(self) -> None:
        if self.edit:
            self.edit.step_in_history(back=False)

    def save_copy(self) -> None:
        if self.document:
            self._documents.copy_wanted.emit(self.document, lambda: None)

    def revert(self) -> None:
        if self.document:
            self._documents.take_disk_version(self.document)

    # Mistakes

    def _is_here(self, mistake: Diagnostic) -> bool:
        return bool(
            self.document and mistake.place.file and Path(mistake.place.file).resolve() == self.document.path
        )

    def _show_mistakes(self) -> None:
        if not self.document or not self.edit:
            return
        found = self.document.diagnostics
        found.sort(key=lambda each: (each.severity != "error", not self._is_here(each)))
        self.edit.mark([each for each in found if self._is_here(each)])
        items = fill(self.mistakes, list(map(self._texts, found)))
        for item, each in zip(items, found, strict=True):
            item.setForeground(0, QColor(theme.RED if each.severity == "error" else theme.TEXT))
            item.setToolTip(2, tip(str(each)))
        for index in range(2):
            self.mistakes.resizeColumnToContents(index)
        self.mistakes.setVisible(bool(found))
        rows = min(len(found), _MISTAKES_IN_SIGHT)
        self.mistakes.setFixedHeight(rows * self.mistakes.sizeHintForRow(0) + 4)

    def _texts(self, mistake: Diagnostic) -> list[str]:
        file = "" if self._is_here(mistake) else Path(mistake.place.file).name
        kind = f"{mistake.severity.capitalize()} {mistake.code}".strip()
        where = replace(mistake.place, file=file, column=0)
        return [kind, str(where), f"{mistake.cause}\nFix: {mistake.remedy}"]

    def _go_to_mistake(self, item: QTreeWidgetItem) -> None:
        assert self.document
        mistake = self.document.diagnostics[self.mistakes.indexOfTopLevelItem(item)]
        place = mistake.place
        if self._is_here(mistake) or (place.line and place.file):
            self.go_to(self.document if self._is_here(mistake) else place.file, place.line, place.column)

    def next_mistake(self) -> None:
        if count := self.mistakes.topLevelItemCount():
            item = self.mistakes.topLevelItem((self.mistakes.currentIndex().row() + 1) % count)
            assert item
            self.mistakes.setCurrentItem(item)
            self._go_to_mistake(item)

    # One line in which to find, go to a line, or name a new script

    def _ask(self, words: str, text: str, answer: Callable[[str], object]) -> None:
        self._answer = answer
        self.asked.setText(words)
        self.outcome.clear()
        self.entry.setText(text)
        self.entry.selectAll()
        self.prompt.show()
        self.entry.setFocus()

    def _close_prompt(self) -> None:
        self.prompt.hide()
        if self.edit:
            self.edit.setFocus()

    def _find(self, text: str, backwards: bool = False) -> None:
        self._sought = text
        if not (edit := self.edit) or not text:
            return
        flags = QTextDocument.FindFlag.FindBackward if backwards else QTextDocument.FindFlag(0)
        cursor = edit.document().find(text, edit.textCursor(), flags)
        if cursor.isNull():
            from_end = QTextCursor(edit.document())
            from_end.movePosition(
                QTextCursor.MoveOperation.End if backwards else QTextCursor.MoveOperation.Start
            )
            cursor = edit.document().find(text, from_end, flags)
        if not cursor.isNull():
            edit.setTextCursor(cursor)
        self.outcome.setText(f"{edit.edited.text.lower().count(text.lower()) or 'Not'} found")

    def go_to_line(self) -> None:
        def answer(text: str) -> None:
            if found := re.fullmatch(r"\s*(?:.*\D:)?([0-9]{1,9})(?:[:, ]+([0-9]{1,9}))?:?\s*", text):
                if self.edit:
                    self.edit.go_to(int(found[1]), int(found[2] or 0))
                self._close_prompt()
            else:
                self.outcome.setText("Give a line, such as 12 or 12:5")

        self._ask("Go to line", "", answer)

    def new_script(self) -> None:
        def answer(name: str) -> None:
            try:
                path, text = new_script(self.engine.machine, name)
                document = self._documents.open(path, create=True)
            except InputError as error:
                self.outcome.setText(f"{error.diagnostics[0].cause.capitalize()}.")
                return
            if not document.text:
                document.set_text(text, "New script")
            self.go_to(document, document.text.count("\n") + 1)
            self._close_prompt()

        self._ask("Name of the new script", "", answer)

    def event(self, event: QEvent) -> bool:
        """Here the window's key for finding a tag finds text."""
        if is_override(event, "Ctrl+F", "F3", "Shift+F3"):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Find):
            selected = self.edit.textCursor().selectedText() if self.edit else ""
            self._ask("Find", selected if selected.isprintable() and selected else self._sought, self._find)
        elif event.key() == Qt.Key.Key_F3:
            self._find(self._sought, backwards=bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        elif event.key() == Qt.Key.Key_Escape:
            self._close_prompt()
        else:
            super().keyPressEvent(event)


def _is_among(document: Document, paths: list[str]) -> bool:
    return any(
        Path(each).resolve() == document.path for each in paths if Path(each).name == document.path.name
    )


@cache
def _screen_words() -> dict[str, str]:
    kinds = symbol_kinds()
    models: tuple[type[BaseModel], ...] = (
        screen.Screen,
        screen.Drawing,
        screen.Gauge,
        screen.Figure,
        screen.Step,
        screen.PanelLamp,
        *kinds.values(),
    )
    keys = {name: field.description or "" for model in models for name, field in model.model_fields.items()}
    return keys | dict.fromkeys(kinds, "a kind of symbol")
