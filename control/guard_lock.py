"""Keeping a guard locked until the machine behind it has come to rest."""

from enum import Enum, auto

from stardelta.control.chart import Chart, Row, Scan


class Locking(Enum):
    LOCKED = auto()
    SETTLING = auto()
    RELEASED = auto()


G = Locking
_LETTING_GO = (G.SETTLING, G.RELEASED)


class GuardLock(Chart):
    """Releases on measured standstill, never on time alone: how long a rotor coasts depends on its load."""

    states = Locking
    table = [
        Row("lock_to_start", _LETTING_GO, G.LOCKED,   "not line_stopped"),
        Row("lock_live",     _LETTING_GO, G.LOCKED,   "not contactors_open"),
        Row("lock_turning",  _LETTING_GO, G.LOCKED,   "not standstill"),
        Row("settle",        G.LOCKED,    G.SETTLING, "line_stopped", "contactors_open", "standstill"),
        Row("release",       G.SETTLING,  G.RELEASED, "settle_time_over"),
    ]  # fmt: skip

    line_stopped = contactors_open = standstill = False

    def __init__(self, scan: Scan, *, settle_s: float) -> None:
        super().__init__(scan, "Guard lock")
        self._settle_s = settle_s

    @property
    def settle_time_over(self) -> bool:
        return self.elapsed_s >= self._settle_s
