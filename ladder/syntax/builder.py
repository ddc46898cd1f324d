"""Building the model from a parse tree: one method for each rule of the grammar.

Each method gets the rule's parts as an untyped list, with None for an optional part left out.
The rules for expressions and statements are in ``code_builder.py``.
"""

from dataclasses import replace
from pathlib import PurePath
from typing import Any

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place, mistake, suggest
from stardelta.ladder import model as m
from stardelta.ladder.syntax.code_builder import CodeBuilder, Parts, unqualified
from stardelta.ladder.syntax.tokens import Token

_EDGES = {"R_EDGE": m.Edge.RISING, "F_EDGE": m.Edge.FALLING}


class _Declarations(CodeBuilder):
    def named_type(self, parts: Parts) -> m.NamedType:
        return m.NamedType(parts[0].text, *parts[1:], place=parts[0].place)

    def library_type(self, parts: Parts) -> m.NamedType:
        return m.NamedType(unqualified(f"{parts[0].text}.{parts[1].text}"), place=parts[0].place)

    def subrange_type(self, parts: Parts) -> m.SubrangeType:
        return m.SubrangeType(self.named_type(parts[:1]), parts[1], place=parts[0].place)

    def array_type(self, parts: Parts) -> Any:
        *dimensions, element = parts
        return self._nested(m.ArrayType(tuple(dimensions), element, place=parts[0].place), element)

    def reference_type(self, parts: Parts) -> Any:
        return self._nested(m.ReferenceType(parts[0], place=parts[0].place), parts[0])

    def struct_type(self, parts: Parts) -> Any:
        fields = tuple(field for declaration in parts for field in declaration)
        node = m.StructType(fields, place=fields[0].place if fields else self.source.origin)
        return self._nested(node, *(each.type for each in fields))

    def enum_type(self, parts: Parts) -> m.EnumType:
        values = [part for part in parts if not isinstance(part, Token)]
        base = next((part.text for part in parts if isinstance(part, Token)), "")
        return m.EnumType(tuple((name.text, value) for name, value in values), base, place=values[0][0].place)

    def typed_enum_type(self, parts: Parts) -> m.EnumType:
        base, name, number, *others = parts
        return self.enum_type([base, [name, number], *others])

    def array_value(self, parts: Parts) -> Any:
        values = [value for _, value in parts if value is not None]
        place = values[0].place if values else self.source.origin
        return self._nested(m.ArrayValue(tuple(parts), place=place), *values)

    def array_item(self, parts: Parts) -> tuple[int, Any]:
        return 1, parts[0]

    def repeated_item(self, parts: Parts) -> tuple[int, Any]:
        return _whole_number(parts[0].value, "a repeat count"), parts[1]

    def struct_value(self, parts: Parts) -> Any:
        node = m.StructValue(tuple((name.text, value) for name, value in parts), place=parts[0][0].place)
        return self._nested(node, *(value for _, value in parts))

    def data_type(self, parts: Parts) -> m.DataType:
        return m.DataType(parts[0].text, *parts[1:], place=parts[0].place)

    def struct_data_type(self, parts: Parts) -> m.DataType:
        name, *declarations = parts
        fields = tuple(field for declaration in declarations for field in declaration)
        return self.data_type([name, m.StructType(fields, place=name.place)])

    def end_var(self, parts: Parts) -> Any:
        return parts[0]

    def group(self, parts: Parts) -> Parts:
        return parts

    names = qualifiers = types = body = steps = enum_value = field_value = bare_list = group

    def declaration(self, parts: Parts) -> list[m.Variable]:
        names, before, type_spec, edge, after, initial = parts
        address = before or after
        if isinstance(initial, list):
            if not isinstance(type_spec, m.ArrayType):
                remedy = "write a decimal with a point, as in 0.5, and the values of an array in [ ]"
                raise mistake("this initial value has a comma", remedy, names[0].place, Code.SYNTAX)
            initial = self.array_value(initial)
        details = {
            "initial": initial,
            "address": address.text if address else "",
            "edge": _EDGES[edge.kind] if edge else m.Edge.NONE,
            "comment": self.source.comments.get(names[-1].line, ""),
        }
        return [
            m.Variable(name.text, type_spec, above=self._above(name), place=name.place, **details)
            for name in names
        ]

    def _above(self, token: Token) -> m.Asides:
        return tuple(self.source.above.get(token.start, ()))

    def unnamed_declaration(self, parts: Parts) -> list[m.Variable]:
        address, type_spec, initial = parts
        return self.declaration([[address], address, type_spec, None, None, initial])

    def variables(self, parts: Parts) -> tuple[list[m.Variable], Token]:
        word, qualifiers, *declarations, end = parts
        kinds = {qualifier.kind for qualifier in qualifiers}
        flags: dict[str, Any] = {kind.lower(): True for kind in kinds}
        flags |= {"section": m.Section(word.kind), "retain": bool(kinds & {"RETAIN", "PERSISTENT"})}
        found = [replace(variable, **flags) for declaration in declarations for variable in declaration]
        if found and (below := self._above(end)):
            found[-1] = replace(found[-1], below=below)
        if found and (above := self._above(word)) and self.source.kind_before(word) in ("END_VAR", ";"):
            found[0] = replace(found[0], above=above + found[0].above)
        return found, end

    def sections(self, parts: Parts) -> tuple[tuple[m.Variable, ...], Token | None]:
        return tuple(each for block, _ in parts for each in block), parts[-1][1] if parts else None


class Builder(_Declarations):
    def header(self, parts: Parts) -> tuple[m.Pou, Token]:
        kind, name, return_type, (variables, last) = parts
        result = None if return_type in (m.NamedType("VOID"), m.NamedType("void")) else return_type
        pou = m.Pou(
            name.text,
            m.PouKind(kind.kind),
            variables,
            return_type=result,
            above=self._above(kind) if kind.text else (),
            has_heading=bool(kind.text),
            place=name.place,
        )
        return pou, last or (self.source.end_of_type(name) if return_type else name)

    def pou(self, parts: Parts) -> m.Pou:
        pou: m.Pou = parts[0][0]
        (_, last), (code, *items), end = parts
        if end.kind != f"END_{pou.kind}":
            raise mistake(f"{end.kind} closes a {pou.kind}", f"write END_{pou.kind}", end.place, Code.SYNTAX)
        actions = _only(m.Action, items)
        if chart := _chart(pou.name, code, items, pou.place):
            return replace(pou, body=chart, actions=actions)
        stop = self.source.first_after(last, "ACTION") if actions else end
        return replace(pou, body=self._code(code, last, stop), actions=actions)

    def _code(self, code: Any, before: Token, after: Token) -> m.Body:
        source = self.source.text[before.end : after.start]
        text = source.lstrip(" \t").lstrip("\n")
        skipped = source.count("\n", 0, len(source) - len(text))
        place = before.place
        if place.line:
            place = replace(place, line=place.line + skipped, column=1)
        if isinstance(code, Token):
            return replace(code.value, source=text.rstrip(), place=place)  # type: ignore[no-any-return]
        return m.Text(code, text.rstrip(), place=place)

    def step(self, parts: Parts) -> m.Step:
        kind, name, *associations = parts
        return m.Step(
            name.text, name.text, kind.kind == "INITIAL_STEP", tuple(associations), place=name.place
        )

    def association(self, parts: Parts) -> m.Association:
        call = parts[0]
        values = [argument.value for argument in call.arguments] or [m.Name("N")]
        qualifier = values[0].name.upper() if isinstance(values[0], m.Name) else ""
        if qualifier not in m.QUALIFIERS:
            raise mistake(
                "this action has no valid qualifier", suggest("", m.QUALIFIERS), call.place, Code.SYNTAX
            )
        duration = values[1] if len(values) > 1 and qualifier in m.TIMED_QUALIFIERS else None
        return m.Association(call.callee, qualifier, duration, place=call.place)

    def transition(self, parts: Parts) -> m.Transition:
        word, name, priority, sources, targets, condition = parts
        sources, targets = (tuple(step.text for step in steps) for steps in (sources, targets))
        condition = condition.value if isinstance(condition, Token) else condition
        return m.Transition(
            "", sources, targets, condition, name.text if name else "", priority, place=word.place
        )

    def priority(self, parts: Parts) -> int:
        return _whole_number(parts[1].value, "a priority")

    def action(self, parts: Parts) -> m.Action:
        name, colon, code, *items, end = parts
        body = _chart(name.text, code, items, name.place) or self._code(code, colon, end)
        return m.Action(name.text, body, place=name.place)

    def chart_flags(self, parts: Parts) -> tuple[str, ...]:
        known = {flag.upper(): flag for flag in m.CHART_FLAGS}
        for name in (each for each in parts[0] if each.word not in known):
            cause = f"there is no chart flag '{name.text}'"
            raise mistake(cause, suggest(name.text, m.CHART_FLAGS), name.place, Code.SYNTAX)
        return tuple(known[each.word] for each in parts[0])

    def task(self, parts: Parts) -> m.Task:
        name, arguments = parts
        task = m.Task(name.text, place=name.place)
        for argument in arguments or ():
            value = argument.value
            match argument.name.upper():
                case "INTERVAL" if isinstance(value, m.Literal) and value.type_name == "TIME":
                    task = replace(task, interval_us=int(value.value))
                case "PRIORITY":
                    task = replace(task, priority=_whole_number(value, "a priority"))
                case "SINGLE":
                    task = replace(task, single=value)
                case _:
                    remedy = "write it like (INTERVAL := T#20ms, PRIORITY := 0)"
                    raise mistake("a task cannot have this setting", remedy, argument.place, Code.SYNTAX)
        return task

    def instance(self, parts: Parts) -> list[Any]:
        qualifiers, name, task, type_name, arguments = parts
        retain = any(each.kind in ("RETAIN", "PERSISTENT") for each in qualifiers)
        return [task, m.ProgramInstance(name.text, type_name.text, arguments or (), retain, place=name.place)]

    def _tasks_and_globals(self, parts: Parts) -> Parts:
        tasks = {part.name.upper(): part for part in parts if isinstance(part, m.Task)}
        for name, program in (part for part in parts if isinstance(part, list)):
            if name and name.text.upper() not in tasks:
                remedy = suggest(name.text, [task.name for task in tasks.values()])
                raise mistake(f"there is no task '{name.text}'", remedy, name.place, Code.UNDECLARED)
            key = name.text.upper() if name else ""
            task = tasks.get(key, m.Task("", place=program.place))
            tasks[key] = replace(task, programs=(*task.programs, program))
        return [*(part for part in parts if isinstance(part, tuple)), *tasks.values()]

    def resource(self, parts: Parts) -> dict[str, Parts]:
        return {"parts": self._tasks_and_globals(parts)}

    def configuration(self, parts: Parts) -> Parts:
        inner = (each for part in parts if isinstance(part, dict) for each in part["parts"])
        return [*self._tasks_and_globals(parts), *inner]

    def project(self, parts: Parts) -> m.Project:
        items = self.statements(parts)
        blocks: Parts = [item for item in items if isinstance(item, tuple)]
        return m.Project(
            PurePath(self.source.origin.file).stem,
            data_types=_only(m.DataType, items),
            pous=_only(m.Pou, items),
            globals=tuple(replace(each, section=m.Section.GLOBAL) for each in self.sections(blocks)[0]),
            tasks=_only(m.Task, items),
            configuration=self.source.name_after("CONFIGURATION"),
            resource=self.source.name_after("RESOURCE"),
            place=Place(self.source.origin.file),
        )


def _chart(owner: str, code: Any, items: Parts, place: Place) -> m.Chart | None:
    steps, found = _only(m.Step, items), _only(m.Transition, items)
    if not steps and not found:
        return None
    if code:
        cause = f"{owner} has both statements and steps"
        raise mistake(cause, "move the statements into an action", place, Code.SYNTAX)
    transitions = tuple(replace(each, id=f"t{number}") for number, each in enumerate(found, 1))
    return m.Chart(steps, transitions, sum(_only(tuple, items), ()), place=place)


def _only(kind: type, items: Any) -> tuple[Any, ...]:
    return tuple(item for item in items if isinstance(item, kind))


def _whole_number(node: m.Expression, what: str) -> int:
    if not isinstance(node, m.Literal) or type(node.value) is not int:
        raise mistake(f"{what} must be a whole number", "write it like 3", node.place, Code.SYNTAX)
    return node.value
