"""What a monitored program did, as plain data for a window in another process.

Its view is nested as ``{instance: {"pou": name, "bodies": {body: {element id: {item: ...}}}}}``, where
``body`` is empty for the POU's own, or else names an action or a transition. The items are:

- contact: ``in`` and ``out`` (power), and ``closed``
- coil: ``in``, ``out``, and ``value`` (of its variable); jump, return and EXECUTE box: ``in``
- variable boxes: ``out`` for one that is read, ``value`` for one that is written
- block: ``in:PIN`` and ``out:PIN``, with the pin in capitals (or an unnamed input's number, from 0)
- step: ``active`` and ``time``; transition: ``fired``
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from stardelta.ladder.runtime import values
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import BOOL

Report = dict[str, dict[str, Any]]


class Monitor:
    def __init__(self, probes: Sequence[ir.Probe], shown: list[Any], marks: bytearray) -> None:
        self._probes, self._shown, self._marks = probes, shown, marks
        self._ever = bytes(len(marks))

    def view(self) -> Report:
        """Each element as it last ran: a BOOL as true or false, anything else as text.

        An element that was not evaluated is absent. Its ``pulsed`` lists the items that are false now but
        were true since the last view, so that a pulse of one scan leaves a mark.
        """
        report: Report = {}
        for number, (probe, value) in enumerate(zip(self._probes, self._shown, strict=True)):
            if value is not None:
                instance = report.setdefault(probe.instance, {"pou": probe.pou, "bodies": {}})
                items = instance["bodies"].setdefault(probe.body, {}).setdefault(probe.element, {})
                items[probe.item] = value if probe.type is BOOL else values.show(value, probe.type)
                if value is False and self._marks[2 * number + 1]:
                    items.setdefault("pulsed", []).append(probe.item)
        self._ever = bytes(map(int.__or__, self._ever, self._marks))
        self._marks[:] = bytes(len(self._marks))
        return report

    def was_ever_true(self, probe: int) -> bool:
        return bool(self._ever[2 * probe + 1] or self._marks[2 * probe + 1])

    @contextmanager
    def leaving_no_marks(self) -> Iterator[None]:
        """For scans that are taken back."""
        marks = bytes(self._marks)
        try:
            yield
        finally:
            self._marks[:] = marks
