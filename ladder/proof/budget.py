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

    def cut_to(self, left_s: float) -> None:
        self._end = min(self._end, time.monotonic() + left_s)

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise OutOfTime
