"""The keys for saving, undo and online change, and the bars in which they ask and answer."""

from collections.abc import Callable
from typing import TYPE_CHECKING, cast

from stardelta.core.diagnostics import Place
from stardelta.core.phrases import first_few
from stardelta.hmi import theme
from stardelta.hmi.document import Document
from stardelta.hmi.messages import RetestStatus
from stardelta.hmi.widgets.bar import Bar
from stardelta.hmi.widgets.common import button

if TYPE_CHECKING:
    from stardelta.hmi.views.editor import Editor
    from stardelta.hmi.window import Window

_EDGES = {"playing": theme.NORMAL_BAND, "passed": theme.GREEN, "failed": theme.RED, "no answer": theme.ORANGE}


class EditingActions:
    def __init__(self, window: "Window") -> None:
        self._window, self._engine, self._documents = window, window.engine, window.engine.documents
        engine, menus = self._engine, window.menus
        menus.add("File", "&Save", self._save, "Ctrl+S", before="Save the recording")
        menus.add_for_view("File", "Save a cop&y…", "save_copy", before="Save the recording")
        menus.add_for_view("Edit", "&Undo", "undo", "Ctrl+Z")
        menus.add_for_view("Edit", "&Redo", "redo", "Ctrl+Y", "Ctrl+Shift+Z")
        menus.add_for_view("Edit", "Back to the &saved file", "revert")
        menus.add_for_view("Edit", "&Go to line…", "go_to_line", "Ctrl+G")
        menus.add_for_view("Edit", "&Next mistake", "next_mistake", "F4")
        menus.add_for_view("Edit", "&Play or run this file", "use_file", "Ctrl+Return")
        menus.add("File", "New scr&ipt…", self._new_script, before="Save")
        self._documents.shown.connect(self._show)
        for words, act, key in (
            ("&Apply the edits", engine.apply_edits, "Ctrl+E"),
            ("&Take the change back", engine.take_back, "Ctrl+Shift+E"),
            ("R&etest with the same commands", engine.retest, "Ctrl+Shift+R"),
        ):
            menus.add("Controller", words, act, key, before="Reload the program")

        self.retest = Bar(button("Dismiss", lambda: self.retest.hide()))
        self._retest: RetestStatus | None = None
        self._is_outdated = False
        self.keep_mine = button(
            "Save mine", self._keep_mine, "Its version is kept in a .bak file beside yours"
        )
        self.take_theirs = button("Take its version", self._take_theirs, "Undo brings yours back")
        self.rival = Bar(self.keep_mine, self.take_theirs)
        self.restore, self.forget = button("Restore", self._restore), button("Discard", self._forget)
        self.recovery = Bar(self.restore, self.forget, button("Later", lambda: self.recovery.hide()))
        for bar in (self.retest, self.rival, self.recovery):
            window.bars.addWidget(bar)

        engine.updated.connect(self._show_retest)
        self._documents.changed.connect(self._show_rival)
        self._documents.copy_wanted.connect(self._save_copy)
        self._recovered = self._documents.left_by_crashes()
        if self._recovered:
            self.recovery.say(
                "Stardelta ended with edits that were not saved. They have been kept.",
                "\n".join(
                    f"{each.file.path}, edited {each.edited:%Y-%m-%d %H:%M}" for each in self._recovered
                ),
            )

    def _show(self, document: Document, place: Place) -> None:
        self._window.show_tab("editor", path=document, line=place.line, column=place.column)

    def _new_script(self) -> None:
        cast("Editor", self._window.show_tab("editor")).new_script()

    def _save(self) -> None:
        """Away from the editors and with no edit to save, the key saves the run."""
        if not self._documents.finish_typing():
            return
        if self._documents.unsaved:
            self._documents.save()
        elif hasattr(self._window.view, "undo") and (self._engine.machine.program or [*self._documents]):
            self._engine.told.emit(
                "No edit is unsaved. File > Save the recording (Ctrl+Alt+S) saves the run."
            )
        else:
            self._window.menus.actions["Save the recording"].trigger()

    def _save_copy(self, document: Document, then: Callable[[], object]) -> None:
        from stardelta.hmi.saving_copies import ask_for_copy

        ask_for_copy(self._window, self._engine, document, then)

    def _show_retest(self) -> None:
        frame = self._engine.frame
        status, is_outdated = frame.retest, not frame.program.is_as_shown
        is_news = status != self._retest
        has_changed = is_news or (is_outdated != self._is_outdated and not self.retest.isHidden())
        self._retest, self._is_outdated = status, is_outdated
        if not status:
            self.retest.hide()
        elif has_changed:
            if is_news:
                self._window.notice.hide()
            headline, edge = status.headline, _EDGES[status.outcome]
            if is_outdated and status.outcome != "playing":
                headline = f"OUT OF DATE, as the program has been edited. It was: {headline}"
                edge = theme.STOPPED
            self.retest.say(headline, "\n".join(status.details), edge)

    def _rivalled(self) -> list[Document]:
        return [document for document in self._documents if document.file.rival is not None]

    def _show_rival(self) -> None:
        for document in self._rivalled()[:1]:
            name = document.path.name
            self.rival.say(f"Another program has changed {name}, and that cannot be joined with your edits.")
        self.rival.setVisible(bool(self._rivalled()))

    def _keep_mine(self) -> None:
        self._documents.save(self._rivalled()[0])

    def _take_theirs(self) -> None:
        self._documents.take_disk_version(self._rivalled()[0])

    def _restore(self) -> None:
        """Two copies of one file are restored one at a time, so that the first can be saved before."""
        restored: list[Document] = []
        for each in list(self._recovered):
            if all(document.path != each.file.path for document in restored):
                restored.append(self._documents.restore(each))
                self._recovered.remove(each)
        self.recovery.setVisible(bool(self._recovered))
        if restored[0] in self._documents.program() and restored[0].path.suffix.lower() == ".lad":
            self._window.show_tab("logic")
        else:
            self._window.show_tab("editor", path=restored[0])
        names = first_few([each.path.name for each in restored])
        self._engine.told.emit(f"Your edits of {names} are back. They are not saved yet.")

    def _forget(self) -> None:
        for each in self._recovered:
            each.copy.unlink(missing_ok=True)
        self._recovered = []
        self.recovery.hide()
