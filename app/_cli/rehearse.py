"""``stardelta rehearse``: a machine's acceptance tests, against any controller."""

from collections import Counter
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

import typer

from stardelta._cli import batch, options, output
from stardelta._cli.link_options import Speed, read_speed, with_link_options
from stardelta._cli.prove import leave_after_proofs
from stardelta._cli.rehearse_each import print_comparison
from stardelta.core.diagnostics import Diagnostic, InputError, Place, located_at, mistake
from stardelta.core.durations import format_duration, parse_duration_us
from stardelta.core.replay_folders import keep_for_replay
from stardelta.core.results import Kind, check_results, save_result
from stardelta.modbus.options import LinkOptions

if TYPE_CHECKING:
    from stardelta.modbus.service import ModbusService
    from stardelta.rehearsal.acceptance import Outcome, Rehearsal
    from stardelta.rehearsal.jobs.batch import Workers
    from stardelta.rehearsal.tally import Tally
    from stardelta.rig.spec import RunSpec

_EXIT_STATUSES = {"failed": output.FAILED, "error": output.BAD_INPUT}


@with_link_options(without=("read_only", "max_clients", "instructor"))
def rehearse(
    machine: options.Machine,
    link: LinkOptions,
    scripts: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[SCRIPT...]", help="Scripts, or folders of them. By default the machine's."),
    ] = None,
    report: batch.Report = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE.xml", help="Save the results for CI.")] = None,
    customer: Annotated[str, typer.Option(metavar="NAME", help="For the report: who it is for.")] = "",
    order_number: Annotated[str, typer.Option(metavar="TEXT", help="For the report: the order.")] = "",
    revision: Annotated[str, typer.Option(metavar="TEXT", help="For the report: the revision.")] = "",
    photo: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For the report: your own picture of the machine.")
    ] = None,
    controller: options.Controller = None,
    each: Annotated[
        list[Path] | None,
        typer.Option(metavar="PROGRAM", help="Compare this program, or a folder of programs. Repeatable."),
    ] = None,
    overrides: options.Overrides = None,
    stand_ins: options.StandIns = False,
    seed: options.Seed = 0,
    workers: batch.WorkerCount = None,
    scheduler: batch.Scheduler = None,
    allowance: Annotated[
        str, typer.Option(metavar="TIME", help="How late polling may make an outside PLC's answers.")
    ] = "250ms",
    speed: Speed = "1",
) -> None:
    """Run a machine's rehearsals, or the given ones, and say which pass.

    Each failure leaves a recording. The options from --allowance on are for an outside PLC.

    \b
    Examples:
      stardelta rehearse pet-shredder --controller ladder --report acceptance.html
      stardelta rehearse pet-shredder --plc 127.0.0.1:5021
    """
    from stardelta.rehearsal.acceptance import find_scripts, load_rehearsals, scripts_left_out
    from stardelta.rehearsal.jobs.batch import Workers
    from stardelta.rehearsal.tally import Tally
    from stardelta.rig.spec import open_spec

    check_results((report, Kind.REPORT), (junit, Kind.JUNIT), inputs=[machine, controller, *(scripts or ())])
    with located_at("--allowance"):
        allowance_us = parse_duration_us(allowance)
    if each and link.controller(controller):
        raise mistake("--each names the controllers", "leave out --controller and --plc", Place("--each"))
    chosen = "none" if each else link.controller(controller)
    spec = open_spec(machine, chosen, options.overrides_with(overrides, stand_ins), seed)
    outside = spec.outside_plc
    if (link.plc or link.lockstep) and not outside:
        raise mistake(
            "--plc and --lockstep are for an outside PLC", "give --controller external", Place("--controller")
        )
    if outside and scheduler:
        raise mistake("an outside PLC takes one script at a time", "leave it out", Place("--scheduler"))
    paths = find_scripts(spec, scripts or ())
    left_out = scripts_left_out(spec, scripts or (), paths)
    if (customer or order_number or revision or photo) and (each or not report):
        cause = "--customer, --order-number, --revision and --photo are for an acceptance report"
        raise mistake(cause, "leave out --each" if each else "add --report FILE.html", Place("--report"))
    if each:
        raise typer.Exit(_compare(spec, each, paths, left_out, Workers(workers, scheduler), report, junit))
    rehearsals, warnings = load_rehearsals(spec, paths, for_report=bool(report))
    output.report(warnings)
    if report:
        from stardelta.rehearsal.reports.acceptance import Handover, acceptance_page

        handover = Handover(customer, order_number, revision, photo)
        has_photo = bool(handover.read_photo(spec))  # a bad one is refused before the long wait

    conditions: dict[str, str] = {}
    interrupted = False
    if outside:
        clock = "in lock-step" if link.lockstep else "in real time" if speed == "1" else f"at speed {speed}"
        protocol = (
            "OPC UA" if link.plc_speaks_opcua else "Modbus" if link.opcua_port is None else "Modbus or OPC UA"
        )
        conditions["Outside PLC"] = (
            f"Over {protocol}, {clock}; timing checks allow {format_duration(allowance_us)} for polling"
        )
        outcomes, interrupted = _with_plc(spec, rehearsals, link, allowance_us, read_speed(speed))
        print(conditions["Outside PLC"])
    else:
        print(f"{spec.title}, under {spec.controller_title}, seed {spec.seed}", flush=True)
        outcomes = _simulated(rehearsals, Workers(workers, scheduler))
        for outcome in outcomes:
            _print_outcome(outcome)

    tally = Tally(spec, outcomes, left_out=left_out)
    if report:
        from stardelta.rig.invariants import prove_invariants

        tally = Tally(spec, outcomes, () if interrupted else prove_invariants(spec), left_out)
        picture = b"" if has_photo else _drawing(spec)
        save_result(report, Kind.REPORT, acceptance_page(tally, picture, conditions, handover))
    if junit:
        from stardelta.rehearsal.reports.junit import junit_xml

        save_result(junit, Kind.JUNIT, junit_xml(*tally.suites()))
    saved = [path for path in (report, junit) if path and path.is_file() and not path.is_symlink()]
    _conclude(tally, beside=next(iter(saved), None), reasons_told=outside)  # never beside /dev/stdout
    status = output.INTERRUPTED if interrupted else _EXIT_STATUSES.get(tally.status, 0)
    if tally.claims:
        leave_after_proofs(status)
    raise typer.Exit(status)


def _drawing(spec: "RunSpec") -> bytes:
    from stardelta.hmi.still import overview_png

    if not (picture := overview_png(spec)):
        cause = "Qt cannot draw on this computer, so the report has no picture of the machine"
        remedy = "give your own with --photo FILE; 'stardelta hmi' says what Qt lacks"
        output.report([Diagnostic(Place("--report"), cause, remedy, "warning")])
    return picture


def _simulated(rehearsals: "list[Rehearsal]", workers: "Workers") -> "list[Outcome]":
    from stardelta.rehearsal.jobs.job import Crash

    with batch.progress("rehearsals", len(rehearsals)) as show:
        results = workers.run(rehearsals, progress=show)
    return [
        rehearsal.not_judged(result.cause) if isinstance(result, Crash) else result
        for rehearsal, result in zip(rehearsals, results, strict=True)
    ]


def _compare(
    spec: "RunSpec",
    named: list[Path],
    scripts: list[Path],
    left_out: tuple[str, ...],
    workers: "Workers",
    report: Path | None,
    junit: Path | None,
) -> int:
    from stardelta.rehearsal.comparison import compare, find_programs
    from stardelta.rehearsal.reports.junit import junit_xml
    from stardelta.rehearsal.reports.pages import comparison_page

    print(f"{spec.title}, under each of {len(find_programs(named))} programs, seed {spec.seed}\n", flush=True)
    comparison = compare(spec, named, scripts, left_out, lambda rehearsals: _simulated(rehearsals, workers))
    if report:
        save_result(report, Kind.REPORT, comparison_page(comparison))
    if junit:
        save_result(junit, Kind.JUNIT, junit_xml(*comparison.suites()))
    print_comparison(comparison)
    return _EXIT_STATUSES.get(comparison.status, 0)


def _with_plc(
    spec: "RunSpec", rehearsals: "list[Rehearsal]", link: LinkOptions, allowance_us: int, speed: float
) -> "tuple[list[Outcome], bool]":
    """The outcomes, and whether Ctrl+C ended the run. Such a run is long, so each reason is told at once."""
    from stardelta._cli.foreground import Foreground
    from stardelta.core.event_loop import run_on_loop
    from stardelta.rehearsal.external_plc import Session

    def opened(service: "ModbusService") -> None:
        output.report(service.warnings)
        for address in service.addresses:
            print(f"listening on {address}")
        print(f"{spec.title}, under {spec.controller_title}: {service.status()['role']}", flush=True)

    def finished(outcome: "Outcome") -> None:
        _print_outcome(outcome)
        for problem in outcome.problems:
            print(indent(problem, " " * 8), flush=True)

    async def run() -> None:
        with (foreground := Foreground()).running():
            await foreground.run(session.run(link, speed, opened, lambda text: print(f"link    {text}")))

    session = Session(spec, rehearsals, allowance_us, finished)
    run_on_loop(run())
    if session.left:
        print(f"{len(session.left)} of {len(rehearsals)} rehearsals have no verdict: {session.cut_short}")
    return session.outcomes, session.interrupted


def _print_outcome(outcome: "Outcome") -> None:
    from rich.text import Text

    word = outcome.status.upper() if outcome.problems else outcome.status
    line = Text.assemble(
        (f"{word:<6}  ", output.VERDICT_STYLES[outcome.status]), outcome.title, (f"  ({outcome.name})", "dim")
    )
    for step in outcome.steps:
        if step.status == "skipped":
            line.append(f"\n        line {step.line} is skipped: {step.seen}", "yellow")
    for measurement in outcome.measurements:
        line.append(f"\n        {measurement}")
    output.console().print(line, soft_wrap=True)


def _conclude(tally: "Tally", beside: Path | None, reasons_told: bool) -> None:
    from stardelta.rig.recordings.archive import SUFFIX

    taken: Counter[str] = Counter()
    for outcome in (outcome for outcome in tally.outcomes if outcome.problems):
        if not reasons_told:
            print("", *outcome.problems, sep="\n")
        if not outcome.recording:
            continue
        if reasons_told:
            print(f"\n{outcome.file}")
        taken[outcome.name] += 1
        name = f"{outcome.name}-{taken[outcome.name]}" if taken[outcome.name] > 1 else outcome.name
        _save_recording(outcome.recording, f"{name}{SUFFIX}", beside)
    for claim in tally.refuted:
        print(f"\nThe invariant {claim.name} is refuted: {claim.never}", *claim.details, sep="\n  ")
    output.print_verdict(tally.headline, tally.status, tally.basis)


def _save_recording(data: bytes, name: str, beside: Path | None) -> None:
    try:
        if beside:
            path = beside.with_name(f"{beside.stem}-{name}")
            save_result(path, Kind.RECORDING, data)
        else:
            path = keep_for_replay("failures", {name: data}) / name
    except InputError as error:
        problem = error.diagnostics[0]
        print(f"  the recording could not be saved as {problem.place}: {problem.cause}")
    else:
        print(f'  watch it: stardelta hmi "{path}"')
