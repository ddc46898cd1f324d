"""Expressions, types and initial values of the model, as IEC 61131-3 text again."""

from stardelta.ladder import model as m
from stardelta.ladder.syntax.names import quoted, quoted_callee

_LOOSEST_FIRST = ("OR", "XOR", "AND", "= <>", "< > <= >=", "+ -", "* / MOD", "**")
_BINDING = {operator: rank for rank, group in enumerate(_LOOSEST_FIRST) for operator in group.split()}
_UNARY = len(_LOOSEST_FIRST)


def unparse(node: m.Initial | m.TypeSpec | m.Range | m.Argument) -> str:
    """One line of text that parses back to an equal node."""
    match node:
        case m.Name():
            return quoted(node.name)
        case m.Literal() | m.Address():
            return node.text
        case m.Member(m.Address(text), bit) if bit.isdecimal():  # %QB0.3 would be one address
            return f"{text}.%X{bit}"
        case m.Member():
            return f"{unparse(node.base)}.{node.name if node.name.isdecimal() else quoted(node.name)}"
        case m.Index():
            dot = "." if node.is_bit else ""
            return f"{unparse(node.base)}{dot}[{', '.join(map(unparse, node.subscripts))}]"
        case m.Operation():
            return _operation(node)
        case m.Call(m.Name(m.ASSIGN), (target, value)):
            return f"({unparse(target)} := {unparse(value)})"
        case m.Call():
            callee = (
                quoted_callee(node.callee.name) if isinstance(node.callee, m.Name) else unparse(node.callee)
            )
            return f"{callee}({', '.join(map(unparse, node.arguments))})"
        case m.Argument():
            head = f"{'NOT ' if node.negated else ''}{quoted(node.name)} {'=>' if node.output else ':='} "
            return (head if node.name else "") + unparse(node.value)
        case m.Range():
            return f"{unparse(node.low)}..{unparse(node.high)}"
        case m.ArrayValue():
            return f"[{', '.join(_repeated(*item) for item in node.items)}]"
        case m.StructValue():
            return f"({', '.join(f'{quoted(name)} := {unparse(value)}' for name, value in node.fields)})"
    return _type(node)


def _operation(node: m.Operation) -> str:
    first, *others = node.operands
    if not others:
        return ("NOT " if node.operator == "NOT" else node.operator) + _bracketed(first, _UNARY + 1)
    rank = _BINDING[node.operator]
    rest = (f"{sign} {_bracketed(other, rank + 1)}" for sign, other in zip(node.between, others, strict=True))
    return " ".join([_bracketed(first, rank), *rest])


def _bracketed(node: m.Expression, loosest: int) -> str:
    text = unparse(node)
    if not isinstance(node, m.Operation):
        return text
    rank = _UNARY if len(node.operands) == 1 else _BINDING[node.operator]
    # AND binds tighter than OR, but nobody should need to remember that to read an interlock.
    return f"({text})" if rank < loosest or (node.operator == "AND" and loosest < rank) else text


def _repeated(count: int, value: m.Initial | None) -> str:
    text = unparse(value) if value else ""
    return text if count == 1 and value else f"{count}({text})"


def _type(node: m.TypeSpec) -> str:
    match node:
        case m.NamedType():
            return f"{node.name}[{unparse(node.length)}]" if node.length else quoted(node.name)
        case m.SubrangeType():
            return f"{node.base.name} ({unparse(node.range)})"
        case m.ArrayType():
            return f"ARRAY [{', '.join(map(unparse, node.dimensions))}] OF {_type(node.element)}"
        case m.EnumType():
            values = (
                f"{quoted(name)} := {unparse(value)}" if value else quoted(name)
                for name, value in node.values
            )
            return f"({', '.join(values)}) {node.base}".rstrip()
        case m.StructType():
            return " ".join(["STRUCT", *map(declaration, node.fields), "END_STRUCT"])
        case m.ReferenceType():
            return f"REFERENCE TO {_type(node.target)}"
        case m.InterfaceType():
            return "INTERFACE"


def declaration(variable: m.Variable) -> str:
    """``NAME AT %IX0.0 : BOOL := TRUE;``"""
    name = quoted(variable.name) if variable.name != variable.address else ""
    address = f"AT {variable.address}" if variable.address else ""
    edge = {m.Edge.RISING: "R_EDGE", m.Edge.FALLING: "F_EDGE"}.get(variable.edge, "")
    initial = f":= {unparse(variable.initial)}" if variable.initial else ""
    return " ".join(filter(None, [name, address, ":", unparse(variable.type), edge, initial])) + ";"


def printable(text: str) -> str:
    """Users' text without the control characters that would steer a terminal or break XML."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text.expandtabs(4))
