"""Laying out a block with its pins, and whatever feeds them."""

from dataclasses import replace
from textwrap import dedent

from stardelta.ladder import model as m
from stardelta.ladder.drawing.figure import FROM_RAIL, Figure, tag_of
from stardelta.ladder.drawing.shapes import Frame, Label, Shape, Symbol, Wire
from stardelta.ladder.graph.pinouts import Pinouts
from stardelta.ladder.graph.series_parallel import Box
from stardelta.ladder.syntax.names import as_shown
from stardelta.ladder.syntax.unparse import printable, unparse

_PITCH = 2  # rows from pin to pin, which leaves one for a live value
_STUB = 3


def put_execute(figure: Figure, item: m.Execute) -> None:
    code = [printable(line) for line in dedent(item.body.source).strip().splitlines()]
    figure.extend(2)
    x, width = figure.width, max([11, *map(len, code)]) + 3
    figure.shapes += [
        Frame(x, -2, width, len(code) + 3, "block", "EXECUTE", element=item.id),
        _centred("EXECUTE", x, width, -1, item.id),
        Label(x + 1, 0, "EN", "input", item="in", element=item.id),
        Label(x + width - 3, 0, "ENO", "output", "right", "in", element=item.id),
        *(Label(x + 2, row, line, "code", element=item.id) for row, line in enumerate(code, 1)),
    ]
    figure.cover(-2, len(code) + 1)
    figure.width, figure.power = x + width, (m.Wire(item.id),)
    figure.extend(1)


def box_figure(box: Box, before: Figure, feeds: dict[int, Figure], pinouts: Pinouts) -> Figure:
    """A new figure, with the line ``before`` the box as the first of the things that feed it."""
    block, figure, names = box.block, Figure(()), pinouts.input_names(box.block)
    if box.entry is not None:
        before.power = before.power or FROM_RAIL
        feeds = {box.entry: before} | feeds
    rows = _input_rows(box, feeds)
    x = _left_edge(block, feeds, rows)
    outputs = _outputs(box, names, pinouts)
    instance = unparse(block.instance) if block.instance else ""
    both = max([0, *map(len, names)]) + max([0, *map(len, outputs)])
    width = max(len(block.type_name) + 3, both + 4, len(instance) - 1, 8)
    for index, y in rows.items():
        if feed := feeds.get(index):
            figure.put(0, y, feed)
            figure.wire(feed.width, y, x - feed.width, 0, feed.power)
        figure.shapes += _input(block, index, pinouts.spelt(block, names[index]), x, y, is_fed=index in feeds)
    bottom = max([0, *rows.values(), _PITCH * (len(outputs) - 1)]) + 1
    figure.shapes.append(
        Frame(x, -2, width, bottom + 2, "block", block.type_name, element=block.id, tag=instance)
    )
    figure.shapes.append(_centred(block.type_name, x, width, -1, block.id))
    if instance:
        figure.shapes.append(replace(_centred(instance, x, width, -3, block.id), style="instance"))
    figure.cover(-3 if instance else -2, bottom)
    figure.width = x + width
    widest = 1
    for row, name in enumerate(outputs):
        widest = max(widest, _put_output(figure, box, pinouts.spelt(block, name), _PITCH * row))
    figure.power = (m.Wire(block.id, box.exit),) if box.exit else ()
    figure.extend(widest)
    return figure


def _centred(text: str, x: int, width: int, y: int, element: str) -> Label:
    return Label(x + (width + 1 - len(text)) // 2, y, text, "type", "centre", element=element)


def _input_rows(box: Box, feeds: dict[int, Figure]) -> dict[int, int]:
    """A feed passes under those above it. A plain value needs no more than the next row."""
    rows: dict[int, int] = {}
    y, clear = -_PITCH, 0
    for index in sorted(range(len(box.block.inputs)), key=lambda index: index != box.entry):
        y += _PITCH
        if feed := feeds.get(index):
            y = max(y, clear + feed.above) if rows else 0
            clear = y + feed.below + 1
        else:
            clear = max(clear, y + 1)
        rows[index] = y
    return rows


def _left_edge(block: m.Block, feeds: dict[int, Figure], rows: dict[int, int]) -> int:
    """A value stands under the feeds where there is room, and else to the right of them."""
    x = max([1, *(feed.width for feed in feeds.values())]) + _STUB
    for index, y in rows.items():
        if index not in feeds and (operand := block.inputs[index].operand):
            beside = (feed.width for n, feed in feeds.items() if rows[n] < y <= rows[n] + feed.below)
            x = max(x, max([0, *beside]) + len(unparse(operand)) + _STUB + 3)
    return x


def _input(block: m.Block, index: int, name: str, x: int, y: int, is_fed: bool) -> list[Shape]:
    pin = block.inputs[index]
    item = f"in:{pin.name.upper() or index}"
    shapes = [Label(x + 1, y, name, "input", item=item, element=block.id), *_marks(x - 1, y, pin, block.id)]
    if pin.operand and not is_fed:
        text, tag = as_shown(unparse(pin.operand)), tag_of(pin.operand)
        shapes.append(Wire(x - _STUB, y, _STUB, 0, carries=((block.id, item),)))
        shapes.append(
            Label(x - _STUB - 1 - len(text), y, text, "value", "right", item, element=block.id, tag=tag)
        )
    return shapes


def _outputs(box: Box, inputs: list[str], pinouts: Pinouts) -> list[str]:
    """The line leaves in the first row. A function block also shows the outputs that nothing uses."""
    first = [box.exit] if box.exit else ["ENO"] if "EN" in inputs else []
    unused = pinouts[box.block.type_name].outputs if box.block.instance else ()
    listed = (pin.name.upper() for pin in box.block.outputs)
    return list(dict.fromkeys([*first, *unused, *box.stores, *box.names, *listed]))


def _put_output(figure: Figure, box: Box, spelt: str, y: int) -> int:
    """Returns how many columns it needs to the right of the box."""
    name = spelt.upper()
    block, x, item = box.block, figure.width, f"out:{name}"
    pin = next((each for each in block.outputs if each.name.upper() == name), m.Pin(name))
    figure.shapes.append(Label(x - len(name), y, spelt, "output", "right", item, element=block.id))
    figure.shapes += _marks(x + 1, y, pin, block.id)
    labels = []
    if pin.operand:
        text, tag = as_shown(unparse(pin.operand)), tag_of(pin.operand)
        labels.append(Label(0, 0, text, "value", item=item, element=block.id, tag=tag))
    if store := box.stores.get(name):
        text = unparse(store.operand)
        labels.append(Label(0, 0, text, "value", item="value", element=store.id, tag=text))
    if name in box.names:
        labels.append(Label(0, 0, f">{box.names[name].name}>", "net"))
    end = Figure((m.Wire(block.id, name),))
    for label in labels:
        end.extend(1)
        end.end_with(label)
    if name == box.exit:  # the line goes on, so its variable stands above it
        end.shapes = [replace(each, y=-1) for each in end.shapes if isinstance(each, Label)]
    figure.put(x, y, end)
    return end.width


def _marks(x: int, y: int, pin: m.Pin, element: str) -> list[Shape]:
    letter = "/" if pin.negated else {m.Edge.RISING: "P", m.Edge.FALLING: "N"}.get(pin.edge)
    return [Symbol(x, y, "pin", letter, element=element)] if letter else []
