"""From a program alone to its wiring.

1. `signals.py` lists the inputs and outputs, with what their names and comments mean.
2. `start_button.py` runs the program with no plant, to find Start and the inputs' values at rest.
3. `contactors.py` picks the contactors, and so the kind of starter.
4. `controls.py` gives each other input a tag, or holds it.

A binding table comes before names, and names come before behaviour. Behaviour never overrules a name, since
that would repair a faulty program: where they differ, there is a `Disagreement`. Where neither decides, and a
wrong guess could hide a fault, there is no result but `CannotTell`.
"""

import math
from collections.abc import Sequence

from stardelta.core.diagnostics import Diagnostic, suggest
from stardelta.ladder.runtime.program import Program
from stardelta.ladder.tags.binding_table import Binding
from stardelta.rehearsal.audit.recognition.changeover import pick_star_and_delta
from stardelta.rehearsal.audit.recognition.contactors import (
    NAMED_ROLES,
    Contactors,
    pick_line,
    possible_contactors,
)
from stardelta.rehearsal.audit.recognition.controls import ControlInputs
from stardelta.rehearsal.audit.recognition.dataflow import Dataflow
from stardelta.rehearsal.audit.recognition.directions import pick_reverse
from stardelta.rehearsal.audit.recognition.disagreements import contactor_disagreements
from stardelta.rehearsal.audit.recognition.drive import find_drive
from stardelta.rehearsal.audit.recognition.leftovers import check_leftovers
from stardelta.rehearsal.audit.recognition.meanings import IoRole
from stardelta.rehearsal.audit.recognition.result import (
    REFERENCE_TAG,
    Connection,
    NoMotor,
    Recognition,
    in_words,
)
from stardelta.rehearsal.audit.recognition.signals import CONTACTOR_TAGS, INPUT_TAGS, ProgramIo, Signal
from stardelta.rehearsal.audit.recognition.start_button import FIRST_ROWS, find_start, judge_start
from stardelta.rehearsal.audit.recognition.starting import StartTester, StartTrial

_OTHER_TAGS = ("NONE", "CURRENT_A", "TORQUE_NM", "LAMP_RUN", "LAMP_FAULT")  # a table may name these too


def recognise(program: Program, table: Sequence[Binding] = ()) -> Recognition:
    """The wiring of a motor program. The program's own variables are left as they are.

    Raises ``NoMotor``, ``CannotTell``, or ``InputError`` for a mistake in the table.
    """
    flow = Dataflow(program.unit)
    signals = ProgramIo(program, flow, table)
    outputs = possible_contactors(signals)
    _require_a_motor(program, signals, outputs)
    starter = StartTester(program, flow, signals, outputs)
    contactors = Contactors(starter, find_start(starter))
    for step in (pick_star_and_delta, pick_line, pick_reverse, check_leftovers):
        step(contactors)
    forward = _without_spare_feedback(starter, contactors.forward, contactors)
    run_up_s = _run_up_s(starter, forward, contactors)
    controls = ControlInputs(starter, forward, contactors, run_up_s)
    is_switch, about_start = judge_start(starter, forward, contactors, controls)
    disagreements = (*contactor_disagreements(forward, contactors), *about_start, *controls.disagreements)
    if disagreements:
        _require_signs_of_a_motor(contactors, controls)
    drive = find_drive(program, contactors, table)
    order = [*INPUT_TAGS, *CONTACTOR_TAGS]
    connections = [*controls.connections.values(), *_contactor_rows(contactors)]
    unknown_tags = _unknown_tags(table, [*order, REFERENCE_TAG] if drive else order)
    return Recognition(
        contactors.kind,
        tuple(sorted(connections, key=lambda each: order.index(each.tag))),
        tuple(controls.held),
        disagreements,
        tuple(each.name for each in signals.outputs if _is_other_output(each, contactors)),
        (*contactors.notes, *controls.notes, *unknown_tags),
        is_switch,
        run_up_s,
        contactors.reverse_is_selector,
        drive,
        tuple(controls.doubts),
        controls.search,
    )


def _require_a_motor(program: Program, signals: ProgramIo, outputs: Sequence[Signal]) -> None:
    written = [each for each in (*signals.outputs, *signals.flags) if each.cell in program.unit.written]
    if not written and not program.unit.read:
        cause = "the program has no logic: it is empty, or has only declarations"
        remedy = (
            "audit the file that has the rungs or statements; some editors save them apart, "
            "so export the whole project as PLCopen XML"
        )
    elif not any(each in written for each in outputs) and not any(
        each.role in NAMED_ROLES for each in outputs
    ):
        others = [f"{each} ({each.role})" for each in signals.outputs if each in written]
        found = f"it sets only {in_words(others)}" if others else "it sets no BOOL output"
        cause = f"the program switches no motor: {found}"
        remedy = (
            "audit a motor starter's program; if an output does switch a motor, "
            f"bind it to KM1 in {signals.table_name}"
        )
    else:
        return
    raise NoMotor(Diagnostic(signals.place, cause, remedy))


def _require_signs_of_a_motor(contactors: Contactors, controls: ControlInputs) -> None:
    """A program that neither speaks of a motor nor acts like a starter is not a faulty starter."""
    signals, line = contactors.signals, contactors.line
    is_small = len(signals.outputs) <= len(CONTACTOR_TAGS) and controls.has(IoRole.STOP)
    if line.role is IoRole.UNKNOWN and not is_small:
        raise signals.cannot_tell(
            f"no word says that {line} or any other output switches a motor", FIRST_ROWS
        )


def _without_spare_feedback(starter: StartTester, trial: StartTrial, contactors: Contactors) -> StartTrial:
    """The feedback of an output that is not wired cannot follow it, so it must be held."""
    spare = [
        signal
        for signal, follower in trial.rest.followers.items()
        if signal.role is not IoRole.STANDSTILL and not contactors.tag_of(follower.outputs[0])
    ]
    if not spare:
        return trial
    wired = list(contactors.by_tag.values())
    rest = trial.rest.holding({each: trial.rest.followers[each].invert for each in spare})
    held = starter.best_trial(trial.button, rest, wired)
    if held.quality < trial.quality and not starter.signals.by_tag("KM1"):
        cause = f"the motor runs only with feedback from other equipment: {in_words(spare)}"
        raise starter.signals.cannot_tell(cause, FIRST_ROWS)
    return held


def _run_up_s(starter: StartTester, trial: StartTrial, contactors: Contactors) -> float:
    sequence = [each for tag, each in contactors.by_tag.items() if tag != "KM2"]
    roughly_s = max((trial.run.first(each).on_s for each in trial.run.ever_on(sequence)), default=0.0)
    run = starter.running(trial, roughly_s * 1.5)
    times_s = [run.first(each).on_s for each in sequence]
    return round(max((each for each in times_s if each < math.inf), default=roughly_s), 2)


def _contactor_rows(contactors: Contactors) -> list[Connection]:
    rows = []
    for tag, output in contactors.by_tag.items():
        reason = "; ".join(each for each in (output.meaning, contactors.seen.get(tag)) if each)
        rows.append(Connection(output.name, tag, output.invert, reason or "it is the only output left"))
    return rows


def _is_other_output(output: Signal, contactors: Contactors) -> bool:
    return not contactors.tag_of(output) and (
        output.is_declared or output.role in (*NAMED_ROLES, IoRole.LAMP, IoRole.APPARATUS)
    )


def _unknown_tags(table: Sequence[Binding], tags: list[str]) -> list[str]:
    return [
        f"The panel has no tag {row.tag}, so {row.variable} is not wired ({suggest(row.tag, tags)})."
        for row in table
        if row.tag.upper() not in (*tags, *_OTHER_TAGS)
    ]
