"""The plots of the trend view: lanes that share one time axis."""

import html
import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, QPoint, Qt, Signal

from stardelta.core.tags import Tag, TagType
from stardelta.hmi import theme
from stardelta.hmi.canvas import font
from stardelta.hmi.messages import Line
from stardelta.hmi.series import Series
from stardelta.hmi.widgets.common import clock, tip

_AXIS_PX = 92
_BIT_PX = 18
_MOST_MARKS = 400
_TITLE_PX = 20
_INKS = (
    (theme.VALUE, Qt.PenStyle.SolidLine, "──"),
    (theme.TEXT, Qt.PenStyle.DashLine, "- -"),
    (theme.BLUE, Qt.PenStyle.DashDotLine, "-·-"),
    (theme.OUTLINE, Qt.PenStyle.DotLine, "···"),
)
_MARKS = {"command": ("t", theme.VALUE), "alarm": ("t1", theme.ORANGE), "damage": ("s", theme.RED)}
_OTHER_MARK = ("o", theme.STOPPED)


class Lanes(QObject):
    """Events on top, then a lane for each unit, then one for all the BOOL tags."""

    moved_by_hand = Signal()
    cursor_moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.widget: Any = pg.GraphicsLayoutWidget()
        self.widget.setBackground(theme.PAPER)
        self.widget.ci.setSpacing(4)
        self.cursors_s: list[float] = []
        self.curves: dict[str, Any] = {}
        self.range_s = (0.0, 60.0)
        self._plots: list[Any] = []
        self._analogue: list[tuple[Any, list[Tag]]] = []
        self._bits: list[str] = []
        self._cursor_lines: list[list[Any]] = []

    def arrange(self, tags: Sequence[Tag]) -> None:
        self.widget.clear()
        self._plots, self._analogue, self.curves, self._cursor_lines = [], [], {}, []
        self._marks = pg.ScatterPlotItem(size=9, hoverable=True, tip=lambda x, y, data: data)
        self._lane_of_names(["events"]).addItem(self._marks)
        units: dict[str, list[Tag]] = {}
        for tag in (tag for tag in tags if tag.type is not TagType.BOOL):
            units.setdefault(tag.unit or tag.name, []).append(tag)
        for alike in units.values():
            self._analogue_lane(alike)
        self._bits = [tag.name for tag in tags if tag.type is TagType.BOOL][::-1]
        if self._bits:
            plot = self._lane_of_names(self._bits)
            for index, name in enumerate(self._bits):
                self.curves[name] = pg.PlotCurveItem(
                    pen=theme.VALUE, fillLevel=index, brush=theme.NORMAL_BAND
                )
                plot.addItem(self.curves[name])
        last = self._plots[-1]
        last.showAxis("bottom")
        last.getAxis("bottom").setHeight(22)
        if last.maximumHeight() < 10_000:
            last.setFixedHeight(last.maximumHeight() + 22)
        self.show_range(*self.range_s)
        self.show_cursors(self.cursors_s)

    def _lane(self) -> Any:
        plot = self.widget.addPlot(row=len(self._plots), col=0, enableMenu=False)
        plot.setMouseEnabled(x=True, y=False)
        plot.hideButtons()
        plot.hideAxis("bottom")
        plot.getAxis("left").setWidth(_AXIS_PX)
        plot.vb.setBorder(theme.RULE)
        plot.vb.setLimits(minXRange=0.05, maxXRange=1e8)
        plot.vb.sigRangeChangedManually.connect(lambda: self._follow_hand(plot))
        for side in ("left", "bottom"):
            axis = plot.getAxis(side)
            axis.setStyle(tickFont=font(11), maxTickLevel=1)
            axis.setPen(theme.STOPPED)
            axis.setTextPen(theme.TEXT)
            axis.enableAutoSIPrefix(False)
        self._plots.append(plot)
        return plot

    def _lane_of_names(self, names: list[str]) -> Any:
        plot = self._lane()
        plot.setFixedHeight(_BIT_PX * len(names) + 6)
        plot.setYRange(-0.2, len(names), padding=0)
        short_names = (name if len(name) <= 12 else f"…{name[-11:]}" for name in names)
        plot.getAxis("left").setTicks([[(index + 0.35, name) for index, name in enumerate(short_names)]])
        plot.getAxis("left").setStyle(tickLength=0, hideOverlappingLabels=False)
        return plot

    def _analogue_lane(self, tags: list[Tag]) -> None:
        plot = self._lane()
        plot.showGrid(y=True, alpha=0.25)
        plot.getAxis("left").setStyle(maxTickLevel=0)
        plot.getAxis("left").setTickDensity(1.6)
        legend = []
        for tag, (ink, dash, sample) in zip(tags, cycle(_INKS)):
            self.curves[tag.name] = pg.PlotCurveItem(pen=pg.mkPen(ink, style=dash))
            plot.addItem(self.curves[tag.name])
            legend.append(f'<b style="color: {ink}">{sample} {html.escape(tag.name)}</b>')
        description = tags[0].description[:60] if len(tags) == 1 else ""
        unit = html.escape(f"{description} ({tags[0].unit})" if tags[0].unit else description)
        plot.setTitle(
            f'<span style="font-size: 12px">{" &nbsp; ".join(legend)} &nbsp; {unit}</span>',
            justify="left",
            color=theme.TEXT,
        )
        plot.titleLabel.setMaximumHeight(_TITLE_PX)
        plot.layout.setRowFixedHeight(0, _TITLE_PX)
        self._analogue.append((plot, tags))

    def name_at(self, point: QPoint) -> str:
        """Of the BOOL in that row, or of the curve of that lane which is nearest to the point."""
        spot = self.widget.mapToScene(point)
        if self._bits and self._plots[-1].sceneBoundingRect().contains(spot):
            index = math.floor(self._plots[-1].vb.mapSceneToView(spot).y() + 0.15)
            return self._bits[min(max(index, 0), len(self._bits) - 1)]
        for plot, tags in self._analogue:
            if plot.sceneBoundingRect().contains(spot):
                at = plot.vb.mapSceneToView(spot)
                return min(tags, key=lambda tag: abs(self._drawn_value(tag.name, at.x()) - at.y())).name
        return ""

    def _drawn_value(self, name: str, time_s: float) -> float:
        times_s, values = self.curves[name].getData()
        return float(np.interp(time_s, times_s, values)) if len(times_s) else 0.0

    def _follow_hand(self, plot: Any) -> None:
        self.show_range(*plot.vb.viewRange()[0])
        self.moved_by_hand.emit()

    def show_range(self, start_s: float, stop_s: float) -> None:
        self.range_s = start_s, stop_s
        for plot in self._plots:
            plot.setXRange(start_s, stop_s, padding=0)

    def show_series(self, series: Series, with_zero: bool) -> None:
        times_s = np.array(series.times_s)
        for name, lows, highs in zip(series.tags, series.lows, series.highs, strict=True):
            low, high = np.array(lows), np.array(highs)
            if name in self._bits:
                # A pulse of one scan fills its whole group. Only the edges are drawn.
                edges = np.flatnonzero(np.diff(high, prepend=-1))
                x = np.repeat(np.append(times_s[edges], times_s[-1:]), 2)[1:-1]
                gaps = times_s[(low < high) & (np.roll(high, 1) > 0) & (np.roll(high, -1) > 0)]
                x, y = _with_gaps(x, np.repeat(high[edges], 2), gaps)
                self.curves[name].setData(x, self._bits.index(name) + 0.7 * y)
            else:
                rising = np.diff(low + high, prepend=0) >= 0
                ends = np.where(rising, [low, high], [high, low])
                self.curves[name].setData(np.repeat(times_s, 2), ends.T.ravel())
        for plot, tags in self._analogue if series.times_s else ():
            columns = [series.tags.index(tag.name) for tag in tags]
            extremes = [
                pick(side[c]) for c in columns for pick, side in ((min, series.lows), (max, series.highs))
            ]
            least = max(_least_span(tag) for tag in tags)
            if (bounds := _round_bounds(extremes + [0.0] * with_zero, least)) != plot.vb.targetRange()[1]:
                plot.setYRange(*bounds, padding=0)

    def show_events(self, lines: list[Line]) -> None:
        spots = []
        for line in lines[-_MOST_MARKS:]:
            symbol, colour = _MARKS.get(line.kind, _OTHER_MARK)
            words = tip(f"{clock(line.time_us)}  {line.text}")
            spots.append(
                {
                    "pos": (line.time_us / 1e6, 0.4),
                    "symbol": symbol,
                    "brush": colour,
                    "pen": theme.TEXT,
                    "data": words,
                }
            )
        self._marks.setData(spots)

    def show_cursors(self, times_s: list[float]) -> None:
        for lines in self._cursor_lines:
            for plot, line in zip(self._plots, lines, strict=True):
                plot.removeItem(line)
        self.cursors_s, self._cursor_lines = list(times_s), []
        for index, time_s in enumerate(times_s):
            lines = [
                pg.InfiniteLine(time_s, movable=True, pen=theme.TEXT, hoverPen=pg.mkPen(theme.BLUE, width=3))
                for _ in self._plots
            ]
            pg.InfLineLabel(lines[0], "AB"[index], color=theme.TEXT)
            for plot, line in zip(self._plots, lines, strict=True):
                plot.addItem(line, ignoreBounds=True)
                line.sigDragged.connect(lambda line, index=index: self.move_cursor(index, line.value()))
            self._cursor_lines.append(lines)
        self.cursor_moved.emit()

    def move_cursor(self, index: int, time_s: float) -> None:
        self.cursors_s[index] = time_s
        for line in self._cursor_lines[index]:
            line.setValue(time_s)
        self.cursor_moved.emit()


def _least_span(tag: Tag) -> float:
    """An axis never zooms in further, so that rounding errors around zero stay flat."""
    if tag.type is TagType.INT:
        return 1
    if tag.high is None or tag.low is None or tag.scale == 1:
        return 1e-3
    return 1e-3 * (tag.high - tag.low)


def _round_bounds(values: list[float], least_span: float) -> list[float]:
    """In coarse steps, so that the scale holds still while the values move."""
    low, high = round(min(values), 9), round(max(values), 9)
    step = 10.0 ** math.floor(math.log10(max(high - low, 1e-3 * abs(high), least_span))) / 2
    low, high = step * math.floor(low / step), step * (math.floor(high / step) + 1)
    return [low - 0.06 * (high - low), high + 0.06 * (high - low)]


def _with_gaps(x: Any, y: Any, gaps_s: Any) -> tuple[Any, Any]:
    """A hairline down to zero wherever a tag was off too briefly to fill a group."""
    places = np.repeat(np.searchsorted(x, gaps_s, side="right"), 3)
    return np.insert(x, places, np.repeat(gaps_s, 3)), np.insert(y, places, np.tile([1, 0, 1], len(gaps_s)))
