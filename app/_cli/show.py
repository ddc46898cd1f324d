"""``stardelta show``: a program drawn as text or SVG."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from stardelta._cli import output
from stardelta._cli.options import PROGRAM_HELP, Order, StandIns
from stardelta.core.results import Kind, check_results, save_result


def show(
    program: Annotated[Path, typer.Argument(help=PROGRAM_HELP)],
    svg: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a picture instead of printing.")
    ] = None,
    pou: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this program, block or function.")
    ] = None,
    order: Order = None,
    stand_ins: StandIns = False,
) -> None:
    """Draw a program's ladder, block diagrams and charts.

    Rungs are shown in the order in which they run. ST and IL are shown as text.

    \b
    Example:
      stardelta show starter.lad
      stardelta show plc.xml --pou main --svg main.svg
    """
    from stardelta.ladder.drawing import draw
    from stardelta.ladder.drawing.svg import as_svg
    from stardelta.ladder.drawing.text import as_text, fits
    from stardelta.ladder.formats import read_project

    check_results((svg, Kind.DRAWING), inputs=[program])
    project = read_project(program, order=order, stand_ins=stand_ins)
    drawings = draw(project, pou)
    output.report(project.warnings)
    if svg is None:
        print(as_text(drawings, unicode=fits(sys.stdout.encoding)), end="")
        return
    save_result(svg, Kind.DRAWING, as_svg(drawings))
