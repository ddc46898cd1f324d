"""A machine's invariants, checked against the program that controls it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.rig.machine import Invariant
from stardelta.rig.programs import program_controller
from stardelta.rig.spec import RunSpec

if TYPE_CHECKING:
    from stardelta.ladder.proof.tag_claim import BoundProgram

DEFAULT_TIME_LIMIT_S = 30.0


@dataclass(frozen=True)
class InvariantResult:
    """``details`` say which input changed when, what a proof leaves out, or why there is no verdict."""

    name: str
    never: str
    description: str
    verdict: Literal["proved", "refuted", "undecided", "not checked"]
    details: tuple[str, ...]


def bound_program(spec: RunSpec, free: Sequence[str] = ()) -> "BoundProgram":
    from stardelta.ladder.proof.tag_claim import BoundProgram

    if spec.program is None:
        cause = f"a proof needs an IEC 61131-3 program, and this run has {spec.controller_title}"
        raise mistake(cause, "give --controller ladder or --controller FILE", Place("--controller"))
    machine = spec.machine
    return BoundProgram(program_controller(spec.program, machine), machine.tags, machine.period_us, free)


def prove_invariants(spec: RunSpec, time_limit_s: float = DEFAULT_TIME_LIMIT_S) -> list[InvariantResult]:
    """The limit is for each. Whatever prevents a proof, such as a missing solver, is in the results."""
    return [_result(spec, invariant, time_limit_s) for invariant in spec.machine.invariants]


def _result(spec: RunSpec, invariant: Invariant, time_limit_s: float) -> InvariantResult:
    from stardelta.ladder.proof.prover import prove

    about = invariant.name, invariant.never.text, invariant.description
    try:
        bound = bound_program(spec)
        warnings = bound.warnings(invariant.never.names, invariant.place)
        result = prove(bound.claim(invariant.never.text, invariant.place), time_limit_s)
    except InputError as error:
        return InvariantResult(
            *about, "not checked", tuple(f"{d.cause}: {d.remedy}" for d in error.diagnostics)
        )
    return InvariantResult(
        *about, result.verdict.value, (*result.details, *(each.cause for each in warnings))
    )
