"""``stardelta sweep``: a grid of settings, plant values and seeds."""

from pathlib import Path
from typing import Annotated

import typer

from stardelta._cli import batch, options, output
from stardelta.core.csv_output import csv_text
from stardelta.core.diagnostics import Diagnostic, Place, located_at
from stardelta.core.durations import parse_duration_us
from stardelta.core.phrases import counted
from stardelta.core.results import Kind, check_results, save_result
from stardelta.core.tags import Role


def sweep(
    machine: options.Machine,
    script: Annotated[
        Path | None,
        typer.Argument(metavar="[SCRIPT]", help="The script for each run. By default, Start is pressed."),
    ] = None,
    axes: Annotated[
        list[str] | None,
        typer.Option("--vary", metavar="KEY=A,B,C", help="A key or setting, and its values. Repeatable."),
    ] = None,
    seeds: Annotated[
        int, typer.Option(metavar="N", min=1, help="Run each with N seeds, from --seed up.")
    ] = 1,
    duration: options.Duration = None,
    table: batch.Table = None,
    report: batch.Report = None,
    controller: options.Controller = None,
    overrides: options.Overrides = None,
    stand_ins: options.StandIns = False,
    seed: options.Seed = 0,
    workers: batch.WorkerCount = None,
    scheduler: batch.Scheduler = None,
) -> None:
    """Run every combination of some values, and tabulate current, start time, throughput and damage.

    The report has the plots. After an interruption, the same command continues.

    \b
    Example:
      stardelta sweep pet-shredder --vary STAR_TIME=0.5s,1s,2s --vary flywheel.mass_kg=10,200 --report s.html
    """
    from stardelta.rehearsal.jobs.batch import Workers
    from stardelta.rehearsal.jobs.job import Crash
    from stardelta.rehearsal.jobs.journal import Journal
    from stardelta.rehearsal.reports.pages import sweep_page
    from stardelta.rehearsal.script_lines import read_script_text
    from stardelta.rehearsal.sweep import Figures, Sweep, read_axis, show_cell
    from stardelta.rehearsal.sweep_conclusion import conclude
    from stardelta.rig.spec import open_spec

    check_results((table, Kind.TABLE), (report, Kind.REPORT), inputs=[machine, controller, script])
    with located_at("--for"):
        at_least_us = parse_duration_us(duration or ("0s" if script else "60s"))
    spec = open_spec(machine, controller, options.overrides_with(overrides, stand_ins), seed)
    button = spec.machine.tags.with_role(Role.START)
    start = f"press {button}" if button else "wait 0s"
    played = (read_script_text(script), str(script)) if script else (start, "")
    grid = Sweep(spec, [read_axis(text) for text in axes or ()], seeds, played, at_least_us)
    output.report(grid.warnings)
    if len(grid.points) == 1:
        remedy = "add --vary KEY=A,B,C for a setting or a key of the machine file, or --seeds N"
        output.report([Diagnostic(Place("--vary"), "nothing varies, so there is one run", remedy, "warning")])
    runs = counted(len(grid.points), "run")
    print(f"{spec.title}, under {spec.controller_title}: {runs}\n", flush=True)

    with batch.resumable(
        Workers(workers, scheduler), grid.points, Journal(Figures, grid.identity)
    ) as results:
        figures = grid.figures(results)
        rows = grid.rows(figures)
        if table:
            save_result(table, Kind.TABLE, csv_text([grid.columns, *rows]))
        if report:
            save_result(report, Kind.REPORT, sweep_page(grid, figures))
    styles = ("yellow" if found.damage or found.problem else "" for found in figures)
    cells = ([show_cell(cell) for cell in row] for row in rows)
    batch.print_table(grid.columns, zip(cells, styles, strict=True), numbers=len(grid.columns) - 2)
    if (basis := grid.basis(figures)).warnings:
        output.print_basis(basis)
    if conclusion := conclude(grid, figures):
        print("\nConclusion")
        for sentence in conclusion:
            output.print_indented(sentence, 2)
    if any(isinstance(result, Crash) for result in results):
        raise typer.Exit(output.BAD_INPUT)
