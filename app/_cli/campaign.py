"""``stardelta campaign``: every single fault in every phase of operation."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stardelta._cli import batch, options, output
from stardelta.core.csv_output import csv_text
from stardelta.core.diagnostics import Diagnostic, Place, mistake
from stardelta.core.durations import format_duration
from stardelta.core.files import read_text
from stardelta.core.phrases import counted
from stardelta.core.results import Kind, check_results, save_result

if TYPE_CHECKING:
    from stardelta.rehearsal.campaign.runs import Campaign
    from stardelta.rehearsal.campaign.table import Row
    from stardelta.rig.spec import RunSpec

_STYLES = {"run failed": "magenta", "unsafe": "bold red", "damage": "yellow", "malfunction": "yellow"}


def campaign(
    machine: options.Machine,
    table: batch.Table = None,
    report: batch.Report = None,
    scripts: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Save each row as a script that reproduces it.")
    ] = None,
    faults: Annotated[
        list[str] | None,
        typer.Option(
            "--fault", metavar="WORDS", help="Try only faults with these words, such as 'weld'. Repeatable."
        ),
    ] = None,
    phases: Annotated[
        list[str] | None, typer.Option("--phase", metavar="NAME", help="Try only this phase. Repeatable.")
    ] = None,
    sample: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Try only N rows. --seed chooses them.")
    ] = None,
    pairs: Annotated[
        bool, typer.Option("--pairs", help="Then try a second fault on top of each that went unnoticed.")
    ] = False,
    moments: Annotated[
        int, typer.Option(metavar="N", min=1, max=1000, help="Inject each fault at N moments of each phase.")
    ] = 1,
    only_list: Annotated[
        bool, typer.Option("--list", help="Show the phases, exercises and faults, and run none.")
    ] = False,
    controller: options.Controller = None,
    overrides: options.Overrides = None,
    stand_ins: options.StandIns = False,
    seed: options.Seed = 0,
    workers: batch.WorkerCount = None,
    scheduler: batch.Scheduler = None,
) -> None:
    """Inject every single fault in every phase of operation, and list the results, worst first.

    Exits with 1 if any run comes to harm. After an interruption, the same command continues.

    \b
    Example:
      stardelta campaign pet-shredder --controller ladder --fault weld --csv welds.csv
    """
    from stardelta.rehearsal.campaign.plan import make_plan
    from stardelta.rehearsal.campaign.runs import Campaign
    from stardelta.rehearsal.campaign.table import COLUMNS
    from stardelta.rehearsal.jobs.batch import Workers
    from stardelta.rig.spec import open_spec

    check_results((table, Kind.TABLE), (report, Kind.REPORT), inputs=[machine, controller])
    plan = make_plan(open_spec(machine, controller, options.overrides_with(overrides, stand_ins), seed))
    chosen = Campaign(plan, faults or (), phases or (), sample, moments=moments, pairs=pairs)
    _introduce(chosen)
    if only_list:
        print("\n".join(dict.fromkeys(case.fault.text for case in chosen.cases if case.fault.text)))
        return
    with batch.campaign_rows(chosen, Workers(workers, scheduler)) as rows:
        if table:
            save_result(table, Kind.TABLE, csv_text([COLUMNS, *(row.cells for row in rows)]))
        if report:
            from stardelta.rehearsal.reports.campaign import campaign_page

            save_result(report, Kind.REPORT, campaign_page(chosen, rows))
        _print_rows(chosen, rows)
        if scripts:
            _save_scripts(scripts, rows, plan.routine.spec)
    if bad := [row for row in rows if row.is_bad]:
        # A run that could not be made is trouble of our own, and says nothing about the program.
        raise typer.Exit(output.FAILED if any(row.kind for row in bad) else output.BAD_INPUT)


def _introduce(chosen: "Campaign") -> None:
    plan, routine, spec = chosen.plan, chosen.plan.routine, chosen.plan.routine.spec
    output.report(plan.warnings)
    for name in (name for name in spec.machine.campaign.phases if name.lower() in plan.unreached):
        cause = f"with no fault, {spec.controller_title} does not reach the phase '{name}', so it is left out"
        place = spec.machine.document.place(f"campaign.phases.{name}")
        remedy = "if it should, try the phase's lines as a script"
        output.report([Diagnostic(place, cause, remedy, "warning")])
    print(f"{spec.title}, under {spec.controller_title}, seed {spec.seed}")
    print(f"Phases:     {', '.join(phase.name for phase in chosen.phases)}")
    print(f"Exercises:  {', '.join(routine.exercises)}")
    print(f"Controls:   {', '.join(routine.controls)}")
    if not plan.blocked:
        print(
            f"Production: {routine.running}; Stop must act within {format_duration(routine.timing.stop_us)}"
        )
    for harm in plan.first_harms:
        print(f"No fault:   {harm.kind}. {harm.text}")
    print(f"{counted(len(chosen.cases), 'row')}, from {counted(chosen.run_count, 'run')}\n", flush=True)


def _print_rows(chosen: "Campaign", rows: "list[Row]") -> None:
    from stardelta.rehearsal.campaign.summary import count_rows, group_rows

    batch.print_table(
        ["verdict", "fault", "what happened", "phases"],
        (([g.verdict, g.fault, g.outcome, g.phases], _STYLES.get(g.verdict, "")) for g in group_rows(rows)),
    )
    basis = chosen.basis(rows)
    output.print_basis(basis)
    print("\n" + basis.qualify(", ".join(f"{n} {verdict}" for verdict, n in count_rows(rows).items())))


def _save_scripts(folder: Path, rows: "list[Row]", spec: "RunSpec") -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"the folder cannot be made: {error.strerror}"
        raise mistake(cause, "name another; the runs are kept", Place(str(folder))) from None
    texts = {folder / row.script_name: row.script(spec) for row in rows if row.lines}
    new = {path: text for path, text in texts.items() if not path.is_file() or read_text(path) != text}
    remedy = "name an empty folder; the runs are kept, so none is made again"
    check_results(*((path, Kind.SOURCE) for path in new), remedy=remedy)
    for path, text in new.items():
        save_result(path, Kind.SOURCE, text)
    print(f"Saved {counted(len(texts), 'script')} in {folder}")
