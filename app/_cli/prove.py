"""``stardelta prove``: that a condition is never true, whatever the inputs do."""

import filecmp
import os
import shlex
import sys
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple, NoReturn

import typer

from stardelta._cli import output
from stardelta._cli.options import Order, StandIns, overrides_with
from stardelta.core.csv_output import csv_text
from stardelta.core.diagnostics import Diagnostic, Place, located_at, mistake
from stardelta.core.durations import format_duration, parse_duration_us
from stardelta.core.phrases import first_few
from stardelta.core.results import Kind, check_results, keep_a_copy, saving_result

if TYPE_CHECKING:
    from stardelta.ladder.proof.claim import Claim
    from stardelta.ladder.proof.counterexample import Counterexample


class _Case(NamedTuple):
    """``replay`` is the arguments of ``scan`` other than the table."""

    title: str
    claim: "Claim"
    replay: list[str]


def prove(
    target: Annotated[
        str, typer.Argument(metavar="PROGRAM|MACHINE", help="A program file or folder, or a machine.")
    ],
    never: Annotated[
        list[str] | None,
        typer.Option(
            metavar="EXPRESSION", help="What must never be true. By default, a machine's invariants."
        ),
    ] = None,
    counterexample: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Save the first counterexample as a table for 'scan'."),
    ] = None,
    assume: Annotated[
        list[str] | None,
        typer.Option(metavar="EXPRESSION", help="Assume that this is true in every scan. Repeatable."),
    ] = None,
    free: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Let this variable or setting take any value. Repeatable."),
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Hold a variable or a setting at a value. Repeatable."
        ),
    ] = None,
    time_limit: Annotated[
        str, typer.Option(metavar="TIME", help="The longest time to spend on each condition.")
    ] = "30s",
    controller: Annotated[
        str | None,
        typer.Option(metavar="ladder|FILE", help="Prove this program in place of the machine's own."),
    ] = None,
    pou: Annotated[str | None, typer.Option(metavar="NAME", help="The program or block to prove.")] = None,
    period: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Time between scans. By default, the task's period or 10ms."),
    ] = None,
    order: Order = None,
    stand_ins: StandIns = False,
) -> None:
    """Prove that a condition is never true at the end of any scan, whatever the inputs do.

    Exits with 0 if it is proved for all time, 1 if it is refuted, and 3 if it is undecided.

    \b
    Examples:
      stardelta prove starter.st --never "star AND delta" --counterexample overlap.csv
      stardelta prove pet-shredder
    """
    from stardelta.ladder.formats import is_program
    from stardelta.ladder.proof.prover import require_z3

    require_z3()
    limit_s = _duration_us(time_limit, "--time-limit") / 1e6
    check_results((counterexample, Kind.COUNTEREXAMPLE), inputs=[target, controller])
    names = [name.strip() for given in free or () for name in _split(given)]
    given = _Given(never or [], assume or [], names, overrides or [])
    if is_program(Path(target)):
        _refuse({"--controller": controller}, "a machine")
        cases = _program_cases(Path(target), given, pou, period, order, stand_ins)
    else:
        _refuse({"--pou": pou, "--period": period, "--order": order}, "a program")
        cases = _machine_cases(target, given, controller, stand_ins)
    _describe(cases[0].claim)
    leave_after_proofs(_decide(cases, limit_s, counterexample))


class _Given(NamedTuple):
    never: list[str]
    assumptions: list[str]
    free: list[str]
    settings: list[str]


def _split(names: str) -> list[str]:
    return [names] if "[" in names else names.split(",")


def _duration_us(text: str, option: str) -> int:
    with located_at(option):
        if not (duration_us := parse_duration_us(text)):
            raise mistake("the time is zero", "give a longer one")
    return duration_us


def _refuse(values: dict[str, str | None], meant_for: str) -> None:
    for option in (option for option, value in values.items() if value is not None):
        raise mistake(f"this option is for {meant_for}", "leave it out", Place(option))


def _program_cases(
    path: Path, given: _Given, pou: str | None, period: str | None, order: Order, stand_ins: bool
) -> list[_Case]:
    from stardelta.ladder.compiler import compile_project
    from stardelta.ladder.formats import read_project
    from stardelta.ladder.proof.program_claim import program_claim
    from stardelta.ladder.runtime.scan_table import at_period

    period_us = None if period is None else _duration_us(period, "--period")
    project = read_project(path, order=order, stand_ins=stand_ins)
    program = compile_project(at_period(project, period_us) if period_us else project, pou=pou)
    if not given.never:
        raise mistake("there is nothing to prove", 'say what must not happen, as in --never "star AND delta"')
    claims = [program_claim(program, text, *given[1:], period_us) for text in given.never]
    output.report(dict.fromkeys(warning for claim in claims for warning in claim.warnings()))
    used = format_duration(claims[0].period_us)
    if period_us and claims[0].period_us != period_us:
        cause = f"the tasks keep their own periods, so the condition is tested every {used}"
        output.report([Diagnostic(Place("--period"), cause, "leave the option out", "warning")])
    is_usual = not period and claims[0].period_us == program.period_us
    chosen = {"--pou": pou, "--period": None if is_usual else used, "--order": order}
    replay = [str(path), *(word for option, value in chosen.items() if value for word in (option, value))]
    replay += ["--stand-ins"] if stand_ins else []
    return [_Case("", claim, replay) for claim in claims]


def _machine_cases(machine: str, given: _Given, controller: str | None, stand_ins: bool) -> list[_Case]:
    from stardelta.ladder.tags.conditions import compile_condition
    from stardelta.rig.invariants import bound_program, invariants_of
    from stardelta.rig.spec import open_spec

    spec = open_spec(machine, controller or "ladder", overrides_with(given.settings, stand_ins))
    bound = bound_program(spec, given.free)
    for caveat in bound.doubts:
        cause = f"{caveat.topic}: {caveat.text(brief=True)}"
        output.report([Diagnostic(Place(machine), cause, caveat.remedy, "warning")])
    if not (invariants := invariants_of(spec, given.never, Place("--never")) or spec.machine.invariants):
        raise mistake(
            "the machine lists no invariants", "add some to its file, or give --never", Place(machine)
        )
    for text in given.assumptions:
        compile_condition(text, spec.machine.tags, Place("--assume"))
    assert spec.program
    cases = []
    for each in invariants:
        bound.refuse_undriven(each.never.names, each.place)
        claim = bound.claim(each.never.text, each.place, given.assumptions)
        replay = [spec.program.name, *(["--order", spec.program.order] if spec.program.order else [])]
        replay += ["--stand-ins"] if spec.program.stand_ins else []
        if claim.period_us != claim.program.period_us:
            replay += ["--period", format_duration(claim.period_us)]
        cases.append(_Case(f"{each.name}: " if each.name else "", claim, replay))
    return cases


def _describe(claim: "Claim") -> None:
    from stardelta.ladder.proof.premises import SCOPE

    lines = {
        "Free in every scan": list(dict.fromkeys(each.name for each in claim.inputs)),
        "Held": [str(each) for each in claim.held],
        "Assumed": [each.text for each in claim.assumptions],
        "Scan period": [format_duration(claim.period_us)],
        "A proof covers": [SCOPE],
    }
    for title, names in lines.items():
        if names:
            print(f"{title}: {first_few(names)}", flush=True)
    if not claim.inputs:
        cause = "nothing is free, so the verdict is about one run in which no input ever changes"
        remedy = "declare the inputs in VAR_INPUT or AT %I, or name them with --free"
        output.report([Diagnostic(claim.program.project.place, cause, remedy, "warning")])


def _decide(cases: Sequence[_Case], limit_s: float, table: Path | None) -> int:
    from stardelta.ladder.proof import prover

    verdicts = set()
    for title, claim, replay in cases:
        result = prover.prove(claim, limit_s)
        verdicts.add(result.verdict)
        lines = [f"{result.verdict.upper():9} {title}never {claim.never.text}", *result.details]
        print("\n  ".join(lines), flush=True)
        if result.counterexample and table:
            _save(result.counterexample, table)
            print(f"  replay: {shlex.join(['stardelta', 'scan', replay[0], str(table), *replay[1:]])}")
            table = None
    if prover.ProofVerdict.REFUTED in verdicts:
        return output.FAILED
    return output.UNDECIDED if prover.ProofVerdict.UNDECIDED in verdicts else 0


def _save(counterexample: "Counterexample", path: Path) -> None:
    rows = counterexample.rows()
    copy = keep_a_copy(path)  # a scan table that was written by hand can look just like ours
    with saving_result(path, Kind.COUNTEREXAMPLE) as file:
        while text := csv_text(islice(rows, 10_000)):
            file.write(text)
    if copy and not filecmp.cmp(copy, path, shallow=False):
        print(f'  the earlier {path.name} is kept as "{copy}"')


def leave_after_proofs(status: int) -> NoReturn:
    """A solver that has outlasted its time limit may still be at work, and would crash a normal exit."""
    from stardelta.ladder.proof.prover import solver_is_busy

    if solver_is_busy():
        sys.stdout.flush()
        os._exit(status)
    raise typer.Exit(status)
