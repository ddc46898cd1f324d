"""A sweep's figures against its first axis, with a line for each combination of the others."""

from collections.abc import Sequence
from contextlib import suppress
from statistics import fmean

from markupsafe import Markup

from stardelta.core.diagnostics import InputError
from stardelta.core.durations import parse_duration_us, parse_number
from stardelta.rehearsal.reports.svg import Scale, element, path, picture, round_range
from stardelta.rehearsal.reports.timing_plot import Plot
from stardelta.rehearsal.sweep import MEASURES, Figures, Sweep

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 370, 200, 44, 352, 10, 166
_LETTER = 5.5
# Okabe and Ito's colours, which readers with any colour vision can tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#000000")
_DASHES = ("none", "6 3", "2 2")


class SweepPlots:
    """A dot is one run, and a cross one with damage. Lines join the means over the seeds."""

    def __init__(self, sweep: Sweep, figures: Sequence[Figures]) -> None:
        self._key = sweep.axes[0].key if sweep.axes else "seed"
        self._series: dict[str, dict[str, list[Figures]]] = {}
        for point, found in zip(sweep.points, figures, strict=True):
            label, *others = point.values or [str(point.spec.seed)]
            name = ", ".join(
                f"{axis.key} = {value}" for axis, value in zip(sweep.axes[1:], others, strict=True)
            )
            self._series.setdefault(name, {}).setdefault(label, []).append(found)
        labels = list(next(iter(self._series.values())))
        numbers = _numbers(labels)
        x = Scale(min(numbers), max(numbers), _LEFT + 10, _RIGHT)
        self._xs = {label: x(number) for number, label in sorted(zip(numbers, labels, strict=True))}
        self._figures = figures

    def legend(self) -> list[tuple[Markup, str]]:
        return [
            (picture(30, 8, name, [path([(0, 4), (30, 4)], **_pen(number))]), name)
            for number, name in enumerate(self._series)
            if name
        ]

    def plots(self) -> list[Plot]:
        """A measure that is zero or missing throughout has none."""
        drawn = {m: title for m, title in MEASURES.items() if any(getattr(f, m) for f in self._figures)}
        return [Plot(title, self._draw(measure, title)) for measure, title in drawn.items()]

    def _draw(self, measure: str, title: str) -> Markup:
        values = [getattr(found, measure) or 0 for found in self._figures]
        y = Scale(*round_range(min(values), max(values), 5), _BOTTOM, _TOP)
        elements = self._axes(y)
        for number, runs in enumerate(self._series.values()):
            pen, means = _pen(number), []
            for label, x in self._xs.items():
                spots = [
                    (y(v), found.damage)
                    for found in runs[label]
                    if (v := getattr(found, measure)) is not None
                ]
                means += [(x, fmean(height for height, _ in spots))] if spots else []
                elements += [_spot(x, height, bool(damage), pen["stroke"]) for height, damage in spots]
            elements += [path(means, **pen)] * (len(means) > 1)
        return picture(_WIDTH, _HEIGHT, title, elements)

    def _axes(self, y: Scale) -> list[Markup]:
        elements = [element("text", self._key, x=(_LEFT + _RIGHT) / 2, y=_HEIGHT - 5, text_anchor="middle")]
        for value in y.ticks(6):
            elements.append(element("line", x1=_LEFT, x2=_RIGHT + 8, y1=y(value), y2=y(value), kind="grid"))
            elements.append(
                element("text", f"{value:g}", x=_LEFT - 4, y=y(value) + 3, text_anchor="end", kind="tick")
            )
        free_from = 0.0
        for label, x in self._xs.items():
            if x - (half := _LETTER * len(label) / 2 + 1) > free_from:
                elements.append(
                    element("text", label, x=x, y=_BOTTOM + 14, text_anchor="middle", kind="tick")
                )
                free_from = x + half
        return elements


def _numbers(labels: list[str]) -> list[float]:
    """Words are spaced evenly."""
    for parse in (parse_number, parse_duration_us):
        with suppress(InputError):
            return [parse(label) for label in labels]
    return list(range(len(labels)))


def _pen(number: int) -> dict[str, str]:
    dashes = _DASHES[number // len(_COLOURS) % len(_DASHES)]
    return {"stroke": _COLOURS[number % len(_COLOURS)], "stroke_dasharray": dashes, "kind": "series"}


def _spot(x: float, y: float, damaged: bool, colour: str) -> Markup:
    if damaged:
        return element("path", d=f"M{x - 4:.1f},{y - 4:.1f}l8,8m0,-8l-8,8", kind="cross")
    return element("circle", cx=x, cy=y, r=2.3, fill=colour)
