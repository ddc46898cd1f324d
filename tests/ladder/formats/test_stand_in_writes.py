"""What the real block could have written must be free in a proof, in every format."""

import l5x_files as logix
import pytest
import siemens_files as siemens
import twincat_files as twincat
from program_files import block, element, plcopen, read, run

from stardelta.ladder.compiler import check_project, compile_project
from stardelta.ladder.proof.program_claim import program_claim
from stardelta.ladder.proof.prover import ProofVerdict, prove

pytest.importorskip("z3")

LEFT_OUT = """
VAR_GLOBAL lamp, horn, spare : BOOL; END_VAR
FUNCTION Sound : BOOL horn := TRUE; END_FUNCTION
FUNCTION_BLOCK Reader
VAR_INPUT p : POINTER TO INT; END_VAR
lamp := p^ > 0; Sound();
END_FUNCTION_BLOCK
"""


def text(code, before=""):
    declared = "a, b : BOOL; x, y : INT; row : ARRAY[0..3] OF INT; w : WORD; fb : Missing;"
    declared += " own : Reader;" if before else ""
    main = f"PROGRAM main VAR stop AT %IX0.0 : BOOL; {declared} END_VAR {code} END_PROGRAM"
    return read(f"{before}\n{main}", "p.st", stand_ins=True)


def can_happen(project, never):
    verdict = prove(program_claim(compile_project(project), never), 60).verdict
    assert verdict in (ProofVerdict.PROVED, ProofVerdict.REFUTED)
    return verdict is ProofVerdict.REFUTED


@pytest.mark.parametrize(
    ("code", "never", "expected"),
    [
        ("x := 0; fb(Level := x); a := x > 5;", "a", True),
        ("x := 0; a := x > 5; fb(Level := x);", "a", False),
        ("fb(Level := x); x := 0; a := x > 5;", "a", False),
        ("x := 0; fb(EN := FALSE, Level := x); a := x > 5;", "a", False),
        ("x := 0; fb(Level := x + 1); a := x > 5;", "a", False),
        ("row[2] := 0; Fill(ADR(row[0])); a := row[2] = 7;", "a", True),
        ("w := 0; Toggle(w.3); a := w = 8; b := w = 4;", "a", True),
        ("w := 0; Toggle(w.3); a := w = 8; b := w = 4;", "b", False),
        ("a := stop; fb(Halt := stop); b := stop;", "a <> b", False),
        ("x := Random(); y := Random();", "x <> y", True),
        ("a := Random() > 5 AND Random() < 5;", "a", True),
        ("a := fb.Pop() <> fb.Pop();", "a", True),
        ("a := fb.Busy AND fb.Abort() AND NOT fb.Busy;", "a", True),
        ("a := fb.Done; fb(); b := fb.Done;", "a <> b", True),
        ("fb.Buffer := ADR(x); x := 0; fb(); a := x = 7;", "a", True),
        ("x := 0; fb(); a := x = 7; fb.Use(ADR(x));", "a", True),
        ("fb.Buffer := ADR(x); y := 0; fb(); a := y = 7;", "a", False),
        ("row[2] := 0; Fill(ADR(row) + 4); a := row[2] = 7;", "a", True),
        ("x := 0; fb(Level := 1 + Fetch(x)); a := x = 7;", "a", True),
        ("x := 0; fb(Level := 1 + ABS(x)); a := x = 7;", "a", False),
        ("fb.Count := 0; fb(); a := fb.Count = 5;", "a", True),
        ("a := fb.State = E_State.Busy AND fb.State = 3;", "a", True),
        ("a := fb.Level > Highest AND fb.Level < 0;", "a", True),
        ("a := FALSE; CASE fb.State OF E_State.Busy: a := fb.State = 3; END_CASE;", "a", True),
        ("a := fb.State = E_State.Busy; b := fb.State <> E_State.Busy;", "a AND b", False),
        ("x := 0; x := fb.Jobs.Add(1); a := x = 7; fb.Jobs := 3;", "a", True),
        ("a := FALSE; fb.Job.Size := 1; IF fb.Job <> 0 THEN a := TRUE; END_IF;", "a", True),
    ],
)
def test_a_call_may_write_its_in_outs_and_give_new_outputs(code, never, expected):
    assert can_happen(text(code), never) is expected


@pytest.mark.parametrize(
    ("declared", "taking", "call"),
    [
        ("fb : Missing;", "Give(fb, x);", "fb();"),
        ("p : LWORD;", "p := Where(x);", "Fill(p);"),
        ("p, q : LWORD;", "p := ADR(x); q := p;", "Fill(q);"),
        ("p : POINTER TO INT;", "p := ADR(x);", "Fetch();"),
        ("fb : Missing(ADR(x));", "", "fb();"),
        ("fb : Missing;", "fb.Target REF= x;", "fb();"),
    ],
)
def test_no_proof_rests_on_a_variable_whose_address_was_handed_on(declared, taking, call, monkeypatch):
    monkeypatch.setattr("stardelta.ladder.proof.prover._LAST_CHANCE_S", 0)
    give = twincat.pou(
        "FUNCTION Give : BOOL VAR_IN_OUT user : Missing; v : INT; END_VAR", "user.Buffer := ADR(v);"
    )
    where = twincat.pou("FUNCTION Where : LWORD VAR_IN_OUT v : INT; END_VAR", "Where := ADR(v);")
    code = f"x := 0; y := 0; before := x = 7; {call} after := x = 7; other := y = 7; {taking}"
    variables = f"before, after, other : BOOL; x, y : INT; {declared}"
    main = twincat.main(variables, code, twincat.action("Fetch", "p^ := 7;"))
    program = compile_project(twincat.project(main, give, where, stand_ins=True))
    assert prove(program_claim(program, "before OR other"), 60).verdict is ProofVerdict.PROVED
    result = prove(program_claim(program, "after"), 60)
    assert result.verdict is ProofVerdict.UNDECIDED
    assert "a stand-in writes through the address of" in result.doubts[0]


CALLED_BACK = """
VAR_GLOBAL horn, lamp : BOOL; END_VAR
INTERFACE Listener METHOD Hear : BOOL END_METHOD END_INTERFACE
FUNCTION_BLOCK Bell IMPLEMENTS Listener VAR_INPUT rung : BOOL; END_VAR
METHOD Hear : BOOL rung := TRUE; horn := TRUE; END_METHOD END_FUNCTION_BLOCK
PROGRAM main VAR own : Bell; link : Listener; links : ARRAY[1..2] OF Listener; fb : Missing; END_VAR
link := own; links[2] := own; own.rung := FALSE; horn := FALSE; lamp := FALSE; {} END_PROGRAM
"""


@pytest.mark.parametrize(
    "call", ["fb(Target := link);", "fb.Target := link; fb();", "Tell(links);", "Tell(own);"]
)
def test_no_proof_rests_on_what_a_block_writes_when_a_stand_in_calls_it(call, monkeypatch):
    monkeypatch.setattr("stardelta.ladder.proof.prover._LAST_CHANCE_S", 0)
    program = compile_project(read(CALLED_BACK.format(call), "p.st", stand_ins=True))
    verdicts = [prove(program_claim(program, each), 60).verdict for each in ("own.rung", "horn", "lamp")]
    assert [each is ProofVerdict.PROVED for each in verdicts] == [False, False, True]


def test_an_input_that_the_program_writes_too_may_be_written_by_a_stand_in():
    code = "PROGRAM main VAR_INPUT asked : BOOL; END_VAR asked := FALSE; Serve(asked); END_PROGRAM"
    assert can_happen(read(code, "p.st", stand_ins=True), "asked")


def test_code_that_was_left_out_may_write_what_it_names_and_what_its_calls_name():
    project = text("lamp := FALSE; horn := FALSE; spare := FALSE; own();", LEFT_OUT)
    assert [can_happen(project, each) for each in ("lamp", "horn", "spare")] == [True, True, False]


def test_a_call_among_the_inputs_of_a_stand_in_runs():
    source = """VAR_GLOBAL taken : INT; END_VAR
    FUNCTION Ticket : INT taken := taken + 1; Ticket := taken; END_FUNCTION
    PROGRAM main VAR fb : Missing; END_VAR fb(Number := 2 * Ticket()); END_PROGRAM"""
    assert run(read(source, "p.st", stand_ins=True), "", "")["taken"] == 2


def test_a_made_up_constant_can_be_driven_and_is_warned_of_in_a_declaration():
    project = text("a := fb.State = E_State.Busy;")
    assert [run(project, f"fb.State=3 Value_of_E_State_Busy.OUT={n}")["a"] for n in (0, 3)] == [False, True]
    source = "PROGRAM main VAR s : E_State := E_State.Busy; END_VAR s := s; END_PROGRAM"
    assert any("is taken as 0" in each.cause for each in check_project(read(source, "p.st", stand_ins=True)))


def test_the_members_of_a_union_and_the_variables_of_a_library_are_free():
    union = twincat.dut("TYPE Both : UNION whole : WORD; low : BYTE; END_UNION END_TYPE")
    code = "u.whole := 1; x := u.low; u.whole := 2; a := x <> u.low; b := LibraryLimit > 100;"
    main = twincat.main("u : Both; x : BYTE; a, b : BOOL;", code)
    project = twincat.project(main, union, stand_ins=True)
    assert [can_happen(project, each) for each in "ab"] == [True, True]


def test_a_mistake_that_has_nothing_to_do_with_a_stand_in_stays_one():
    assert [each.severity for each in check_project(text("fb(); a := nothing;"))].count("error") == 1


def test_a_library_block_may_have_the_name_of_a_built_in_one():
    source = """PROGRAM main VAR loop : PID; y : REAL; END_VAR
    loop(ACTUAL := 1.0, SET_POINT := 2.0); y := loop.Y; END_PROGRAM"""
    assert run(read(source, "p.st", stand_ins=True), "loop.Y=4")["y"] == 4


def test_a_run_writes_only_when_it_is_told_to_and_the_warning_says_how():
    project = text("x := 0; fb(Level := x); y := x;")
    assert run(project, "Missing_writes_x.VALUE=9")["y"] == 0
    assert run(project, "Missing_writes_x.VALUE=9 Missing_writes_x.NOW")["y"] == 9
    assert any("may write x" in e.cause and "Missing_writes_x" in e.remedy for e in check_project(project))


def test_a_variable_that_is_wired_to_a_box():
    rung = [element("inVariable", 2, "I"), block(3, "FETCH", TARGET=2)]
    assert can_happen(read(plcopen(*rung, element("coil", 4, "X", [0])), "p.xml", stand_ins=True), "I = 3")


def test_two_boxes_of_one_function_give_a_result_each():
    text = "VAR differ : BOOL; END_VAR\nNETWORK\n    NE({ Random(1) }, { Random(2) }) -- (differ)\n"
    assert can_happen(read(text, "p.lad", stand_ins=True), "differ")


def test_a_logix_status_flag_may_change_within_a_scan():
    rungs = ["XIC(S:V)OTE(Before)", "ADD(N,1,N)", "XIC(S:V)OTE(After)"]
    export = logix.export("N: DINT; Before After: BOOL", logix.program(rungs))
    assert can_happen(logix.project(export, stand_ins=True), "After AND NOT Before")


def test_a_member_of_a_union_is_not_proved_to_keep_what_was_written_to_it(monkeypatch):
    monkeypatch.setattr("stardelta.ladder.proof.prover._LAST_CHANCE_S", 0)
    union = twincat.dut("TYPE Both : UNION whole : WORD; low : BYTE; END_UNION END_TYPE")
    program = twincat.compiled(union, twincat.main("u : Both;", "u.low := 0; u.whole := 1;"), stand_ins=True)
    result = prove(program_claim(program, "u.low = 1"), 60)
    assert result.verdict is ProofVerdict.UNDECIDED
    assert "the union Both" in result.notes[-1]


def test_logix_destinations_messages_and_routines():
    parameters = '<MessageParameters MessageType="CIP Data Table Read" LocalElement="Got[0]"/>'
    tags = logix.tags("Code Level Kept: DINT; Got: DINT[3]; Run Over: BOOL")
    tags += f'<Tag Name="Ask" DataType="MESSAGE"><Data Format="Message">{parameters}</Data></Tag>'
    sheet = '<Routine Name="Sheet" Type="FBD"><FBDContent><ORef Operand="Run"/></FBDContent></Routine>'
    rungs = ["CLR(Code)CLR(Kept)GSV(Axis,A,Odd,Code)", "MSG(Ask)", "Vendor_Block(Level,5)", "JSR(Sheet,0)"]
    rungs += ["XIC(S:V)OTE(Over)"]
    project = logix.project(logix.export(tags, logix.program(rungs, more=sheet)), stand_ins=True)
    for never in ("Code = 1", "Ask.DN", "Got[2] = 1", "Level = 1", "Run", "Over"):
        assert can_happen(project, never), never
    assert not can_happen(project, "Kept = 1")


def test_a_siemens_network_in_stl():
    code = f"<StatementList><StlStatement>{siemens.access('Motor 1')}</StlStatement></StatementList>"
    main = siemens.main(siemens.compile_unit(code, "STL"), siemens.rung("Motor 1", "Lamp"))
    tags = siemens.tag_table("Motor 1, Bool, %Q0.0", "Lamp, Bool, %Q0.1")
    assert can_happen(siemens.read({"main.xml": main, "tags.xml": tags}, stand_ins=True), "Lamp")


def test_a_twincat_action_that_follows_a_pointer():
    action = twincat.action("Fetch", "IF p^ THEN a := TRUE; END_IF")
    project = twincat.project(twincat.main("a, b : BOOL;", "b := FALSE; Fetch();", action), stand_ins=True)
    assert [can_happen(project, each) for each in "ab"] == [True, False]
