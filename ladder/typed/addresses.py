"""Direct addresses such as ``%IX0.1``.

As in OpenPLC, each size has a table of its own: ``%IW0`` does not overlap ``%IX0.0``.
"""

import re

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place, mistake
from stardelta.ladder.typed.datatypes import ELEMENTARY, Scalar

_TYPES = {"X": "BOOL", "B": "BYTE", "W": "WORD", "D": "DWORD", "L": "LWORD"}
_ADDRESS = re.compile(r"%([IQM])([XBWDL]?)(\*|[0-9]{1,9}(?:\.[0-9]{1,9}){0,4})")


def canonical_address(text: str, place: Place) -> str:
    """The one spelling of an address: ``%i0.01`` is ``%IX0.1``. An open one, ``%I*``, stays open."""
    found = _ADDRESS.fullmatch(text.strip().upper())
    if not found:
        raise mistake(
            f"{text} is not an address", "write it like %IX0.0, %QX1.7, %IW0 or %MD2", place, Code.BAD_ADDRESS
        )
    area, size, rest = found.groups()
    if rest == "*":
        return f"%{area}*"
    numbers = [int(number) for number in rest.split(".")]
    if size in ("", "X") and len(numbers) > 1 and numbers[-1] > 7:
        byte, bit = divmod(numbers[-2] * 8 + numbers[-1], 8)
        remedy = f"bits count from 0 to 7; counting on from there gives %{area}X{byte}.{bit}"
        raise mistake(
            f"the address {text} names bit {numbers[-1]} of a byte", remedy, place, Code.BAD_ADDRESS
        )
    return f"%{area}{size or 'X'}{'.'.join(map(str, numbers))}"


def address_type(address: str) -> Scalar:
    """The type of a canonical address at which nothing is declared."""
    return ELEMENTARY[_TYPES[address[2]]]


def share_memory(one: str, other: str) -> bool:
    """Of two different canonical addresses, on a PLC whose addresses count bytes."""
    starts = [int(each[3:].partition(".")[0]) for each in (one, other)]
    ends = [
        start + max(address_type(each).bits // 8, 1) for start, each in zip(starts, (one, other), strict=True)
    ]
    return one[1] == other[1] and one[2] + other[2] != "XX" and max(starts) < min(ends)


def successive_addresses(first: str, count: int) -> list[str]:
    """From a canonical address on: bits go on into the next byte."""
    *upper, last = map(int, first[3:].split("."))
    if first[2] == "X" and upper:
        rows = [[*upper[:-1], *divmod(upper[-1] * 8 + last + step, 8)] for step in range(count)]
    else:
        rows = [[*upper, last + step] for step in range(count)]
    return [first[:3] + ".".join(map(str, row)) for row in rows]
