"""Sharing a time limit among methods that take turns."""

import time


class OutOfTime(Exception):
    """The whole limit has passed."""


class Budget:
    def __init__(self, limit_s: float) -> None:
        self._end = self._turn_end = time.monotonic() + limit_s

    @property
    def left_s(self) -> float:
        return self._end - time.monotonic()

    @property
    def left_in_turn_s(self) -> float:
        return min(self._turn_end, self._end) - time.monotonic()

    def start_turn(self, length_s: float) -> None:
        self._turn_end = time.monotonic() + length_s

    def cancel(self) -> None:
        self._end = time.monotonic()

    def check(self) -> None:
        if self.left_s <= 0:
            raise OutOfTime
