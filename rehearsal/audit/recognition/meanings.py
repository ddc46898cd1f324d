"""What an input or output is for, going by its name and comment alone."""

import re
from enum import StrEnum
from typing import NamedTuple

from stardelta.rehearsal.audit.recognition.words import Wording, read_comment


class IoRole(StrEnum):
    """Each value completes the words "its name means"."""

    START = "start"
    STOP = "stop"
    RESET = "reset"
    JOG = "jog"
    EMERGENCY = "emergency stop"
    OVERLOAD = "overload"
    GUARD = "guard"
    SUPPLY = "supply"
    STANDSTILL = "standstill"
    FEEDBACK = "feedback"
    FAULT = "fault"
    RUN = "run"
    CONDITION = "a condition of the process"
    MODE = "a mode"
    BYPASS = "a test or bypass"
    FORWARD = "forward"
    REVERSE = "reverse"
    STAR = "star"
    DELTA = "delta"
    MAIN = "main contactor"
    CONTACTOR = "contactor"
    MOTOR = "motor"
    STATUS = "status"
    LAMP = "a lamp or signal"
    APPARATUS = "something other than a motor"
    FLAG = "an internal flag"
    UNKNOWN = "nothing known"


class Sense(NamedTuple):
    """What the words say of an input's value while nothing is pressed and all is well.

    A bare "NC" in a comment is not firm: many authors mean the contact in the rung, and not the button.
    """

    rests_true: bool
    source: str
    is_firm: bool = True


STARTING_ROLES = (IoRole.START, IoRole.FORWARD, IoRole.RUN)
STOPPING_ROLES = (IoRole.STOP, IoRole.EMERGENCY, IoRole.OVERLOAD, IoRole.GUARD, IoRole.SUPPLY)

# The first row that fits wins: an "overload reset" is a reset, and a "forward limit" is no button.
_INPUT_ROLES = (
    (IoRole.BYPASS, ("bypass",)),
    (IoRole.MODE, ("restart",)),
    (IoRole.RESET, ("reset",)),
    (IoRole.EMERGENCY, ("emergency",)),
    (IoRole.OVERLOAD, ("overload",)),
    (IoRole.STANDSTILL, ("standstill", "turning")),
    (IoRole.GUARD, ("guard",)),
    (IoRole.CONDITION, ("limit", "process")),
    (IoRole.SUPPLY, ("supply",)),
    (IoRole.FAULT, ("fault",)),
    (IoRole.FEEDBACK, ("feedback",)),
    (IoRole.CONDITION, ("permissive",)),
    (IoRole.JOG, ("jog",)),
    (IoRole.STOP, ("stop",)),
    (IoRole.REVERSE, ("reverse",)),
    (IoRole.FORWARD, ("forward",)),
    (IoRole.START, ("start",)),
    (IoRole.MODE, ("mode", "automatic")),
    (IoRole.FEEDBACK, ("contactor", "status")),
    (IoRole.RUN, ("run", "enable")),
    (IoRole.CONDITION, ("substance",)),
)
_OUTPUT_ROLES = (
    (IoRole.LAMP, ("lamp", "fault", "emergency", "overload", "healthy")),
    (IoRole.APPARATUS, ("apparatus",)),
    (IoRole.FLAG, ("flag", "permissive", "reset", "feedback", "button")),
    (IoRole.STATUS, ("status",)),
    (IoRole.STAR, ("star",)),
    (IoRole.DELTA, ("delta",)),
    (IoRole.REVERSE, ("reverse",)),
    (IoRole.FORWARD, ("forward",)),
    (IoRole.MAIN, ("main",)),
    (IoRole.CONTACTOR, ("contactor",)),
    (IoRole.MOTOR, ("motor", "machine", "drive")),
    (IoRole.FLAG, ("mode", "automatic", "stop", "process", "limit", "jog", "time")),
    (IoRole.RUN, ("run", "start", "motor_letter")),
)
_WINDING_LETTERS = {"y": IoRole.STAR, "d": IoRole.DELTA}
# "TRUE while pressed", "0 = tripped"
_STATEMENT = re.compile(
    r"\b(?:(TRUE|FALSE)\b|([01])\s*[=:])([^,;.()]*?)(?=$|[,;.()]|\bTRUE|\bFALSE|\b[01]\s*=)", re.I
)


def input_role(wording: Wording) -> IoRole:
    if wording.has("start") and wording.has("stop") and not wording.has("emergency"):
        return IoRole.START  # one button or switch for both
    if wording.has("jog") and wording.has("switch", "mode", "run") and not wording.has("button"):
        return IoRole.MODE
    if wording.has("start") and wording.has("healthy", "enable") and not wording.has("button"):
        return IoRole.CONDITION
    if wording.has("button") and wording.has("start", "stop", "forward", "reverse"):
        # The "tank pump start button" is a button, whatever else it mentions.
        wording = Wording(wording.words, wording.ideas - {"process", "guard", "feedback", "supply"})
    if wording.has("contactor") and not wording.has("button", "start", "stop"):
        wording = Wording(wording.words, wording.ideas - {"forward", "reverse"})
    return _first_role(wording, _INPUT_ROLES)


def output_role(wording: Wording) -> IoRole:
    if wording.has("stop") and wording.has("motor", "machine") and not wording.has("start", "contactor"):
        return IoRole.LAMP  # "motor off"
    if wording.has("colour") and not wording.has("contactor"):  # in Spanish, the "red" is the mains
        return IoRole.LAMP
    role = _first_role(wording, _OUTPUT_ROLES)
    last = [word for word in wording.words if not word.isdigit()][-1:]
    if role in (IoRole.CONTACTOR, IoRole.MOTOR) and last and last[0] in _WINDING_LETTERS:
        return _WINDING_LETTERS[last[0]]
    return role


def _first_role(wording: Wording, rows: tuple[tuple[IoRole, tuple[str, ...]], ...]) -> IoRole:
    return next((role for role, ideas in rows if wording.has(*ideas)), IoRole.UNKNOWN)


def resting_sense(role: IoRole, name: Wording, comment: str) -> Sense | None:
    """Only clear words count. An `overloadTrip` or an `emergencyStop` is wired either way in practice."""
    for statement in _STATEMENT.finditer(comment):
        state = read_comment(statement[3])
        # In a name this would be unsafe: NO_OVERLOAD may be the normally open contact.
        if (is_rest := state.has("fault_free") or _describes_rest(role, state)) is not None:
            is_true = (statement[1] or statement[2]).upper() in ("TRUE", "1")
            return Sense(is_true == is_rest, "comment")
    remark = read_comment(comment)
    if remark.has("inverted") or name.has("inverted") or not {"n", "not"}.isdisjoint(_marks(name)):
        return Sense(True, "name") if role in (*STARTING_ROLES, IoRole.REVERSE) else None
    for said in (_is_closed(role, name), _describes_rest(role, name)):
        if said is not None:
            return Sense(said, "name")
    said = _is_closed(role, remark)
    return None if said is None else Sense(said, "comment", is_firm=False)


def _marks(name: Wording) -> tuple[str, ...]:
    """The ends of a name, where nStop and Stop_N have their mark of negation."""
    if name.has("normally_closed", "normally_open", "emergency"):
        return ()
    return name.words[:1] + name.words[-1:]


def _describes_rest(role: IoRole, wording: Wording) -> bool | None:
    """True for words such as "healthy", False for words such as "tripped"."""
    if role in (IoRole.FEEDBACK, IoRole.STANDSTILL, IoRole.RUN):
        return None  # "contactor OK" may mean that it has closed
    is_guard = role is IoRole.GUARD
    is_well = wording.has("healthy") or (is_guard and wording.has("closed"))
    has_acted = wording.has("acted") or (is_guard and wording.has("open"))
    if role in (IoRole.CONDITION, IoRole.SUPPLY, IoRole.MODE, IoRole.UNKNOWN):
        has_acted = False  # "oil pump active" may be either good or bad
    return None if is_well == has_acted else is_well


def _is_closed(role: IoRole, wording: Wording) -> bool | None:
    if role in (IoRole.GUARD, IoRole.SUPPLY, IoRole.CONDITION):
        return None  # a normally open contact may well be held closed while all is well
    is_closed = wording.has("normally_closed")
    return None if is_closed == wording.has("normally_open") else is_closed
