"""Drawings of a program, as plain shapes that a terminal, an SVG file or a window can paint."""

from collections.abc import Iterator
from textwrap import dedent

from stardelta.core.diagnostics import unknown
from stardelta.ladder import model as m
from stardelta.ladder.drawing.charts import ChartLayout
from stardelta.ladder.drawing.rungs import RungLayout
from stardelta.ladder.drawing.shapes import Band, Drawing, Label
from stardelta.ladder.graph.effects import Effects
from stardelta.ladder.graph.pinouts import Pinouts
from stardelta.ladder.graph.queries import bodies_of
from stardelta.ladder.graph.series_parallel import lines_of
from stardelta.ladder.syntax.names import as_shown, quoted
from stardelta.ladder.syntax.unparse import printable, unparse

COLUMNS = 120


def draw(project: m.Project, pou: str | None = None, columns: int = COLUMNS) -> list[Drawing]:
    """A drawing of every body in a project, or in one POU. Rungs wider than ``columns`` go on below."""
    pous = [each for each in project.pous if pou is None or each.name.upper() == pou.upper()]
    if pou is not None and not pous:
        raise unknown("POU", pou, [each.name for each in project.pous], project.place)
    pinouts, effects = Pinouts(project), Effects(project)
    return [
        drawing
        for each in pous
        if not each.stands_in
        for drawing in _drawings(project, each, pinouts, effects, columns)
    ]


def _drawings(
    project: m.Project, pou: m.Pou, pinouts: Pinouts, effects: Effects, columns: int
) -> Iterator[Drawing]:
    variables = [
        *project.globals,
        *(each for each in pou.variables if each.section is not m.Section.EXTERNAL),
    ]
    addresses = {
        as_shown(quoted(each.name)).upper(): f"<{as_shown(unparse(each.alias))}>"
        if each.alias
        else each.address
        for each in variables
    }
    for part, body in bodies_of(pou):
        if isinstance(body, m.Text) and body.statements and not body.source and project.instruction_set:
            continue  # the reader made it, to call the routines
        if isinstance(body, m.Diagram):
            is_ladder = body.language == "LD"
            networks = [(each, lines_of(each, pinouts, effects)) for each in body.networks]
            width, bands = RungLayout(is_ladder, pinouts, addresses, columns).bands(
                networks, project.dialect.first_rung
            )
            yield Drawing(pou.name, part, "LD" if is_ladder else "FBD", width, tuple(bands), body.place)
        elif isinstance(body, m.Chart):
            chart = ChartLayout(body, pou.actions)
            yield Drawing(pou.name, part, "SFC", chart.width, (chart.band(),), body.place)
        else:
            lines = [printable(line) for line in dedent(body.source).rstrip().split("\n")]
            band = Band(1, 0, len(lines), tuple(Label(0, y, line, "code") for y, line in enumerate(lines)))
            is_st, width = isinstance(body, m.Text), max(map(len, lines))
            yield Drawing(pou.name, part, "ST" if is_st else "IL", width, (band,), body.place)
