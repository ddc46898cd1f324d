"""Painting drawings as one SVG picture, one below the other."""

from collections.abc import Sequence
from html import escape

from stardelta.ladder.drawing.shapes import CELL_PX, Drawing, Frame, Shape, Symbol, Wire, layered

_W, _H = CELL_PX
_MARGIN_PX = 24
_HEADING_PX = 40
_STYLE = """
text { font: 13px "DejaVu Sans Mono", Consolas, Menlo, monospace; fill: #1a1a1a; white-space: pre }
path, rect, circle { fill: none; stroke: #555555; stroke-width: 1; stroke-linecap: square }
.wire, .rail, .transition, rect { shape-rendering: crispEdges }
.paper { fill: #ffffff; stroke: none }
.heading { font: bold 17px sans-serif }
.title, .type { font-weight: bold }
.comment { fill: #5a6470; font-style: italic }
.address, .input, .output { fill: #5a6470; font-size: 11px }
.net { fill: #1f5fa8 }
.letter { font-size: 11px; font-weight: bold }
.rail, .transition { stroke: #1a1a1a; stroke-width: 3 }
.symbol { stroke: #1a1a1a; stroke-width: 1.8 }
.frame { fill: #f3f5f7; stroke: #1a1a1a }
.actions, .bubble { fill: #ffffff }
.arrow { fill: #555555 }
"""


def as_svg(drawings: Sequence[Drawing]) -> str:
    body, y = [], _MARGIN_PX
    for drawing in drawings:
        body.append(f'<text class="heading" x="{_MARGIN_PX}" y="{y + 12}">{escape(drawing.heading)}</text>')
        body.append(f'<g transform="translate({_MARGIN_PX + _W // 2} {y + _HEADING_PX})">')
        body += map(_shape, layered(drawing.shapes))
        body.append("</g>")
        y += _HEADING_PX + (drawing.height + 1) * _H
    width = max([0, *(max(each.width, 2 * len(each.heading)) for each in drawings)]) * _W + 2 * _MARGIN_PX
    size = f'width="{width}" height="{y}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {y}" xml:space="preserve">'
    return "\n".join([head, f"<style>{_STYLE}</style>", f'<rect class="paper" {size}/>', *body, "</svg>", ""])


def _shape(shape: Shape) -> str:
    x, y = shape.x * _W, shape.y * _H
    match shape:
        case Wire(style="double"):
            left, length = min(x, x + shape.dx * _W) - 12, abs(shape.dx) * _W + 24
            return _path(f"M{left} {y - 2}h{length}M{left} {y + 2}h{length}", "symbol")
        case Wire():
            return _path(
                f"M{x} {y}l{shape.dx * _W} {shape.dy * _H}", "rail" if "rail" in shape.style else "wire"
            )
        case Frame():
            return _frame(shape, x, y)
        case Symbol():
            return _symbol(shape, x, y)
    anchor = {"left": "start", "centre": "middle", "right": "end"}[shape.align]
    return _text(shape.anchor_x * _W, y, shape.text, shape.style, anchor)


def _frame(frame: Frame, x: int, y: int) -> str:
    width, height = frame.dx * _W, frame.dy * _H
    style = "actions" if frame.kind == "actions" else "frame"
    insets = (0, 3) if frame.kind == "initial step" else (0,)
    return "".join(
        f'<rect class="{style}" x="{x + n}" y="{y + n}" width="{width - 2 * n}" height="{height - 2 * n}"/>'
        for n in insets
    )


def _symbol(symbol: Symbol, x: int, y: int) -> str:
    match symbol.kind, symbol.letter:
        case "transition", _:
            return _path(f"M{x - 10} {y}h20", "transition")
        case "jump", _:
            return _path(f"M{x - 5} {y - 4}h10l-5 9z", "arrow")
        case "pin", "/":
            return f'<circle class="bubble" cx="{x}" cy="{y}" r="4"/>'
        case "pin", edge:
            return _path(
                f"M{x - 3} {y - 5}l6 5l-6 5" if edge == "P" else f"M{x + 3} {y - 5}l-6 5l6 5", "symbol"
            )
    sides = f"M{x - 7} {y - 7}v14M{x + 7} {y - 7}v14"
    if symbol.kind == "coil":
        sides = f"M{x - 5} {y - 7}q-6 7 0 14M{x + 5} {y - 7}q6 7 0 14"
    if symbol.letter == "/":
        return _path(f"{sides}M{x - 3} {y + 6}l6 -12", "symbol")
    return _path(sides, "symbol") + (_text(x, y, symbol.letter, "letter", "middle") if symbol.letter else "")


def _path(outline: str, style: str) -> str:
    return f'<path class="{style}" d="{outline}"/>'


def _text(x: float, y: int, text: str, style: str, anchor: str) -> str:
    return f'<text class="{style}" x="{x:.0f}" y="{y + 4}" text-anchor="{anchor}">{escape(text)}</text>'
