"""``stardelta scan``: run a program alone from a table."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stardelta._cli import output
from stardelta._cli.options import PROGRAM_HELP, Order, StandIns
from stardelta.core.controller import ControllerFault
from stardelta.core.csv_output import csv_text
from stardelta.core.diagnostics import InputError, Place, located_at, mistake
from stardelta.core.durations import parse_duration_us

if TYPE_CHECKING:
    from stardelta.ladder.runtime.scan_table import TableRun

_MOST_MISMATCHES_SHOWN = 10
_MOST_SCANS = 1_000_000


def scan(
    program: Annotated[Path, typer.Argument(help=PROGRAM_HELP)],
    table: Annotated[
        Path | None, typer.Argument(help="A CSV file with in:NAME and out:NAME columns.")
    ] = None,
    scans: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=_MOST_SCANS,
            help="Run N scans with no table, and print the outputs of each.",
        ),
    ] = None,
    pou: Annotated[
        str | None, typer.Option(metavar="NAME", help="The program, block or function to drive.")
    ] = None,
    period: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Time between rows. By default, the task's period or 10ms."),
    ] = None,
    order: Order = None,
    stand_ins: StandIns = False,
) -> None:
    """Run a program alone, with one scan for each row of a table.

    Drives the in: columns and prints the table with the out: columns computed. Exits with 1 if a given
    out: value differs; an empty cell expects nothing.

    \b
    Examples:
      stardelta scan conveyor.st start.csv --period 20ms
      stardelta scan export.xml --scans 100 --stand-ins
    """
    from stardelta.ladder.compiler import compile_project
    from stardelta.ladder.formats import read_project
    from stardelta.ladder.runtime.scan_table import TableRun, at_period, read_scan_table, table_at_rest

    if (table is None) == (scans is None):
        cause = "a table and --scans are two ways to run it" if table else "there is no table"
        raise mistake(cause, "give either a table with in: and out: columns, or --scans N", Place("--scans"))
    period_us = None if period is None else _period_us(period)
    project = read_project(program, order=order, stand_ins=stand_ins)
    own = [each.name for each in project.pous if not each.stands_in]
    if pou is None and len(own) == 1 and not project.tasks:  # which may be a block or a function
        pou = own[0]
    compiled = compile_project(at_period(project, period_us) if period_us else project, pou=pou)
    rows = read_scan_table(table) if table else table_at_rest(compiled, scans or 0)
    run = TableRun(compiled, rows, period_us or compiled.period_us)
    output.report(run.warnings)
    try:
        _print_rows(run)
    finally:
        output.report([*compiled.run_warnings, *run.mismatches[:_MOST_MISMATCHES_SHOWN]])
    if run.mismatches:
        print(f"{len(run.mismatches)} of the expected values differ", file=sys.stderr)
        raise typer.Exit(output.FAILED)


def _period_us(text: str) -> int:
    with located_at("--period"):
        if not (period_us := parse_duration_us(text)):
            raise mistake("the period is zero", "give one such as 20ms")
    return period_us


def _print_rows(run: "TableRun") -> None:
    rows = []
    try:
        for row in run.rows():
            rows.append(row)
    except ControllerFault as fault:
        cause = f"in scan {len(rows) - 1}, {fault.diagnostic.cause}"
        raise InputError(replace(fault.diagnostic, cause=cause)) from None
    finally:
        sys.stdout.write(csv_text(rows))
        sys.stdout.flush()
