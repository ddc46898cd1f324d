"""Operands and arguments are worked out from the left, as IEC 61131-3 has it for operands.

A value is a formula that is read only where it is used, while a call is code that has already run by then.
So in ``n + Bump(n)``, the first ``n`` must be copied before the call.
"""

from collections.abc import Sequence

from stardelta.core.diagnostics import Place
from stardelta.ladder import model as m
from stardelta.ladder.graph.rewriting import nodes_in
from stardelta.ladder.lowering.scope import Build
from stardelta.ladder.typed import ir


def changes(code: list[ir.Stmt], values: Sequence[ir.Expr]) -> list[int]:
    """The positions of the values that read something which the code writes."""
    written = list(ir.written_cells(code)) if values else []
    temps = {each.number for each in written if isinstance(each, ir.Temp)}
    spans = {each.extent for each in written if isinstance(each, ir.Cell)}

    def is_written(part: ir.Expr) -> bool:
        if isinstance(part, ir.Cell):
            return any(each.start < part.extent.stop and part.extent.start < each.stop for each in spans)
        return isinstance(part, ir.Temp) and part.number in temps

    return [n for n, value in enumerate(values if written else ()) if any(map(is_written, ir.walk(value)))]


def warn(build: Build, node: object, code: list[ir.Stmt], place: Place) -> None:
    """Not for a stand-in, which is only assumed to write, nor for a timer that is updated as it is read."""
    temps = (each.number for each in ir.written_cells(code) if isinstance(each, ir.Temp))
    if build.unit.stand_in_marks.isdisjoint(temps) and any(isinstance(e, m.Call) for e in nodes_in(node)):
        cause = "this call changes a value to its left, which is read before it here; a PLC may read it after"
        build.warn_of_runtimes(cause, "make the call in a statement of its own", place)
