"""A block in GRAPH, as a chart and the SCL that runs it.

The chart is the block's action ``Sequence``. A bit that steps only hold with N stands beside its step. All
else that a step does becomes its own entry, main and exit actions, since S and R write their bit in every
scan, which the standard's do not. The block's body handles INIT_SQ and OFF_SQ, and sets the outputs.

Only the automatic mode is built. The pins and data of the other modes are not declared, so no use of them
can pass unseen. Source: Siemens, S7-GRAPH for S7-300/400 (C79000-G7076-C526-01), chapters 13 and 14.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from stardelta.core.diagnostics import Place
from stardelta.ladder import model as m
from stardelta.ladder.formats.siemens import scl_code
from stardelta.ladder.formats.siemens.names import Names
from stardelta.ladder.formats.siemens.networks import NetworkReader
from stardelta.ladder.formats.siemens.scl_tokens import tokens_of
from stardelta.ladder.formats.siemens.units import Unit, own_name, refused
from stardelta.ladder.formats.siemens.wiring import bad_wiring
from stardelta.ladder.formats.xml_tree import Xml
from stardelta.ladder.graph.queries import TRUE

_NOT_BUILT = frozenset(
    """
    SW_MAN SW_TAP SW_TOP S_PREV S_NEXT S_SEL S_ON S_OFF S_SELOK T_PUSH T_PREV T_NEXT REG_EF REG_S ACK_S
    HALT_SQ HALT_TM ZERO_OP EN_IL EN_SV EN_ACKREQ EN_SSKIP DISP_SACT DISP_SEF DISP_SALL EN_LASTIL
    EN_LASTTRANS S_TIME S_TIMEOK S_CRITLOC S_CRITLOCERR S_CRITSUP S_STATE T_NO T_MORE T_CRIT T_CRITOLD
    T_CRITFLT ERROR FAULT SQ_ISOFF SQ_HALTED TM_HALTED OP_ZEROED IL_ENABLED SV_ENABLED ACKREQ_ENABLED
    SSKIP_ENABLED SACT_DISP SEF_DISP SALL_DISP S_DISPLAY S_SEL_OLD S_DISPIDX T_DISPIDX MOP MOP_EDGE TICKS
    SQ_FLAGS
    """.split()  # noqa: SIM905
)
_SYSTEM_TYPES = ("G7_", "GRAPHSTEP", "GRAPHTRANSITION")
_EVENTS = {"": "MAIN", "S1": "ENTRY", "S0": "EXIT"}
_RESTARTING = "Restarting sequence"
_BOOL = m.NamedType("BOOL")

Node = tuple[str, str]
"""The tag of a reference, such as StepRef, and its number."""


def own_members(members: list[Xml]) -> Callable[[Xml], bool]:
    """Tells which members of an interface to declare. A GRAPH block's steps are declared by its chart."""
    if not any(each["Datatype"].upper().startswith(_SYSTEM_TYPES) for each in members):
        return lambda _: True
    return lambda each: not (each["Datatype"].upper().startswith(_SYSTEM_TYPES) or each["Name"] in _NOT_BUILT)


def prepare(unit: Unit, block: Xml) -> None:
    graph = block.first("ObjectList", "SW.Blocks.CompileUnit", "AttributeList", "NetworkSource", "Graph")
    if graph is None or not _steps(graph) or block.text_of("AttributeList", "SkipSteps") == "true":
        raise refused(f"GRAPH, in which {unit.name} skips steps or has none,", unit.place)
    unit.refused_pins = _NOT_BUILT - {each.name.upper() for each in unit.variables}
    edges = (m.Variable(f"{pin} before", _BOOL, initial=TRUE) for pin in ("INIT_SQ", "OFF_SQ"))
    locks = (f"{own_name(step['Name'])} interlock" for step in _steps(graph) if _logic(step, "Interlock"))
    flags = (m.Variable(name, _BOOL) for name in (_RESTARTING, *locks))
    unit.variables += (replace(each, place=unit.place) for each in (*edges, *flags))
    unit.read_code = lambda names: _Reader(graph, names).body()


def _steps(graph: Xml) -> list[Xml]:
    return graph.all("Sequence", "Steps", "Step")


def _logic(step: Xml, kind: str) -> Xml | None:
    """A step's interlock or supervision, unless that is only its coil."""
    found = step.first(f"{kind}s", kind)
    return found if found and sum(len(each.children) for each in found.all("FlgNet", "Parts")) > 1 else None


def _local(name: str) -> str:
    return f'#"{name}"'


class _Line(NamedTuple):
    """One line of a step's actions. ``code`` is in SCL, and ``when`` is one of the model's own qualifiers."""

    when: str
    qualifier: str
    code: str
    is_interlocked: bool

    @property
    def bit(self) -> str:
        timed = self.code.rpartition(",")[0] if self.qualifier in ("D", "L") else self.code
        return "" if ":=" in self.code else timed.strip()


class _Reader:
    def __init__(self, graph: Xml, names: Names) -> None:
        self._graph, self._names = graph, names
        self._lines = {step: list(self._lines_of(step)) for step in _steps(graph)}
        self._written = {  # the bits that are not only held with a plain N
            line.bit.upper()
            for lines in self._lines.values()
            for line in lines
            if (line.when, line.qualifier, line.is_interlocked) != ("MAIN", "N", False)
        }

    def _place(self, element: Xml, detail: str = "") -> Place:
        return replace(element.place, detail=detail or own_name(element["Name"]))

    def _text(self, lines: list[str], place: Place) -> m.Text:
        return scl_code.statements(tokens_of("\n".join(lines), replace(place, line=1)), self._names)

    def _action(self, name: str, body: m.Body) -> m.Name:
        self._names.actions.append(m.Action(name, body, place=body.place))
        return m.Name(name, place=body.place)

    def _drawn(self, holders: list[Xml], place: Place, result: str = "") -> m.Diagram:
        is_ladder = all("FBD" not in each["ProgrammingLanguage"] for each in holders)
        nets = (net for each in holders for net in each.all("FlgNet"))
        readers = (
            NetworkReader(net, str(number), place, self._names, is_ladder, result)
            for number, net in enumerate(nets, 1)
        )
        networks = tuple(m.Network(each.elements(), place=place) for each in readers)
        return m.Diagram("LD" if is_ladder else "FBD", networks, place=place)

    # Steps

    def _lines_of(self, step: Xml) -> Iterator[_Line]:
        if _logic(step, "Supervision"):
            raise refused("the supervision of a step in GRAPH", self._place(step))
        for each in step.all("Actions", "Action"):
            if code := "".join(token.attributes.get("Text", "") for token in each.all("Token")).strip():
                is_interlocked = each.flag("Interlock") and _logic(step, "Interlock") is not None
                line = _Line(_EVENTS.get(each["Event"], ""), each["Qualifier"], code, is_interlocked)
                allowed = ("S", "R", "N", "D", "L") if line.when == "MAIN" else ("S", "R")
                is_call = code.upper().startswith("CALL ")
                if not line.when or is_call or line.qualifier not in (allowed if line.bit else ("N",)):
                    what = " ".join(
                        filter(None, [each["Event"], each["Qualifier"], "CALL" if is_call else ""])
                    )
                    raise refused(f"the action {what[:40]} in GRAPH", self._place(step))
                yield line

    def _step(self, step: Xml) -> m.Step:
        name, place = own_name(step["Name"]), self._place(step)
        held: list[m.Association] = []
        code: dict[str, list[str]] = {when: [] for when in m.STEP_QUALIFIERS}
        for line in self._lines[step]:
            tests = [_local(f"{name} interlock")] if line.is_interlocked else []
            if line.bit and line.bit.upper() not in self._written:
                held.append(m.Association(scl_code.expression_in(line.bit, place, self._names), place=place))
            elif line.bit and line.qualifier in ("N", "D", "L"):
                sign = {"D": ">=", "L": "<"}.get(line.qualifier)
                tests += [f"{_local(name)}.T {sign} {line.code.rpartition(',')[2]}"] if sign else []
                code["MAIN"].append(f"{line.bit} := {' AND '.join(tests) or 'TRUE'};")
                code["EXIT"].append(f"{line.bit} := FALSE;")
            else:
                value = "TRUE" if line.qualifier == "S" else "FALSE"
                statement = f"{line.bit} := {value};" if line.bit else f"{line.code};"
                code[line.when].append(f"IF {tests[0]} THEN {statement} END_IF;" if tests else statement)
        own = []
        if lock := _logic(step, "Interlock"):
            test = self._action(f"{name} test", self._drawn([lock], place, f"{name} interlock"))
            own += [m.Association(test, when, place=place) for when in ("ENTRY", "MAIN")]
        for when, lines in ((when, lines) for when, lines in code.items() if lines):
            action = self._action(f"{name} {when.lower()}", self._text(lines, place))
            own.append(m.Association(action, when, place=place))
        return m.Step(f"s{step['Number']}", name, step.flag("Init"), (*held, *own), place=place)

    # Transitions

    def _transitions(self) -> Iterator[m.Transition]:
        before: dict[Node, list[Node]] = defaultdict(list)
        after: dict[Node, list[Node]] = defaultdict(list)
        turns: dict[Node, int] = {}  # of alternatives, the one furthest left wins
        for link in self._graph.all("Sequence", "Connections", "Connection"):
            ends = [
                end for side in ("NodeFrom", "NodeTo") for each in link.all(side) for end in each.children
            ]
            if len(ends) != 2:
                raise bad_wiring("this connection does not have two ends", self._place(link, "GRAPH"))
            source, target = ((each.tag, each["Number"]) for each in ends)
            before[target].append(source)
            after[source].append(target)
            turns[target] = ends[0].count("Out")
        for each in self._graph.all("Sequence", "Transitions", "Transition"):
            node, place, name = ("TransitionRef", each["Number"]), self._place(each), f"T{each['Number']}"
            name = f"{name} {own_name(each['Name'])}"
            condition = self._drawn([each], place, name)
            networks = (replace(one, elements=tuple(_held_back(one))) for one in condition.networks)
            sources, targets = (self._steps_at(node, links, place) for links in (before, after))
            condition = replace(condition, networks=tuple(networks))
            yield m.Transition(
                f"t{node[1]}", sources, targets, condition, name, turns.get(node, 0), place=place
            )

    def _steps_at(self, start: Node, links: dict[Node, list[Node]], place: Place) -> tuple[str, ...]:
        """Those that the links lead to, through any branches. There are none at the end of a sequence."""
        names = {step["Number"]: own_name(step["Name"]) for step in self._lines}
        nodes = list(links[start])
        for node in nodes:
            nodes += [each for each in links[node] if each not in nodes] if node[0] == "BranchRef" else []
        numbers = [number for tag, number in nodes if tag == "StepRef"]
        if not nodes or not set(numbers) <= names.keys():
            raise bad_wiring("this transition is not connected to its steps", place)
        return tuple(names[each] for each in numbers)

    # The block

    def body(self) -> m.Text:
        place = self._place(self._graph, f"GRAPH of {self._names.unit.name}")
        steps = tuple(map(self._step, self._lines))
        self._action("Sequence", m.Chart(steps, tuple(self._transitions()), place=place))
        lines = [*self._permanent("PreOperations"), *self._commands(steps), '#"Sequence"();']
        lines += (
            f"IF {_local(_RESTARTING)} THEN {_local(e.name)}.T := T#0s; END_IF;" for e in steps if e.initial
        )
        return self._text([*lines, *self._outputs(steps), *self._permanent("PostOperations")], place)

    def _permanent(self, tag: str) -> Iterator[str]:
        holders = self._graph.all(tag, "PermanentOperation")
        if (diagram := self._drawn(holders, self._place(self._graph, tag))).networks:
            yield f"{_local(self._action(tag, diagram).name)}();"

    def _commands(self, steps: tuple[m.Step, ...]) -> Iterator[str]:
        """Both act on a rising edge. OFF_SQ ends every step, and INIT_SQ then begins the initial ones."""

        def calls(step: m.Step, when: str) -> str:
            own = (each.action for each in step.associations if each.qualifier == when)
            return "".join(f"{_local(each.name)}(); " for each in own if isinstance(each, m.Name))

        pins = [each for each in ("INIT_SQ", "OFF_SQ") if self._names.is_local(each)]
        edges = {pin: f"(#{pin} AND NOT {_local(f'{pin} before')})" for pin in pins}
        if not edges:
            return
        yield f"{_local(_RESTARTING)} := {edges.get('INIT_SQ', 'FALSE')};"
        yield f"IF {' OR '.join(edges.values())} THEN"
        for step, flag in ((each, f"{_local(each.name)}.X") for each in steps):
            yield f"    IF {flag} THEN {calls(step, 'EXIT')}{flag} := FALSE; END_IF;"
        yield "END_IF;"
        for step, own in ((each, _local(each.name)) for each in steps if each.initial):
            begin = f"{own}.X := TRUE; {own}.T := T#0s; {calls(step, 'ENTRY')}"
            yield f"IF {_local(_RESTARTING)} THEN {begin}END_IF;"
        yield from (f"{_local(f'{pin} before')} := #{pin};" for pin in pins)

    def _outputs(self, steps: tuple[m.Step, ...]) -> Iterator[str]:
        flags = [f"{_local(each.name)}.X" for each in steps]
        locked = (
            f"({flag} AND NOT {_local(f'{each.name} interlock')})"
            for flag, each, element in zip(flags, steps, self._lines, strict=True)
            if _logic(element, "Interlock")
        )
        values = {
            "S_ACTIVE": " OR ".join(flags) or "FALSE",
            "S_MORE": " + ".join(["0", *(f"BOOL_TO_INT({each})" for each in flags)]) + " > 1",
            "ERR_FLT": " OR ".join(locked) or "FALSE",
            "AUTO_ON": "TRUE",
        }
        yield from (f"#{pin} := {value};" for pin, value in values.items() if self._names.is_local(pin))
        if self._names.is_local("S_NO"):
            yield "#S_NO := 0;"
            for flag, step in reversed(list(zip(flags, self._lines, strict=True))):
                yield f"IF {flag} THEN #S_NO := {step['Number']}; END_IF;"


def _held_back(network: m.Network) -> Iterator[m.Element]:
    """The initial step is not left in the scan in which INIT_SQ begins it."""
    for each in network.elements:
        if isinstance(each, m.Coil):
            yield m.Contact(f"{each.id}r", each.wires, m.Name(_RESTARTING), negated=True, place=each.place)
            each = replace(each, wires=(m.Wire(f"{each.id}r"),))
        yield each
