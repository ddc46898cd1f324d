"""Everything that can be done to a running machine, as lines of script.

Scripts, the HMI, Modbus and the Python API all take this one path, and a recording stores its text.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from stardelta.core.diagnostics import mistake, one_of, suggest, unknown
from stardelta.core.durations import format_duration, parse_duration_us
from stardelta.core.tags import Kind, Tag, Value
from stardelta.rig.alarms import SHELVE_US
from stardelta.rig.faults import FaultList, Injection
from stardelta.rig.machine_file.reader import Machine
from stardelta.rig.variables import ProgramVariables

PRESS_US = 200_000
_NAME = r"(?:`[^`]+`|\[[^\]]*\]|[^\s:=`\[])+"  # a variable may have spaces in backquotes and subscripts


@dataclass(frozen=True, slots=True)
class Command:
    """A checked command. ``text`` is its tidy spelling, which parses to the same command."""

    verb: str
    text: str = field(compare=False)
    name: str = ""
    value: Value = False
    duration_us: int = 0
    injections: tuple[Injection, ...] = ()
    reason: str = ""
    on_variable: bool = False
    """``name`` is then a variable of the program, and its value is ``literal``."""
    literal: str = ""

    def __str__(self) -> str:
        return self.text


class CommandReader:
    """Knows one machine's tags, faults and alarms, and refuses a command before it can do anything."""

    def __init__(
        self,
        machine: Machine,
        faults: FaultList,
        alarms: Iterable[str],
        outputs_free: bool,
        variables: ProgramVariables,
    ) -> None:
        self._machine, self._tags, self._faults = machine, machine.tags, faults
        self._alarms = list(alarms)
        self._outputs_free, self._variables = outputs_free, variables
        self.verbs: dict[str, Callable[[str, str], Command]] = {
            **dict.fromkeys(["press", "hold", "lift"], self._button),
            **dict.fromkeys(["set", "force"], self._write),
            "release": self._release,
            **dict.fromkeys(["inject", "clear"], self._fault),
            **dict.fromkeys(["acknowledge", "shelve", "unshelve", "disable", "enable"], self._alarm),
            "silence": self._silence,
            "link": self._link,
            "restart": self._restart,
        }

    def read(self, line: str) -> Command:
        verb, rest = [*line.split(None, 1), "", ""][:2]
        if verb.lower() not in self.verbs:
            raise unknown("command", verb, self.verbs)
        return self.verbs[verb.lower()](verb.lower(), rest.strip())

    def _button(self, verb: str, rest: str) -> Command:
        name, duration = _match(
            r"(\S+)(?:\s+for\s+(.+))?" if verb == "press" else r"(\S+)()", rest, f"{verb} START_PB"
        )
        tag = self._tags[name]
        if not tag.button:
            buttons = [tag.name for tag in self._tags if tag.button]
            raise mistake(f"{tag.name} is not a push button", f"use force, or {suggest(name, buttons)}")
        duration_us = parse_duration_us(duration) if duration else PRESS_US
        lasting = f" for {format_duration(duration_us)}" if duration else ""
        return Command(verb, f"{verb} {tag.name}{lasting}", tag.name, duration_us=duration_us)

    def _write(self, verb: str, rest: str) -> Command:
        name, text = _match(rf"({_NAME})\s*:?=\s*(.+)", rest, f"{verb} TAG = VALUE")
        if name not in self._tags:
            name = self._variables.find(name).name
            literal = self._variables.literal(name, text, forcing=verb == "force")
            return Command(verb, f"{verb} {name} = {literal}", name, on_variable=True, literal=literal)
        tag = self._tags[name]
        if tag.kind is Kind.PROBE:
            raise mistake(f"{tag.name} is a probe: it only reports on the plant", "inject a fault instead")
        if verb == "set":
            self._check_settable(tag)
        # A forced sensor may lie as wildly as a broken one.
        value = tag.convert(text) if verb == "force" and tag.kind is Kind.INPUT else tag.accept(text)
        return Command(verb, f"{verb} {tag.name} = {tag.literal(value)}", tag.name, value)

    def _check_settable(self, tag: Tag) -> None:
        force = f"write 'force {tag.name} = ...'"
        if tag.button:
            raise mistake(f"{tag.name} is a push button", f"write 'press {tag.name}', or {force}")
        if tag.kind is Kind.INPUT and tag.name in self._machine.wires:
            raise mistake(f"{tag.name} is an input, which the plant writes every scan", force)
        if tag.kind in (Kind.OUTPUT, Kind.STATUS) and not self._outputs_free:
            raise mistake(f"the controller writes {tag.name}", f"{force}, or run with --controller none")

    def _release(self, verb: str, rest: str) -> Command:
        (name,) = _match(f"({_NAME})", rest, "release TAG, or release all")
        if name not in self._tags and name.lower() != "all":
            name = self._variables.find(name).name
            return Command(verb, f"release {name}", name, on_variable=True)
        name = "" if name.lower() == "all" and name not in self._tags else self._tags[name].name
        return Command(verb, f"release {name or 'all'}", name)

    def _fault(self, verb: str, rest: str) -> Command:
        words = re.sub(r"\s*=\s*", "=", rest).split()
        plain = [word for word in words if "=" not in word]
        if not 1 <= len(plain) <= 2 or words[0] != plain[0]:
            raise mistake(
                f"'{verb} {rest}' cannot be read", f"write it like '{verb} jam' or '{verb} weld KM3'"
            )
        name, target = [*plain, ""][:2]
        if verb == "clear":
            injections = self._faults.to_clear(name, target)
            return Command(verb, f"clear {name.lower()} {target}".rstrip(), injections=injections)
        arguments = {key.lower(): text for key, _, text in (w.partition("=") for w in words if "=" in w)}
        injection = self._faults.to_inject(name, target, arguments)
        return Command(verb, f"inject {injection.text}", injections=(injection,))

    def _alarm(self, verb: str, rest: str) -> Command:
        if verb == "acknowledge" and rest.lower() in ("", "all"):
            return Command(verb, "acknowledge all")
        pattern = r"(\S+)(?:\s+for\s+(.+?))?(?:\s+because\s+(.+))?" if verb == "shelve" else r"(\S+)()()"
        name, duration, reason = _match(pattern, rest, f"{verb} ALARM")
        name = one_of("alarm", name, self._alarms)
        duration_us = parse_duration_us(duration) if duration else SHELVE_US
        reason = " ".join(reason.replace("#", "").split())
        more = f" for {format_duration(duration_us)}" if duration else ""
        more += f" because {reason}" if reason else ""
        return Command(verb, f"{verb} {name}{more}", name, duration_us=duration_us, reason=reason)

    def _silence(self, verb: str, rest: str) -> Command:
        _match("", rest, "silence")
        return Command(verb, verb)

    def _restart(self, verb: str, rest: str) -> Command:
        (how,) = _match("(warm|cold)", rest, "restart warm, or restart cold")
        return Command(verb, f"restart {how.lower()}", value=how.lower() == "warm")

    def _link(self, verb: str, rest: str) -> Command:
        (state,) = _match("(lost|restored)", rest, "link lost, or link restored")
        return Command(verb, f"link {state.lower()}", value=state.lower() == "lost")


def _match(pattern: str, text: str, example: str) -> tuple[str, ...]:
    if found := re.fullmatch(pattern, text, re.I | re.S):
        return found.groups("")
    cause = f"'{text}' cannot be read here" if text else "the line is incomplete"
    raise mistake(cause, f"write it like: {example}")
