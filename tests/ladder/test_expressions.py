"""Every operator and standard function gives the right value, on constants and at run time alike."""

import math
import operator
import random
import re
from fractions import Fraction

import pytest
from programs import OPENPLC, ladder_bench, text_bench

from stardelta.core.controller import ControllerFault

VARIABLES = {
    "i": ("INT", "-7"),
    "two": ("INT", "2"),
    "top": ("INT", "32767"),
    "u": ("UINT", "3"),
    "d": ("DINT", "2147483647"),
    "ud": ("UDINT", "4294967295"),
    "b": ("BYTE", "2#1000_0001"),
    "w": ("WORD", "16#12F0"),
    "lw": ("LWORD", "16#FFFF_FFFF_FFFF_FFFF"),
    "r": ("REAL", "2.5"),
    "tenth": ("REAL", "0.1"),
    "lr": ("LREAL", "0.1"),
    "yes": ("BOOL", "TRUE"),
    "no": ("BOOL", "FALSE"),
    "t": ("TIME", "T#1m30s"),
    "s": ("STRING", "'Stardelta'"),
    "day": ("DATE", "D#2024-02-28"),
    "clock": ("TOD", "TOD#23:59:30"),
    "stamp": ("DT", "DT#2024-02-28-23:59:30"),
}

CASES = """
INT     i / two                           | -3
INT     i MOD two                         | -1
INT     7 MOD -two                        | 1
INT     top + 1                           | -32768
INT     top * two                         | -2
INT     -top - two                        | 32767
INT     (top + top) / two                 | 32767
DINT    ADD(top, top)                     | -2
DINT    top * 100000                      | -1018267296
DINT    d + 1                             | -2147483648
UINT    u - 4                             | 65535
UDINT   ud + 2                            | 1
LWORD   lw + 1                            | 0
INT     2 + 3 * two - 10 / two            | 3
INT     20 - two - 3                      | 15
INT     ABS(i)                            | 7
INT     8#17 + INT#16#10 + SINT#-3 + two  | 30
BOOL    i < u                             | TRUE
BOOL    i < ud                            | TRUE
BOOL    top < 40000                       | TRUE
BOOL    ud > -1                           | TRUE
BOOL    yes OR no AND no                  | TRUE
BOOL    yes XOR yes OR no                 | FALSE
BOOL    NOT no & yes                      | TRUE
BOOL    yes = 1                           | TRUE
BOOL    two > 1 = yes                     | TRUE
BOOL    AND(yes, yes, no)                 | FALSE
BOOL    XOR(yes, yes, yes)                | TRUE
BOOL    GT(3, two, 1)                     | TRUE
BOOL    GT(3, two, 2)                     | FALSE
BOOL    w.4 AND NOT w.0 AND i.15          | TRUE
WORD    w AND NOT 16#00FF                 | 4608
WORD    NOT w                             | 60687
WORD    w XOR 16#FFFF OR 1                | 60687
BYTE    SHL(b, 1)                         | 2
BYTE    SHR(b, two)                       | 32
BYTE    SHL(b, 200)                       | 0
BYTE    ROL(b, 1)                         | 3
BYTE    ROR(IN := b, N := 9)              | 192
WORD    SHL(1, two)                       | 4
INT     SEL(yes, 1, two)                  | 2
INT     SEL(G := no, IN0 := 1, IN1 := 2)  | 1
INT     MUX(two, 10, 20, 30)              | 30
INT     MUX(i, 10, 20)                    | 0
INT     LIMIT(-5, i, 5)                   | -5
INT     LIMIT(MN := 0, MX := 5, IN := top) | 5
INT     MAX(i, two, 1) + MIN(i, two)      | -5
INT     ADD(1, two, 3, 4) * MUL(two, 2, 2) | 80
INT     MOD(7, two) + MOVE(two)           | 3
INT     ADD(EN := no, IN1 := 1, IN2 := two) | 0
REAL    r * two                           | 5
REAL    i / 2.0                           | -3.5
REAL    i / two                           | -3
REAL    r ** two                          | 6.25
REAL    EXPT(two, 10)                     | 1024
REAL    SQRT(r * 10.0) + LN(1.0) + LOG(100.0) + EXP(0.0) | 8
REAL    SIN(r - r) + COS(r - r) + ATAN(r - r) | 1
REAL    r + 16777216.0                    | 16777218
REAL    1.5E3 + 1_000.0 + r               | 2502.5
BOOL    tenth = 0.1                       | TRUE
BOOL    tenth = lr                        | FALSE
LREAL   lr + 0.2                          | 0.30000000000000004
INT     REAL_TO_INT(r)                    | 2
INT     REAL_TO_INT(r + 1.0)              | 4
INT     REAL_TO_INT(-r - 0.2)             | -3
INT     TRUNC(-r - 0.4)                   | -2
DINT    REAL_TRUNC_DINT(r)                | 2
INT     DINT_TO_INT(d)                    | -1
UINT    INT_TO_UINT(i)                    | 65529
SINT    BYTE_TO_SINT(b)                   | -127
REAL    TO_REAL(two) / 4                  | 0.5
REAL    DINT_TO_REAL(d)                   | 2.1474836e+09
INT     BOOL_TO_INT(yes) + TO_INT(r)      | 3
BOOL    INT_TO_BOOL(two)                  | TRUE
UINT    WORD_BCD_TO_UINT(w AND 16#FF0F)   | 1200
INT     BCD_TO_INT(b)                     | 81
WORD    UINT_TO_BCD_WORD(u * 14)          | 66
WORD    INT_TO_BCD(two * 21)              | 66
TIME    t + T#1.5s - TIME#500ms           | T#91s
TIME    t * two + 2 * t                   | T#360s
TIME    t / 4                             | T#22.5s
TIME    t * r                             | T#225s
TIME    MULTIME(t, 2) - T#1h              | T#-3420s
TIME    MIN(t, T#1d_2h)                   | T#90s
DINT    TIME_TO_DINT(t)                   | 90000
REAL    TIME_TO_REAL(t)                   | 90000
TIME    INT_TO_TIME(two) + REAL_TO_TIME(r) | T#4.5ms
TOD     clock + t                         | TOD#00:01:00
TOD     ADD_TOD_TIME(clock, T#-1h)        | TOD#22:59:30
DT      stamp + t                         | DT#2024-02-29-00:01:00
TIME    D#2024-03-01 - day                | T#172800s
TIME    SUB_DT_DT(stamp + t, stamp)       | T#90s
DT      CONCAT_DATE_TOD(day, clock)       | DT#2024-02-28-23:59:30
DATE    DT_TO_DATE(stamp)                 | D#2024-02-28
TOD     DATE_AND_TIME_TO_TIME_OF_DAY(stamp) | TOD#23:59:30
UDINT   DATE_TO_UDINT(day)                | 1709078400
BOOL    clock > TOD#12:00 AND day < D#2025-01-01 | TRUE
INT     LEN(s) * 10 + FIND(s, 'delta')    | 95
INT     FIND(s, 'wye')                    | 0
STRING  CONCAT(LEFT(s, 4), '-', RIGHT(s, 5)) | Star-delta
STRING  MID(s, 3, two)                    | tar
STRING  INSERT(s, '/', 4)                 | Star/delta
STRING  DELETE(s, 4, 1)                   | delta
STRING  REPLACE(s, 'Wye', 4, 1)           | Wyedelta
STRING  CONCAT(RIGHT(s, 0), LEFT(s, i), MID(s, 2, 99), '.') | .
STRING  CONCAT(s, '$'$$$41')              | Stardelta'$A
STRING(4) s                               | Star
BOOL    s > 'Star' AND s <> 'stardelta'   | TRUE
STRING  INT_TO_STRING(i)                  | -7
STRING  REAL_TO_STRING(r * 2.0)           | 5.0
STRING  TIME_TO_STRING(t)                 | T#1m30s
STRING  BOOL_TO_STRING(yes)               | TRUE
INT     STRING_TO_INT(CONCAT(INT_TO_STRING(i), ' bar')) + STRING_TO_INT(s) | -7
REAL    STRING_TO_REAL(REAL_TO_STRING(r)) | 2.5
TIME    STRING_TO_TIME(TIME_TO_STRING(t)) | T#90s
"""

OPENPLC_CASES = """
INT     i / (two - 2)                     | 0
INT     i MOD (two - 2)                   | 0
REAL    r / (r - r)                       | inf
REAL    DIV(r, r - r)                     | 0
DINT    TIME_TO_DINT(t)                   | 90
TIME    INT_TO_TIME(two) + REAL_TO_TIME(r) | T#4.5s
STRING  WORD_TO_STRING(w)                 | 16#12f0
STRING  REAL_TO_STRING(r * 2.0)           | 5
BOOL    tenth = 0.1                       | FALSE
"""


def cases(table, before):
    rows = (re.fullmatch(r"(\S+) +(.*?) *\| (.*)", line) for line in table.strip().splitlines())
    return [pytest.param(*row.groups(), before, id=row[2] + before.strip()) for row in rows]


def evaluated(type_name, expression, before="", section="VAR"):
    used = [name for name in VARIABLES if re.search(rf"\b{name}\b", expression)]
    declarations = "".join("{} : {} := {}; ".format(name, *VARIABLES[name]) for name in used)
    variables = f"result : {type_name}; END_VAR {section} {declarations}"
    return text_bench(variables, f"result := {expression};", before).scan()


@pytest.mark.parametrize("section", ["VAR", "VAR CONSTANT"])
@pytest.mark.parametrize(
    ("type_name", "expression", "expected", "before"), cases(CASES, "") + cases(OPENPLC_CASES, OPENPLC)
)
def test_an_expression_has_the_right_value(type_name, expression, expected, before, section):
    assert evaluated(type_name, expression, before, section).program.texts("main")["result"] == expected


WHOLE_TYPES = {
    "SINT": -8,
    "USINT": 8,
    "INT": -16,
    "UINT": 16,
    "DINT": -32,
    "UDINT": 32,
    "LINT": -64,
    "LWORD": 64,
}


def wrapped(number, type_name):
    bits = WHOLE_TYPES[type_name]
    number %= 2 ** abs(bits)
    return number - 2**-bits if bits < 0 and number >= 2 ** (-bits - 1) else number


def towards_zero(a, b):
    return int(Fraction(a, b)) if b else 0


PLAIN = {
    "ADD": operator.add, "SUB": operator.sub, "MUL": operator.mul, "AND": operator.and_, "OR": operator.or_,
    "XOR": operator.xor, "MIN": min, "MAX": max, "DIV": towards_zero,
    "MOD": lambda a, b: a - b * towards_zero(a, b) if b else 0,
}  # fmt: skip


def random_term(chance, type_name, inputs, depth):
    """Some text of that type, and its value by plain arithmetic."""
    if not depth:
        name = f"{chance.choice('ab')}_{type_name}"
        return chance.choice([name, f"{type_name}#{inputs[name]}"]), inputs[name]
    if chance.random() < 0.25:
        other = chance.choice(list(WHOLE_TYPES))
        text, value = random_term(chance, other, inputs, depth - 1)
        return f"{other}_TO_{type_name}({text})", wrapped(value, type_name)
    (left, a), (right, b) = (random_term(chance, type_name, inputs, depth - 1) for _ in "ab")
    name = chance.choice([*PLAIN, "NOT", "ABS", "SHL"])
    if name in PLAIN:
        return f"{name}({left}, {right})", wrapped(PLAIN[name](a, b), type_name)
    text = f"SHL({left}, 3)" if name == "SHL" else f"{name}({left})"
    return text, wrapped({"NOT": ~a, "ABS": abs(a), "SHL": a * 8}[name], type_name)


def test_random_integer_arithmetic_wraps_as_plain_arithmetic_does():
    for seed in range(40):
        chance = random.Random(seed)
        inputs = {
            f"{letter}_{name}": wrapped(
                chance.choice([0, 2 ** (abs(bits) - 1), 99]) + chance.randint(-2, 2), name
            )
            for name, bits in WHOLE_TYPES.items()
            for letter in "ab"
        }
        terms = {f"y_{name}": random_term(chance, name, inputs, 3) for name in WHOLE_TYPES}
        variables = "".join(f"{name} : {name[2:]}; " for name in inputs | terms)
        body = "".join(f"{name} := {text};\n" for name, (text, _) in terms.items())
        bench = text_bench(variables, body, OPENPLC).scan(**inputs)
        for name, (text, value) in terms.items():
            assert bench[name] == value, (text, inputs)


def test_floating_point_overflows_without_stopping_the_program():
    assert evaluated("REAL", "r * 3.0E38")["result"] == math.inf
    assert math.isnan(evaluated("REAL", "SQRT(-r)")["result"])
    assert evaluated("REAL", "LN(r - r)")["result"] == -math.inf
    assert evaluated("INT", "REAL_TO_INT(SQRT(-r))")["result"] == 0


@pytest.mark.parametrize("expression", ["i / (two - 2)", "i MOD (two - 2)", "TRUNC(r / (r - r))", "1 / 0"])
def test_division_by_zero_stops_a_program_of_our_own_with_its_place(expression):
    with pytest.raises(ControllerFault) as fault:
        evaluated("INT", expression)
    assert (fault.value.diagnostic.code, fault.value.diagnostic.place.line) == ("L403", 3)


def test_division_by_zero_in_an_openplc_program_warns_once():
    bench = evaluated("INT", "i / (two - 2)", OPENPLC).scan(3)
    assert [warning.code for warning in bench.program.run_warnings] == ["L403"]


def test_no_name_or_string_can_become_python():
    body = """lambda := '"); import os; ($'$N'; (* \n raise SystemExit *) now := M + 1; __import__ := now;"""
    bench = text_bench("lambda : STRING; now, M, __import__ : INT;", body).scan()
    assert (bench["lambda"], bench["__import__"]) == ("\"); import os; ('\n", 1)


BUMP = """FUNCTION Bump : INT VAR_IN_OUT v : INT; END_VAR v := v + 1; Bump := v; END_FUNCTION
FUNCTION Pair : INT VAR_INPUT tens, ones : INT; END_VAR Pair := 10 * tens + ones; END_FUNCTION
FUNCTION Late : INT VAR_IN_OUT v : INT; END_VAR VAR_INPUT k : INT; END_VAR Late := v; v := 0; END_FUNCTION
"""


@pytest.mark.parametrize(
    ("expression", "expected", "warned"),
    [
        ("10 * n + Bump(n)", 12, True),
        ("Bump(n) * 10 + n", 22, False),
        ("SUB(n, Bump(n))", -1, True),
        ("Pair(n, Bump(n))", 12, True),
        ("Pair(ones := n, tens := Bump(n))", 21, True),
        ("Late(n, Bump(n)) * 10 + n", 20, False),
        ("row[n] + Bump(n)", 9, True),
        ("BOOL_TO_INT(n = 1 AND Bump(n) = 2)", 1, False),
        ("BOOL_TO_INT(n > 1 AND row[n + 5] = 0 AND Bump(n) = 2)", 0, False),
    ],
)
def test_operands_and_arguments_are_read_from_the_left(expression, expected, warned):
    bench = text_bench(
        "n : INT := 1; x : INT; row : ARRAY[1..2] OF INT := [7, 0];", f"x := {expression};", BUMP
    )
    assert bench.scan()["x"] == expected
    assert any("to its left" in each.cause for each in bench.program.warnings) is warned


def test_the_pins_of_a_box_are_read_from_the_top():
    bench = ladder_bench("n : INT := 1; x : INT;", "Pair(tens := n, ones := Bump(n)) => x", before=BUMP)
    assert bench.scan()["x"] == 12
