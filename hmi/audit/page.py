"""The audit's page, which leads from step to step and asks its process for each.

An audit always reads the files again, with the editors' unsaved texts in their place. It runs only on the
wiring that the user has seen: if that has changed meanwhile, the page goes back to the table.
"""

import tempfile
import time
from functools import partial
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from stardelta.core.files import write_text
from stardelta.hmi import theme
from stardelta.hmi.audit.form import Form
from stardelta.hmi.audit.messages import NOT_WIRED, Correction, Progress, Verdict, Wiring, print_of
from stardelta.hmi.audit.replay_bar import ReplayBar
from stardelta.hmi.audit.result_step import ResultStep, Running
from stardelta.hmi.audit.wiring_step import WiringStep
from stardelta.hmi.background import Background, Then
from stardelta.hmi.widgets.common import button, column, label, row
from stardelta.hmi.widgets.files import ask_file, ask_folder
from stardelta.hmi.widgets.page import MARGIN, Page, title

if TYPE_CHECKING:
    from stardelta.hmi.views.logic import Logic
    from stardelta.hmi.window import Window

_STEPS = ("1  Program and motor", "2  Wiring", "3  Verdict")
_LOOK_EVERY_MS = 2000
_PAUSE_PER_LOOK = 30  # so that reading a large project again does not slow the window
_SAVED_OLD = "warning: it holds the audit of your files as they were before the latest change."
_WIRING_CHANGED = "The wiring has changed with the program. Check it, and then run the audit."


class AuditPage(Page):
    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self.background = Background(self)
        self._scratch = tempfile.TemporaryDirectory(prefix="stardelta-audit-", ignore_cleanup_errors=True)
        self._corrections: dict[str, Correction] = {}
        self._calls = 0
        self.wiring = Wiring()
        self.verdict: Verdict | None = None

        self.form = Form(self.engine, self.find_wiring, self._choose_example)
        self.form.program_chosen.connect(self._program_chosen)
        self.wiring_step = WiringStep(
            lambda: self._show(self.form), self._undo_corrections, self._keep_corrections, self.run
        )
        self.wiring_step.corrected.connect(self._correct)
        self.wiring_step.to_verdict.clicked.connect(self._show_verdict)
        self.running = Running(self.cancel)
        self.result = ResultStep(
            lambda: self._show(self.wiring_step), self.run, self._save_report, self._save_machine
        )
        self.result.replay_wanted.connect(self.replay)
        self.bar = ReplayBar(partial(window.show_page, self), self._audit_again)
        window.add_above_tabs(self.bar)
        self.steps = QStackedWidget()
        for step in (self.form, self.wiring_step, self.running, self.result):
            self.steps.addWidget(step)
        self._step_labels = [label(words, bold=True) for words in _STEPS]
        close = button("Close", self.leave, "The audit is kept, and goes on (Esc)")
        head = row(title("Audit my program"), None, *self._step_labels, None, close)
        self.setLayout(column(head, self.steps, margin=MARGIN, spacing=14, grows=self.steps))
        self._show(self.form)

        self._timer = QTimer(self, interval=_LOOK_EVERY_MS)
        self._timer.timeout.connect(self._mark_if_out_of_date)
        self._timer.start()
        self.engine.opened.connect(self._opened)
        window.closed.connect(self._shut)
        if (last := str(self.engine.settings.value("audited", ""))) and Path(last).exists():
            self.form.choose(last)

    @property
    def step(self) -> QWidget | None:
        return self.steps.currentWidget()

    def _show(self, step: QWidget) -> None:
        self.steps.setCurrentWidget(step)
        number = min(self.steps.currentIndex(), len(_STEPS) - 1)
        for index, each in enumerate(self._step_labels):
            ink, line = (theme.TEXT, theme.VALUE) if index == number else (theme.OUTLINE, theme.RULE)
            each.setStyleSheet(
                f"color: {ink}; border: 0 solid {line}; border-bottom-width: 3px; padding: 4px 18px;"
            )
        self.setFocusProxy(step)
        if self.isVisible():
            step.setFocus()

    def _call(
        self, name: str, then: Then, otherwise: Then, progress: Then | None = None, **given: object
    ) -> None:
        self.background.call(f"stardelta.hmi.audit.work:{name}", then, otherwise, progress, **given)

    def _request(self) -> dict[str, Any]:
        request = self.form.request()
        request.corrections, request.unsaved = self._corrections, self.engine.documents.unsaved_texts()
        return request.model_dump()

    def _begin_anew(self) -> None:
        """The last verdict is about something else from now on."""
        self._calls += 1
        self.verdict = None
        self.bar.hide()
        self.wiring_step.to_verdict.hide()

    def _latest(self, act: Then) -> Then:
        """For an answer that means nothing once the user has gone on to something else."""
        number = self._calls
        return lambda answer: number == self._calls and act(answer)

    # The program

    def choose(self, path: str) -> None:
        if self.step is self.running:
            self.cancel()
        self._show(self.form)
        self.form.choose(path)

    def is_own(self, path: str) -> bool:
        """Whether the audit made this file."""
        return Path(path).resolve().is_relative_to(Path(self._scratch.name).resolve())

    def _choose_example(self) -> None:
        self._call("example", self.choose, self.form.problem.explain, folder=self._scratch.name)

    def _program_chosen(self) -> None:
        if not self.form.go.isEnabled():
            self.background.cancel()  # it is still at work on the last program
        self._begin_anew()
        self._corrections = {}
        self._set_waiting(False)
        if (program := self.form.program.text()).strip():

            def offer(names: list[str]) -> None:
                if program == self.form.program.text():
                    self.form.offer_pous(names)

            # Whatever is wrong with it is told at the next step, with the options that were chosen.
            self._call("runnable", offer, lambda _: None, request=self._request())

    # The wiring

    def find_wiring(self) -> None:
        request = self._request()
        if not request["program"]:
            self.form.problem.explain("Choose a program first, or try the example.")
            return
        self._begin_anew()
        self._set_waiting(True)
        self.engine.settings.setValue("nameplate", self.form.motor.text())
        if not self.is_own(request["program"]):
            self.engine.settings.setValue("audited", request["program"])
        self._call("wire", self._latest(self._take_wiring), self._latest(self._refused), request=request)

    def _set_waiting(self, waiting: bool) -> None:
        for step in (self.form, self.wiring_step):
            step.status.setText("Working out the wiring…" if waiting else "")
            step.go.setEnabled(not waiting)

    def _take_wiring(self, wiring: object) -> None:
        self._set_waiting(False)
        self.form.problem.explain("")
        self.wiring = Wiring.model_validate(wiring)
        self.wiring_step.show_wiring(self.wiring, bool(self._corrections))
        self._show(self.wiring_step)

    def _refused(self, words: str) -> None:
        """A correction may be at fault, or may name a variable that has gone. So all can be undone."""
        self._set_waiting(False)
        if self._corrections:
            self.wiring.problem = words
            self.wiring_step.show_wiring(self.wiring, has_corrections=True)
        else:
            self.form.problem.explain(words)
        self._show(self.wiring_step if self._corrections else self.form)

    def _correct(self, variable: str, correction: Correction) -> None:
        """A tag that is given to one variable is taken from any other."""
        self._corrections = {
            name: each
            for name, each in self._corrections.items()
            if each.tag != correction.tag or each.tag == NOT_WIRED
        } | {variable: correction}
        self.find_wiring()

    def _undo_corrections(self) -> None:
        self._corrections = {}
        self.find_wiring()

    def _keep_corrections(self) -> None:
        def write(path: str) -> None:
            with self.engine.documents.reporting():
                write_text(Path(path), self.wiring.table_text)
                self.engine.told.emit(f"Saved {path}")
                if Path(path).resolve() == Path(self.wiring.table_file).resolve():
                    self._undo_corrections()  # the table says the same now

        ask_file(self, self.engine, "Save", "Binding tables (*.csv)", write, "csv", self.wiring.table_file)

    # The run

    def run(self) -> None:
        request = self._request()
        self._begin_anew()
        self.running.show_progress(Progress(doing="Reading the program"))
        self._show(self.running)
        self._call(
            "audit",
            self._take_verdict,
            self._refused,
            lambda progress: self.running.show_progress(Progress.model_validate(progress)),
            request=request,
            agreed=self.wiring.connections,
            folder=tempfile.mkdtemp(dir=self._scratch.name),
        )

    def cancel(self) -> None:
        self.background.cancel()
        self._show(self.wiring_step)
        self.wiring_step.status.setText("Cancelled. There is no verdict.")

    def _take_verdict(self, reply: dict[str, Any]) -> None:
        self._take_wiring(reply["wiring"])
        if "verdict" not in reply:
            self.wiring_step.status.setText("" if self.wiring.problem else _WIRING_CHANGED)
            return
        self.verdict = Verdict.model_validate(reply["verdict"])
        self.result.show_verdict(self.verdict)
        self.wiring_step.to_verdict.show()
        self._show_verdict()
        if not self.isVisible():
            self.engine.failed.emit(f"The audit has ended: {self.verdict.headline}. Ctrl+Shift+A shows it.")

    def _show_verdict(self) -> None:
        self._show(self.result)
        self._mark_if_out_of_date()

    def _is_out_of_date(self, verdict: Verdict) -> bool:
        return print_of(verdict.sources, self.engine.documents.unsaved_texts()) != verdict.sources_print

    def _mark_if_out_of_date(self) -> None:
        if self.verdict and self.result.isVisible():
            began_s = time.monotonic()
            self.result.mark(self.verdict, self._is_out_of_date(self.verdict))
            spent_ms = (time.monotonic() - began_s) * 1000
            self._timer.setInterval(max(_LOOK_EVERY_MS, round(_PAUSE_PER_LOOK * spent_ms)))

    def showEvent(self, event: QShowEvent) -> None:
        self._mark_if_out_of_date()

    # Replaying

    def replay(self, index: int) -> None:
        verdict = self.verdict
        assert verdict
        self.engine.open_asking(
            "Replaying the finding",
            "open_script",
            then=partial(self._go_to_its_moment, verdict, index),
            machine=verdict.machine,
            controller=verdict.controller,
            path=verdict.findings[index].script,
            paused=True,
        )

    def _go_to_its_moment(self, verdict: Verdict, index: int) -> None:
        finding, self.came_from = verdict.findings[index], None
        self.bar.show_finding(index + 1, len(verdict.findings), finding)
        logic = cast("Logic", self.main.show_tab("logic"))
        logic.setFocus()

        def ask_why(_: object) -> None:
            if finding.output:
                logic.ask_why(finding.output, jump=True)

        self.engine.ask("step", ask_why, scans=ceil(finding.time_us / self.engine.machine.period_us))

    @property
    def _is_replaying(self) -> bool:
        return bool(self.verdict and Path(self.engine.machine.machine_file) == Path(self.verdict.machine))

    @property
    def is_busy_with_this_run(self) -> bool:
        """Then the open program is no news to this page."""
        machine = self.engine.machine
        is_chosen = Path(machine.program).resolve() == Path(self.form.request().program).resolve()
        return (
            is_chosen or self._is_replaying or self.is_own(machine.machine_file) or self.step is self.running
        )

    def _opened(self) -> None:
        if not self._is_replaying:
            self.bar.hide()

    def _audit_again(self) -> None:
        """Another maker's program is edited as a copy, which is then the one to audit."""
        machine = self.engine.machine
        if self.verdict and self.is_own(machine.machine_file) and machine.program:
            self.form.follow(machine.program)
        self.main.show_page(self)
        self.run()

    # Saving

    def _save(self, name: str, path: str) -> None:
        assert self.verdict
        is_old = self._is_out_of_date(self.verdict)
        saved = partial(self.engine.told.emit, f"Saved {path}")
        if is_old:
            saved = partial(self.engine.failed.emit, f"Saved {path}\n{_SAVED_OLD}")
        given: dict[str, Any] = {"folder": self.verdict.folder, "path": path}
        given |= {"is_out_of_date": is_old} if name == "save_report" else {}
        self._call(name, lambda _: saved(), self.engine.failed.emit, **given)

    def _beside_the_program(self, ending: str) -> str:
        program = Path(self.form.request().program).resolve()
        name = f"{program.stem}{ending}"
        return name if self.is_own(str(program)) else str(program.with_name(name))

    def _save_report(self) -> None:
        save, name = partial(self._save, "save_report"), self._beside_the_program("-audit.html")
        ask_file(self, self.engine, "Save the report", "Reports (*.html)", save, "html", name)

    def _save_machine(self) -> None:
        if self.verdict and self.verdict.cannot_save:
            self.engine.failed.emit(self.verdict.cannot_save)
        else:
            save, name = partial(self._save, "save_machine"), self._beside_the_program("-machine")
            ask_folder(self, self.engine, "Save the machine in a new folder", save, name)

    def _shut(self) -> None:
        self.background.cancel()
        self._scratch.cleanup()
