"""Small helpers that keep users' text plain and the layouts alike."""

import html
import time
from collections.abc import Callable, Iterator, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from stardelta.hmi import theme
from stardelta.hmi.canvas import font
from stardelta.hmi.engine_client import EngineClient

Item = QWidget | QLayout | None
"""``None`` takes up the spare room."""
Grows = Item | dict[Item, int]
"""The item that takes the spare room, or each item's share of the room."""

_STYLE = f"""
QTabWidget::pane {{ border: 0; border-top: 1px solid {theme.RULE}; }}
QTabBar::tab {{ padding: 6px 16px; border: 0; border-bottom: 3px solid transparent; color: {theme.OUTLINE}; }}
QTabBar::tab:selected {{ color: {theme.TEXT}; border-bottom-color: {theme.VALUE}; }}
QTabBar::tab:focus {{ background: {theme.PANEL}; }}
QPushButton {{ border: 1px solid {theme.STOPPED}; border-radius: 3px; padding: 4px 10px; }}
QPushButton {{ background: {theme.PAPER}; }}
QPushButton:pressed, QPushButton:checked {{ background: {theme.NORMAL_BAND}; }}
QPushButton:focus {{ border: 2px solid {theme.VALUE}; padding: 3px 9px; }}
QPushButton:disabled {{ border-color: {theme.RULE}; color: {theme.STOPPED}; background: {theme.PANEL}; }}
QHeaderView::section {{ border: 0; border-bottom: 1px solid {theme.RULE}; padding: 3px 6px; }}
QHeaderView::section {{ background: {theme.PANEL}; }}
QTreeView::item {{ padding: 2px 3px; }}
"""


class View(QWidget):
    """A part of the window that shows one machine. It is refreshed with each frame while it is visible."""

    def __init__(self, engine: EngineClient) -> None:
        super().__init__()
        self.engine = engine

    def refresh(self) -> None:
        self.update()


class Every:
    """Called with each frame, it is true only so often: for what need not be done thirty times a second."""

    def __init__(self, period_s: float) -> None:
        self._period_s, self._due_s = period_s, 0.0

    def __call__(self) -> bool:
        if due := time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + self._period_s
        return due


class Paragraphs(QPlainTextEdit):
    """Text to read and copy. It is as high as its text, and scrolls past ``most_lines``."""

    def __init__(self, most_lines: int) -> None:
        super().__init__(readOnly=True, tabChangesFocus=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._most_lines = most_lines
        # In a plain text, the document's height counts lines as they are wrapped.
        self.document().documentLayout().documentSizeChanged.connect(lambda size: self._fit(size.height()))
        self.hide()

    def show_text(self, text: str) -> None:
        if text != self.toPlainText():
            self.setPlainText(text)
        self.setVisible(bool(text))

    def _fit(self, lines: float) -> None:
        self.setFixedHeight(round(min(lines, self._most_lines) * self.fontMetrics().lineSpacing()) + 12)


def apply_theme(application: QApplication) -> None:
    """The same flat greys on every desktop, dark ones included."""
    application.styleHints().setColorScheme(
        Qt.ColorScheme.Light
    )  # or Fusion draws its outlines for a dark one
    application.setStyle("Fusion")
    palette = QPalette(QColor(theme.PANEL), QColor(theme.BACKGROUND))
    roles = QPalette.ColorRole
    colours = {  # a role that is left out comes from the desktop
        **dict.fromkeys([roles.WindowText, roles.Text, roles.ButtonText, roles.ToolTipText], theme.TEXT),
        roles.Window: theme.BACKGROUND,
        roles.Button: theme.PANEL,
        roles.ToolTipBase: theme.WHITE,
        roles.Base: theme.PAPER,
        roles.AlternateBase: theme.PANEL,
        roles.Highlight: theme.NORMAL_BAND,
        roles.HighlightedText: theme.TEXT,
        roles.PlaceholderText: theme.STOPPED,
        roles.Accent: theme.VALUE,
    }
    for role, colour in colours.items():
        palette.setColor(role, QColor(colour))
    for role in (roles.WindowText, roles.Text, roles.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(theme.STOPPED))
    application.setPalette(palette)
    application.setFont(font(13))
    application.setStyleSheet(_STYLE)


def label(text: str = "", *, bold: bool = False, wrap: bool = False, size: int = 13) -> QLabel:
    made = QLabel(wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    made.setText(text)
    made.setFont(font(size, bold))
    return made


def heading(text: str) -> QLabel:
    made = label(text.upper(), bold=True, size=11)
    made.setStyleSheet(f"color: {theme.OUTLINE};")
    return made


def tip(text: str) -> str:
    """A tooltip that shows ``text`` as it is. Qt would otherwise guess whether it is HTML."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def literally(text: str) -> str:
    """For a button or a menu, where Qt takes an ampersand for a shortcut."""
    return text.replace("&", "&&")


def button(text: str, act: Callable[[], object], hint: str = "") -> QPushButton:
    made = QPushButton(literally(text), autoDefault=False)
    made.setToolTip(tip(hint))
    made.clicked.connect(lambda: act())
    return made


def table(*columns: str, widths: Sequence[int] = ()) -> QTreeWidget:
    made = QTreeWidget()
    made.ensurePolished()
    made.setRootIsDecorated(False)
    made.header().setMinimumSectionSize(30)
    made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
    made.setUniformRowHeights(True)
    made.setAllColumnsShowFocus(True)
    made.setHeaderLabels(list(columns))
    made.setHeaderHidden(not any(columns))
    made.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    for index, width in enumerate([*widths, 30]):  # the last column takes what is left
        made.setColumnWidth(index, width)
    return made


def fill(tree: QTreeWidget, rows: Sequence[Sequence[str]]) -> list[QTreeWidgetItem]:
    """Change only what differs, so that the selection and the scroll bar stay where they are."""
    while tree.topLevelItemCount() > len(rows):
        tree.takeTopLevelItem(len(rows))
    items = [tree.topLevelItem(index) or QTreeWidgetItem(tree) for index in range(len(rows))]
    for item, texts in zip(items, rows, strict=True):
        for index, text in enumerate(texts):
            if item.text(index) != text:
                item.setText(index, text)
    return items


def in_sight(tree: QTreeWidget) -> Iterator[QTreeWidgetItem]:
    """The rows that are on the screen."""
    item = tree.itemAt(1, 1)
    while item and tree.visualItemRect(item).top() < tree.viewport().height():
        yield item
        item = tree.itemBelow(item)


def row(*items: Item, margin: int = 0, spacing: int = 6, grows: Grows = None) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, margin, spacing, grows)


def column(*items: Item, margin: int = 0, spacing: int = 6, grows: Grows = None) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin, spacing, grows)


def _filled(layout: QBoxLayout, items: Sequence[Item], margin: int, spacing: int, grows: Grows) -> QBoxLayout:
    shares = grows if isinstance(grows, dict) else {grows: 1}
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, shares.get(item, 0))
        else:
            layout.addWidget(item, shares.get(item, 0))
    return layout


def holder(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(content: QLayout | QWidget) -> QScrollArea:
    made = QScrollArea(widgetResizable=True)
    made.setFrameShape(QFrame.Shape.NoFrame)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.setWidget(content if isinstance(content, QWidget) else holder(content))
    return made


def shade(widget: QWidget, colour: str) -> None:
    palette = widget.palette()
    palette.setColor(QPalette.ColorRole.Window, QColor(colour))
    widget.setPalette(palette)
    widget.setAutoFillBackground(True)


def clock(time_us: int) -> str:
    """Simulated time as h:mm:ss.cc."""
    seconds, hundredths = divmod(time_us // 10_000, 100)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}.{hundredths:02}"
