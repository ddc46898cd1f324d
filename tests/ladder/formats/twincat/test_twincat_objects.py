"""Methods, properties, inheritance, interfaces, references and FB_init."""

import pytest
from programs import Bench
from twincat_files import VALVES, action, compiled, dut, gvl, main, method, pou, project, prop

from stardelta.core.controller import ControllerFault
from stardelta.core.diagnostics import InputError
from stardelta.ladder.formats.export import export

INIT = "METHOD FB_init : BOOL\nVAR_INPUT bInitRetains, bInCopyCode : BOOL; {} END_VAR"


def after(program, *names, scans=1):
    for number in range(scans):
        program.scan(number * 10_000)
    return [program[name] for name in names]


def test_a_property_runs_its_get_and_its_set():
    block = pou(
        "FUNCTION_BLOCK FB\nVAR raw, reads : INT; END_VAR",
        "Speed := THIS^.Speed + Speed;",
        prop("PROPERTY PUBLIC Speed : INT", "reads := reads + 1; Speed := raw;", "raw := MIN(Speed, 100);"),
    )
    program = compiled(
        block, main("f : FB; x, y : INT;", "f.Speed := 30; f(); x := f.Speed; f(); y := f.Speed;")
    )
    assert after(program, "x", "y", "f.reads") == [60, 100, 6]


@pytest.mark.parametrize(
    ("code", "cause"), [("f.Up := 1;", "cannot be written"), ("x := f.Down;", "cannot be read")]
)
def test_half_a_property_is_only_that(code, cause):
    block = pou(
        "FUNCTION_BLOCK FB",
        "",
        prop("PROPERTY Up : INT", get="Up := 1;"),
        prop("PROPERTY Down : INT", set=""),
    )
    with pytest.raises(InputError, match=cause):
        compiled(block, main("f : FB; x : INT;", code))


def test_a_base_calls_the_override_and_super_calls_the_base():
    def step(name, code):
        return method("METHOD Step : STRING", f"Step := CONCAT({code}, '{name}');")

    base = pou(
        "FUNCTION_BLOCK ABSTRACT A\nVAR_OUTPUT said : STRING; END_VAR",
        "said := Step();",
        step("a", "''"),
        action("Clear", "said := '';"),
    )
    middle = pou("FUNCTION_BLOCK B EXTENDS A", "SUPER^();", step("b", "SUPER^.Step()"))
    last = pou("FUNCTION_BLOCK C EXTENDS B", "SUPER^();", step("c", "SUPER^.Step()"))
    silent = pou("FUNCTION_BLOCK D EXTENDS C")
    program = compiled(
        base, middle, last, silent, main("x : B; y, z : C; w : D;", "x(); y(); z(); z.Clear(); w();")
    )
    assert after(program, "x.said", "y.said", "z.said", "w.said") == ["ab", "abc", "", ""]


def test_a_structure_extends_another():
    types = (
        dut("TYPE A : STRUCT a : INT := 2; END_STRUCT END_TYPE"),
        dut("TYPE B EXTENDS A : STRUCT b : INT; END_STRUCT END_TYPE"),
    )
    assert after(compiled(*types, main("s : B;", "s.b := s.a * 2;")), "s.b") == [4]


def test_a_circle_of_blocks_is_refused():
    with pytest.raises(InputError, match="extends itself"):
        compiled(pou("FUNCTION_BLOCK A EXTENDS B"), pou("FUNCTION_BLOCK B EXTENDS A"), main("a : A;", ""))


def test_var_inst_lasts_and_belongs_to_each_instance():
    count = method(
        "METHOD Count : INT\nVAR_INST n : INT := 5; END_VAR VAR m : INT; END_VAR",
        "n := n + 1; m := m + 1; Count := n * m;",
    )
    program = compiled(
        pou("FUNCTION_BLOCK FB", "", count),
        main("a, b : FB; x, y : INT;", "a.Count(); x := a.Count(); y := b.Count();"),
    )
    assert after(program, "x", "y", scans=2) == [9, 7]


@pytest.mark.parametrize("name", ["out.st", "out.lad", "out.xml"])
def test_a_converted_var_inst_is_still_not_the_variable_that_it_hides(name):
    code = "n := n + 1; // n\nCount := Twice(n := n) + THIS^.n;"
    original = project(
        pou("FUNCTION Twice : INT VAR_INPUT n : INT; END_VAR", "Twice := 2 * n;"),
        pou(
            "FUNCTION_BLOCK FB VAR n : INT := 100; END_VAR",
            "",
            method("METHOD Count : INT VAR_INST n : INT; END_VAR", code),
        ),
        main("a : FB; x : INT;", "x := a.Count();"),
    )
    assert Bench(export(original, name)[0], name).scan(2)["x"] == 104


def test_an_address_as_an_initial_value_is_refused_by_name():
    for stand_ins in (False, True):
        with pytest.raises(InputError, match="an address as an initial value"):
            compiled(main("x : INT; p : POINTER TO INT := ADR(x);", "x := 1;"), stand_ins=stand_ins)


def test_an_interface_calls_whichever_block_it_stands_for_now():
    code = "IF v <> 0 THEN x := v.Open(2); END_IF IF fast THEN v := f; ELSE v := s; END_IF"
    program = compiled(*VALVES, main("s : FB_Slow; f : FB_Fast; v : I_Valve; fast : BOOL; x : INT;", code))
    assert after(program, "x", scans=3) == [4]
    program["fast"] = True
    program.scan(30_000), program.scan(40_000)
    assert [program[each] for each in ("x", "s.pos", "f.pos")] == [20, 6, 20]


def test_arrays_of_interfaces_and_of_blocks():
    variables = "s : FB_Slow; f : ARRAY[1..3] OF FB_Fast; all : ARRAY[0..3] OF I_Valve := [s]; i : INT;"
    code = "FOR i := 1 TO 3 DO all[i] := f[4 - i]; END_FOR "
    code += "FOR i := 0 TO 3 DO all[i].Level := i; all[i].Open(1); END_FOR"
    program = compiled(*VALVES, main(variables, code))
    assert after(program, "s.pos", "f[1].pos", "f[2].pos", "f[3].pos") == [1, 13, 12, 11]


def test_an_interface_that_is_not_set_stops_the_program():
    with pytest.raises(ControllerFault, match="used before it was set"):
        after(compiled(*VALVES, main("v : I_Valve;", "v.Open(1);")))


def test_an_interface_keeps_its_block_through_an_online_change():
    code = "IF v = 0 THEN v := b; END_IF IF never THEN v := a; END_IF v.Open(1);"
    old = compiled(*VALVES, main("a, b : FB_Slow; v : I_Valve; never : BOOL;", code))
    new = compiled(*VALVES, main("b, a : FB_Slow; v : I_Valve; never : BOOL;", code))
    after(old)
    new.take_over(old)
    new.scan(10_000)
    assert (new["a.pos"], new["b.pos"]) == (0, 2)


def test_fb_init_runs_base_first_and_before_the_declared_values():
    base = pou(
        "FUNCTION_BLOCK A\nVAR_INPUT n, m : INT; END_VAR",
        "",
        method(INIT.format("k : INT;"), "n := k; m := 1;"),
    )
    derived = pou(
        "FUNCTION_BLOCK B EXTENDS A\nVAR v : I_Valve; END_VAR",
        "v.Open(n);",
        method(INIT.format("k : INT; valve : I_Valve;"), "n := n * 2; v := valve;"),
    )
    program = compiled(
        *VALVES, base, derived, gvl("G", "f : FB_Fast;"), main("b : B(3, G.f) := (m := 7);", "b();")
    )
    assert (program["b.n"], program["b.m"]) == (6, 7), "before any scan"
    assert after(program, "G.f.pos") == [60]
    program.restart(warm=False)
    assert after(program, "G.f.pos") == [60]


def test_fb_init_needs_its_arguments():
    with pytest.raises(InputError, match="FB_init of a is given no K"):
        compiled(pou("FUNCTION_BLOCK A", "", method(INIT.format("k : INT;"))), main("a : A;", ""))


def test_what_start_up_cannot_reach_is_refused():
    block = pou("FUNCTION_BLOCK A", "", method(INIT.format("")))
    for local in ("a : A;", "r : REFERENCE TO INT REF= G.n;"):
        function = pou(f"FUNCTION F : INT\nVAR {local} END_VAR")
        with pytest.raises(InputError, match="before its first use"):
            compiled(block, function, gvl("G", "n : INT;"), main("", "F();"))


def test_derived_blocks_share_a_static_variable():
    count = method(INIT.format(""), "made := made + 1; id := made;")
    base = pou("FUNCTION_BLOCK A\nVAR id : INT; END_VAR VAR_STAT made : INT; END_VAR", "", count)
    program = compiled(base, pou("FUNCTION_BLOCK B EXTENDS A"), main("x : A; y, z : B;", ""))
    assert [program[f"{each}.id"] for each in "xyz"] == [1, 2, 3]


def test_references():
    block = pou(
        "FUNCTION_BLOCK FB\nVAR_INPUT r : REFERENCE TO INT; END_VAR VAR own : INT; END_VAR",
        "IF __ISVALIDREF(r) THEN r := r + 1; END_IF",
        method("METHOD Twice\nVAR_INPUT n : REFERENCE TO INT; END_VAR", "n := n * 2;"),
        prop("PROPERTY Inner : REFERENCE TO INT", "Inner REF= own;"),
    )
    variables = "a, b : FB; x, y : INT := 1; z : ARRAY[1..2] OF INT := [3, 4]; q : REFERENCE TO INT REF= y;"
    code = "a(r := x); b(); a.Twice(x); a.Twice(z[x - 2]); q := 9; b.Inner := q;"
    assert after(compiled(block, main(variables, code)), "x", "y", "z[2]", "b.own") == [4, 9, 8, 9]


def test_a_reference_to_several_variables_is_refused_by_name():
    with pytest.raises(InputError, match=r"several variables, such as MAIN\.x and MAIN\.y"):
        compiled(main("x, y : INT; r : REFERENCE TO INT;", "r REF= x; r := 1; r REF= y;"))


def test_what_text_cannot_hold_is_not_converted():
    with pytest.raises(InputError, match=r"cannot be written as \.st"):
        export(project(*VALVES, main("v : FB_Slow;", "")), "out.st")
