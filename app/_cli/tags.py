"""``stardelta tags``: the I/O list, with its Modbus addresses."""

import sys
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from stardelta._cli import options
from stardelta.core.csv_output import csv_text
from stardelta.core.diagnostics import Place, mistake

if TYPE_CHECKING:
    from stardelta.modbus.maps.points import Point

_SHOWN = ("name", "kind", "type", "table", "address", "number", "scale", "unit", "description")
_TO_THE_RIGHT = ("address", "scale")
_WIDTH = 110


def tags(
    machine: options.Machine,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV, with a row for each Modbus point.")] = False,
    iec: Annotated[
        bool, typer.Option("--iec", help="Print declarations to paste into a PLC project.")
    ] = False,
    layout: Annotated[
        Literal["openplc-client", "openplc-server"] | None,
        typer.Option(case_sensitive=False, help="Give the addresses for OpenPLC in this role."),
    ] = None,
    controller: options.Controller = None,
    overrides: options.Overrides = None,
) -> None:
    """List a machine's tags with their Modbus addresses, which are the same for every controller.

    'address' counts from 0, as on the wire; 'number' is the same point in the 4xxxx style. A value is its
    register times 'scale'.

    \b
    Examples:
      stardelta tags pet-shredder --csv > io.csv
      stardelta tags pet-shredder --iec --layout openplc-client
    """
    from stardelta.modbus.maps import address_table, listing
    from stardelta.modbus.maps.register_map import RegisterMap
    from stardelta.rig.spec import open_spec

    if csv and iec:
        raise mistake("--csv and --iec are different listings", "give one of them", Place("--iec"))
    described = open_spec(machine, controller or "none", overrides or ()).machine
    points = list(RegisterMap(described))
    if layout == "openplc-server":
        points = address_table.openplc_table(described.tags).points
    if csv:
        sys.stdout.write(csv_text([listing.COLUMNS, *(row.values() for row in listing.rows(points))]))
    elif iec:
        from stardelta.modbus.maps.iec_declarations import declarations

        sys.stdout.write(declarations(described, layout))
    else:
        print_points(points, _SHOWN)


def print_points(points: Iterable["Point"], columns: Iterable[str]) -> None:
    """A table, and below it what the values and bits of its points mean."""
    from stardelta.modbus.maps.listing import rows

    points, columns = list(points), list(columns)
    lines = [columns, *([_cell(row[column]) for column in columns] for row in rows(points))]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, columns, widths, strict=True)
        print("  ".join(c.rjust(w) if name in _TO_THE_RIGHT else c.ljust(w) for c, name, w in cells).rstrip())
    for point in points:
        if point.names:
            meanings = ", ".join(f"{value}={_cell(name)}" for value, name in point.names.items())
            text = f"{point.name}{', by bit' if point.names_are_bits else ''}: {meanings}"
            print("", textwrap.fill(text, _WIDTH, subsequent_indent="  "), sep="\n")


def _cell(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else " ".join(str(value).split())
