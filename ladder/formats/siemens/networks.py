"""One network of LAD or FBD, from SimaticML's parts to the model's elements.

A comparison or an edge in a rung is a contact on an expression. A box keeps its name and pins, except where
the tables below give the standard's. A box that is not known stays too, to be refused or replaced by name.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Diagnostic, Place
from stardelta.ladder import model as m
from stardelta.ladder.formats.siemens.names import Names, address_of
from stardelta.ladder.formats.siemens.operands import as_scl, operand
from stardelta.ladder.formats.siemens.units import own_name, refused, system_type, whole_number
from stardelta.ladder.formats.siemens.wiring import RAIL, Outlet, Part, bad_wiring, parts_in_order
from stardelta.ladder.formats.xml_tree import Xml
from stardelta.ladder.graph.queries import FALSE
from stardelta.ladder.lowering.pins import result_pin
from stardelta.ladder.typed.datatypes import ELEMENTARY, TIME

Wires = tuple[m.Wire, ...]

_COILS = {"Coil": m.Storage.NONE, "SCoil": m.Storage.SET, "RCoil": m.Storage.RESET}
_BIT_FIELDS = {"SBitfield": m.Storage.SET, "RBitfield": m.Storage.RESET}
_LONGEST_BIT_FIELD = 1024
_COMPARISONS = {"Eq": "=", "Ne": "<>", "Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">="}
_RETURNS = ("Return", "ReturnTrue", "ReturnFalse", "ReturnValue", "ReturnCoil")
_ARITHMETIC = (
    "ADD",
    "SUB",
    "MUL",
    "DIV",
    "MOD",
    "NEG",
    "ABS",
    "SQR",
    "EXPT",
    "SHL",
    "SHR",
    "ROL",
    "ROR",
    "NOT",
)
_MAY_FAIL = (*_ARITHMETIC[:9], "SQRT", "LN", "NORM_X", "SCALE_X", "ROUND", "TRUNC", "CEIL", "FLOOR")

# A part's name, then the function or block that it is, then its pins that have another name there.
_FUNCTIONS = {
    "A": "AND",
    "O": "OR",
    "X": "XOR",
    "Inv": "NOT",
    "Normalize": "NORM_X",
    "Move": "MOVE",
    "S_Move": "MOVE",
    **dict.fromkeys(["MoveBlockI", "MoveBlockU"], "MOVE_BLK"),
    **dict.fromkeys(["FillBlockI", "FillBlockU"], "FILL_BLK"),
    "PBox": "P_TRIG in:CLK bit:M_BIT",
    "NBox": "N_TRIG in:CLK bit:M_BIT",
    "Sr": "SR operand:BIT q:OUT",
    "Rs": "RS operand:BIT q:OUT",
    "Inc": "ADD operand:IN1",
    "Dec": "SUB operand:IN1",
    "ResetIECTimerCoil": "RESET_TIMER in:EN out:ENO operand:TIMER",
    "PtCoil": "PRESET_TIMER in:EN out:ENO operand:TIMER value:PT",
}
_S5_TIMERS = {"Sd": "S_ODT", "Ss": "S_ODTS", "Sf": "S_OFFDT", "Sp": "S_PULSE", "Se": "S_PEXT"}
# These name their instance at a pin.
_BLOCKS = {
    **{f"Coil{kind}": f"{kind} value:PT" for kind in ("TON", "TOF", "TP", "TONR")},
    **_S5_TIMERS,
    **{f"{name}Coil": f"{kind} in:S value:TV" for name, kind in _S5_TIMERS.items()},
    **{name: f"S_{name.upper()}" for name in ("Cu", "Cd", "Cud")},
    **{f"{name}Coil": f"S_{name.upper()} in:{name.upper()}" for name in ("Cu", "Cd")},
    "ScCoil": "S_CU in:S value:PV",
}
_INSTANCE_PINS = ("timer", "counter", "operand")


class _Elements:
    """The elements so far, and what each pin of a finished part carries."""

    def __init__(self, number: str, place: Place, names: Names) -> None:
        self._place, self._names = place, names
        self._ids = (f"{number}.{each}" for each in count(1))
        self._elements: list[m.Element] = []
        self._carried: dict[Outlet, Wires] = {}

    def _add(self, element: m.Element, pin: str = "") -> Wires:
        self._elements.append(replace(element, id=(id := next(self._ids)), place=self._place))
        return (m.Wire(id, pin),)

    def _rail(self) -> Wires:
        if RAIL not in self._carried:
            self._elements.insert(0, m.Rail(id := next(self._ids), place=self._place))
            self._carried[RAIL] = (m.Wire(id),)
        return self._carried[RAIL]

    def _wires(self, part: Part, pin: str) -> Wires:
        """Into a pin. In FBD a variable may stand where LAD has a wire."""
        if pin in part.operands:
            return self._add(m.InVariable("", self._operand(part, pin)))
        outlets = part.sources.get(pin, ())
        if unknown := next(
            (each for each in outlets if each is not RAIL and each not in self._carried), None
        ):
            raise bad_wiring(
                f"a wire comes from a pin '{unknown[1][:20]}' that its part does not have", self._place
            )
        carried = (self._rail() if each is RAIL else self._carried[each] for each in outlets)
        return tuple(dict.fromkeys(wire for wires in carried for wire in wires))

    def _operand(self, part: Part, pin: str, type: str = "") -> m.Expression:
        """A box that works in a ``type`` converts its inputs to that."""
        if pin not in part.operands:
            raise bad_wiring(f"{part.name[:40]} has no operand at its pin '{pin}'", self._place)
        value = operand(part.operands[pin], self._place, self._names)
        own = self._names.type_name(value)
        if own in ("S5_TIMER", "S5_COUNTER") and part.name not in (
            *_BLOCKS,
            "RCoil",
            "ResetIECTimerCoil",
            "",
        ):
            return m.Member(value, "Q", place=self._place)
        if isinstance(value, m.Literal) and not value.type_name and type in ("REAL", "LREAL"):
            return replace(value, value=float(value.value), text=value.text + ".0" * value.text.isdecimal())
        if own == type or not (_is_number(own) and _is_number(type)):
            return value
        conversion = m.Name(self._names.instruction(f"{own}_TO_{type}", self._place), place=self._place)
        return m.Call(conversion, (m.Argument("", value, place=self._place),), place=self._place)


class _Boxes(_Elements):
    def _call(self, key: str, part: Part) -> None:
        info = part.element.first("CallInfo") or part.element
        name, instance = own_name(info["Name"]), self._instance(info, own_name(info["Name"]))
        pins = {}
        callee = self._names.symbols.blocks.get(name.upper())
        for pin in (pin for pin in part.spelling if callee and pin.upper() in callee.refused_pins):
            given = as_scl(part.operands.pop(pin)).upper() if pin in part.operands else ""
            if given not in ("", "FALSE", "0") or pin in (*part.sources, *part.targets, *part.outlets):
                raise refused(f"the pin {pin.upper()} of the GRAPH block {name}", self._place)
        if instance is None:
            self._names.shared(name, self._place, "call")
            pins["ret_val"] = "RET_VAL" if "out" in (*part.targets, *part.outlets) else self._result_of(name)
        self._box(key, part, m.Block("", name, instance), pins)

    def _result_of(self, function: str) -> str:
        variables = self._names.symbols.fields(m.NamedType(function))
        return result_pin(
            [key for key, each in variables.items() if each.section in (m.Section.OUTPUT, m.Section.IN_OUT)]
        )

    def _instance(self, owner: Xml, block: str) -> m.Expression | None:
        element = owner.first("Instance")
        if element is None:
            return None
        components = element.all("Component")
        if len(components) == 1 and not element["Scope"].startswith("Local"):
            self._names.note_instance(own_name(components[0]["Name"]), block, self._place)
        return operand(element, self._place, self._names)

    def _instruction(self, key: str, part: Part) -> None:
        name, *pairs = (_FUNCTIONS.get(part.name) or _BLOCKS.get(part.name) or own_name(part.name)).split(" ")
        pins = {old: new for old, _, new in (pair.partition(":") for pair in pairs)}
        source, target = part.template("srctype", "src_type"), part.template("desttype", "dest_type")
        if part.name in ("Convert", "T_CONV"):
            source, target = (system_type(each) for each in (source, target))
            name, source = "MOVE" if source == target else f"{source}_TO_{target}", ""
        name = f"SWAP_{source or 'WORD'}" if part.name == "Swap" else name
        name = name if part.element.first("Instance") or "_" in name else name.upper()
        instance = self._instance(part.element, name)
        if part.name in _BLOCKS:
            pin = next((each for each in _INSTANCE_PINS if each in part.operands), "operand")
            instance = self._operand(part, pin)
            del part.operands[pin]
            if isinstance(instance, m.Name):
                self._names.note_instance(instance.name, name, self._place)
            if {"rt", "rtbcd"} & {*part.targets, *part.outlets}:
                raise refused("the remaining time of an S5 timer", self._place)
        if part.name in ("Sr", "Rs", "Inc", "Dec") and "operand" in part.operands:
            part.targets["q" if name in ("SR", "RS") else "out"].insert(0, part.operands["operand"])
        if name in ("SR", "RS") and part.is_negated("q"):
            raise refused(f"{name} with a negated Q", self._place)
        if name.upper() == "MUX" and "else" in part.operands:
            raise refused("MUX with an ELSE input", self._place)
        if name.upper() in _MAY_FAIL and "eno" in part.outlets and not part.element.flag("DisabledENO"):
            cause = f"ENO of {name} follows EN here; on an S7 it also goes off when the result is not valid"
            remedy = "test the values before the box, or switch its ENO off"
            self._names.warnings.append(
                Diagnostic(self._place, cause, remedy, "warning", Code.RUNTIMES_DIFFER)
            )
        block = m.Block("", self._names.instruction(name, self._place), instance, self._fixed_inputs(part))
        self._box(key, part, block, pins, source if name.upper() in _ARITHMETIC else "")
        if part.name.endswith("Coil") or part.name.startswith("Coil"):
            self._carried.setdefault((key, "out"), self._wires(part, "in"))

    def _fixed_inputs(self, part: Part) -> tuple[m.Pin, ...]:
        """What a standard function needs, and the box does not show."""
        if part.name in ("Inc", "Dec"):
            return (m.Pin("IN2", operand=whole_number(1)),)
        wanted = {"Sr": ("s", "r1"), "Rs": ("r", "s1")}.get(part.name, ())
        return tuple(
            m.Pin(pin.upper(), operand=FALSE) for pin in wanted if pin not in (*part.sources, *part.operands)
        )

    def _box(self, key: str, part: Part, block: m.Block, pins: dict[str, str], type: str = "") -> None:
        def name_of(pin: str) -> str:
            if block.type_name == "MOVE" and pin.startswith("out"):
                return "OUT"
            if pin in ("en", "eno") or part.element.tag == "Part":
                return pins.get(pin, pin.upper())
            return pins.get(pin, own_name(part.spelling[pin]))

        given = [pin for pin in part.spelling if pin in part.operands or pin in part.sources]
        inputs = [self._input(part, pin, name_of(pin), type) for pin in sorted(given, key=_rank)]
        outputs, copies = dict[str, m.Pin](), list[tuple[str, m.Expression]]()
        for pin in (*part.targets, *part.outlets):
            name = name_of(pin)
            targets = [operand(each, self._place, self._names) for each in part.targets.pop(pin, ())]
            if name not in outputs and (targets or part.is_negated(pin) or name != "ENO"):
                outputs[name] = m.Pin(
                    name, operand=targets.pop(0) if targets else None, negated=part.is_negated(pin)
                )
            copies += ((name.upper(), each) for each in targets)
        block = replace(block, inputs=(*inputs, *block.inputs), outputs=tuple(outputs.values()))
        id = self._add(block)[0].source
        for name, target in copies:
            self._add(m.OutVariable("", (m.Wire(id, name),), target))
        self._carried |= {(key, pin): (m.Wire(id, name_of(pin).upper()),) for pin in part.outlets}

    def _input(self, part: Part, pin: str, name: str, type: str) -> m.Pin:
        if pin not in part.operands:
            return m.Pin(name, self._wires(part, pin), negated=part.is_negated(pin))
        value = self._operand(part, pin, type if name.startswith("IN") else "")
        return m.Pin(name, operand=value, negated=part.is_negated(pin))


class NetworkReader(_Boxes):
    def __init__(
        self, net: Xml, number: str, place: Place, names: Names, is_ladder: bool, result: str = ""
    ) -> None:
        """In GRAPH, the coil of a transition or an interlock writes the variable ``result``."""
        super().__init__(number, place, names)
        self._net, self._is_ladder, self._result = net, is_ladder, result

    def elements(self) -> tuple[m.Element, ...]:
        network = self._place
        for key, part in parts_in_order(self._net, network).items():
            self._place = replace(network, line=part.element.line)
            if part.element.tag == "Call":
                self._call(key, part)
            elif (out := self._bit_logic(part)) is not None:
                self._carried[key, "out"] = self._inverted(out, part.is_negated("out"))
            else:
                self._instruction(key, part)
        return tuple(self._elements)

    def _bit_logic(self, part: Part) -> Wires | None:
        """What comes out of the part, if it is not a box."""
        name = part.name
        if name == "Contact":
            power, value = self._power(part, "in"), self._operand(part, "operand")
            return self._add(m.Contact("", power, value, part.is_negated("operand")))
        if name in _COILS:
            return self._coil(part)
        if name in ("TrCoil", "IlCoil") and self._result:
            return self._add(m.Coil("", self._power(part, "in") or self._rail(), m.Name(self._result)))
        if name in _BIT_FIELDS:
            power = self._power(part, "en" if "en" in part.spelling else "in") or self._rail()
            for bit in self._bit_field(part):
                self._add(m.Coil("", power, bit, storage=_BIT_FIELDS[name]))
            return power
        if name in ("PContact", "NContact"):
            arguments = tuple(
                m.Argument("", self._operand(part, pin), place=self._place) for pin in ("operand", "bit")
            )
            return self._test(
                part, m.Call(m.Name(f"{name[0]}_TRIG", place=self._place), arguments, place=self._place)
            )
        if name in ("PCoil", "NCoil"):
            power = self._power(part, "in")
            pins = m.Pin("CLK", power), m.Pin("M_BIT", operand=self._operand(part, "bit"))
            pulse = self._add(m.Block("", f"{name[0]}_TRIG", None, pins), "OUT")
            self._add(m.Coil("", pulse, self._operand(part, "operand")))
            return power
        if name in (*_COMPARISONS, "InRange", "OutRange") and not part.sources.keys() - {"pre"}:
            return self._test(part, self._comparison(part))
        if name == "O" and self._is_ladder:
            return tuple(dict.fromkeys(wire for pin in part.spelling for wire in self._wires(part, pin)))
        if name in ("A", "O") and len(given := [*part.operands, *part.sources]) == 1:
            return self._power(part, given[0])
        if name in ("Jump", "JumpN", *_RETURNS):
            return self._leave(part)
        if name == "Calc":
            self._as_move(part)
        return self._inverted(self._power(part, "in"), True) if name == "Not" else None

    def _power(self, part: Part, pin: str) -> Wires:
        return self._inverted(self._wires(part, pin), part.is_negated(pin))

    def _inverted(self, wires: Wires, really: bool) -> Wires:
        return self._add(m.Block("", "NOT", None, (m.Pin("IN", wires),)), "OUT") if really else wires

    def _coil(self, part: Part) -> Wires:
        power = self._power(part, "in")
        target = self._operand(part, "operand")
        if self._names.type_name(target) in ("S5_TIMER", "S5_COUNTER"):
            self._add(m.Block("", "RESET_TIMER", None, (m.Pin("EN", power), m.Pin("TIMER", operand=target))))
            return power
        return self._add(m.Coil("", power, target, part.is_negated("operand"), storage=_COILS[part.name]))

    def _bit_field(self, part: Part) -> Iterator[m.Expression]:
        """SET_BF and RESET_BF go on through an array, or from address to address."""
        count, place = self._operand(part, "n"), self._place
        text = as_scl(part.operands["operand"]) if "operand" in part.operands else ""
        tag = self._names.symbols.tags.get(own_name(text.strip('"')).upper())
        address = re.fullmatch(r"%([IQM])X(\d+)\.(\d)", address_of(tag.address if tag else text, place))
        first = self._operand(part, "operand")
        is_element = isinstance(first, m.Index) and len(first.subscripts) == 1
        length = count.value if isinstance(count, m.Literal) else None
        if not isinstance(length, int) or length > _LONGEST_BIT_FIELD or not (address or is_element):
            what = "SET_BF or RESET_BF, but for a fixed count of array elements or addresses,"
            raise refused(what, place)
        for step in range(length):
            if address:
                byte, bit = divmod(int(address[2]) * 8 + int(address[3]) + step, 8)
                yield self._names.address(f"%{address[1]}{byte}.{bit}", place)
            elif isinstance(first, m.Index):
                moved = m.Operation("+", (first.subscripts[0], whole_number(step)), place=place)
                yield replace(first, subscripts=(moved,))

    def _test(self, part: Part, condition: m.Expression) -> Wires:
        if "pre" in part.sources or "pre" in part.operands:
            return self._add(m.Contact("", self._power(part, "pre"), condition))
        if isinstance(condition, m.Call):  # each user reads a value anew, and an edge must be read once
            return self._add(m.Contact("", self._rail(), condition))
        return self._add(m.InVariable("", condition))

    def _comparison(self, part: Part) -> m.Expression:
        def compared(left: str, sign: str, right: str) -> m.Operation:
            pair = tuple(self._operand(part, pin, part.template("srctype")) for pin in (left, right))
            return m.Operation(sign, pair, place=self._place)

        if part.name in _COMPARISONS:
            return compared("in1", _COMPARISONS[part.name], "in2")
        if part.name == "InRange":
            return m.Operation(
                "AND", (compared("min", "<=", "in"), compared("in", "<=", "max")), place=self._place
            )
        return m.Operation("OR", (compared("in", "<", "min"), compared("in", ">", "max")), place=self._place)

    def _leave(self, part: Part) -> Wires:
        power = self._inverted(self._power(part, "in") or self._rail(), part.name == "JumpN")
        if part.name.startswith("Jump"):
            label = part.operands["label"].first("Label") if "label" in part.operands else None
            if label is None:
                raise bad_wiring("this jump has no label", self._place)
            self._add(m.Jump("", power, label["Name"]))
            return power
        if part.name in ("ReturnFalse", "ReturnValue"):
            value = self._operand(part, "operand") if part.name == "ReturnValue" else FALSE
            eno = m.Pin("OUT", operand=m.Name("ENO", place=self._place))
            self._add(m.Block("", "MOVE", None, (m.Pin("EN", power), m.Pin("IN", operand=value)), (eno,)))
        self._add(m.Return("", power))
        return power

    def _as_move(self, part: Part) -> None:
        """CALCULATE moves its equation, with each input's operand in place of its name."""
        type, pins = part.template("srctype"), [pin for pin in part.spelling if pin.startswith("in")]
        texts = {pin: as_scl(part.operands.pop(pin)) for pin in pins if pin in part.operands}

        def converted(found: re.Match[str]) -> str:
            if found[0].lower() not in texts:
                raise refused("CALCULATE with an input that is not a variable or a constant", self._place)
            return f"TO_{type}({texts[found[0].lower()]})" if _is_number(type) else texts[found[0].lower()]

        equation = re.sub(r"(?i)\bIN\d+\b", converted, part.element.text_of("Equation"))
        part.operands["in"], part.spelling["in"] = Xml("Text", {}, "", 0, text=equation), "in"
        part.element = replace(part.element, attributes={"Name": "Move"})


def _rank(pin: str) -> tuple[bool, bool, int]:
    """EN comes first, numbered inputs in their order, and the bit that a box keeps last."""
    number = re.fullmatch(r"in([0-9]{1,4})", pin)
    return pin != "en", pin in ("operand", "bit"), int(number[1]) if number else 0


def _is_number(type_name: str) -> bool:
    return type_name in ELEMENTARY and (ELEMENTARY[type_name].is_number or ELEMENTARY[type_name] is TIME)
