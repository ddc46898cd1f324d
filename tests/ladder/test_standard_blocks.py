"""Timers, counters, edges, bistables and the analogue blocks, scan by scan and in both dialects."""

import pytest
from programs import OPENPLC, text_bench

BOTH = pytest.mark.parametrize("dialect", ["", OPENPLC], ids=["iec", "openplc"])


def block(kind, arguments, dialect=""):
    return text_bench(f"b : {kind}; x, y, z : BOOL; v : REAL;", f"b({arguments});", dialect)


@BOTH
@pytest.mark.parametrize(
    ("kind", "x", "q"),
    [
        ("TON", "1111101101111", "0001100000001"),
        ("TOF", "0110000101000", "0111110111111"),
        ("TP", "1111110100010", "1110000111011"),
        ("TP", "1010000", "1110000"),
    ],
)
def test_a_30_ms_timer_takes_three_scans(kind, x, q, dialect):
    assert block(kind, "IN := x, PT := T#30ms", dialect).trace("b.Q", x=x) == q


@BOTH
@pytest.mark.parametrize(("kind", "level"), [("TON", True), ("TOF", False), ("TP", True)])
def test_elapsed_time_stops_at_the_preset_and_then_resets(kind, level, dialect):
    bench = block(kind, "IN := x, PT := T#25ms", dialect).scan(x=not level)
    assert [bench.scan(x=level)["b.ET"] for _ in range(5)] == [0, 10_000, 20_000, 25_000, 25_000]
    assert bench.scan(x=not level)["b.ET"] == 0


@pytest.mark.parametrize(
    ("kind", "ours", "openplc"),
    [("TON", "01100", "00100"), ("TOF", "01100", "01110"), ("TP", "00000", "01000")],
)
def test_a_preset_of_zero_follows_the_dialect(kind, ours, openplc):
    assert block(kind, "IN := x, PT := T#0s").trace("b.Q", x="01100") == ours
    assert block(kind, "IN := x, PT := T#0s", OPENPLC).trace("b.Q", x="01100") == openplc


@pytest.mark.parametrize("start_us", [2**32 - 15_000, 2**31 * 1000 - 15_000, 2**32 * 1000 - 15_000])
def test_time_does_not_wrap(start_us):
    bench = block("TON", "IN := x, PT := T#30ms")
    bench.scans = start_us // 10_000
    assert bench.trace("b.Q", x="11111") == "00011"


@BOTH
def test_edges_on_the_first_scan(dialect):
    assert block("R_TRIG", "CLK := x", dialect).trace("b.Q", x="11010") == "10010"
    assert block("F_TRIG", "CLK := x", dialect).trace("b.Q", x="00110") == "00001"


def test_the_dominant_input_of_a_bistable_wins():
    assert block("SR", "S1 := x, R := y").trace("b.Q1", x="01010", y="00011") == "01110"
    assert block("RS", "SET := x, RESET1 := y").trace("b.Q1", x="01010", y="00011") == "01100"


def test_only_an_openplc_counter_stops_at_its_preset():
    pulses = {"x": "110101011", "y": "000000010"}
    assert block("CTU", "CU := x, RESET := y, PV := 2").trace("b.CV", **pulses) == "111223300"
    assert block("CTU", "CU := x, R := y, PV := 2", OPENPLC).trace("b.CV", **pulses) == "111222200"


def test_a_counter_never_wraps():
    bench = block("CTU", "CU := x, PV := 2")
    bench.program["b.CV"] = 32767
    assert bench.scan(x=True)["b.CV"] == 32767
    assert block("CTD_DINT", "LD := TRUE, PV := 100000").scan()["b.CV"] == 100_000


@BOTH
def test_a_down_counter_counts_rising_edges_to_zero(dialect):
    assert (
        block("CTD", "CD := x, LD := y, PV := 2", dialect).trace("b.CV", x="01101010", y="10000000")
        == "21110000"
    )


@BOTH
def test_an_up_down_counter_ignores_two_edges_at_once(dialect):
    bench = block("CTUD", "CU := x, CD := y, LD := z, PV := 3", dialect)
    assert bench.trace("b.CV", x="10101000", y="00001010", z="00000001") == "11222213"
    assert (bench["b.QU"], bench["b.QD"]) == (True, False)


def test_hysteresis_switches_outside_its_band():
    assert block("HYSTERESIS", "XIN1 := v, XIN2 := 5.0, EPS := 2.0").trace("b.Q", v="57854325") == "00111100"


def test_the_integral_of_a_constant_is_a_ramp():
    bench = block("INTEGRAL", "RUN := x, R1 := y, XIN := 4.0, X0 := 1.0, CYCLE := T#500ms")
    assert bench.trace("b.XOUT", x="11101", y="10000") == "13557"


def test_the_derivative_of_a_ramp_is_its_slope():
    bench = block("DERIVATIVE", "RUN := x, XIN := v, CYCLE := T#500ms")
    bench.trace("b.XOUT", x="01111", v="02468")
    assert bench["b.XOUT"] == pytest.approx(4.0)


def test_a_ramp_goes_from_one_value_to_the_other():
    bench = block("RAMP", "RUN := x, X0 := 1.0, X1 := 9.0, TR := T#4s, CYCLE := T#1s")
    assert bench.trace("b.XOUT", x="0111111") == "1135799"
    assert not bench["b.BUSY"]


def test_a_pid_adds_proportional_and_integral_action():
    bench = block("PID", "AUTO := TRUE, PV := 3.0, SP := 1.0, KP := 0.5, TR := 1.0, CYCLE := T#1s")
    assert [bench.scan()["b.XOUT"] for _ in range(3)] == [2.0, 3.0, 4.0]


def test_the_clock_block_runs_on_from_its_preset():
    bench = block("RTC", "IN := x, PDT := DT#2024-12-31-23:59:59.5").scan(7).scan(101, x=True)
    assert bench.program.texts("b")["CDT"] == "DT#2025-01-01-00:00:00.5"
