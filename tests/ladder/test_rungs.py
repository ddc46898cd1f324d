"""How ladder behaves, including the faults that users have met in other tools."""

import random

import pytest
from programs import ladder_bench

from stardelta.ladder import model as m
from stardelta.ladder.compiler import compile_project

BITS = "A, B, C, X, Y : BOOL;"


def test_one_contact_gives_every_coil_the_same_power():
    bench = ladder_bench(BITS, "[A] -- { (R A) | (Y) }").scan(A=True)
    assert (bench["A"], bench["Y"]) == (False, True)


def test_a_coil_passes_its_power_on_unchanged():
    bench = ladder_bench(BITS, "[A] -- (/X) -- (Y)")
    assert bench.trace("Y", A="010") == "010"
    assert bench["X"]


def test_branches_may_differ_in_length():
    bench = ladder_bench(BITS, "{ [A] -- [/B] | [C] } -- (Y)")
    assert bench.trace("Y", A="00001111", B="00110011", C="01010101") == "01011101"


def test_an_edge_behind_a_false_contact_gives_no_late_pulse():
    assert ladder_bench(BITS, "[A] -- [P B] -- (Y)").trace("Y", A="001111", B="011011") == "000010"
    assert ladder_bench(BITS, "[A] -- [N B] -- (Y)").trace("Y", A="100111", B="010010") == "000001"


def test_edge_coils_pulse_for_one_scan():
    assert ladder_bench(BITS, "[A] -- (P Y)").trace("Y", A="11011") == "10010"
    assert ladder_bench(BITS, "[A] -- (N Y)").trace("Y", A="01100") == "00010"


def test_the_last_of_two_coils_wins_and_the_warning_names_both():
    bench = ladder_bench(BITS, "[A] -- (Y)", "[B] -- (Y)")
    assert bench.trace("Y", A="10", B="01") == "01"
    (warning,) = (each for each in bench.program.warnings if each.code == "L301")
    assert (warning.place.line, "test.lad:4" in warning.cause) == (6, True)


def test_set_and_reset_coils_are_not_double_coils():
    bench = ladder_bench(BITS, "[A] -- (S Y)", "[B] -- (R Y)")
    assert bench.trace("Y", A="01001", B="00011") == "01100"
    assert "L301" not in [each.code for each in bench.program.warnings]


def test_a_timer_called_twice_follows_its_last_call_and_the_warning_names_both():
    bench = ladder_bench(f"{BITS} T : TON;", "[A] -- T(PT := T#10ms)", "[B] -- T(PT := T#10ms) -- (Y)")
    assert bench.trace("Y", A="1111", B="0000") == "0000"
    (warning,) = (each for each in bench.program.warnings if each.code == "L302")
    assert (warning.place.line, "test.lad:4" in warning.cause) == (6, True)


def test_a_disabled_function_does_not_write_its_variable():
    bench = ladder_bench(f"{BITS} N : INT;", "[A] -- ADD(N, 2) => N -- (Y)")
    assert bench.trace("N", A="1001") == "2224"


def test_a_disabled_division_does_not_divide():
    assert ladder_bench("N, D : INT;", "[D <> 0] -- DIV(8, D) => N").trace("N", D="0204") == "0442"


def test_a_jump_skips_rungs_and_a_return_ends_the_scan():
    rungs = ["[A] -- (JUMP on)", "ADD(N, 1) => N", "on:\n[B] -- (RETURN)", "ADD(N, 2) => N"]
    assert ladder_bench(f"{BITS} N : INT;", *rungs).trace("N", A="0110", B="0011") == "3556"


def test_a_jump_backwards_is_a_loop():
    bench = ladder_bench("N : INT;", "again:\nADD(N, 1) => N", "[N MOD 4 <> 0] -- (JUMP again)")
    assert [bench.scan()["N"] for _ in range(2)] == [4, 8]


def test_a_jump_backwards_does_not_run_the_rungs_above_its_label():
    rungs = ["ADD(TOP, 1) => TOP", "one:\nADD(M, 1) => M", "two:\nADD(N, 1) => N", "[N < 3] -- (JUMP two)"]
    bench = ladder_bench("TOP, M, N : INT;", *rungs, "[M < 2] -- (JUMP one)").scan()
    assert (bench["TOP"], bench["M"], bench["N"]) == (1, 2, 4)


def test_an_execute_box_runs_while_it_has_power():
    bench = ladder_bench(f"{BITS} N : INT;", "[A] -- EXECUTE N := N + 1; A := FALSE; END_EXECUTE -- (Y)")
    assert (bench.trace("N", A="101"), bench["Y"]) == ("112", True)


def compiled(networks, names, type_name="BOOL", monitor=False):
    variables = tuple(m.Variable(name, m.NamedType(type_name)) for name in names)
    body = m.Diagram("LD", tuple(m.Network(tuple(elements)) for elements in networks))
    return compile_project(m.Project(pous=(m.Pou("main", m.PouKind.PROGRAM, variables, body),)), monitor)


def random_network(chance, number, names):
    """Any wiring at all, not only series and parallel: each element hangs on up to three earlier ones."""
    elements = [m.Rail(f"{number}.0")]
    for position in range(1, chance.randint(2, 12)):
        sources = chance.sample(elements[-4:], min(len(elements), chance.choice([1, 1, 1, 2, 3])))
        common = (
            f"{number}.{position}",
            tuple(m.Wire(each.id) for each in sources),
            m.Name(chance.choice(names)),
        )
        style = chance.choice([{}, {}, {"negated": True}, {"edge": m.Edge.RISING}, {"edge": m.Edge.FALLING}])
        if chance.random() < 0.65:
            elements.append(m.Contact(*common, **style))
        else:
            elements.append(
                m.Coil(*common, **chance.choice([style, {"storage": chance.choice(list(m.Storage))}]))
            )
    return elements


def plain_scan(networks, bits, memory):
    """The rules of ladder, one element at a time. Gives the power out of each element."""
    power = {}
    for element in (element for elements in networks for element in elements):
        if isinstance(element, m.Rail):
            power[element.id] = True
            continue
        name, given = element.operand.name, any(power[wire.source] for wire in element.wires)
        level = bits[name] if isinstance(element, m.Contact) else given
        was, memory[element.id] = memory.get(element.id, False), level
        edges = {m.Edge.RISING: level and not was, m.Edge.FALLING: was and not level}
        result = edges.get(element.edge, level != element.negated)
        power[element.id] = given and (result or isinstance(element, m.Coil))
        if isinstance(element, m.Coil):
            latches = {m.Storage.SET: bits[name] or given, m.Storage.RESET: bits[name] and not given}
            bits[name] = latches.get(element.storage, result)
    return power


@pytest.mark.parametrize("monitor", [False, True])
def test_random_rungs_agree_with_a_plain_evaluator(monitor):
    names = list("ABCDEF")
    for seed in range(200):
        chance = random.Random(seed)
        networks = [random_network(chance, number, names) for number in range(4)]
        program, bits, memory = compiled(networks, names, monitor=monitor), dict.fromkeys(names, False), {}
        for scan in range(12):
            for name in chance.sample(names, 2):
                program[name] = bits[name] = chance.random() < 0.6
            program.scan(scan)
            power = plain_scan(networks, bits, memory)
            assert {name: program[name] for name in names} == bits, seed
            if monitor:
                shown = program.monitor.view()["main"]["bodies"][""]
                assert {id: items["out"] for id, items in shown.items()}.items() <= power.items(), seed
                assert len(shown) == len(power) - len(networks)


@pytest.mark.parametrize("shape", ["series", "parallel", "nested"])
def test_a_rung_of_thousands_of_contacts_compiles(shape):
    elements, ends = [m.Rail("0")], ["0"]
    for number in range(1, 3001):
        sources = ["0"] if shape == "parallel" or (shape == "nested" and number % 2) else ends
        elements.append(m.Contact(str(number), tuple(map(m.Wire, sources)), m.Name("A")))
        ends = [str(number)] if sources is ends else [*(end for end in ends if end != "0"), str(number)]
    program = compiled([[*elements, m.Coil("y", tuple(map(m.Wire, ends)), m.Name("Y"))]], "AY")
    for level in (True, False):
        program["A"] = level
        program.scan(0)
        assert program["Y"] is level


def test_a_long_program_is_split_into_functions_without_losing_a_wire():
    names = [f"B{number}" for number in range(601)]
    networks = [
        [
            m.Rail(f"r{n}"),
            m.Contact(f"c{n}", (m.Wire(f"r{n}"),), m.Name(names[n]), edge=m.Edge.RISING),
            m.Coil(f"x{n}", (m.Wire(f"c{n}"),), m.Name(names[n + 1]), storage=m.Storage.SET),
            m.Coil(f"y{n}", (m.Wire(f"c{n}"),), m.Name(names[n]), storage=m.Storage.RESET),
        ]
        for n in range(600)
    ]
    program = compiled(networks, names)
    program["B0"] = True
    program.scan(0)
    assert [name for name in names if program[name]] == ["B600"]
