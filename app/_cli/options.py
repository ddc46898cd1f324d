"""The arguments that several commands take."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from stardelta.core.controller import STAND_INS

DEFAULT_MACHINE = "pet-shredder"
PROGRAM_HELP = "A project's folder, or a file that ends in"
"""``main.py`` adds the extensions when the help is shown, as the table of readers is slow to load."""

Machine = Annotated[
    str, typer.Argument(metavar="MACHINE", help="A bundled name, a machine file, or a folder that holds one.")
]
Controller = Annotated[
    str | None,
    typer.Option(
        "--controller",
        metavar="states|ladder|external|none|FILE",
        help="What controls the machine. By default your own program, or else its state machines.",
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a setting or a key of the machine file. Repeatable."
    ),
]
Seed = Annotated[
    int,
    typer.Option("--seed", metavar="N", help="Choose the random values. The same seed gives the same run."),
]
Duration = Annotated[
    str | None,
    typer.Option("--for", metavar="60s", help="Run for this long, even if the script ends sooner."),
]
Motor = Annotated[
    str | None, typer.Option(metavar="TEXT", help="The nameplate, as printed. By default, a 7.5 kW motor.")
]
Load = Literal["fan", "pump", "conveyor", "flywheel"]
Trace = Annotated[
    Path | None,
    typer.Option("--trace", metavar="FILE.csv", help="Save every tag as CSV, with a row for each scan."),
]
Order = Annotated[
    Literal["position", "file"] | None,
    typer.Option(help="Run drawn networks from top to bottom, or in file order as OpenPLC 3 does."),
]
StandIns = Annotated[
    bool,
    typer.Option("--stand-ins", help="Let each block that is missing or not supported do nothing."),
]


def overrides_with(overrides: list[str] | None, stand_ins: bool) -> tuple[str, ...]:
    return (*(overrides or ()), *([STAND_INS] if stand_ins else []))
