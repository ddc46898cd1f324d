"""Whether the program that is shown is running and is saved, and the buttons that make it so."""

from pathlib import Path

from PySide6.QtWidgets import QSizePolicy

from stardelta.hmi import theme
from stardelta.hmi.canvas import font
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.widgets.common import View, button, label, row, tip


class ChangeBar(View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        self.state = label()
        self.state.setMargin(4)
        self.state.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._is_marked: bool | None = None
        self.shows_program = True
        """Whether the text below it is the run's program. If not, the words name that program."""
        self.is_typing = False
        """Whether an edit is shown that is not in the text yet, so that the engine knows nothing of it."""
        self.apply = button("Apply", engine.apply_edits, "Load the edits into the running machine (Ctrl+E)")
        self.take_back = button("Take back", engine.take_back, "Run what ran before Apply (Ctrl+Shift+E)")
        self.retest = button(
            "Retest", engine.retest, "Play the same commands again under this program (Ctrl+Shift+R)"
        )
        self.save = button("Save", engine.documents.save, "Save every edited file (Ctrl+S)")
        self.setLayout(row(self.state, self.apply, self.take_back, self.retest, self.save, grows=self.state))
        self.refresh()

    def refresh(self) -> None:
        engine = self.engine
        words, is_marked = self._words()
        self.state.setText(words)
        self.state.setToolTip(tip(words))
        if is_marked != self._is_marked:
            self._is_marked = is_marked
            self.state.setFont(font(13, bold=is_marked))
            self.state.setStyleSheet(f"background: {theme.NORMAL_BAND if is_marked else 'transparent'};")
        for each in (self.apply, self.take_back, self.retest):
            each.setVisible(bool(engine.machine.program))
        self.apply.setEnabled(not engine.frame.program.is_as_shown)
        self.take_back.setEnabled(engine.frame.program.can_take_back)
        self.save.setEnabled(bool(engine.documents.unsaved))

    def _words(self) -> tuple[str, bool]:
        """And whether they need attention, because what runs is not what is shown."""
        engine, state = self.engine, self.engine.frame.program
        if engine.ended:
            return "Nothing is running. Your edits can still be saved.", True
        if self.is_typing:
            return "Not applied: you are still typing. Enter takes it, and Esc cancels.", True
        if not state.machine_is_as_shown:
            words = "The machine file has changed: Ctrl+R restarts with it."
            return words if state.is_as_shown else f"{words} The program shown is not running.", True
        if not engine.machine.program:
            return "No program is running. Choose one in the Controller menu.", False
        if not self.shows_program:
            runs = f"The machine runs {Path(engine.machine.program).name}"
            if not state.is_as_shown:
                return f"{runs}, without its latest edits.", True
            return f"{runs}, as {'saved' if state.is_as_saved else 'edited'}.", False
        is_recorded = engine.machine.program_files[0] in engine.machine.recorded_texts
        saved = "in the recording" if is_recorded else "saved"
        if state.is_as_shown:
            return f"Running as shown, {'and' if state.is_as_saved else 'but not'} {saved}.", False
        if state.is_as_saved:
            return f"Not applied: the machine runs the program as it is {saved}.", True
        return f"Not applied: what runs is neither shown nor {saved}.", True
