"""Sequential function charts: branches, step times and every action qualifier."""

import pytest
from programs import OPENPLC, text_bench

BITS = "go, stop, a, b, y : BOOL; n : INT;"


def cycle(qualifier, before=""):
    """Work is active while go is true. Clear resets the action while stop is true."""
    chart = f"""
        INITIAL_STEP Rest: END_STEP
        STEP Work: y({qualifier}); END_STEP
        STEP Clear: y(R); END_STEP
        TRANSITION FROM Rest TO Work := go; END_TRANSITION
        TRANSITION FROM Work TO Rest := NOT go; END_TRANSITION
        TRANSITION FROM Rest TO Clear := stop; END_TRANSITION
        TRANSITION FROM Clear TO Rest := NOT stop; END_TRANSITION"""
    return text_bench(BITS, chart, before)


GO, STOP = "011111000001100000", "000000001000000010"


@pytest.mark.parametrize("dialect", ["", OPENPLC], ids=["iec", "openplc"])
@pytest.mark.parametrize(
    ("qualifier", "expected"),
    [
        ("", "011111000001100000"),
        ("N", "011111000001100000"),
        ("S", "011111110001111100"),
        ("P", "010000000001000000"),
        ("P1", "010000000001000000"),
        ("P0", "000000100000010000"),
        ("L, T#30ms", "011100000001100000"),
        ("D, T#30ms", "000011000000000000"),
        ("SD, T#30ms", "000011110000001100"),
        ("DS, T#30ms", "000011110000000000"),
        ("SL, T#30ms", "011100000001110000"),
    ],
)
def test_each_qualifier_times_its_action(qualifier, expected, dialect):
    assert cycle(qualifier, dialect).trace("y", go=GO, stop=STOP) == expected


@pytest.mark.parametrize("dialect", ["", OPENPLC], ids=["iec", "openplc"])
def test_an_action_shared_by_two_steps_runs_once_while_either_is_active(dialect):
    chart = """
        INITIAL_STEP Start: END_STEP
        STEP Left: Count(N); y(N); END_STEP   STEP Right: Count(N); y(N); END_STEP
        STEP LeftDone: END_STEP               STEP RightDone: END_STEP
        TRANSITION FROM Start TO (Left, Right) := go; END_TRANSITION
        TRANSITION FROM Left TO LeftDone := a; END_TRANSITION
        TRANSITION FROM Right TO RightDone := b; END_TRANSITION
        TRANSITION FROM (LeftDone, RightDone) TO Start := TRUE; END_TRANSITION
        ACTION Count: n := n + 1; END_ACTION"""
    for first, second in ("ab", "ba"):
        inputs = {"go": "0100000", first: "0010000", second: "0000100"}
        assert text_bench(BITS, chart, dialect).trace("n", **inputs) == "0123333"
        assert text_bench(BITS, chart, dialect).trace("y", **inputs) == "0111000"
        assert text_bench(BITS, chart, dialect).trace("Start.X", **inputs) == "1000011"


@pytest.mark.parametrize(
    ("dialect", "priorities", "active"),
    [("", ("", ""), (True, False)), (OPENPLC, ("", ""), (True, True))]
    + [(dialect, ("(PRIORITY := 2)", "(PRIORITY := 1)"), (False, True)) for dialect in ("", OPENPLC)],
)
def test_of_two_true_alternatives_the_first_is_taken(dialect, priorities, active):
    chart = """INITIAL_STEP Start: END_STEP STEP Left: END_STEP STEP Right: END_STEP
        TRANSITION {} FROM Start TO Left := go; END_TRANSITION
        TRANSITION {} FROM Start TO Right := go; END_TRANSITION""".format(*priorities)
    bench = text_bench(BITS, chart, dialect).scan().scan(go=True)
    assert (bench["Left.X"], bench["Right.X"]) == active


TIMED = """INITIAL_STEP Start: Count(P); END_STEP STEP Done: END_STEP
    TRANSITION FROM Start TO Done := Start.T >= {}; END_TRANSITION ACTION Count: n := n + 1; END_ACTION"""


@pytest.mark.parametrize(
    ("dialect", "delay", "scans"), [("", "T#1s", 100), (OPENPLC, "T#1s", 101), (OPENPLC, "T#1010ms", 101)]
)
def test_a_step_time_ends_a_step_and_is_then_kept(dialect, delay, scans):
    bench = text_bench(BITS, TIMED.format(delay), dialect).scan(scans)
    assert not bench["Done.X"]
    assert bench.scan()["Done.X"]
    assert bench.scan(5)["Start.T"] == scans * 10_000


def test_the_initial_step_has_its_turn_except_on_openplc():
    assert text_bench(BITS, TIMED.format("T#0s")).scan(3)["n"] == 1
    assert text_bench(BITS, TIMED.format("T#0s"), OPENPLC).scan(3)["n"] == 0


def test_transitions_and_actions_may_be_instruction_lists():
    chart = """INITIAL_STEP Start: END_STEP STEP Run: Count(); END_STEP
        TRANSITION FROM Start TO Run:
            LD a
            ANDN b
        END_TRANSITION
        ACTION Count:
            LD n
            ADD 2
            ST n
        END_ACTION"""
    assert text_bench(BITS, chart).trace("n", a="01110", b="01100") == "00024"
