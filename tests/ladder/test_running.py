"""What the rig and the HMI do with a running program: drive it, save it, restart it, reload it, watch it."""

import json

import pytest
from programs import Bench, ladder_bench, text_bench

from stardelta.core.diagnostics import InputError

COUNTING = """lost : INT := 5; t : TON; END_VAR VAR CONSTANT k : INT := 1; END_VAR
    VAR RETAIN kept : INT := 5; c : CTU; log : ARRAY[0..1] OF INT;"""
COUNT = """lost := lost + k; kept := kept + 1; log[kept MOD 2] := kept;
    c(CU := NOT c.CU); t(IN := TRUE, PT := T#1s);"""


def test_a_warm_restart_keeps_retained_variables_and_a_cold_one_does_not():
    bench = text_bench(COUNTING, COUNT).scan(3)
    names = "lost", "t.ET", "kept", "c.CV", "log[0]"
    bench.program.restart(warm=True)
    assert [bench[name] for name in names] == [5, 0, 8, 2, 8]
    bench.program.restart(warm=False)
    assert [bench[name] for name in names] == [5, 0, 5, 0, 0]


def test_a_snapshot_is_plain_data_that_can_be_restored_again_and_again():
    bench = text_bench(COUNTING, COUNT).scan(3)
    saved = json.loads(json.dumps(bench.program.snapshot()))
    later = bench.scan(4).program.texts()
    for _ in range(2):
        bench.program.restore(saved)
        bench.scans = 3
        assert bench.scan(4).program.texts() == later


def test_a_new_version_takes_over_variables_of_the_same_name_and_type():
    old = text_bench(COUNTING, COUNT).scan(3)
    new = text_bench(
        "added : INT := 9; " + COUNTING.replace("lost : INT", "lost : DINT").replace(":= 1", ":= 2"), COUNT
    )
    new.program.take_over(old.program)
    assert [new[name] for name in ("added", "lost", "k", "kept", "t.ET", "log[1]")] == [9, 5, 2, 8, 20_000, 7]


def test_adding_a_rung_causes_no_false_edge():
    old = ladder_bench("A, B, X, Y : BOOL;", "[P A] -- (Y)").scan(2, A=True)
    new = ladder_bench("A, B, X, Y : BOOL;", "[P B] -- (X)", "[P A] -- (Y)")
    new.program.take_over(old.program)
    assert not new.scan()["Y"]


@pytest.mark.parametrize("level", [True, False])
@pytest.mark.parametrize(
    "added",
    ["[P A] -- (X)", "[N A] -- (X)", "[P B] -- (X)", "[B] -- (P X)", "MOVE(P EN := B, IN := TRUE) => X"],
)
def test_an_online_change_makes_no_edge_and_the_next_real_one_is_seen(added, level):
    rungs = ["[P A] -- (Y)", "[N A] -- (Z)", "MOVE(P EN := A, IN := TRUE).ENO -- (W)"]
    old = ladder_bench("A, B, W, X, Y, Z : BOOL;", *rungs).scan(2, A=level, B=True)
    new = ladder_bench("A, B, W, X, Y, Z : BOOL;", added, *rungs)
    new.program.take_over(old.program)
    at_change = new.program.snapshot()
    assert [new.scan()["W"], new["X"], new["Y"], new["Z"]] == [False] * 4
    new.program.restore(at_change)
    assert new.scan(A=not level)["Z" if level else "Y"]


@pytest.mark.parametrize("before", ["", "t(CLK := A); f(CLK := B); c(CU := A); p(IN := A, PT := T#1s);"])
def test_a_new_or_rewired_block_takes_the_change_for_no_edge(before):
    blocks = "t : R_TRIG; f : F_TRIG; c : CTU; p : TP;"
    old = text_bench(f"A, B : BOOL; {blocks if before else ''}", f"{before};").scan(2, B=True)
    new = text_bench(
        f"A, B : BOOL; {blocks}", "t(CLK := B); f(CLK := A); c(CU := B); p(IN := B, PT := T#1s);"
    )
    new.program.take_over(old.program, 20_000)
    assert [new.scan()["t.Q"], new["f.Q"], new["c.CV"], new["p.Q"]] == [False, False, 0, False]
    new.scan(A=True, B=False).scan(A=False, B=True)
    assert [new["t.Q"], new["f.Q"], new["c.CV"], new["p.Q"]] == [True, True, 1, True]


def test_an_edge_that_is_on_its_way_survives_a_change():
    old, new = (text_bench("A, B : BOOL; c : CTU;", "c(CU := B); B := A;") for _ in range(2))
    new.program.take_over(old.scan(A=True).program, 10_000)
    assert new.scan()["c.CV"] == 1


def test_a_stored_action_stays_stored_when_another_is_added_before_it():
    chart = """INITIAL_STEP One: {} Pump(S); END_STEP STEP Two: END_STEP
        TRANSITION FROM One TO Two := TRUE; END_TRANSITION"""
    old = text_bench("Horn, Pump : BOOL;", chart.format("")).scan(3)
    new = text_bench("Horn, Pump : BOOL;", chart.format("Horn(S);"))
    new.program.take_over(old.program)
    assert (new.scan()["Horn"], new["Pump"]) == (False, True)


@pytest.mark.parametrize(
    ("type_name", "given", "shown"),
    [
        ("TIME", "1500 ms", "T#1.5s"),
        ("TIME", 20_000, "T#20ms"),
        ("REAL", 0.1, "0.1"),
        ("LINT", "9007199254740993", "9007199254740993"),
        ("WORD", "16#FF", "255"),
        ("BOOL", "true", "TRUE"),
        ("STRING", "'it$'s'", "it's"),
        ("TOD", "6:30:00", "TOD#06:30:00"),
        ("(Red, Green)", "GREEN", "Green"),
    ],
)
def test_a_variable_of_any_type_can_be_driven(type_name, given, shown):
    assert text_bench(f"v : {type_name};", "").scan(V=given).program.texts("main")["v"] == shown


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("lots", 1, "did you mean lost?"),
        ("lost", 40000, "-32768 to 32767"),
        ("lost", 1.5, "whole number"),
        ("k", 1, "constant"),
        ("t", 1, "such as t.IN"),
        ("t.PT", "5", "no unit"),
        ("log[2]", 1, "ARRAY[0..1]"),
        ("%IX0.8", 1, "%IX0.8"),
        ("1 +", 1, "no variable"),
    ],
)
def test_a_wrong_name_or_value_is_refused(name, value, words):
    with pytest.raises(InputError) as error:
        text_bench(COUNTING, COUNT).program[name] = value
    assert words in str(error.value)


def by_operand(bench, report):
    """The items of the main program's elements, by what is written on them."""
    elements = (each for network in bench.program.project.pous[-1].body.networks for each in network.elements)
    names = {
        each.id: getattr(getattr(each, "operand", None), "name", type(each).__name__) for each in elements
    }
    return {names[id]: items for id, items in json.loads(json.dumps(report))["main"]["bodies"][""].items()}


def monitored():
    rungs = ["[A] -- [/B] -- T(PT := T#1s) -- (Y)", "[SKIP] -- (RETURN)", "[P C] -- (X)"]
    return ladder_bench("A, B, C, SKIP, X, Y : BOOL; T : TON;", *rungs, monitor=True)


def test_the_monitor_shows_power_and_pins_as_they_ran():
    bench = monitored().scan(3, A=True)
    view = by_operand(bench, bench.program.monitor.view())
    assert view["B"] == {"in": True, "closed": True, "out": True}
    assert (view["Block"]["in:PT"], view["Block"]["out:ET"], view["Y"]["in"]) == ("T#1s", "T#20ms", False)


def test_the_monitor_leaves_out_what_was_skipped():
    bench = monitored().scan().scan(SKIP=True)
    assert "X" not in by_operand(bench, bench.program.monitor.view())


def test_a_pulse_of_one_scan_leaves_a_mark_until_the_next_view():
    bench = monitored().scan(5, C=True)
    assert "value" in by_operand(bench, bench.program.monitor.view())["X"]["pulsed"]
    assert "pulsed" not in by_operand(bench, bench.scan().program.monitor.view())["X"]


def ever_true(program, item):
    """The instance and the element of each such item that has been true."""
    probes = (each for n, each in enumerate(program.unit.probes) if program.monitor.was_ever_true(n))
    return [(each.instance, each.element) for each in probes if each.item == item]


def test_the_monitor_remembers_what_was_ever_true_after_a_view():
    program = monitored().scan(2, C=True).program
    program.monitor.view()
    pulsed_coil = program.project.pous[-1].body.networks[-1].elements[-1]
    assert ever_true(program, "value") == [("main", pulsed_coil.id)]


def test_the_monitor_shows_each_instance_of_a_chart_by_itself():
    text = """FUNCTION_BLOCK Seq VAR_INPUT go : BOOL; END_VAR INITIAL_STEP A: END_STEP STEP B: END_STEP
        TRANSITION FROM A TO B := go; END_TRANSITION END_FUNCTION_BLOCK
        PROGRAM main VAR one, two : Seq; END_VAR one(go := TRUE); two(); END_PROGRAM"""
    program = Bench(text, monitor=True).scan(4).program
    view = program.monitor.view()
    assert view["main.one"]["pou"] == "Seq"
    assert view["main.one"]["bodies"][""]["B"] == {"active": True, "time": "T#20ms"}
    assert view["main.two"]["bodies"][""]["A"]["active"]
    assert ever_true(program, "fired") == [("main.one", "t1")]


def test_a_program_that_is_not_monitored_records_nothing():
    program = ladder_bench("A, Y : BOOL;", "[A] -- (Y)").program
    assert (program.monitor, program.unit.probes) == (None, [])
