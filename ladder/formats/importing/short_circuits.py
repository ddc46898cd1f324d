"""CODESYS does not call a block in a parallel branch while a branch of plain contacts beside it conducts.

Source: CODESYS help, "Closed Branch". The block gets an EN that says so.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from stardelta.core.diagnostics import Place
from stardelta.ladder import model as m
from stardelta.ladder.formats.importing.execution_order import Sheet
from stardelta.ladder.graph.queries import reached, sources_of


def skip_bypassed_blocks(
    sheet: Sheet, start: Sequence[m.Wire], ends: list[tuple[m.Wire, ...]], place: Place
) -> None:
    """The branches lead from the wires ``start`` to each of the ``ends``."""
    elements = {each.id: each for each in sheet.elements}
    branches = [(end, _blocks_between(start, end, elements)) for end in ends]
    bypass = tuple(wire for end, blocks in branches if not blocks for wire in end)
    for block in dict.fromkeys(block for _, blocks in branches for block in blocks) if bypass else ():
        enable = m.Pin("EN", bypass, negated=True)
        if own := next((pin for pin in block.inputs if pin.name.upper() == "EN"), None):
            both = (replace(own, name="IN1"), replace(enable, name="IN2"))
            key = f"{block.id}.en.{len(sheet.elements)}"
            sheet.elements.insert(
                sheet.elements.index(block),
                m.Block(key, "AND", None, both, place=place, position=block.position),
            )
            enable = m.Pin("EN", (m.Wire(key),))
        inputs = (enable, *(pin for pin in block.inputs if pin is not own))
        sheet.elements[sheet.elements.index(block)] = replace(block, inputs=inputs)


def _blocks_between(
    start: Sequence[m.Wire], end: Iterable[m.Wire], elements: dict[str, m.Element]
) -> list[m.Block]:
    inside = elements.keys() - {wire.source for wire in start}
    keys = reached(
        (wire.source for wire in end), lambda key: sources_of(elements[key]) if key in inside else ()
    )
    return [block for key in keys if key in inside and isinstance(block := elements[key], m.Block)]
