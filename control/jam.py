"""Finding a jam, clearing it by reversing, and jogging by hand when that fails."""

from enum import Enum, auto

from stardelta.control.chart import Chart, Row, Scan
from stardelta.control.signals import OnDelay, Panel, RecentCount
from stardelta.control.starter import FORWARD, REVERSE

_REST_BEFORE_JOG_S = 0.5  # standstill is any speed under 2 %; this lets the last of it die


class JamWatch:
    """Finds a jam in a drive that has no torque switch: high current that lasts, or low speed at once.

    Every start shows both, so neither counts until the drive has been powered for ``run_up_s``.
    """

    def __init__(self, scan: Scan, *, run_up_s: float, current_s: float) -> None:
        self._run_up_s, self._current_s = run_up_s, current_s
        self._powered, self._straining = OnDelay(scan), OnDelay(scan)

    def jammed(self, powered: bool, current_high: bool, speed_low: bool) -> bool:
        run_up = self._powered.lasted(powered, self._run_up_s)
        return self._straining.lasted(run_up and current_high, self._current_s) or (run_up and speed_low)


class Clearing(Enum):
    WATCHING = auto()
    COASTING = auto()
    SETTLING = auto()
    REVERSING = auto()
    COASTING_BACK = auto()
    SETTLING_BACK = auto()
    LOCKED_OUT = auto()


C = Clearing
CYCLE = (C.COASTING, C.SETTLING, C.REVERSING, C.COASTING_BACK, C.SETTLING_BACK)


class JamClearing(Chart):
    """Drop the motor, wait for standstill, reverse, wait again and go on. Too many jams lock it out."""

    states = Clearing
    table = [
        Row("abandon",  CYCLE,           C.WATCHING,      "not line_running"),
        Row("give_up",  C.WATCHING,      C.LOCKED_OUT,    "jammed", "line_running", "out_of_reversals"),
        Row("drop",     C.WATCHING,      C.COASTING,      "jammed", "line_running"),
        Row("settle",   C.COASTING,      C.SETTLING,      "standstill"),
        Row("roll_on",  C.SETTLING,      C.COASTING,      "not standstill"),
        Row("reverse",  C.SETTLING,      C.REVERSING,     "settle_time_over"),
        Row("give_up",  C.REVERSING,     C.LOCKED_OUT,    "jammed"),
        Row("drop",     C.REVERSING,     C.COASTING_BACK, "reverse_time_over"),
        Row("settle",   C.COASTING_BACK, C.SETTLING_BACK, "standstill"),
        Row("roll_on",  C.SETTLING_BACK, C.COASTING_BACK, "not standstill"),
        Row("resume",   C.SETTLING_BACK, C.WATCHING,      "settle_time_over"),
        Row("reset",    C.LOCKED_OUT,    C.WATCHING,      "reset_released"),
    ]  # fmt: skip

    line_running = jammed = standstill = reset_released = False
    powered_s = 0.0

    locked_out = False
    direction = FORWARD
    """Which way the motor may run now, or 0."""

    def __init__(self, scan: Scan) -> None:
        super().__init__(scan, "Jam clearing")
        self.reversals = RecentCount(scan)

    def step(self) -> None:
        if not self.locked_out:  # a lockout holds the count
            self.reversals.forget_older_than(self.scan.io["JAM_WINDOW"])
        super().step()

    def on_transition(self, trigger: str) -> None:
        self.locked_out = self.state is C.LOCKED_OUT
        self.direction = FORWARD if self.state is C.WATCHING else REVERSE if self.state is C.REVERSING else 0
        if trigger == "reverse":
            self.reversals.add()
        elif trigger == "reset":
            self.reversals.clear()

    @property
    def out_of_reversals(self) -> bool:
        return bool(0 < self.scan.io["MAX_REVERSALS"] <= len(self.reversals))

    @property
    def settle_time_over(self) -> bool:
        return bool(self.elapsed_s >= self.scan.io["SETTLE_TIME"])

    @property
    def reverse_time_over(self) -> bool:
        return bool(self.powered_s >= self.scan.io["REVERSE_TIME"])


class Jogging(Enum):
    IDLE = auto()
    ASKED = auto()
    JOGGING = auto()


J = Jogging


class Jog(Chart):
    """Hold to run. It takes a new press, made while it is permitted and the machine stands."""

    states = Jogging
    table = [
        Row("let_go", (J.ASKED, J.JOGGING), J.IDLE,    "not jog_held"),
        Row("forbid", (J.ASKED, J.JOGGING), J.IDLE,    "not jog_permitted"),
        Row("ask",    J.IDLE,               J.ASKED,   "jog_pressed", "jog_permitted", "standstill"),
        Row("jog",    J.ASKED,              J.JOGGING, "at_rest"),
    ]  # fmt: skip

    jog_held = jog_pressed = jog_permitted = standstill = at_rest = False

    jogging = False

    def __init__(self, scan: Scan, panel: Panel, *, rest_s: float = _REST_BEFORE_JOG_S) -> None:
        super().__init__(scan, "Jog")
        self._panel, self._rest_s = panel, rest_s
        self._rest = OnDelay(scan)

    def watch(self, permitted: bool, standstill: bool) -> bool:
        """Step, and tell whether the motor should run."""
        panel = self._panel
        self.jog_held, self.jog_pressed = panel.jog, panel.jog_pressed
        self.jog_permitted, self.standstill = permitted and not panel.stop, standstill
        self.at_rest = self._rest.lasted(standstill, self._rest_s)
        self.step()
        return self.jogging

    def on_transition(self, trigger: str) -> None:
        self.jogging = self.state is J.JOGGING
