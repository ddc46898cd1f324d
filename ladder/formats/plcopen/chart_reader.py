"""Reading a sequential function chart from PLCopen XML. Branches and jumps become lists of steps."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, Place, mistake, suggest
from stardelta.ladder import model as m
from stardelta.ladder.formats.importing import codesys_charts
from stardelta.ladder.formats.importing.execution_order import Context, arrange
from stardelta.ladder.formats.plcopen.declarations import checked_name
from stardelta.ladder.formats.plcopen.diagram_reader import SheetReader, position_of
from stardelta.ladder.formats.transition_expressions import Hoist
from stardelta.ladder.formats.xml_tree import Xml
from stardelta.ladder.graph.queries import reached
from stardelta.ladder.syntax import parse_expression
from stardelta.ladder.syntax.names import quoted, unquoted
from stardelta.ladder.syntax.tokens import unsupported

ReadBody = Callable[[Xml, str], m.Body]

_BRANCHES = (
    "selectionDivergence",
    "selectionConvergence",
    "simultaneousDivergence",
    "simultaneousConvergence",
)
_CHART_PARTS = ("step", "transition", "jumpStep", "actionBlock", *_BRANCHES)


class ChartReader:
    """With ``hoists``, blocks in named conditions run in an action, as those wired to a transition do."""

    def __init__(self, element: Xml, sfc: Xml, context: Context, read_body: ReadBody, pou: m.Pou) -> None:
        self._sfc, self._context = sfc, context
        self._read_body, self._hoists = read_body, context.editor.chart_conditions_are_hoisted
        self._pou, self._owner = pou, pou.name
        self._sheets = SheetReader(sfc, self._owner, context)
        self._named = {
            unquoted(each["name"]).upper(): each for each in element.all("transitions", "transition")
        }
        self._conditions: dict[str, m.Expression | m.Body] = {}
        self._hoist = Hoist(pou)
        self._least_times: dict[str, m.Expression] = {}
        self._inline: list[m.Action] = []
        # A stable sort, so that a file with no positions keeps its order.
        parts = sorted((e for e in sfc.children if e.tag in _CHART_PARTS), key=lambda e: position_of(e)[::-1])
        self._parts = {each["localId"]: each for each in parts}
        self._after: dict[str, list[Xml]] = defaultdict(list)
        for part in sorted(parts, key=lambda each: position_of(each)[0]):
            for wire in self._sheets.wires(part):
                self._after[wire.source].append(part)

    def read(self) -> m.Pou:
        """The POU, with this chart as its body."""
        pou, problems = self._pou, self._context.problems
        steps, transitions = [], []
        wired = self._wired_conditions()
        for part in self._parts.values():
            with problems.collecting():
                if part.tag == "step":
                    steps.append(self._step(part))
        for part in sorted(self._parts.values(), key=lambda each: position_of(each)[0]):
            with problems.collecting():
                if part.tag == "transition":
                    transitions += self._transition(part, wired)
        # This order reads better, and keeps each step's own order.
        if all(len(each.sources) == 1 for each in transitions):
            rows = {step.name: row for row, step in enumerate(steps)}
            transitions.sort(key=lambda each: rows.get(each.sources[0], 0))
        if not any(each.priority for each in transitions):  # some editors write 0 for none
            transitions = [replace(each, priority=None) for each in transitions]
        chart = m.Chart(tuple(steps), tuple(transitions), place=self._sfc.place)
        return self._hoist.add_to(replace(pou, body=chart, actions=(*pou.actions, *self._inline)))

    # Steps

    def _step(self, element: Xml) -> m.Step:
        place = self._sheets.place(element)
        name = checked_name(element["name"], place)
        associations = []
        for attribute in element.all("addData", "data", "attributes", "attribute"):
            key, value = attribute["guid"][:8].lower(), attribute.text.strip()
            if value and key == codesys_charts.LEAST_STEP_TIME:
                self._least_times[name] = codesys_charts.has_lasted(name, value, place)
            if value and (when := codesys_charts.STEP_ACTIONS.get(key)):
                associations.append(m.Association(parse_expression(value, place), when, place=place))
        blocks = [each for each in self._after[element["localId"]] if each.tag == "actionBlock"]
        for each in (each for each in (element, *blocks) if each.flag("negated")):
            raise unsupported(
                f"a negated {'step' if each is element else 'action block'}", self._sheets.place(each)
            )
        for block in blocks:
            associations += [self._association(action, name, block) for action in block.all("action")]
        initial, position = element.flag("initialStep"), position_of(element)
        return m.Step(name, name, initial, tuple(associations), place=place, position=position)

    def _association(self, element: Xml, step: str, block: Xml) -> m.Association:
        place = replace(self._sheets.place(block), line=element.line)
        qualifier = (element.first("addData", "data", "stepAction") or element)["qualifier"].upper() or "N"
        if element["indicator"]:
            cause = (
                f"the indicator {element['indicator'][:60]} is left out, so nothing here writes or shows it"
            )
            self._context.problems.warn(cause, "write it in the action, or remove it", place, Code.LEFT_OUT)
        if qualifier not in m.QUALIFIERS:
            raise unsupported(f"the action qualifier {qualifier[:20]}", place)
        is_timed = qualifier in m.TIMED_QUALIFIERS and element["duration"]
        duration = parse_expression(element["duration"], place) if is_timed else None
        if inline := element.first("inline"):
            name = f"{step}_INLINE{len(self._inline) + 1}"
            self._inline.append(m.Action(name, self._read_body(inline, f"{self._owner}.{step}"), place=place))
            name = quoted(name)
        else:
            name = element.need("reference")["name"]
        return m.Association(parse_expression(name, place), qualifier, duration, place=place)

    # Transitions

    def _transition(self, element: Xml, wired: dict[str, m.Expression]) -> list[m.Transition]:
        place = self._sheets.place(element)
        sources, targets = self._steps_before(element), self._steps_after(element)
        if not sources or not targets:
            cause = f"this transition has no step {'after' if sources else 'before'} it, so it is left out"
            self._context.problems.warn(cause, "connect it or delete it", place, Code.LEFT_OUT)
            return []
        holder = element.need("condition")
        name, condition = self._condition(holder, wired.get(_result_of(element)), place)
        if holder.flag("negated"):
            if not isinstance(condition, m.Expression):
                raise unsupported("negating a condition that is not an expression", place)
            condition = m.Operation("NOT", (condition,), place=place)
        condition = codesys_charts.after_least_times(condition, sources, self._least_times, place)
        priority = element.whole_number("priority") if element["priority"] else None
        name = "" if isinstance(condition, m.Expression) else name
        key, position = f"t{element['localId']}", position_of(element)
        return [
            m.Transition(key, sources, targets, condition, name, priority, place=place, position=position)
        ]

    def _steps_before(self, transition: Xml) -> tuple[str, ...]:
        def before(part: Xml) -> list[Xml]:
            found = (self._parts.get(wire.source) for wire in self._sheets.wires(part))
            return sorted(filter(None, found), key=lambda each: position_of(each)[0])

        return self._steps(transition, before, ("step",))

    def _steps_after(self, transition: Xml) -> tuple[str, ...]:
        return self._steps(transition, lambda part: self._after[part["localId"]], ("step", "jumpStep"))

    def _steps(
        self, transition: Xml, beyond: Callable[[Xml], list[Xml]], ends: tuple[str, ...]
    ) -> tuple[str, ...]:
        names = []
        for part in reached(beyond(transition), lambda each: beyond(each) if each.tag in _BRANCHES else ()):
            if part.tag in ends:
                names.append(checked_name(part["name"] or part["targetName"], self._sheets.place(part)))
            elif part.tag == "transition":
                cause, remedy = "two transitions follow each other", "put a step between them"
                raise mistake(cause, remedy, self._sheets.place(transition), Code.BAD_WIRING)
        return tuple(dict.fromkeys(names))

    # Conditions

    def _wired_conditions(self) -> dict[str, m.Expression]:
        """The ladder and blocks that are drawn in the chart itself, beside the transitions."""
        sheet, results = self._sheets.sheet, set()
        errors = len(self._context.problems.errors)
        for element in self._sfc.children:
            with self._context.problems.collecting():
                if element.tag == "transition" and (holder := element.first("condition")):
                    if wires := self._sheets.wires(holder):
                        name = _result_of(element)
                        self._sheets.put(element, m.OutVariable(name, wires, m.Name(name)))
                        results.add(name)
                elif element.tag not in _CHART_PARTS and element.tag != "comment":
                    self._sheets.read(element)
        if len(self._context.problems.errors) > errors:
            self._context.problems.raise_errors()
        # Here a block has no turn of its own: each condition pulls in what it needs.
        ends = sorted(
            (each for each in sheet.elements if each.id in results),
            key=lambda each: (each.position or ())[::-1],
        )
        sheet.turns = {each.id: turn for turn, each in enumerate(ends, 1)}
        networks = arrange(sheet, self._context)
        return self._hoist.conditions(tuple(networks), results)

    def _condition(
        self, holder: Xml, wired: m.Expression | None, place: Place
    ) -> tuple[str, m.Expression | m.Body]:
        if inline := holder.first("inline"):
            name = inline["name"] if inline["name"].isidentifier() else ""
            return name, self._condition_body(inline, name, place)
        reference = holder.first("reference")
        name = unquoted(reference["name"]) if reference else wired.name if isinstance(wired, m.Name) else ""
        if element := self._named.get(name.upper()):
            if name.upper() not in self._conditions:
                body = element.need("body")
                self._conditions[name.upper()] = self._condition_body(
                    body, checked_name(quoted(name), place), place
                )
            return name, self._conditions[name.upper()]
        if reference:
            remedy = suggest(name, [each["name"] for each in self._named.values()])
            raise mistake(f"there is no transition '{name[:60]}'", remedy, place, Code.UNREADABLE)
        if wired is None:
            raise mistake(
                "this transition has no condition", "give it one in the editor", place, Code.UNREADABLE
            )
        return "", wired

    def _condition_body(self, holder: Xml, name: str, place: Place) -> m.Expression | m.Body:
        if code := holder.first("ST"):
            text, line = code.formatted_text()
            bare = re.sub(rf"(?i)\A(\s*)(?:{re.escape(name)}\s*)?:=", r"\1", text).rstrip().removesuffix(";")
            try:
                return parse_expression(bare, replace(place, line=line))
            except InputError:
                if not name:
                    raise
        body = self._read_body(holder, f"{self._owner}.{name or 'transition'}")
        if isinstance(body, m.Diagram) and self._hoists:
            if found := self._hoist.conditions(body.networks, {name.upper()}):
                return found[name.upper()]
            raise mistake(
                f"this transition never writes {name}", f"end it with a coil {name}", place, Code.UNREADABLE
            )
        return body


def _result_of(transition: Xml) -> str:
    return f"TRANSITION {transition['localId']}".upper()


def in_order_of_use(pou: m.Pou) -> m.Pou:
    """OpenPLC runs actions in the order in which a walk from the initial step first meets them."""
    if not isinstance(pou.body, m.Chart):
        return pou
    steps = {step.name.upper(): step for step in pou.body.steps}
    following: dict[str, list[str]] = defaultdict(list)
    for transition in pou.body.transitions:
        for source in transition.sources:
            following[source.upper()] += [
                each.upper() for each in transition.targets if each.upper() in steps
            ]
    turns: dict[str, int] = {}
    for name in reached((name for name, step in steps.items() if step.initial), following.__getitem__):
        for action in (each.action for each in steps[name].associations):
            turns.setdefault(action.name.upper() if isinstance(action, m.Name) else "", len(turns))
    return replace(
        pou, actions=tuple(sorted(pou.actions, key=lambda a: turns.get(a.name.upper(), len(turns))))
    )
