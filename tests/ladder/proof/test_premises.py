"""What the outside can write is free or is named, and a proof that says little says so."""

import pytest
import siemens_files as siemens
from hard_programs import decide, source

from stardelta.core.diagnostics import InputError
from stardelta.ladder.compiler import compile_project
from stardelta.ladder.proof.program_claim import program_claim
from stardelta.ladder.proof.prover import prove

pytest.importorskip("z3")

BOTH = "up AND down"
KEYS = "TYPE Keys : STRUCT a, b : BOOL; END_STRUCT END_TYPE\n"


def hoist(variables, a="a", b="b", before="", more=""):
    """It has no interlock."""
    body = f"up := {a} AND ok; down := {b} AND ok; {more}"
    return source("ok : BOOL;", f"up, down : BOOL; {variables}", body, KEYS + before)


def named(result):
    return {name for premise in result.premises for name in premise.names} - {"up", "down"}


@pytest.mark.parametrize(
    "text",
    [
        hoist("k AT %I* : Keys;", "k.a", "k.b"),
        hoist("k AT %IB0 : Keys;", "k.a", "k.b"),
        hoist("k AT %I* : ARRAY[1..2] OF Keys;", "k[1].a", "k[2].b"),
        hoist("", "k.a", "k.b", "VAR_GLOBAL k AT %I* : Keys; END_VAR\n"),
        hoist(
            "f : Box;",
            "f.k.a",
            "f.k.b",
            "FUNCTION_BLOCK Box VAR k AT %I* : Keys; END_VAR END_FUNCTION_BLOCK\n",
        ),
        hoist("END_VAR VAR_IN_OUT k : Keys;", "k.a", "k.b"),
    ],
)
def test_every_part_of_an_input_is_free(text):
    assert decide(text, BOTH).verdict == "refuted"


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (hoist("a AT %MX0.0 : BOOL; b AT %MX0.1 : BOOL;"), {"a", "b"}),
        (hoist("a : BOOL := FALSE; b : BOOL := TRUE; unused : BOOL;"), {"a", "b"}),
        (hoist("", "k.a", "k.b", "VAR_GLOBAL k : Keys; END_VAR\n"), {"k.a", "k.b"}),
        (hoist("k : ARRAY[1..3] OF BOOL;", "k[1]", "k[3]"), {"k[1]", "k[3]"}),
        (hoist("a, b : BOOL;", more="a := FALSE; IF up THEN b := FALSE; END_IF;"), {"a", "b"}),
        (hoist("a AT %MX0.0 : BOOL; b AT %MX0.1 : BOOL;", more="a := ok; b := NOT ok;"), {"a", "b"}),
        (hoist("a, b, c : BOOL;", "a AND c", "c", more="a := FALSE;"), {"a", "c"}),
        (hoist("a : BOOL; b AT %MX0.0 : BOOL;", "b", "b", more="b := a;"), {"a", "b"}),
    ],
)
def test_a_proof_names_the_variables_that_would_break_it(text, names):
    result = decide(text, BOTH)
    assert (result.verdict, named(result)) == ("proved", names)
    assert decide(text, BOTH, free=sorted(names)).verdict == "refuted"


def test_an_interlock_that_holds_whatever_is_written_has_no_remarks():
    text = source("p, q : BOOL;", "up, down, a : BOOL;", "up := p OR a; down := q AND NOT up;")
    assert decide(text, BOTH).notes == ()


def test_an_output_that_never_comes_on_is_pointed_out():
    text = source("p : BOOL;", "up, down : BOOL;", "up := p; down := p AND NOT p;")
    assert decide(text, BOTH).notes == ("says little: down is never true even on its own",)


TWO_HOISTS = """PROGRAM hoist VAR_INPUT a, b, interlock : BOOL; END_VAR VAR up, down : BOOL; END_VAR
    up := a; down := b AND NOT (interlock AND up); END_PROGRAM
    CONFIGURATION c RESOURCE r ON PLC TASK t (INTERVAL := T#10ms);
    PROGRAM one WITH t : hoist(interlock := TRUE); PROGRAM two WITH t : hoist;
    END_RESOURCE END_CONFIGURATION"""


def test_a_bare_name_stands_for_every_instance():
    assert "two.up = TRUE, two.down = TRUE" in decide(TWO_HOISTS, BOTH).details[-1]
    assert decide(TWO_HOISTS, "one.up AND one.down").verdict == "proved"
    assert decide(TWO_HOISTS, BOTH, settings=["interlock=TRUE"]).verdict == "proved"
    assert decide(TWO_HOISTS, BOTH, assumptions=["NOT (a AND b)"]).verdict == "proved"


def stopping(body):
    return source("a, b : BOOL; raw : INT;", "up, down : BOOL; n, q : INT;", body)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("up := a; down := b; q := raw / n;", "stops on its first scan in every run"),
        ("up := a; down := b AND NOT a; q := raw / n;", "stops on its first scan in every run"),
        ("n := n + 1; up := a; down := n > 50; q := raw / (n - 20);", "stops by scan 19 .* in every run"),
    ],
)
def test_a_program_that_always_stops_has_no_proof(body, message):
    with pytest.raises(InputError, match=message):
        decide(stopping(body), BOTH)


def test_a_proof_says_when_only_a_stop_keeps_the_condition_away():
    (note,) = decide(stopping("up := a; down := raw = 0; q := 5 / raw;"), BOTH).notes
    assert note.startswith("holds only because a scan stops the program first")


def test_a_division_that_is_guarded_is_not_mentioned():
    body = "up := a; down := b AND NOT a; IF raw > 0 THEN q := 100 / raw; END_IF;"
    assert decide(stopping(body), BOTH).notes == ()


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("late := TIME() < last; last := TIME();", True),
        ("t(IN := go, PT := T#1s); late := t.Q AND NOT go;", False),
    ],
)
def test_a_proof_that_needs_a_clock_which_never_wraps_says_so(body, said):
    result = decide(source("go : BOOL;", "late : BOOL; last : TIME; t : TON;", body), "late")
    assert result.verdict == "proved"
    assert any("wraps round" in each for each in result.notes) is said


def test_a_proof_names_the_memory_that_a_variable_shares_on_the_plc():
    tags = siemens.tag_table(
        "Jam, Bool, %M11.0", "Next, Bool, %M11.1", "Alarms, Word, %MW10", "Lamp, Bool, %Q0.3"
    )
    code = 'ORGANIZATION_BLOCK "Main" BEGIN "Jam" := TRUE; %QB0 := 8; END_ORGANIZATION_BLOCK'
    program = compile_project(siemens.read({"tags.xml": tags, "main.scl": code}))
    assert prove(program_claim(program, "Lamp"), 60).verdict == "refuted"
    for never, said in (("Alarms <> 0", True), ("Next", False)):
        assert ("shares memory with %MX11.0" in str(prove(program_claim(program, never), 60).notes)) is said
    unaligned = "VAR_GLOBAL w AT %MW1 : WORD; d AT %MD2 : DWORD; END_VAR\n"
    text = source(
        "", "late : BOOL;", "d := 0; w := 16#FFFF; late := d <> 0;", "{dialect twincat}\n" + unaligned
    )
    assert "%MD2" in str(decide(text, "late").notes)
