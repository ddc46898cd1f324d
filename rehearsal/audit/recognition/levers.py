"""The inputs that the search works: those on the panel, and the first few of those that the panel holds."""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from stardelta.ladder.typed.datatypes import Value
from stardelta.rehearsal.audit.recognition.contactors import Contactors
from stardelta.rehearsal.audit.recognition.held_inputs import forced
from stardelta.rehearsal.audit.recognition.meanings import IoRole
from stardelta.rehearsal.audit.recognition.probe import TAP_S
from stardelta.rehearsal.audit.recognition.signals import INPUT_TAGS, Signal
from stardelta.rehearsal.audit.recognition.starting import Response, StartTrial

_DEVICES = {IoRole.EMERGENCY: "estop", IoRole.GUARD: "guard_open", IoRole.OVERLOAD: "overload"}
_SECOND_STOPS = (IoRole.STOP, IoRole.GUARD, IoRole.OVERLOAD)
_MOST_HELD = 2  # of each effect

Effect = Enum("Effect", "ASKS STOPS CANCELS NONE")
"""A lever may ask for the motor, keep it off, or only take back a start that came before."""


class Lever(NamedTuple):
    """``values`` and ``lines`` are the input's value and a line of script: let go, and then worked."""

    signal: Signal
    role: IoRole
    effect: Effect
    values: tuple[Value, Value]
    lines: tuple[str, str]
    name: str = ""
    """Of a stop, as in the campaign's exercises."""
    takes_s: float = 0.0
    """Until a stop has switched the motor off."""
    dwell_s: float = TAP_S
    is_held: bool = False
    """The panel has no part for it."""

    @property
    def is_button(self) -> bool:
        return self.lines[1].startswith("hold")


def held_lever(signal: Signal, effect: Effect, values: tuple[Value, Value]) -> Lever:
    name = "" if effect is Effect.ASKS else "second_stop"
    lines = forced(signal, values[0]), forced(signal, values[1])
    return Lever(signal, signal.role, effect, values, lines, name, is_held=True)


def find_levers(
    contactors: Contactors, trial: StartTrial, wired: Mapping[str, Signal], stopping: Sequence[Signal]
) -> Iterator[Lever]:
    """``wired`` are the panel's inputs by tag, and ``stopping`` the held inputs that stop the motor."""

    def values(signal: Signal) -> tuple[Value, Value]:
        return trial.rest.values[signal], not trial.rest.values[signal]

    for tag, signal in wired.items():
        role = IoRole.START if tag == "REVERSE_PB" else INPUT_TAGS.get(tag, IoRole.UNKNOWN)
        is_selector = tag == "REVERSE_PB" and contactors.reverse_is_selector
        name = _DEVICES.get(role, "stop" if role is IoRole.STOP else "")
        if role in _DEVICES:
            lines = f"clear {name}", f"inject {name}"
        elif role is IoRole.START and (is_selector or trial.response is Response.WHILE_HELD):
            lines = f"force {tag} = FALSE", f"force {tag} = TRUE"
        elif tag.endswith("_PB"):
            lines = f"lift {tag}", f"hold {tag}"
        else:
            continue
        effect = Effect.STOPS if name else Effect.NONE if role is IoRole.RESET else Effect.ASKS
        yield Lever(signal, role, effect, values(signal), lines, name)
    sources = contactors.starter.inputs_of(contactors.lines)
    named = contactors.signals.named(IoRole.START, IoRole.FORWARD, IoRole.REVERSE)
    starts = [each for each in named if each in sources and each not in wired.values()]
    yield from (held_lever(each, Effect.ASKS, values(each)) for each in starts[:_MOST_HELD])
    for effect in Effect:
        alike = [each for each in stopping if each not in starts and _effect_of(each, contactors) is effect]
        yield from (held_lever(each, effect, values(each)) for each in alike[:_MOST_HELD])


def _effect_of(stop: Signal, contactors: Contactors) -> Effect:
    """A second Stop may serve one direction, and not Jog. A level may start the motor when it comes back."""
    if stop.role is IoRole.EMERGENCY:
        return Effect.STOPS
    return Effect.CANCELS if stop.role in _SECOND_STOPS and len(contactors.lines) == 1 else Effect.ASKS
