"""The main window: banner, step, tabs, panel and time bar, made anew for each machine that is opened.

A page, such as the start page, takes the place of all those while the machine runs on behind it.
"""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSettings, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QLayout, QMainWindow, QTabWidget, QWidget

from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.features import FEATURES, TABS, load
from stardelta.hmi.menus import Menus
from stardelta.hmi.widgets.banner import Banner
from stardelta.hmi.widgets.common import View, column, holder, row
from stardelta.hmi.widgets.notice import Notice
from stardelta.hmi.widgets.panel import Panel
from stardelta.hmi.widgets.question import QUITTING, Question
from stardelta.hmi.widgets.step_strip import StepStrip
from stardelta.hmi.widgets.time_bar import TimeBar

if TYPE_CHECKING:
    from stardelta.hmi.start.feature import Start

_USUAL_SIZE = QSize(1366, 730)
_TITLE_BAR = QSize(0, 32)


def user_settings() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "Stardelta", "window")


def _layout_of(widget: QWidget | None) -> QLayout:
    layout = widget.layout() if widget else None
    assert layout is not None
    return layout


class Window(QMainWindow):
    dropped = Signal(list)
    """The paths of files and folders."""
    closed = Signal()

    def __init__(self, engine: EngineClient) -> None:
        super().__init__()
        self.engine = engine
        self.notice, self.question = Notice(), Question(engine)
        self.bars = column()
        """Where features put bars of their own, which stay in sight under a page."""
        self._bars = holder(self.bars)
        self._quitting = False
        self.page: QWidget | None = None
        self._pages, self._above = holder(column()), holder(column())
        self.setAcceptDrops(True)
        self.menus = Menus(self)
        self.features: dict[str, Any] = {
            module: load(module, name)(self) for module, name in FEATURES.items()
        }
        self.start: Start = self.features["start.feature"]
        self._build()
        self.resize(_USUAL_SIZE.boundedTo(self.screen().availableSize() - _TITLE_BAR))
        if geometry := engine.settings.value("geometry"):
            self.restoreGeometry(geometry)
        engine.opened.connect(self._build)
        engine.updated.connect(self._refresh)
        engine.failed.connect(self.notice.warn)
        engine.told.connect(self.notice.notify)
        engine.withdrawn.connect(self.notice.withdraw)

    def _build(self) -> None:
        engine, machine = self.engine, self.engine.machine
        self.setWindowTitle(" - ".join(filter(None, [machine.recording, machine.title, "Stardelta"])))
        self.banner, self.steps = Banner(engine), StepStrip(engine)
        self.panel, self.time_bar = Panel(engine), TimeBar(engine)
        self.tabs = QTabWidget()
        self._views: dict[str, View] = {}
        self._damage_seen = 0
        self._names = [name for name, tab in TABS.items() if tab.is_for(machine)]
        for name in self._names:
            self.tabs.addTab(holder(row()), TABS[name].title)
        self.tabs.currentChanged.connect(lambda index: self.show_tab(self._names[index]))

        stacked = self._above, self.steps, self.tabs, self._pages, self._bars, self.notice, self.question
        left = column(*stacked, spacing=0, grows={self.tabs: 1, self._pages: 1})
        middle = row(left, self.panel, spacing=0, grows=left)
        whole = column(self.banner, middle, self.time_bar, spacing=0, grows=middle)
        self.setCentralWidget(holder(whole))
        remembered = str(engine.settings.value("tab"))
        self._reveal(None)
        self.show_tab("wiring" if machine.drives_nothing else remembered)
        self.tabs.setFocus()
        self.menus.refresh()
        self.notice.hide()
        if machine.warnings:
            self.notice.warn(self.engine.without_folder("\n".join(machine.warnings)))

    def add_above_tabs(self, bar: QWidget) -> None:
        """A bar about the run, so a page hides it. It is hidden until its owner shows it."""
        _layout_of(self._above).addWidget(bar)
        bar.hide()

    def show_page(self, page: QWidget) -> None:
        if page.parentWidget() is not self._pages:
            _layout_of(self._pages).addWidget(page)
        if not self.page:
            self.notice.hide()  # it was about the machine
        self._reveal(page)
        self.menus.refresh_for_view()
        page.setFocus()

    def show_machine(self) -> None:
        if self.page:
            self._reveal(None)
            self.menus.refresh_for_view()
            self.tabs.setFocus()

    def show_script(self) -> None:
        """The tab in which a script is seen playing."""
        self.show_tab("rehearsals")

    def _reveal(self, page: QWidget | None) -> None:
        """What goes is hidden first, or the window would grow to hold both."""
        if self.page and self.page is not page:
            self.page.hide()
        self.page = page
        for part in (self._above, self.banner, self.steps, self.tabs, self.time_bar):
            part.setVisible(not page)
        self.panel.setVisible(not page and not self.engine.machine.board)
        self._pages.setVisible(bool(page))
        if page:
            page.show()

    def show_tab(self, name: str, **place: object) -> View:
        """``place`` goes to the view's ``go_to``. The first tab stands in for one that this run lacks."""
        self.show_machine()
        if name not in self._names:
            name, place = self._names[0], {}
        index = self._names.index(name)
        if name not in self._views:
            self._views[name] = load(f"views.{name}", TABS[name].class_name)(self.engine)
            _layout_of(self.tabs.widget(index)).addWidget(self._views[name])
        self.view = self._views[name]
        self.tabs.setCurrentIndex(index)
        self.engine.settings.setValue("tab", name if name != "wiring" else "overview")
        self.menus.refresh_for_view()
        if place:
            self.view.go_to(**place)  # type: ignore[attr-defined]
        return self.view

    def _refresh(self) -> None:
        frame = self.engine.frame
        for view in (self.banner, self.steps, self.panel, self.time_bar, *([] if self.page else [self.view])):
            view.refresh()
        if frame.notices:
            self.notice.warn("\n".join(frame.notices))
        if len(frame.damage) > self._damage_seen:
            self.notice.warn("\n".join(f"Damage: {each.text}" for each in frame.damage[self._damage_seen :]))
        self._damage_seen = len(frame.damage)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.mimeData().hasUrls():
            event.setDropAction(Qt.DropAction.CopyAction)  # after a move, a file manager deletes the file
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        urls = event.mimeData().urls()
        if urls and all(url.isLocalFile() for url in urls):
            self.dropped.emit([url.toLocalFile() for url in urls])
        else:
            self.notice.warn(
                "That is a link, and no file on this computer. Save it first, and drop the file."
            )

    def quit(self) -> None:
        """Close without a question."""
        self._quitting = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._quitting and not self.engine.documents.finish_typing():
            event.ignore()
            return
        if not self._quitting and self.question.at_stake(keeps_settings=False):
            event.ignore()
            self.question.ask(QUITTING, self.quit, keeps_settings=False)
            return
        self.engine.settings.setValue("geometry", self.saveGeometry())
        self.engine.settings.sync()
        self.closed.emit()
        super().closeEvent(event)
