"""The machine's rehearsals: run one or all, read each verdict, watch a failure, and make the report."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QItemSelectionModel, QUrl
from PySide6.QtGui import QBrush, QColor, QDesktopServices, QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QLineEdit,
    QProgressBar,
    QSplitter,
    QTreeWidgetItem,
)

from stardelta.core.files import find_beside
from stardelta.hmi import theme
from stardelta.hmi.canvas import font
from stardelta.hmi.editing.machine_folder import first_lines
from stardelta.hmi.editing.text_file import Origin, origin_of
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.messages import ScriptStatus
from stardelta.hmi.rehearsing.records import ListedScript
from stardelta.hmi.rehearsing.results import Standing
from stardelta.hmi.rehearsing.runner import Runner
from stardelta.hmi.views.script_pane import TONES, ScriptPane, show_standing
from stardelta.hmi.widgets.common import (
    Paragraphs,
    View,
    button,
    column,
    fill,
    holder,
    label,
    row,
    shade,
    table,
    tip,
)
from stardelta.hmi.widgets.files import ask_file

_SCRIPTS = "Scripts (*.rehearsal)"


class Handover(View):
    """Who the report is for. A field that is left empty is taken from the machine file."""

    def __init__(self, engine: EngineClient, runner: Runner) -> None:
        super().__init__(engine)
        self._runner = runner
        self.fields: dict[str, QLineEdit] = {}
        layout = row(label("The report is for", bold=True), margin=5)
        for name in ("Customer", "Order", "Revision"):
            self.fields[name] = field = QLineEdit(runner.handover.get(name, ""))
            field.setPlaceholderText("as in the machine file")
            field.returnPressed.connect(self._ask_for_file)
            layout.addWidget(label(name))
            layout.addWidget(field)
        self.save = button("Run all and save…", self._ask_for_file)
        layout.addWidget(self.save)
        layout.addWidget(button("Cancel", self.hide))
        self.setLayout(layout)
        shade(self, theme.NORMAL_BAND)
        self.hide()

    def _ask_for_file(self) -> None:
        self._runner.handover = {name: field.text().strip() for name, field in self.fields.items()}
        self.hide()
        write = partial(self._runner.run, None)
        ask_file(
            self.window(),
            self.engine,
            "Save the acceptance report",
            "Reports (*.html)",
            write,
            "html",
            "acceptance.html",
        )


class Rehearsals(View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        self.rows: dict[str, QTreeWidgetItem] = {}
        """By each script's path."""
        self._wanted = ""
        """A script to select once it is listed."""
        self._was_busy = False
        self._played: ScriptStatus | None = None
        self.runner = runner = Runner.of(engine)
        self.run_all = button("Run all", runner.run_all, "Each on a new machine. This one goes on (Ctrl+T)")
        self.run_chosen = button("Run selected", lambda: runner.run(self._selected()))
        self.run_failed = button(
            "Run failed", runner.run_failed, "Those that failed last time (Ctrl+Shift+T)"
        )
        self.cancel = button("Cancel", runner.cancel, "The verdicts that have come stay")
        self.progress = QProgressBar()
        self.progress.setFixedHeight(22)
        self.title = label(size=12)
        self.title.setMinimumWidth(1)
        self.new = button("New…", self._ask_for_name)
        self.add = button("Add…", lambda: ask_file(self, engine, "Add a script", _SCRIPTS, self.choose))
        self.make_report = button(
            "Make the report…", runner.ask_for_report, "Run all, prove the invariants and write it (Ctrl+P)"
        )
        self.open_report = button("Open the report", self._open_report)
        self.handover = Handover(engine, runner)

        self.table = table("Verdict", "Script", "Title", widths=(0, 136))
        self.table.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.headline, self.basis = label(wrap=True, bold=True), Paragraphs(most_lines=8)
        self.pane = ScriptPane(engine, runner)
        self.table.currentItemChanged.connect(lambda: self.pane.show_script(self._current()))
        self.table.itemActivated.connect(self._activate)

        halves = QSplitter()
        halves.setChildrenCollapsible(False)
        halves.addWidget(holder(column(self.table, self.headline, self.basis, grows=self.table)))
        halves.addWidget(self.pane)
        halves.setHandleWidth(12)
        halves.setSizes([540, 540])
        middle = row(self.progress, self.cancel, self.title, grows={self.progress: 1, self.title: 1})
        reporting = self.new, self.add, self.make_report, self.open_report
        tools = row(self.run_all, self.run_chosen, self.run_failed, middle, *reporting, grows=middle)
        self.setLayout(column(tools, self.handover, halves, margin=8, grows=halves))
        runner.changed.connect(self._show_results)
        self._show_results()

    def showEvent(self, event: QShowEvent) -> None:
        self.runner.look_soon()
        self.table.setFocus()

    def go_to(self, report: bool) -> None:
        self.handover.setVisible(report)
        self.handover.fields["Customer"].setFocus()

    def choose(self, path: str) -> None:
        """Select a script, and list it if it is not the machine's own."""
        self._wanted = path
        if path not in self.rows:
            self.runner.add(path)
        self._select_wanted()

    def _select_wanted(self) -> None:
        same = (path for path in self.rows if Path(path).resolve() == Path(self._wanted).resolve())
        if self._wanted and (path := next(same, "")):
            self._wanted = ""
            self._select(self.rows[path])

    def _select(self, item: QTreeWidgetItem) -> None:
        """Without the flag, a Ctrl key that is still down would add it to the selection, or take it out."""
        flags = QItemSelectionModel.SelectionFlag
        self.table.setCurrentItem(item, 0, flags.ClearAndSelect | flags.Rows)

    def _selected(self) -> list[str]:
        return [path for path, item in self.rows.items() if item.isSelected()]

    def _current(self) -> ListedScript | None:
        scripts, index = self.runner.results.subject.scripts, self.table.currentIndex().row()
        return scripts[index] if 0 <= index < len(scripts) else None

    def _activate(self) -> None:
        if script := self._current():
            verdict = self.runner.results.verdict_of(script)
            if verdict and verdict.status == "failed":
                self.runner.open_failure(script.path)
            else:
                self.runner.run([script.path])

    def _ask_for_name(self) -> None:
        """It suggests the folder in which ``stardelta rehearse`` looks."""
        machine, name = self.engine.machine, "new.rehearsal"
        file = Path(machine.machine_file).absolute()
        if not (machine.board or machine.recording) and origin_of(file) is Origin.OWN:
            with suppress(OSError):
                (folder := find_beside(file.parent, "rehearsals")).mkdir(exist_ok=True)
                name = str(folder / name)
        ask_file(self, self.engine, "New script", _SCRIPTS, self._new, "rehearsal", name)

    def _new(self, path: str) -> None:
        """A file that is there already is only opened."""
        with self.engine.documents.reporting():
            document = self.engine.documents.open(path, create=True)
            if not document.text:
                document.set_text(first_lines(self.engine.machine, Path(path)), "New script")
            self.choose(path)
            self.engine.documents.show(path)

    def _open_report(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(self.runner.report)):
            self.engine.failed.emit(f"No browser could be started. The report is {self.runner.report}")

    def refresh(self) -> None:
        self.runner.look_if_due()
        if (status := self.engine.frame.script) != self._played:
            if status and (not self._played or status.file != self._played.file):
                self.choose(status.file)
            self._played = status
            if status and status.verdict:
                self.runner.look_soon()
        self.run_chosen.setEnabled(bool(self._selected()))
        self.pane.refresh()

    def _show_results(self) -> None:
        runner, results = self.runner, self.runner.results
        scripts, shown = results.subject.scripts, self._current_path()
        standings = [
            Standing("waiting") if s.path in runner.waiting else results.of_script(s) for s in scripts
        ]
        texts = [[each.words, Path(s.path).stem, s.title] for each, s in zip(standings, scripts, strict=True)]
        items = fill(self.table, texts)
        self.rows = {script.path: item for script, item in zip(scripts, items, strict=True)}
        for item, standing, script in zip(items, standings, scripts, strict=True):
            colours = TONES[standing.tone]
            item.setBackground(0, QColor(colours[0]) if colours else QBrush())
            item.setForeground(0, QColor(colours[1] if colours else theme.OUTLINE))
            item.setFont(0, font(13, bold=standing.tone == "bad"))
            item.setToolTip(2, tip(script.title))
            item.setToolTip(1, tip(script.path))
        self._wanted = self._wanted or (shown if shown != self._current_path() else "")
        if self._was_busy and not runner.busy and results.failed and shown not in results.failed:
            self._wanted = results.failed[0]
        self._was_busy = runner.busy
        self._select_wanted()
        if items and self.table.currentItem() is None:
            self._select(items[0])
        self.pane.show_script(self._current())
        whole = Standing("Running…") if runner.busy else results.of_all()
        show_standing(self.headline, self.basis, whole)
        self._show_tools()

    def _current_path(self) -> str:
        return next((path for path, item in self.rows.items() if item is self.table.currentItem()), "")

    def _show_tools(self) -> None:
        runner, subject = self.runner, self.runner.results.subject
        for control in (self.run_all, self.make_report):
            control.setEnabled(bool(subject.scripts))
        self.run_failed.setEnabled(bool(runner.results.failed))
        self.title.setText(subject.title)
        self.title.setVisible(not runner.busy)
        for widget in (self.progress, self.cancel):
            widget.setVisible(runner.busy)
        self.progress.setRange(0, runner.batch_size)
        self.progress.setValue(runner.batch_size - len(runner.waiting))
        self.progress.setFormat("%v of %m" if runner.waiting else "Summing up")
        self.open_report.setVisible(bool(runner.report))
        self.open_report.setText("Open the report" if runner.report_is_current else "Open the old report")
        self.open_report.setToolTip(tip(runner.report))
