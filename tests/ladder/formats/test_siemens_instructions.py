"""The S7 instructions on arrays, bit fields and the clock, and views of a word. No CPU was run."""

from datetime import datetime, timedelta

import pytest
from program_files import run
from programs import Bench
from siemens_files import block, box, read, tag_table

from stardelta.core.diagnostics import InputError
from stardelta.ladder.compiler import check_project, compile_project
from stardelta.ladder.formats.export import export

TAGS = tag_table(
    *("A, Bool, %I0.0", "B, Bool, %I0.1", "N, Int, %MW2"),
    *("X, Bool, %Q0.6", "Y, Bool, %Q0.7", "Z, Bool, %Q1.0", "W, Bool, %Q1.1"),
)


def scl(code, declared):
    source = f'FUNCTION_BLOCK "Test" VAR {declared} END_VAR BEGIN {code} END_FUNCTION_BLOCK'
    return read({"test.scl": source})


ROW = "a : ARRAY[1..5] OF Int := [1, 2, 3, 4, 5];"


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("MOVE_BLK(IN := #a[1], COUNT := 2, OUT => #a[4]);", "12312"),
        ("MOVE_BLK(IN := #a[1], COUNT := 4, OUT => #a[2]);", "11234"),
        ("UMOVE_BLK(IN := #a[2], COUNT := 4, OUT => #a[1]);", "23455"),
        ("FILL_BLK(IN := 9, COUNT := #a[3], OUT => #a[#a[2]]);", "19995"),
        ("FILL_BLK(IN := 9, COUNT := 0, OUT => #a[1]);", "12345"),
    ],
)
def test_runs_of_an_array(code, expected):
    program = run(scl(code, ROW), "")
    assert "".join(str(program[f"a[{index}]"]) for index in range(1, 6)) == expected


def test_the_same_as_boxes_and_bit_fields():
    networks = [
        box("FillBlockI", "A", in_="7", count="2", outputs={"out": "#row[2]"}),
        box("SBitfield", "A", n="3", operand="X"),
        box("RBitfield", "B", n="2", operand="Y"),
        box("SBitfield", "A", n="2", operand="#bits[1]"),
        box("RD_SYS_T", outputs={"RET_VAL": "N", "OUT": "#now"}),
    ]
    own = block(
        "FB", "Test", *networks, Static="row : Array[1..4] of Int; bits : Array[0..3] of Bool; now : DTL"
    )
    project = read({"test.xml": own, "tags.xml": TAGS})
    assert [run(project, "A")[f"row[{index}]"] for index in range(1, 5)] == [0, 7, 7, 0]
    assert [run(project, "A")[f"bits[{index}]"] for index in range(4)] == [0, 1, 1, 0]
    assert [[run(project, "A", then)[name] for name in "XYZW"] for then in ("", "B")] == [
        [1, 1, 1, 0],
        [1, 0, 0, 0],
    ]
    assert [run(project, "")[name] for name in ("N", "now.YEAR")] == [0, 2000]


def test_the_clock_agrees_with_the_calendar():
    code = "#r := RD_LOC_T(#now); #age := T_DIFF(IN1 := #now, IN2 := #start); #r := RD_SYS_T(OUT => #plain);"
    code += "#same := DTL_TO_DT(#now) = #plain;"
    declared = (
        "r : Int; now : DTL; start : DTL := DTL#2000-01-01-00:00:00; age : Time; plain : DT; same : Bool;"
    )
    project = scl(code, declared)
    assert any("1 January 2000" in each.cause for each in check_project(project))
    program = compile_project(project)
    for seconds in (0, 3661, 59 * 86400, 60 * 86400 + 5, 366 * 86400 - 1, 9000 * 86400):
        program.scan(seconds * 1_000_000)
        date = datetime(2000, 1, 1) + timedelta(seconds=seconds)
        parts = [
            program[f"now.{each}"] for each in ("YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "SECOND", "WEEKDAY")
        ]
        assert parts == [*date.timetuple()[:6], date.isoweekday() % 7 + 1]
        assert program["same"]
        assert program.memory[program.variable("age")[0]] == seconds * 1_000_000


VIEWS = """w : Word; d : DWord; i : Int := 9; low : Byte;
    bits AT w : Array[1..16] of Bool; bytes AT d : Array[0..3] of Byte;
    flags AT d : Struct ready : Bool; fault : Bool; END_STRUCT;"""


def test_a_view_of_a_word_begins_at_its_highest_byte():
    code = "#bits[2] := TRUE; #bits[#i] := #bits[2]; #bytes[3] := 7; #flags.fault := TRUE; #low := #bytes[0];"
    program = run(scl(code, VIEWS), "")
    converted = Bench(export(scl(code.replace("#i", "9"), VIEWS), "out.st")[0]).scan()
    assert "does not run" in export(scl(code, VIEWS), "out.st")[1][-1].cause
    for each in (program, converted):
        assert [each[name] for name in ("w", "d", "low")] == [0x0201, 0x02000007, 2]


@pytest.mark.parametrize("code", ["#low := #bytes[#i];", "#bits := #bits;"])
def test_any_other_use_of_a_view_is_refused(code):
    with pytest.raises(InputError, match="AT"):
        scl(code, VIEWS)
