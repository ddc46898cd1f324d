"""Statements, data types, POUs and tasks, written as they are in CODESYS and OpenPLC."""

import pytest
from programs import Bench, text_bench

from stardelta.core.controller import ControllerFault

TYPES = """
TYPE
    {attribute 'qualified_only'}
    Mode : (Idle, Run := 5, Fault) INT := Run;
    Door : (Open, Idle);
    Percent : INT (1..100);
    Point : STRUCT x : INT := 1; y : REAL; tags : ARRAY[0..1] OF STRING[4] := ['a', 'b']; END_STRUCT
    Path : ARRAY[1..LAST] OF Point := [(x := 7), 2((y := 0.5))];
END_TYPE
VAR_GLOBAL CONSTANT LAST : INT := 2 * 5; END_VAR
"""


def test_case_takes_lists_ranges_and_else():
    body = "CASE n - 1 OF -1: y := 1; 0, 2: y := 2; 3..5, 7: y := 0; y := y + 3; ELSE y := 9; END_CASE"
    assert text_bench("n, y : INT;", body).trace("y", n="0123456789") == "1292333939"


def test_enumerations_are_named_plainly_or_by_type():
    body = """
        CASE m OF Idle: m := Mode#Run; Mode.Run: m := Fault; Fault: m := Idle; d := Idle; END_CASE;
        resting := m = Idle; n := m;"""
    bench = text_bench("m : Mode; d : Door; resting : BOOL; n : INT;", body, TYPES)
    assert [bench.scan()["n"] for _ in range(3)] == [6, 0, 5]
    assert bench.program.texts("main")["d"] == "Idle"
    assert bench.scan(m="fault")["resting"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("FOR i := 1 TO 10 DO n := n + i; END_FOR", 55),
        ("FOR i := 10 TO 1 BY -3 DO n := n * 100 + i; END_FOR;", 10070401),
        ("j := -2; FOR i := 5 TO 0 BY j DO n := n + i; END_FOR", 9),
        ("FOR i := 1 TO 0 DO n := 9; END_FOR n := n + i;", 1),
        ("FOR i := 1 TO 9 DO IF i MOD 2 = 0 THEN CONTINUE; END_IF "
         "IF i > 5 THEN EXIT; END_IF n := n + i; END_FOR", 9),
        ("FOR i := 1 TO 3 DO FOR j := 1 TO 3 DO IF j > i THEN EXIT; END_IF n := n + 1; END_FOR END_FOR", 6),
        ("FOR i := 1 TO 3 DO WHILE TRUE DO n := n + 1; "
         "IF i = 2 THEN RETURN; END_IF EXIT; END_WHILE END_FOR n := 0;", 2),
        ("WHILE n < 100 DO n := n * 2 + 1; END_WHILE", 127),
        ("REPEAT n := n + 1; UNTIL TRUE END_REPEAT", 1),
        ("REPEAT i := i + 1; IF i < 3 THEN CONTINUE; END_IF; n := n + 1; "
         "UNTIL i = 2 OR i > 8 END_REPEAT;", 0),
        ("IF n > 0 THEN n := 1; ELSIF n < 0 THEN n := 2; ELSE n := 3; END_IF", 3),
        ("n := i := 4; n.0 := TRUE; n.2 := FALSE; n.%X4 := i > 0;", 17),
        ("n.31 := TRUE;", -(2**31)),
        ("(* a (* nested *) comment *) n := /* c */ 1; // and (* this\n {attribute 'x'} N := n + 1;;", 2),
    ],
)  # fmt: skip
def test_statements_give_the_right_result(body, expected):
    assert text_bench("i, j : INT; n : DINT;", body).scan()["n"] == expected


def test_structures_and_arrays_start_at_their_initial_values():
    variables = """p : Path; q : Point := (y := 2.0, tags := ['z']); share : Percent;
        grid : ARRAY[1..2, -1..1] OF INT := [1, 2, 3, 2(4)];
        rows : ARRAY[0..1, 0..1] OF INT := [[1], [2, 3]];"""
    bench = text_bench(variables, "", TYPES)
    assert [bench[name] for name in ("p[1].x", "p[3].y", "p[4].y", "p[10].x", "share")] == [7, 0.5, 0, 1, 1]
    assert [bench[name] for name in ("q.x", "q.y", "q.tags[0]", "q.tags[1]")] == [1, 2.0, "z", "b"]
    assert [bench[f"grid[2,{column}]"] for column in (-1, 0, 1)] == [4, 4, 0]
    assert [bench[name] for name in ("rows[0,1]", "rows[1,0]", "rows[1,1]")] == [0, 2, 3]


def test_elements_are_chosen_and_whole_values_copied_at_run_time():
    body = """
        FOR i := 1 TO 2 DO FOR j := -1 TO 1 DO grid[i, j] := i * 10 + j; END_FOR END_FOR
        i := 3; p[i].tags[i - 2] := 'too long'; q := p[i]; other := p; p[i].x := 99; p[i + 1] := p[i];"""
    bench = text_bench(
        "p, other : Path; q : Point; i, j : INT; grid : ARRAY[1..2, -1..1] OF INT;", body, TYPES
    )
    bench.scan()
    assert [bench["grid[1,-1]"], bench["grid[2,1]"]] == [9, 21]
    assert [bench["q.tags[1]"], bench["other[3].x"], bench["other[3].y"], bench["p[4].x"]] == [
        "too ",
        1,
        0.5,
        99,
    ]


FUNCTIONS = """
FUNCTION Scaled : REAL
VAR_INPUT raw : INT; gain : REAL := 2.0; END_VAR
VAR_OUTPUT clipped : BOOL; END_VAR
VAR calls : INT; END_VAR
    calls := calls + 1;
    IF raw > 100 THEN clipped := TRUE; Scaled := 0.0; RETURN; END_IF
    Scaled := raw * gain * calls;
END_FUNCTION
FUNCTION Bump : INT
VAR_IN_OUT n : INT; END_VAR
    n := n + 1; Bump := n;
END_FUNCTION
FUNCTION Reversed : ARRAY[1..20] OF INT
VAR_INPUT a : ARRAY[1..20] OF INT; END_VAR
VAR i : INT; END_VAR
    FOR i := 1 TO 20 DO Reversed[21 - i] := a[i]; a[i] := 0; END_FOR
END_FUNCTION
"""


def test_a_function_has_defaults_outputs_and_no_memory():
    body = "a := Scaled(3, 0.5) + Scaled(raw := n, clipped => over, NOT clipped => fine, ENO => ok);"
    bench = text_bench("a : REAL; n : INT; over, fine, ok : BOOL;", body, FUNCTIONS)
    assert [bench.scan(2, n=4)[name] for name in ("a", "over", "fine", "ok")] == [9.5, False, True, True]
    assert [bench.scan(n=101)[name] for name in ("a", "over", "fine")] == [1.5, True, False]


def test_a_function_in_a_condition_runs_only_when_that_is_reached():
    body = "IF go THEN ; ELSIF Bump(a[k]) > 5 THEN ; END_IF WHILE Bump(n) < 4 DO ; END_WHILE"
    bench = text_bench("go : BOOL; n, k : INT; a : ARRAY[0..1] OF INT;", body, FUNCTIONS)
    assert [bench.scan(go=True)["a[0]"], bench["n"], bench.scan(go=False, k=1)["a[1]"]] == [0, 4, 1]


def test_an_array_is_passed_and_returned_by_value():
    bench = text_bench(
        "a : ARRAY[1..20] OF INT := [1, 2]; b : ARRAY[1..20] OF INT;", "b := Reversed(a);", FUNCTIONS
    )
    assert [bench.scan()[name] for name in ("b[20]", "b[19]", "a[1]")] == [1, 2, 1]


BLOCKS = """
FUNCTION_BLOCK Tally
VAR_INPUT pulse : BOOL R_EDGE; step : INT := 1; END_VAR
VAR_IN_OUT total : INT; END_VAR
VAR_OUTPUT own : INT; late : BOOL; END_VAR
VAR_TEMP scratch : INT := 10; END_VAR
VAR delay : TON := (PT := T#20ms); END_VAR
    scratch := scratch + step;
    IF pulse THEN own := own + scratch - 10; total := total + 1; END_IF
    delay(IN := own > 0, Q => late, ET => );
ACTION Clear: own := 0; END_ACTION
END_FUNCTION_BLOCK
"""


def test_each_instance_of_a_block_keeps_its_own_state():
    body = """FOR i := 1 TO 2 DO t[i](pulse := x AND i = 2, total := sum); END_FOR
        single.step := 3; single(pulse := x, total := sum); IF sum > 4 THEN single.Clear(); END_IF"""
    bench = text_bench("t : ARRAY[1..2] OF Tally; single : Tally; i, sum : INT; x : BOOL;", body, BLOCKS)
    assert bench.trace("single.own", x="1101101") == "3336660"
    assert [bench[name] for name in ("t[1].own", "t[2].own", "t[1].late", "t[2].late")] == [0, 3, False, True]


def test_a_disabled_block_keeps_its_outputs_while_its_timer_follows_the_clock():
    bench = text_bench("t : TON; on, ok : BOOL;", "t(EN := on, IN := TRUE, PT := T#30ms, ENO => ok);")
    assert bench.trace("t.Q", on="100010") == "000011"
    assert not bench["ok"]


def test_a_call_may_list_every_pin_in_order():
    assert text_bench("t : R_TRIG; x, y : BOOL;", "t(x, y);").trace("y", x="0110") == "0100"


TWO_TASKS = """
PROGRAM Counter
VAR_INPUT by_amount : INT := 1; END_VAR
VAR_OUTPUT runs : INT; END_VAR
VAR_EXTERNAL order : DINT; END_VAR
    runs := runs + 1; order := order * 10 + by_amount;
END_PROGRAM
CONFIGURATION plant
    VAR_GLOBAL order : DINT; alarm : BOOL; END_VAR
    RESOURCE cpu ON PLC
        TASK slow (INTERVAL := T#30ms, PRIORITY := 2);
        TASK fast (INTERVAL := T#10ms, PRIORITY := 1);
        TASK event (SINGLE := alarm, PRIORITY := 0);
        PROGRAM a WITH slow : Counter (by_amount := 2, runs => %MW3);
        PROGRAM b WITH fast : Counter;
        PROGRAM c WITH event : Counter (by_amount := 3);
    END_RESOURCE
END_CONFIGURATION
"""


def test_tasks_run_at_their_own_periods_in_order_of_priority():
    bench = Bench(TWO_TASKS).scan(2).scan(2, alarm=True)
    assert (bench["order"], bench["%MW3"], bench["b.runs"]) == (1213112, 2, 4)
    assert (bench.program.period_us, Bench(TWO_TASKS, pou="a").program.period_us) == (10_000, 30_000)


def test_a_program_that_another_calls_runs_only_then():
    text = """VAR_GLOBAL shared : INT; END_VAR
        PROGRAM Helper VAR n : INT; END_VAR n := n + 1; shared := n; END_PROGRAM
        PROGRAM PLC_PRG VAR go : BOOL; seen : INT; END_VAR
        IF go THEN Helper(); END_IF seen := Helper.n + shared;
        END_PROGRAM"""
    assert Bench(text).trace("seen", go="0110") == "0244"


def test_variables_at_one_address_are_one():
    bench = text_bench("a AT %QX0.1 : BOOL; w : INT AT %IW2;", "a := %i0.0; %QW1 := INT_TO_WORD(w);")
    bench.program["%IX0.0"], bench.program["%iw2"] = True, -1
    assert (bench.scan()["%QX0.1"], bench["%QW1"]) == (True, 65535)


def test_a_located_array_covers_successive_addresses():
    bench = text_bench(
        "lamps AT %QX0.6 : ARRAY[1..4] OF BOOL; i : INT := 3;", "lamps[i] := TRUE; %QX0.7 := TRUE;"
    )
    assert [bench.scan()[name] for name in ("%QX0.6", "lamps[2]", "%QX1.0", "%QX1.1")] == [0, 1, 1, 0]


def test_habits_from_codesys_and_from_generated_code_are_understood():
    before = """VAR_GLOBAL limit : TIME := T#20ms; END_VAR TYPE Side : (Left, Right) END_TYPE
        FUNCTION_BLOCK PUBLIC Empty END_FUNCTION_BLOCK"""
    body = "s S= TIME() >= GVL.limit; s R= r; w.READY := NOT(IN := s);"
    bench = text_bench(
        "s, r : BOOL; w : WORD; e : Empty; END_VAR VAR CONSTANT READY : INT := 3;", body, f"{before}\n"
    )
    assert bench.trace("w", r="00010") == "88080"


def test_a_block_or_function_can_run_alone():
    assert Bench(BLOCKS, pou="tally").trace("total", pulse="101") == "112"
    assert Bench(FUNCTIONS, pou="Scaled").scan(3, raw=4)["Scaled"] == 8


def test_the_watchdog_stops_an_endless_loop_with_its_place():
    bench = text_bench(
        "hang : BOOL; n : INT;",
        "n := 0;\nWHILE hang DO " + "IF n > 0 THEN n := 0; END_IF " * 50 + "END_WHILE",
    )
    with pytest.raises(ControllerFault) as fault:
        bench.scan().scan(hang=True)
    assert (fault.value.diagnostic.code, fault.value.diagnostic.place.line) == ("L401", 4)
    assert bench.scan(hang=False)["n"] == 0, "each scan has the whole allowance"


@pytest.mark.parametrize("index", [0, 4, -1])
@pytest.mark.parametrize("body", ["a[i] := 1;", "i := a[i];"])
def test_an_index_out_of_range_stops_the_program(body, index):
    with pytest.raises(ControllerFault, match=f"index {index} is out of the range 1..3"):
        text_bench("a : ARRAY[1..3] OF INT; i : INT;", body).scan(i=index)


def test_a_test_in_front_of_an_index_guards_it():
    assert not text_bench("a : ARRAY[1..3] OF INT; i : INT; y : BOOL;", "y := i >= 1 AND a[i] = 0;").scan()[
        "y"
    ]
