"""``stardelta audit``: a program and a nameplate in, and what that program would do to that motor out."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stardelta._cli import batch, output
from stardelta._cli.options import Load, Motor, StandIns
from stardelta._cli.prove import leave_after_proofs
from stardelta.core.csv_output import csv_text
from stardelta.core.diagnostics import InputError
from stardelta.core.folders import write_files
from stardelta.core.results import Kind, check_results, save_result

if TYPE_CHECKING:
    from stardelta.rehearsal.audit.auditor import AuditResult
    from stardelta.rehearsal.audit.findings import Finding
    from stardelta.rehearsal.audit.subject import AuditSubject

_STYLES = {"unsafe": "bold red", "damage": "bold red", "malfunction": "bold yellow"}


def audit(
    program: Annotated[
        str, typer.Argument(metavar="PROGRAM", help="A motor program, a machine folder, or the word example.")
    ],
    motor: Motor = None,
    load: Annotated[
        Load | None,
        typer.Option(case_sensitive=False, help="What the motor turns. By default, a pump or a conveyor."),
    ] = None,
    pou: Annotated[str | None, typer.Option(metavar="NAME", help="The program or block to audit.")] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Save the machine that the audit built.")
    ] = None,
    no_faults: Annotated[
        bool, typer.Option("--no-faults", help="Try only the healthy machine, for a quick look.")
    ] = False,
    stand_ins: StandIns = False,
    table: batch.Table = None,
    report: batch.Report = None,
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE.xml", help="Save the findings for a CI server.")
    ] = None,
    workers: batch.WorkerCount = None,
    scheduler: batch.Scheduler = None,
) -> None:
    """Find out what a motor program would do to its motor.

    It works out the starter and the wiring, plays an operator, tries every single fault, and proves the
    interlocks. Exits with 0 for no finding, 1 for a finding, 2 for bad input and 3 for no verdict.

    \b
    Example:
      stardelta audit starter.st --motor "40 hp, 440 V, 60 Hz, 50 A, 885 rpm, cos 0.85" --report audit.html
    """
    from stardelta.rehearsal.audit.auditor import Auditor
    from stardelta.rehearsal.audit.folder import subject_files
    from stardelta.rehearsal.audit.recognition.result import CannotTell
    from stardelta.rehearsal.audit.subject import open_subject
    from stardelta.rehearsal.campaign.table import COLUMNS
    from stardelta.rehearsal.jobs.batch import Workers
    from stardelta.rehearsal.reports.audit import audit_junit, audit_page

    check_results((table, Kind.TABLE), (report, Kind.REPORT), (junit, Kind.JUNIT), inputs=[program])
    try:
        subject = open_subject(program, motor, load, pou, stand_ins)
    except CannotTell as error:
        output.report(error.diagnostics)
        print("NO VERDICT: the wiring cannot be told from the program")
        raise typer.Exit(output.UNDECIDED) from None
    if save:
        write_files(save, subject_files(subject), keep_same=True)
    _introduce(subject)
    auditor = Auditor(subject, not no_faults, _announce)
    output.report(auditor.campaign.plan.warnings)
    # Starting a worker takes longer than the few runs of a healthy machine.
    pool = Workers(workers or (1 if no_faults else None), scheduler)
    with batch.campaign_rows(auditor.campaign, pool, auditor.note) as rows:
        result = auditor.conclude(rows, with_plots=bool(report))
        folder = _keep_scripts(result, save)
        if table:
            save_result(table, Kind.TABLE, csv_text([COLUMNS, *(row.cells for row in result.rows)]))
        if report:
            save_result(report, Kind.REPORT, audit_page(result, folder))
        if junit:
            save_result(junit, Kind.JUNIT, audit_junit(result))
        _print_result(result, folder)
    status = output.FAILED if result.findings else output.UNDECIDED if result.failed_runs else 0
    if result.proofs:
        leave_after_proofs(status)
    raise typer.Exit(status)


def _introduce(subject: "AuditSubject") -> None:
    print(f"{subject.spec.title}, under {subject.spec.controller_title}")
    for name, text in subject.facts.items():
        print(f"{name + ':':7}{text}")
    print()
    rows = [([w.variable, f"{'NOT ' if w.invert else ''}{w.tag}", w.reason], "") for w in subject.wires]
    batch.print_table(["variable", "is", "why"], rows)
    print(flush=True)


def _announce(finding: "Finding") -> None:
    print(f"found: {finding.remedy.title}", file=sys.stderr, flush=True)


def _keep_scripts(result: "AuditResult", save: Path | None) -> Path | None:
    """The folder from which the findings can be replayed. Without one of the user's, it is in the cache."""
    from stardelta.rehearsal.audit.folder import keep_in_cache, script_files, subject_files

    if not (save or result.findings):
        return None
    try:
        if not save:
            return keep_in_cache(script_files(result) | subject_files(result.subject))
        write_files(save, script_files(result), keep_same=True)
    except InputError as error:
        output.report(replace(each, severity="warning") for each in error.diagnostics)
        return None
    return save


def _print_result(result: "AuditResult", folder: Path | None) -> None:
    from stardelta.rehearsal.reports.audit import replay_command

    printer = output.console()
    for number, each in enumerate(result.findings, 1):
        printer.print(f"\n{number}. {each.title}", style=_STYLES[each.verdict])
        for line in each.text_lines():
            output.print_indented(line, 3)
        if folder:
            printer.print(f"   Replay: {replay_command(folder, each)}", style="dim", soft_wrap=True)
    if result.notes:
        print("\n" + "\n".join(result.notes))
    if result.advice:
        printer.print("\nAdvice", style="bold")
        for sentence in result.advice:
            output.print_indented(f"- {sentence}", 2)
    output.print_verdict(result.headline, result.status, result.basis)
