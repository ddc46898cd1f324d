"""A screen for a machine that has none, made from its parts and tags.

``flow.py`` makes a sketch of each way that material takes, and ``drives.py`` adds the motors and starters.
Here the sketches are put in rows, under the supply and the stop devices. A tall drawing scrolls.
"""

import re

from stardelta.core.tags import Kind, Role, Tag, Tags, TagType
from stardelta.hmi.default_screen.drives import Drives
from stardelta.hmi.default_screen.figures import figure_of, title_of
from stardelta.hmi.default_screen.flow import Flow, carrier_of, edges_of
from stardelta.hmi.default_screen.sketch import Sketch
from stardelta.hmi.messages import Description
from stardelta.plant_models.units import without_unit
from stardelta.rig.machine_file.toml_document import Table

_WIDTH, _HEIGHT = 800, 480
_LEAST_WIDTH = 580  # so that a small machine is drawn larger, but not huge
_LONGEST_TITLE = 18
_MARGIN, _GAP = 20, 26
_SMALLEST_SCALE = 0.68  # at which a caption can still be read on a laptop
_SCROLLING_SCALE = 0.95
_MOST_GAUGES = 4
_MOST_FIGURES = 6
_LAMP_COLOURS = {"RUN": "green", "FAULT": "red", "TRIP": "red", "JAM": "yellow", "WARN": "yellow"}


def default_tables(machine: Description, tags: Tags) -> Table:
    """All sections but the drawing, as they would be written in a screen file."""
    analogue = [tag for tag in tags.of_kind(Kind.INPUT, Kind.PROBE) if tag.type is TagType.REAL]
    gauges = [tags[name] for name in machine.watch if tags[name].type is not TagType.BOOL]
    gauges = (gauges or analogue)[:_MOST_GAUGES]
    figures = [tag for tag in analogue if tag not in gauges]
    figures.sort(key=lambda tag: tag.name not in ("PRODUCT_KG", "ENERGY_KWH"))
    titles = {tag.name: _words(tag, machine, _LONGEST_TITLE) for tag in figures[:_MOST_FIGURES]}
    bits = [tag for tag in tags if tag.type is TagType.BOOL]
    guarding = (None, machine.supply, *machine.chain)  # a flow switch is also called OK, but is no permissive
    inputs = (t for t in bits if t.kind is Kind.INPUT and machine.part_of.get(t.name) in guarding)
    healthy = _by_words({t.name: t.description or t.name for t in inputs if t.name.endswith("_OK")})
    start = tags.with_role(Role.START)
    return {
        "gauges": {tag.name: {"label": _words(tag, machine)} for tag in gauges},
        "figures": {words: {"value": name} for words, name in _by_words(titles).items()},
        "permissives": {start: healthy} if start and tags[start].button else {},
        "lamps": {t.name: _lamp(t) for t in bits if t.kind is Kind.OUTPUT and t.name not in machine.part_of},
    }


def default_drawing(machine: Description) -> Table:
    """The sections ``drawing`` and ``symbols``."""
    parts, drives = machine.parts, Drives(machine)
    in_flow, taken = {name for edge in edges_of(parts) for name in edge}, {"plant", *drives.names}
    rest = [name for name, part in parts.items() if name not in taken and not carrier_of(part)]
    switches = [name for name in rest if name not in in_flow and figure_of(parts[name]).symbol == "switch"]
    working = [name for name in rest if name not in switches and (parts[name].readings or name in in_flow)]
    sketches = [*Flow(parts, working, drives).sketches(), *drives.idle_sketches()]
    width = max([_WIDTH - 2 * _MARGIN, *(sketch.bounds.w for sketch in sketches)])
    rows = _in_rows([_switch(machine, name) for name in switches], width) + _in_rows(sketches, width)
    width = max([_LEAST_WIDTH, *(sum(sketch.bounds.w + _GAP for sketch in row) - _GAP for row in rows)])
    symbols, y = [], float(_MARGIN)
    for row in rows:
        spare = width - sum(sketch.bounds.w for sketch in row)
        gap = min(spare / max(len(row) - 1, 1), 3 * _GAP)
        x = _MARGIN + (spare - gap * (len(row) - 1)) / 2
        for sketch in row:
            symbols += sketch.moved_to(x, y)
            x += sketch.bounds.w + gap
        y += max(sketch.bounds.h for sketch in row) + _GAP
    size = width + 2 * _MARGIN, max(y - _GAP / 2, 200)
    scrolls = _HEIGHT / size[1] < min(_SMALLEST_SCALE, _WIDTH / size[0])
    drawing = {
        "size": (max(size[0], _WIDTH / _SCROLLING_SCALE), size[1]) if scrolls else size,
        "scrolls": scrolls,
    }
    return {"drawing": drawing, "symbols": {f"_{number}": symbol for number, symbol in enumerate(symbols)}}


def _switch(machine: Description, name: str) -> Sketch:
    sketch = Sketch()
    sketch.add_caption(sketch.add(figure_of(machine.parts[name]), (0, 0), name), ("right",))
    return sketch


def _in_rows(sketches: list[Sketch], width: float) -> list[list[Sketch]]:
    rows: list[list[Sketch]] = []
    used = width
    for sketch in sketches:
        used += _GAP + sketch.bounds.w
        if used > width:
            rows.append([])
            used = sketch.bounds.w
        rows[-1].append(sketch)
    return rows


def _by_words(words_of: dict[str, str]) -> dict[str, str]:
    """Each tag under its words. Tags that have the same words are under their own names."""
    count = list(words_of.values()).count
    return {words if count(words) == 1 else name: name for name, words in words_of.items()}


def _words(tag: Tag, machine: Description, longest: int = 300) -> str:
    """Its description if that fits, or else what it is wired to, as in "Silo level"."""
    part, _, signal = machine.wires.get(tag.name, "").partition(".")
    name = f"{part}_{signal}".removeprefix("plant_") if signal else tag.name.lower()
    # The description that a signal has by default does not say which part is meant.
    is_own = not signal or tag.description != machine.parts[part].descriptions.get(signal)
    return tag.description if is_own and 0 < len(tag.description) <= longest else title_of(without_unit(name))


def _lamp(tag: Tag) -> Table:
    """A name from a drawing, such as H1, says less than its description."""
    words = tag.description if tag.description and re.fullmatch(r"[A-Z]{1,2}\d+", tag.name) else tag.name
    colour = next((colour for word, colour in _LAMP_COLOURS.items() if word in words.upper()), "white")
    return {"label": title_of(words.removeprefix("LAMP_")), "colour": colour}
