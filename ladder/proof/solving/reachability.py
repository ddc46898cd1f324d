"""Property-directed reachability (Bradley's IC3) over the simple facts about a state.

It works back from the condition, and so learns only what the proof needs. Its invariant is checked afresh.
"""

import heapq
from collections.abc import Generator, Sequence
from itertools import count

import z3

from stardelta.ladder.proof import terms as t
from stardelta.ladder.proof.budget import Budget
from stardelta.ladder.proof.solving.facts import Facts
from stardelta.ladder.proof.solving.formulas import Formula, Formulas
from stardelta.ladder.proof.solving.induction import is_proof
from stardelta.ladder.proof.solving.questions import GaveUp, Method, possible
from stardelta.ladder.proof.system import System

_MOST_FACTS = 600

_Cube = Sequence[int]
"""The states in which all these literals are true."""


def reachability(system: System, budget: Budget) -> Method:
    """Yields ``True`` once it has a proof. Gives up if the facts are too coarse, or the claim is false."""
    facts = Facts(system, _MOST_FACTS)
    excluded = yield from _Frames(facts, budget).fixed_point()
    invariant = t.all_of(*(t.any_of(*(facts.terms[each ^ 1] for each in cube)) for cube in excluded))
    formulas = Formulas(system, z3.Context())
    now, then = (formulas.each([invariant], step)[0] for step in (0, 1))
    if (yield from is_proof(formulas, now, then, budget)):
        yield True


class _Frames:
    """``_cubes[n]`` cannot be reached in n steps or fewer. A frame's switch turns on the later ones too."""

    def __init__(self, facts: Facts, budget: Budget) -> None:
        self._facts, self._solver, self._budget = facts, facts.solver, budget
        self._first = set(facts.first)
        self._cubes: list[list[_Cube]] = [[]]
        self._switches = [self._new_switch()]
        self._solver.add(z3.Implies(self._switches[0], z3.And([facts.literals[0][n] for n in facts.first])))

    def _new_switch(self) -> Formula:
        return z3.FreshBool("switch", self._facts.formulas.context)

    def fixed_point(self) -> Generator[None, None, list[_Cube]]:
        """Cubes whose exclusion is an inductive invariant."""
        while True:
            self._cubes.append([])
            self._switches.append(self._new_switch())
            self._solver.add(z3.Implies(*self._switches[-2:]))
            last = len(self._cubes) - 1
            for frame in range(1, last):
                for cube in list(self._cubes[frame]):
                    if (yield from self._unreachable_part(cube, frame + 1)):
                        self._cubes[frame].remove(cube)
                        self._exclude(cube, frame + 1)
                if not self._cubes[frame]:
                    return [cube for cubes in self._cubes[frame:] for cube in cubes]
            while (
                yield from possible(
                    self._solver, self._budget, self._switches[last], self._facts.formulas.bad(0)
                )
            ):
                yield from self._block(self._facts.found(0), last)

    def _block(self, cube: _Cube, last: int) -> Generator[None, None, None]:
        order = count(0, -1)
        goals = [(last, next(order), cube)]
        while goals:
            frame, _, cube = goals[0]
            if self._first.issuperset(cube):
                raise GaveUp
            if not (part := (yield from self._unreachable_part(cube, frame))):
                heapq.heappush(goals, (frame - 1, next(order), self._facts.found(0)))
                continue
            heapq.heappop(goals)
            for literal in reversed(part):
                fewer = [each for each in part if each != literal]
                if len(fewer) < len(part) and not self._first.issuperset(fewer):
                    part = (yield from self._unreachable_part(fewer, frame)) or part
            while frame < last and (yield from self._unreachable_part(part, frame + 1)):
                frame += 1
            self._exclude(part, frame)

    def _unreachable_part(self, cube: _Cube, frame: int) -> Generator[None, None, _Cube]:
        """The literals that suffice to keep a step from the frame before out of the cube, or none."""
        after, outside = self._facts.literals[1], self._new_switch()
        self._add_clause(outside, cube)
        goal = [after[each] for each in cube]
        entered = yield from possible(self._solver, self._budget, self._switches[frame - 1], outside, *goal)
        if entered:
            return []
        core = {each.get_id() for each in self._solver.unsat_core()}
        needed = [each for each in cube if after[each].get_id() in core]
        apart = [each for each in cube if each not in self._first]
        return sorted(needed + apart[:1]) if self._first.issuperset(needed) else needed

    def _exclude(self, cube: _Cube, frame: int) -> None:
        self._cubes[frame].append(cube)
        self._add_clause(self._switches[frame], cube)

    def _add_clause(self, switch: Formula, cube: _Cube) -> None:
        literals = [z3.Not(switch), *(self._facts.literals[0][each ^ 1] for each in cube)]
        given = (z3.Ast * len(literals))(*(each.ast for each in literals))
        context = self._solver.ctx.ref()
        z3.Z3_solver_assert(context, self._solver.solver, z3.Z3_mk_or(context, len(given), given))
