"""Lowering ladder and function block diagrams.

Power is carried along as an expression for as long as that is safe, so that a plain rung becomes one
assignment. It is stored in a temporary when it has several consumers, or before anything is written.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.ladder import model as m
from stardelta.ladder.graph.queries import wires_into
from stardelta.ladder.lowering import (
    calls,
    expressions,
    hidden,
    inlining,
    library_calls,
    operators,
    pins,
    stand_ins,
    statements,
    stores,
)
from stardelta.ladder.lowering.conversions import implicit
from stardelta.ladder.lowering.functions import standard_function
from stardelta.ladder.lowering.jumps import Jumps
from stardelta.ladder.lowering.operators import all_of, negation
from stardelta.ladder.lowering.scope import Scope
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import ANY_INT, ANY_REAL, BOOL, Scalar

_DEEPEST_POWER = 12
_LONGEST_SERIES = 200


def run(scope: Scope, diagram: m.Diagram) -> None:
    jumps = Jumps(scope.build, [(each.label, each.place) for each in diagram.networks if each.label])
    lowering = _Diagram(scope, jumps)
    with jumps.body():
        for network in diagram.networks:
            if network.label:
                jumps.next_section()
            lowering.network(network)


class _Diagram:
    def __init__(self, scope: Scope, jumps: Jumps) -> None:
        self._scope, self._build, self._jumps = scope, scope.build, jumps
        self._elements: dict[str, m.Element] = {}
        self._consumers: Counter[str] = Counter()
        self._power: dict[str, ir.Expr] = {}
        self._pending: dict[str, int] = {}  # power that is still an expression, and how deep that is
        self._depth = 0
        self._outputs: dict[str, pins.Outputs] = {}
        self._failed: set[str] = set()
        self._eno_used: set[str] = set()
        self._exits: list[tuple[ir.Expr, m.Jump | m.Return]] = []

    def network(self, network: m.Network) -> None:
        self._elements = {element.id: element for element in network.elements}
        self._consumers = Counter(wire.source for element in network.elements for wire in wires_into(element))
        self._eno_used = {
            wire.source for each in network.elements for wire in wires_into(each) if wire.pin.upper() == "ENO"
        }
        self._power, self._pending, self._outputs, self._exits = {}, {}, {}, []
        for element in network.elements:
            self._depth = 0
            with self._build:
                self._element(element)
                continue
            self._failed.add(element.id)
        self._take_exits()  # the rest of their network still runs

    def _take_exits(self) -> None:
        exits, self._exits = self._exits, []
        for power, exit in exits:
            with self._build, self._build.when(power):
                if isinstance(exit, m.Jump):
                    self._jumps.go_to(exit.label, exit.place)
                else:
                    self._build.leave(self._scope.return_label)

    def _element(self, element: m.Element) -> None:
        match element:
            case m.Contact():
                self._contact(element)
            case m.Coil():
                self._coil(element)
            case m.Block() if self._build.project.instruction_set:
                self._own_instruction(element)
            case m.Block():
                self._block(element)
            case m.OutVariable():
                self._out_variable(element)
            case m.Jump() | m.Return():
                self._exits.append((self._held_power(element), element))
                if self._build.dialect.acts_from_left_to_right:
                    self._settle()
                    self._take_exits()
            case m.Execute():
                power = self._power[element.id] = self._held_power(element)
                self._settle()
                with self._build.when(power):
                    statements.run(self._scope, element.body.statements)
            case m.InVariable() if not self._consumers[element.id]:
                expressions.value(self._scope, element.operand)

    # Wires

    def _settle(self) -> None:
        """Read the contacts that have had their turn, since something is about to be written."""
        for source in self._pending:
            self._power[source] = self._build.hold(self._power[source])
        self._pending.clear()

    def _held_power(self, element: m.Jump | m.Return | m.Execute) -> ir.Expr:
        power = self._build.hold(self._power_into(element)) if element.wires else ir.TRUE
        self._scope.record(element.id, "in", power)
        return power

    def _power_into(self, element: m.Contact | m.Coil | m.Jump | m.Return | m.Execute) -> ir.Expr:
        if not element.wires:
            cause = f"nothing is wired to this {type(element).__name__.lower()}, so it never has power"
            self._build.warn(Code.UNWIRED, cause, "wire it up, or remove it", element.place)
            return ir.FALSE
        with self._build:
            return implicit(
                self._build, self._join(element.wires, element.place), BOOL, element.place, "power"
            )
        return ir.FALSE

    def _join(self, wires: Sequence[m.Wire], place: Place) -> ir.Expr:
        if len(wires) == 1:
            return self._carried(wires[0], place)
        values = self._build.each(lambda wire: self._carried(wire, place), wires)
        self._depth += 1
        return operators.apply(self._build, "OR", values, place)

    def _carried(self, wire: m.Wire, place: Place) -> ir.Expr:
        source = self._elements.get(wire.source)
        if wire.source in self._power:
            self._depth = max(self._depth, self._pending.pop(wire.source, 0))
            return self._power[wire.source]
        if isinstance(source, m.Rail):
            return ir.TRUE
        if isinstance(source, m.InVariable):
            return self._in_variable(source)
        if wire.source in self._outputs and isinstance(source, m.Block):
            return self._output(source, wire.pin, place)
        if wire.source in self._failed:
            raise InputError
        if isinstance(source, m.Block) and source.instance and wire.pin:  # whose turn is later
            return expressions.value(self._scope, m.Member(source.instance, wire.pin, place=source.place))
        cause = (
            "this input depends on its own result" if source else f"a wire comes from nowhere ({wire.source})"
        )
        raise mistake(cause, "pass the value through a variable, or redraw the wire", place, Code.BAD_WIRE)

    def _modified(
        self,
        value: ir.Expr,
        part: m.Pin | m.InVariable | m.OutVariable | m.Coil,
        owner: m.Part,
        pin: str = "",
    ) -> ir.Expr:
        if part.negated:
            value = operators.unary(self._build, "NOT", value, owner.place)
        if part.edge is not m.Edge.NONE:
            level = implicit(self._build, value, BOOL, owner.place, "a pin with an edge")
            value = hidden.edge(
                self._scope, level, part.edge, (self._scope.body_name, owner.id, pin), owner.place
            )
        return value

    def _in_variable(self, element: m.InVariable) -> ir.Expr:
        if not isinstance(element.operand, m.Name | m.Literal | m.Member):
            self._settle()
        value = self._modified(expressions.value(self._scope, element.operand), element, element)
        if element.edge is not m.Edge.NONE:
            self._power[element.id] = value
        elif ir.can_fault(value) and not isinstance(value, ir.Cell):
            value = self._build.hold(value)
        if not ir.can_fault(value):
            self._scope.record(element.id, "out", value)
        return value

    # Contacts and coils

    def _contact(self, contact: m.Contact) -> None:
        build, scope = self._build, self._scope
        power = self._power[contact.id] = self._power_into(contact)
        with build.apart() as prelude:
            state = expressions.condition(
                scope, contact.operand, f"the contact {expressions.label(contact.operand)}"
            )
        if prelude:
            power = build.hold(power)
            self._settle()
            build.code += prelude
        if contact.edge is not m.Edge.NONE:
            state = hidden.edge(scope, state, contact.edge, (scope.body_name, contact.id, ""), contact.place)
        state = negation(state) if contact.negated else state
        # One that can stop the program is read at the same moment whether or not it is monitored.
        risky = not isinstance(contact.operand, m.Name) and ir.can_fault(state)
        if build.monitor:
            scope.record(contact.id, "in", power)
            if not risky:
                scope.record(contact.id, "closed", state)
        power = self._power[contact.id] = all_of(power, state)
        large = self._depth > _DEEPEST_POWER or (
            isinstance(power, ir.Op) and len(power.operands) > _LONGEST_SERIES
        )
        if risky or large or build.monitor or self._consumers[contact.id] > 1:
            self._power[contact.id] = build.hold(power)
            scope.record(contact.id, "out", self._power[contact.id])
        elif self._consumers[contact.id]:
            self._pending[contact.id] = self._depth

    def _coil(self, coil: m.Coil) -> None:
        power = self._power_into(coil)
        if self._consumers[coil.id] or self._build.monitor:
            power = self._build.hold(power)
        self._power[coil.id] = power
        self._scope.record(coil.id, "in", power)
        self._scope.record(coil.id, "out", power)
        target = self._write(coil, power)
        cell, *bit = target.operands if isinstance(target, ir.Op) else (target,)
        if isinstance(cell, ir.Cell) and not cell.offset:
            # Two actions may well drive the same coil, each in its own step.
            first = self._build.coils.setdefault((self._scope.body_name, cell.index, repr(bit)), coil)
            if first is not coil and m.Storage.NONE in (first.storage, coil.storage):
                name = expressions.label(coil.operand)
                cause = f"the coil {name} is already driven at {first.place}; the later one wins"
                remedy = "drive it from one rung, with the conditions as parallel branches"
                self._build.warn(Code.DOUBLE_COIL, cause, remedy, coil.place)

    def _write(self, element: m.Coil | m.OutVariable, value: ir.Expr) -> ir.Expr:
        build, place, name = self._build, element.place, expressions.label(element.operand)
        self._settle()
        target = expressions.target(self._scope, element.operand)
        value = self._modified(value, element, element)
        if isinstance(element, m.Coil) and target.type is not BOOL:
            cause = f"the coil {name} is of type {target.type.name}"
            raise mistake(cause, "a coil needs a BOOL", place, Code.WRONG_TYPE)
        if element.storage is m.Storage.NONE:
            stores.store(build, target, value, place, f"the value for {name}")
        else:
            with build.when(implicit(build, value, BOOL, place)):
                stores.store(build, target, ir.Const(element.storage is m.Storage.SET, BOOL), place, name)
        if build.monitor and not ir.can_fault(target):
            self._scope.record(element.id, "value", target)
        return target

    def _out_variable(self, element: m.OutVariable) -> None:
        if not element.wires:
            cause = f"nothing is wired to {expressions.label(element.operand)}, so it is not written"
            self._build.warn(Code.UNWIRED, cause, "wire it up, or remove it", element.place)
            self._power[element.id] = expressions.value(self._scope, element.operand)
            return
        value, wire = self._join(element.wires, element.place), element.wires[0]
        enabled: ir.Expr = ir.TRUE
        if len(element.wires) == 1 and wire.source in self._outputs and wire.pin.upper() != "ENO":
            enabled = self._enabled(wire.source)
        self._settle()
        with self._build.when(enabled):
            target = self._power[element.id] = self._write(element, value)
        if value.type in (ANY_INT, ANY_REAL) and wire.source in self._outputs:
            self._build.unit.wire_types[self._key(wire.source, pins.RESULT)] = target.type.name

    # Blocks

    def _enabled(self, block_id: str) -> ir.Expr:
        block = self._elements[block_id]
        assert isinstance(block, m.Block)
        wired = any(pin.name.upper() == "EN" and (pin.wires or pin.operand) for pin in block.inputs)
        can_fail = self._build.dialect.errors_clear_eno and block.type_name.upper() in ("DIV", "MUX")
        return (
            self._outputs[block_id]["ENO"] if wired or (can_fail and block_id in self._eno_used) else ir.TRUE
        )

    def _key(self, block_id: str, pin: str) -> tuple[str, str, str, str]:
        assert self._scope.layout
        return self._scope.layout.name, self._scope.body_name, block_id, pin

    def _output(self, block: m.Block, pin: str, place: Place) -> ir.Expr:
        outputs = self._outputs[block.id]
        key = pin.upper()
        if not key or (key not in outputs and block.instance is None and pins.RESULT in outputs):
            key = next(iter(outputs))  # editors differ in what they call a function's result
        return calls.output(self._build, outputs, key, block.type_name, place)

    def _inputs(self, block: m.Block) -> list[pins.Input]:
        def lower(numbered: tuple[int, m.Pin]) -> pins.Input:
            number, pin = numbered
            if not pin.wires and pin.operand is None:
                return pins.Input(pin.name, None, block.place)
            value = expressions.value(self._scope, pin.operand) if pin.operand and not pin.wires else None
            value = self._modified(value or self._join(pin.wires, block.place), pin, block, str(number))
            is_bit = isinstance(value, ir.Op) and value.name == "BIT"  # which may be passed to an in-out
            if isinstance(value, ir.Op) and ((len(block.inputs) > 2 and not is_bit) or ir.can_fault(value)):
                value = self._build.hold(value)
            if not ir.can_fault(value):
                self._scope.record(block.id, f"in:{pin.name.upper() or number}", value)
            return pins.Input(pin.name, value, block.place)

        layout = calls.layout_of(self._scope, block.type_name)
        return calls.inputs_in_order(self._build, block.type_name, layout, lower, enumerate(block.inputs))

    def _block(self, block: m.Block) -> None:
        block = library_calls.box_with_own_pins(self._scope, block)
        stand_in = stand_ins.find(self._scope, block.instance or m.Name(block.type_name, place=block.place))
        shown = (pin if pin.name.upper() == "EN" else replace(pin, operand=None) for pin in block.inputs)
        inputs = self._inputs(replace(block, inputs=tuple(shown)) if stand_in else block)
        self._settle()
        if stand_in:
            outputs = stand_ins.call(self._scope, stand_in, inputs, self._variables_at(block), block.place)
            self._build.unit.wire_types |= {self._key(block.id, k): v.type.name for k, v in outputs.items()}
        else:
            outputs = self._call(block, inputs)
        self._outputs[block.id] = outputs
        for pin in block.outputs:
            key = pin.name.upper() if pin.name.upper() in outputs else next(iter(outputs))
            outputs[key] = self._modified(
                self._output(block, pin.name, block.place), pin, block, pin.name.upper()
            )
            if pin.operand:
                writes = ir.TRUE if key == "ENO" else self._enabled(block.id)
                with self._build.when(writes):
                    target = expressions.target(self._scope, pin.operand)
                    what = f"the value for {expressions.label(pin.operand)}"
                    stores.store(self._build, target, outputs[key], block.place, what)
        for key, value in outputs.items():
            self._scope.record(block.id, f"out:{key}", value)

    def _variables_at(self, block: m.Block) -> list[m.Argument]:
        """What stands at its inputs, or is wired straight to them."""
        found = [m.Argument(pin.name, pin.operand) for pin in block.inputs if pin.operand]
        for pin in block.inputs:
            sources = (self._elements.get(wire.source) for wire in pin.wires)
            found += (m.Argument(pin.name, e.operand) for e in sources if isinstance(e, m.InVariable))
        return found

    def _own_instruction(self, block: m.Block) -> None:
        build = self._build
        assert build.project.instruction_set
        power = build.hold(self._join(block.inputs[0].wires, block.place))
        self._settle()
        self._scope.record(block.id, "in:EN", power)
        self._power[block.id] = build.project.instruction_set.box(self._scope, block, power)
        self._scope.record(block.id, "out:ENO", self._power[block.id])

    def _with_open_pins(self, block: m.Block, inputs: list[pins.Input]) -> list[pins.Input]:
        function = standard_function(block.type_name.upper())
        given = {each.name.upper(): each for each in inputs if each.value is not None}
        if (
            not self._build.dialect.open_inputs_are_zero
            or not function
            or not set(given) < {"EN", *function.pins}
        ):
            return inputs
        for pin in (pin for pin in function.pins if pin not in given):
            cause = f"nothing is wired to {pin} of {block.type_name}, so it is 0"
            self._build.warn(Code.UNWIRED, cause, "wire it up", block.place)
            given[pin] = pins.Input(pin, ir.Const(0, ANY_INT), block.place)
        return list(given.values())

    def _call(self, block: m.Block, inputs: list[pins.Input]) -> pins.Outputs:
        scope, declarations = self._scope, self._build.declarations
        pou = declarations.pous.get(block.type_name.upper())
        instance = block.instance
        if instance is None and pou and pou.kind is m.PouKind.PROGRAM:
            instance = m.Name(block.type_name, place=block.place)
        if instance and (outputs := calls.drawn_routine(scope, instance, inputs, block.place)):
            return outputs
        if instance is not None:
            cell, layout = calls.instance(scope, instance)
            drawn = declarations.named_type(block.type_name, block.place).type if block.type_name else layout
            if drawn is not layout and not (layout.standard and drawn.name == layout.name):
                cause = f"{expressions.label(instance)} is a {layout.name}, but is drawn as {block.type_name}"
                raise mistake(cause, "make the two agree", block.place, Code.WRONG_TYPE)
            return inlining.block(
                scope, cell, expressions.label(instance), inputs, block.place, block.type_name
            )
        if action := inlining.find_action(scope.layout, block.type_name):
            enable, _ = pins.split_enable(self._build, inputs, None)
            with self._build.when(enable):
                inlining.action(scope, action)
            return {"ENO": enable}
        inputs = inputs if pou else self._with_open_pins(block, inputs)
        outputs = inlining.function(scope, block.type_name, inputs, block.place)
        for key, value in outputs.items():
            type = value.type.nominal or value.type if isinstance(value.type, Scalar) else value.type
            name = "DINT" if type is ANY_INT else "LREAL" if type is ANY_REAL else type.name
            self._build.unit.wire_types[self._key(block.id, key)] = name
        return {
            key: value if isinstance(value, ir.Temp) and pou else self._build.hold(value)
            for key, value in outputs.items()
        }
