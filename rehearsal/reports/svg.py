"""The little that both kinds of plot need: escaped elements, and round numbers for an axis."""

from dataclasses import dataclass
from math import ceil, floor, log10

from markupsafe import Markup, escape


def element(name: str, text: str = "", /, **attributes: object) -> Markup:
    """``kind`` is the element's class, by which the page's style sheet draws it."""
    spelt = {"class" if key == "kind" else key.replace("_", "-"): value for key, value in attributes.items()}
    listed = "".join(f' {key}="{escape(_short(value))}"' for key, value in spelt.items())
    return Markup(f"<{name}{listed}>{escape(text)}</{name}>")


def _short(value: object) -> object:
    return round(value, 1) if isinstance(value, float) else value


def picture(width: float, height: float, label: str, elements: list[Markup]) -> Markup:
    return element(
        "svg", Markup("").join(elements), viewBox=f"0 0 {width:g} {height:g}", role="img", aria_label=label
    )


def path(points: list[tuple[float, float]], **attributes: object) -> Markup:
    """Points inside a level stretch are left out, which is most of a trace."""
    spots = [(round(x, 1), round(y, 1)) for x, y in points]
    kept = [
        s
        for i, s in enumerate(spots)
        if not (0 < i < len(spots) - 1 and spots[i - 1][1] == s[1] == spots[i + 1][1])
    ]
    return element("path", d="M" + " ".join(f"{x:g},{y:g}" for x, y in kept), **attributes)


@dataclass(frozen=True)
class Scale:
    """Maps values from ``low`` to ``high`` on to positions from ``start`` to ``end``."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        span = self.high - self.low
        return self.start + (self.end - self.start) * ((value - self.low) / span if span else 0.5)

    def ticks(self, most: int) -> list[float]:
        step = round_step(self.high - self.low, most)
        return [n * step for n in range(ceil(self.low / step - 1e-9), floor(self.high / step + 1e-9) + 1)]


def round_step(span: float, most: int) -> float:
    least = (span or 1) / most
    power: float = 10 ** floor(log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def round_range(low: float, high: float, most: int) -> tuple[float, float]:
    """Round ends that take in the values, and zero."""
    low, high = min(low, 0), max(high, 0)
    step = round_step(max(high - low, 1e-3) if high > low else 0, most)
    low = floor(low / step) * step
    return low, max(ceil(high / step) * step, low + step)
