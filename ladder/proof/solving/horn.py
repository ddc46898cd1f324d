"""Proof by an invariant that z3's Spacer engine finds, and that is then checked without it.

Spacer cannot be paused, and it has been seen to crash, so it runs in a process of its own.
"""

import json
import subprocess
import sys
from collections.abc import Generator
from contextlib import suppress
from subprocess import DEVNULL, PIPE

import z3

from stardelta.ladder.proof.budget import Budget
from stardelta.ladder.proof.solving.formulas import Formulas
from stardelta.ladder.proof.solving.induction import is_proof
from stardelta.ladder.proof.solving.questions import GaveUp, Method, new_solver, timeout_ms
from stardelta.ladder.proof.system import System

# The question is one line of its input. That input then stays open until we end, however we end.
_SOLVE = """
import json, os, sys, threading, z3
context, question = z3.main_ctx().ref(), json.loads(sys.stdin.readline())
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
try:
    print(z3.Z3_eval_smtlib2_string(context, question), flush=True)
finally:
    os._exit(0)
"""
# These would rewrite the invariant into a form with quantifiers, which cannot be checked.
_KEEP_SHAPE = {f"fp.xform.{name}": "false" for name in ("inline_eager", "inline_linear", "slice")}


def spacer(system: System, guide: System, budget: Budget) -> Method:
    """Yields ``True`` once it has a proof, and ``None`` when its turn is over. Both systems must be linear.

    Spacer works on ``guide``, which has the same state and may take longer steps.
    """
    options = {**_KEEP_SHAPE, "timeout": timeout_ms(budget.left_s)}
    head = "".join(f"(set-option :{name} {value})" for name, value in options.items())
    answer = yield from _answer(f"{head}(set-logic HORN){_clauses(guide)}(check-sat)(get-model)", budget)
    verdict, _, model = answer.partition("\n")
    if verdict.strip() == "sat":
        formulas = Formulas(system, z3.Context())
        now, then = (formulas.applied(model.strip()[1:-1], "reached", step) for step in (0, 1))
        if (yield from is_proof(formulas, now, then, budget)):
            yield True


def _clauses(system: System) -> str:
    context = z3.Context()
    formulas = Formulas(system, context)
    before, after = ([formulas.copy(each, step) for each in system.next] for step in (0, 1))
    reached = z3.Function("reached", *(each.sort() for each in before), z3.BoolSort(context))
    everything = [*before, *after, *(formulas.copy(each, 0) for each in system.free), formulas.bad(0)]
    move = z3.And(reached(*before), formulas.domain(0), formulas.step(0))
    clauses = (
        z3.Implies(formulas.initial(), reached(*before)),
        z3.Implies(move, reached(*after)),
        z3.Implies(z3.And(move, formulas.bad(0)), z3.BoolVal(False, context)),
    )
    return str(new_solver(context, *(z3.ForAll(everything, clause) for clause in clauses)).sexpr())


def _answer(question: str, budget: Budget) -> Generator[None, None, str]:
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SOLVE], stdin=PIPE, stdout=PIPE, stderr=DEVNULL
        )
    except OSError:
        raise GaveUp from None
    assert process.stdin
    lifeline, process.stdin = process.stdin, None  # communicate() would close it
    with process:
        try:
            with suppress(OSError):  # a solver that has crashed gives no answer
                lifeline.write(f"{json.dumps(question)}\n".encode())
                lifeline.flush()
            while True:
                with suppress(subprocess.TimeoutExpired):
                    return process.communicate(timeout=max(budget.left_in_turn_s, 0.01))[0].decode()
                yield
        finally:
            process.kill()
            with suppress(OSError):
                lifeline.close()
