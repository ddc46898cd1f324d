"""Reading a ``.rehearsal`` script: plain lines that a commissioning engineer can read aloud."""

import re
from dataclasses import dataclass
from pathlib import Path

from stardelta.core.diagnostics import Diagnostic, InputError, Place, mistake, unknown
from stardelta.core.durations import parse_duration_us
from stardelta.core.files import read_text
from stardelta.ladder.conditions import Condition, compile_condition
from stardelta.plant_models.plant import DAMAGE_KINDS
from stardelta.rig.commands import Command
from stardelta.rig.simulation import Simulation

FORMAT_VERSION = 1
LARGEST_SCRIPT_BYTES = 16 * 2**20
_MOST_MISTAKES = 20

_COMMENT = re.compile(r"(?:^|\s)#")
_TIMING = re.compile(r"(?i)(?<!\S)(within|for)(?!\S)")
_NAMED = re.compile(r"(?i)(damage|alarm)\s+(\w+)")
_OWN_WORDS = ("title", "format", "wait", "expect", "never", "always")


@dataclass(frozen=True, slots=True)
class Step:
    place: Place
    text: str


@dataclass(frozen=True, slots=True)
class Act(Step):
    command: Command


@dataclass(frozen=True, slots=True)
class Wait(Step):
    duration_us: int


@dataclass(frozen=True, slots=True)
class Rule(Step):
    """``always`` or ``never``: checked every scan from its line on."""

    condition: Condition
    wanted: bool


@dataclass(frozen=True, slots=True)
class Expect(Step):
    """Of a condition, a kind of damage or an alarm: true within one time, and then for another."""

    within_us: int
    for_us: int
    condition: Condition | None = None
    damage: str = ""
    alarm: str = ""


@dataclass(frozen=True)
class Script:
    file: str
    title: str
    steps: tuple[Step, ...]

    @property
    def expected_damage(self) -> set[str]:
        return {step.damage for step in self.steps if isinstance(step, Expect) and step.damage}


def read_script(path: Path, simulation: Simulation) -> Script:
    return parse_script(read_text(path, LARGEST_SCRIPT_BYTES), str(path), simulation)


def parse_script(text: str, file: str, simulation: Simulation) -> Script:
    """Check every line against the machine before any of them runs, and report all the mistakes."""
    title, steps = Path(file).stem, []
    mistakes: list[Diagnostic] = []
    for number, raw in enumerate(text.split("\n"), start=1):
        line, place = _COMMENT.split(raw, maxsplit=1)[0].rstrip(), Place(file, number)
        word, rest = [*line.split(None, 1), "", ""][:2]
        try:
            if word.lower() == "title":
                title = rest or title
            elif word.lower() == "format":
                _check_format(rest, place)
            elif word:
                steps.append(_step(word.lower(), rest, line, place, simulation))
        except InputError as error:
            mistakes += error.at(place).diagnostics
            if word.lower() == "format" or len(mistakes) >= _MOST_MISTAKES:
                break
    if mistakes:
        raise InputError(*mistakes)
    if not steps:
        raise mistake(
            "the script has no steps", "add lines such as 'press START_PB' and 'wait 10s'", Place(file, 1)
        )
    return Script(file, title, tuple(steps))


def _check_format(version: str, place: Place) -> None:
    if not re.fullmatch(r"[1-9][0-9]{0,5}", version):
        raise mistake(f"'{version}' is not a format version", f"write: format {FORMAT_VERSION}", place)
    if int(version) > FORMAT_VERSION:
        cause = (
            f"this script has format {version}, from a newer Stardelta; this one reads up to {FORMAT_VERSION}"
        )
        raise mistake(cause, "upgrade Stardelta", place)


def _step(word: str, rest: str, line: str, place: Place, simulation: Simulation) -> Step:
    text = line.strip()
    if word not in _OWN_WORDS:
        if word not in simulation.commands.verbs:
            raise unknown("command", word, [*_OWN_WORDS, *simulation.commands.verbs])
        return Act(place, text, simulation.commands.read(text))
    if not rest:
        example = "5s" if word == "wait" else "KM1 AND KM2"
        raise mistake(f"nothing follows '{word}'", f"write it like: {word} {example}")
    if word == "wait":
        return Wait(place, text, parse_duration_us(re.sub(r"(?i)^for\s+", "", rest)))
    begins = Place(place.file, place.line, len(line) - len(rest) + 1)
    if word == "expect":
        return _expect(rest, text, place, begins, simulation)
    return Rule(place, text, compile_condition(rest, simulation.tags, begins), wanted=word == "always")


def _expect(rest: str, text: str, place: Place, begins: Place, simulation: Simulation) -> Expect:
    # A 'for' inside a quoted state name is no keyword.
    masked = re.sub(r"'[^']*'", lambda quoted: "_" * len(quoted[0]), rest)
    claim, *timings = _TIMING.split(masked)
    times_us = {
        word.lower(): parse_duration_us(t) for word, t in zip(timings[::2], timings[1::2], strict=True)
    }
    if 2 * len(times_us) < len(timings):
        raise mistake("'within' or 'for' is given twice", "write it like: expect KM4 within 5s for 10s")
    within_us, for_us = times_us.get("within", 0), times_us.get("for", 0)
    claim = rest[: len(claim)].strip()
    named = _NAMED.fullmatch(claim)
    if not named:
        if claim.lower() == "damage" and claim not in simulation.tags:
            raise mistake("'expect damage' needs a kind", f"add one of: {', '.join(DAMAGE_KINDS)}")
        return Expect(place, text, within_us, for_us, compile_condition(claim, simulation.tags, begins))
    if named[1].lower() == "alarm":
        return Expect(place, text, within_us, for_us, alarm=simulation.alarms[named[2]].definition.name)
    if named[2].lower() not in DAMAGE_KINDS:
        raise unknown("kind of damage", named[2], DAMAGE_KINDS)
    return Expect(place, text, within_us, for_us, damage=named[2].lower())
