"""Playing a script against a simulation. ``verdict.py`` says what its results amount to."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from stardelta.core.diagnostics import Diagnostic, Place
from stardelta.core.durations import format_duration, format_time
from stardelta.core.tags import Image, Kind, Tag, TagType
from stardelta.ladder.tags.conditions import Condition, Formula
from stardelta.plant_models.plant import Damage
from stardelta.rehearsal.look_ahead import damage_while_switching
from stardelta.rehearsal.motion import Drives
from stardelta.rehearsal.script import Act, Expect, Measure, Rule, Script, Step, Wait
from stardelta.rehearsal.short_cycling import RecentStarts
from stardelta.rig.alarms import CONTROLLER_STOPPED
from stardelta.rig.commands import Command
from stardelta.rig.simulation import Simulation
from stardelta.rig.skipping.skipper import Skipper


@dataclass(frozen=True, slots=True)
class Result:
    """How one step went. ``seen`` has the value of every tag in its condition."""

    step: Step
    began_us: int
    ended_us: int
    problem: str = ""
    seen: str = ""
    true_us: int = 0
    """When what was expected came true."""
    skipped: str = ""
    """Why the step cannot apply."""

    @property
    def held(self) -> bool:
        return not (self.problem or self.skipped)

    def __str__(self) -> str:
        verdict = f"failed at {format_time(self.ended_us)}: {self.problem}" if self.problem else "passed"
        seen = f"\n  seen: {self.seen}" if self.seen else ""
        return f"{self.step.place}: {verdict}\n  {self.step.text}{seen}"


@dataclass(frozen=True, slots=True)
class Halt:
    """The program stopped, as at a watchdog or an index out of range."""

    time_us: int
    fault: Diagnostic


class Measurement(NamedTuple):
    """``remark`` is the comment on its line, and the round of a ``repeat``."""

    expression: str
    value: str
    time_us: int
    remark: str = ""

    def __str__(self) -> str:
        return f"{self.expression} = {self.value}, at {format_time(self.time_us)}"


Lull = tuple[int, Sequence[Condition]]
"""Until this time, the player can miss scans that change only measurements, and none of these conditions."""


class _Ended(Exception):
    pass


class Player:
    """Runs the lines between scans. Whoever owns the clock scans once for each item of :meth:`scans`.

    A failed step ends the script. Unexpected damage does not, so that its consequences show.
    If the contactors that are moving at the end will do damage, the run goes on until they have.

    ``allowance_us`` is for an outside PLC, and is how late polling may make each of its answers.
    Such a PLC keeps its own settings and status, so steps that use them are skipped.
    """

    def __init__(
        self, script: Script, simulation: Simulation, at_least_us: int = 0, allowance_us: int | None = None
    ) -> None:
        self.script, self.simulation = script, simulation
        self.results: list[Result] = []
        self.failure: Result | None = None
        self.current: Step | None = None
        self._rules: list[tuple[Rule, int]] = []
        self._broken_us: dict[Place, tuple[int, int]] = {}
        """By a rule's place: the first and last scan of its latest breach."""
        self._outside, self.allowance_us = allowance_us is not None, allowance_us or 0
        self._drives = Drives(simulation)
        self._until_us = simulation.now_us + at_least_us
        self._measured_us: int | None = None
        """When a ``measure`` took a scan early. The next check counts from then, and so gains no time."""
        self._earlier_damage = len(simulation.damage)
        self._halt_is_expected = bool(simulation.controller_fault)
        self._restarted_halt: Halt | None = None
        self.earlier_forces = tuple(simulation.forced)
        self.unanswered: list[Expect | Rule] = []
        """Checks that held only by taking a division by zero or the like as 0; for a rule, in every scan."""
        self.moved = False
        """Whether any drive has run."""
        self.short_cycling: dict[int, str] = {}
        """What to say of each drive that has started too often."""
        self._driven, self._starts = [False] * len(self._drives.names), RecentStarts()

    @property
    def damage(self) -> list[Damage]:
        return self.simulation.damage[self._earlier_damage :]

    @property
    def unexpected_damage(self) -> list[Damage]:
        return [damage for damage in self.damage if damage.kind.lower() not in self.script.expected_damage]

    @property
    def halt(self) -> Halt | None:
        """A restart does not make up for a halt, unless the script has seen that halt's alarm."""
        simulation = self.simulation
        if self._restarted_halt or not simulation.controller_fault:
            return self._restarted_halt
        times_us = [event.time_us for event in simulation.events if event.kind == "controller"]
        return Halt(max(times_us, default=0), simulation.controller_fault)

    @property
    def passed(self) -> bool:
        """Whether nothing went wrong, which is also true of a script that checks nothing."""
        return not (self.failure or self.unexpected_damage or self.halt)

    def play(self) -> bool:
        """Run to the end, at full speed."""
        skipper = Skipper(self.simulation, self._drives.watched)
        for end_us, conditions in self.scans():
            skipper.scan(end_us, conditions)
        return self.passed

    def scans(self) -> Iterator[Lull]:
        simulation = self.simulation
        try:
            for self.current in self.script.steps:  # noqa: B020
                yield from self._perform(self.current)
            self.current = None
            rules_unseen = any(since_us == simulation.now_us for _, since_us in self._rules)
            if simulation.unscanned or rules_unseen:
                yield from self._scan_until(simulation.now_us + 1)
            yield from self._scan_until(self._until_us)
            if self.passed and (damage := damage_while_switching(simulation, self.script.expected_damage)):
                yield from self._scan_until(damage.time_us)
        except _Ended:
            pass
        failed = self.failure.step if self.failure else None
        unbroken = [(rule, since_us) for rule, since_us in self._rules if rule is not failed]
        self.results += [Result(rule, since_us, self._scanned_us) for rule, since_us in unbroken]

    @property
    def _scanned_us(self) -> int:
        return max(self.simulation.now_us - self.simulation.period_us, 0)

    def _perform(self, step: Step) -> Iterator[Lull]:
        simulation = self.simulation
        if isinstance(step, Act) or self._measured_us is None:
            began_us, self._measured_us = simulation.now_us, None
        else:
            began_us = self._measured_us
        if isinstance(step, Wait | Expect):
            self._measured_us = None
        if self._outside and (reason := self._cannot_apply(step)):
            self.results.append(Result(step, began_us, began_us, skipped=reason))
            if isinstance(step, Act | Wait):  # what follows would judge a machine that was not set up for it
                raise _Ended
            return
        match step:
            case Act():
                self._starts = self._starts.after_command()
                if step.command.verb == "restart":
                    if not self._halt_is_expected:
                        self._restarted_halt = self.halt
                    self._halt_is_expected = False
                simulation.apply(self._lengthened(step.command))
                # An outside PLC answers late, and the script must not end before it has.
                self._until_us = max(self._until_us, began_us + self.allowance_us)
                self.results.append(Result(step, began_us, began_us))
            case Wait():
                yield from self._scan_until(began_us + step.duration_us)
                self.results.append(Result(step, began_us, simulation.now_us))
            case Rule():
                self._rules.append((step, began_us))
                self.unanswered.append(step)
                if began_us < simulation.now_us:
                    self._check_rules(self._rules[-1:], simulation.values_for(step.condition))
            case Expect():
                yield from self._expect(step, began_us)
                self._halt_is_expected |= step.alarm == CONTROLLER_STOPPED.name
            case Measure():
                if simulation.unscanned:
                    self._measured_us = began_us
                    yield from self._scan_until(began_us + 1)
                self.results.append(Result(step, began_us, began_us, seen=self._measured(step.formula)))

    def _measured(self, formula: Formula) -> str:
        """A single tag has its unit."""
        values, tags = self.simulation.values_for(formula), self.simulation.tags
        if not formula.has_answer(values):
            return "no answer (a division by zero, or the like)"
        value = formula.value(values)
        if len(formula.names) == 1 and not formula.variables and value is values[formula.names[0]]:
            return tags[formula.names[0]].show(value)
        return Tag("", Kind.PROBE, TagType(formula.type)).show(value)

    @property
    def measurements(self) -> list[Measurement]:
        measured = (result for result in self.results if isinstance(result.step, Measure) and result.held)
        return [
            Measurement(
                each.step.text.split(None, 1)[1],
                each.seen,
                each.began_us,
                "; ".join(filter(None, [each.step.comment, each.step.place.detail])),
            )
            for each in measured
        ]

    def _cannot_apply(self, step: Step) -> str:
        if isinstance(step, Act) and step.command.verb == "restart":
            return "a script cannot restart an outside PLC"
        if isinstance(step, Wait) and 0 < step.duration_us < self.allowance_us and self.simulation.unscanned:
            return "polling may miss what lasts for less than the allowance"
        names: tuple[str, ...] = ()
        if isinstance(step, Act) and step.command.verb in ("set", "force"):
            names = (step.command.name,)
        elif isinstance(step, Expect) and step.alarm:
            when = self.simulation.alarms[step.alarm].definition.when
            names = when.names if when else ()
        elif isinstance(step, Expect | Rule) and step.condition:
            names = step.condition.names
        elif isinstance(step, Measure):
            names = step.formula.names
        kinds = (Kind.STATUS, Kind.SETTING) if isinstance(step, Act) else (Kind.STATUS,)
        own = [name for name in names if self.simulation.tags[name].kind in kinds]
        return f"an outside PLC keeps its own {', '.join(own)}" if own else ""

    def _lengthened(self, command: Command) -> Command:
        """A press that falls between two polls would be lost."""
        if command.verb != "press" or command.duration_us >= self.allowance_us:
            return command
        return self.simulation.commands.read(f"press {command.name} for {format_duration(self.allowance_us)}")

    def _expect(self, step: Expect, began_us: int) -> Iterator[Lull]:
        simulation, holds = self.simulation, self._claim(step)
        within_us = step.within_us + self.allowance_us
        if simulation.unscanned:  # what the lines before did shows only after a scan
            yield from self._scan_until(began_us + 1)
        if within_us and not holds():
            yield from self._scan_until(began_us + within_us + 1, holds)
        if not holds():
            waited = f" within {format_duration(within_us)}" if within_us else ""
            self._fail(step, began_us, f"this {'did not come' if waited else 'is not'} true{waited}")
        if step.condition and not step.condition.has_answer(simulation.values_for(step.condition)):
            self.unanswered.append(step)
        true_us, seen = max(self._scanned_us, began_us) if within_us else began_us, self._seen(step)
        if true_us - began_us < step.not_before_us - self.allowance_us:
            self._fail(
                step, began_us, f"this came true too soon, after {format_duration(true_us - began_us)}"
            )
        if (yield from self._scan_until(true_us + step.for_us, lambda: not holds())):
            lasted_us = self._scanned_us - true_us
            if lasted_us < step.for_us - self.allowance_us:
                self._fail(step, began_us, f"this stayed true for only {format_duration(lasted_us)}")
        ended_us = max(self._scanned_us, began_us)
        self.results.append(Result(step, began_us, ended_us, seen=seen, true_us=true_us))

    def _claim(self, step: Expect) -> Callable[[], bool]:
        simulation = self.simulation
        if condition := step.condition:
            return partial(condition.holds, simulation.values_for(condition))
        if step.alarm:
            return lambda: simulation.alarms[step.alarm].active
        if step.damage:
            return lambda: any(damage.kind.lower() == step.damage for damage in self.damage)
        if step.no_damage:
            return lambda: not self.damage
        return lambda: not any(self._drives.driven())

    def _scan_until(self, end_us: int, done: Callable[[], bool] | None = None) -> Generator[Lull, None, bool]:
        """Returns whether ``done`` came true before the end."""
        simulation = self.simulation
        values = simulation.values_for(*(rule.condition for rule, _ in self._rules))
        conditions = [rule.condition for rule, _ in self._rules]
        if isinstance(self.current, Expect) and self.current.condition:
            conditions.append(self.current.condition)
        first_us = simulation.now_us  # a new rule may be broken already
        while simulation.now_us < end_us:
            each_scan = simulation.now_us == first_us or self.unanswered or self.allowance_us
            yield simulation.now_us + 1 if each_scan else end_us, conditions
            if (driven := self._drives.driven()) != self._driven:
                self._count_starts(driven)
            if self._rules:
                self._check_rules(self._rules, values)
            if done and done():
                return True
        return False

    def _check_rules(self, rules: list[tuple[Rule, int]], values: Image) -> None:
        for rule, since_us in rules:
            if rule.condition.holds(values) != rule.wanted and not self._excused(rule):
                self._fail(rule, since_us, "this rule was broken")
            if self.unanswered and rule in self.unanswered and rule.condition.has_answer(values):
                self.unanswered.remove(rule)

    def _count_starts(self, driven: list[bool]) -> None:
        for index in (index for index, now in enumerate(driven) if now and not self._driven[index]):
            self.moved = True
            self._starts = self._starts.with_start(self._drives, index, self.simulation.now_us)
            if too_many := self._starts.too_many(self._drives, index):
                self.short_cycling[index] = too_many
        self._driven = driven

    def _excused(self, rule: Rule) -> bool:
        """A rule that ties outputs to inputs is broken until the PLC has polled. An interlock never is."""
        simulation, place = self.simulation, rule.place
        from_plc = {simulation.tags[name].kind is Kind.OUTPUT for name in rule.condition.names}
        if not self.allowance_us or len(from_plc) < 2:
            return False
        first_us, last_us = self._broken_us.get(place, (0, None))
        if last_us != simulation.now_us - simulation.period_us:
            first_us = simulation.now_us
        self._broken_us[place] = first_us, simulation.now_us
        return simulation.now_us - first_us <= self.allowance_us

    def is_being_excused(self, rule: Rule) -> bool:
        """Whether the rule was broken in the last scan, and waited for an outside PLC's answer."""
        return self._broken_us.get(rule.place, (0, None))[1] == self.simulation.now_us

    def _fail(self, step: Expect | Rule, began_us: int, problem: str) -> None:
        self.failure = Result(step, began_us, self._scanned_us, problem, self._seen(step))
        self.results.append(self.failure)
        raise _Ended

    def _seen(self, step: Expect | Rule) -> str:
        simulation = self.simulation
        if step.condition:
            return simulation.describe(step.condition.reads)
        if isinstance(step, Expect) and step.alarm:
            active = [alarm.definition.name for alarm in simulation.alarms if alarm.active]
            return f"active alarms: {', '.join(active) or 'none'}"
        if isinstance(step, Expect) and not (step.damage or step.no_damage):
            return f"{self._drives.describe() or 'nothing'} driven"
        return f"damage: {', '.join(dict.fromkeys(damage.kind for damage in self.damage)) or 'none'}"
