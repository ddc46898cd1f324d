"""Programs for the tests of readers, writers and drawings: typed, random, and as editors save them."""

import json
import random
from xml.etree import ElementTree

from harness import OUTSIDE_DATA, REPOSITORY

from stardelta.ladder.compiler import compile_project
from stardelta.ladder.formats import ProgramSource, read_source
from stardelta.ladder.formats.export import export

SAMPLE = REPOSITORY / "tests/ladder/formats/samples/version1.lad"
PLCOPEN = OUTSIDE_DATA / "plcopen"
PERIOD_US = 10_000

DECLARATIONS = """VAR
    A, B, C, D, X, Y, Z : BOOL; I, J : INT; W : TIME;
    T1, T2 : TON; C1 : CTUD; L1 : SR;
END_VAR
"""


def read(text, name="test.lad", **options):
    return read_source(ProgramSource.of(name, text), **options)


def rungs(*lines):
    return read(DECLARATIONS + "".join(f"RUNG\n{line}\n" for line in lines))


def converted(project, extension):
    return read(export(project, f"out{extension}")[0], f"out{extension}")


def run(project, *scans):
    """Each scan is the variables to set, as "A B=0 I=3". Returns the program."""
    program = compile_project(project, monitor=True)
    for number, scan in enumerate(scans):
        for name, _, value in (each.partition("=") for each in scan.split()):
            program[name] = value or True
        program.scan(number * PERIOD_US)
    return program


def trace(project, like=None, scans=120, period_us=PERIOD_US):
    """Every variable that ``like`` has, after each scan of the same random inputs."""
    program = compile_project(project)
    names = [each for each in compile_project(like or project).names() if not each.upper().endswith(".ENO")]
    cells = [program.variable(name)[0] for name in names]
    switches = [name for name in names if isinstance(program[name], bool) and name.count(".") == 1]
    chance, rows = random.Random(1), []
    for number in range(scans):
        for name in chance.sample(switches, min(len(switches), 2)):
            program.memory[program.variable(name)[0]] = chance.random() < 0.55
        program.scan(number * period_us)
        rows.append(dict(zip(names, (program.memory[cell] for cell in cells), strict=True)))
    return rows


def tangled_rung(chance):
    """Any wiring at all, with the same few variables read and written all over it."""
    wires, lines = [], []

    def flag():
        return chance.choice("ABCXY")

    def power():
        picked = chance.sample(wires[-4:], min(len(wires), chance.choice([0, 1, 1, 1, 1, 2])))
        return "{ " + " | ".join(picked) + " } " if picked else ""

    def pin():
        return chance.choice([*wires, flag(), f"[{flag()}] [/{flag()}]"])

    parts = [
        *[lambda: f"[{chance.choice(['', '', '/', 'P ', 'N '])}{flag()}]"] * 4,
        *[lambda: f"({chance.choice(['', '', '/', 'S ', 'R ', 'P '])}{flag()})"] * 3,
        lambda: f"{{ [{flag()}] | [I > J] | }}",
        lambda: f"{chance.choice(['T1', 'T2'])}(PT := T#20ms{chance.choice(['', ', ET => W', ', Q => Z'])})",
        lambda: f"C1(N CD := {pin()}, R := {pin()}, PV := 2, CV => J){chance.choice(['', '.QD', './QU'])}",
        lambda: f"L1(S1 := {pin()}, /R := {pin()}){chance.choice(['', '.ENO'])}",
        lambda: (
            f"{chance.choice(['ADD(I, 1) => I', 'MOVE(I) => J', 'SUB(J, { MUL(I, 2) }) => I'])} -- [TRUE]"
        ),
        lambda: f"XOR({pin()}, {pin()})",
        lambda: f"[TRUE] [{flag()}] => {chance.choice(['', '/', 'S '])}{flag()}",
        lambda: f"EXECUTE {flag()} := NOT {flag()}; END_EXECUTE",
    ]
    for number in range(chance.randint(1, 7)):
        lines.append(f"{power()}{chance.choice(parts)()} => @w{number}")
        wires.append(f"@w{number}")
    unused = [wire for wire in wires if sum(line.count(wire) for line in lines) == 1]
    return "\n".join([*lines, *(f"{wire} ({chance.choice('XYZD')})" for wire in unused)])


def shuffled(xml, seed):
    root = ElementTree.fromstring(xml)
    for body in root.iter():
        if body.tag.rpartition("}")[2] in ("LD", "FBD", "SFC"):
            body[:] = random.Random(seed).sample(list(body), len(body))
    return ElementTree.tostring(root, encoding="unicode")


# As editors save them


def element(tag, local_id, inside="", wires=(), at=(0, 0), **attributes):
    """A wire is an id, or an id and a pin as "7.Q"."""
    given = "".join(f' {name}="{value}"' for name, value in attributes.items())
    head = f'<{tag} localId="{local_id}"{given}><position x="{at[0]}" y="{at[1]}"/>'
    if tag in ("contact", "coil", "inVariable", "outVariable", "inOutVariable"):
        holder = "expression" if "Variable" in tag else "variable"
        inside = f"<{holder}>{inside}</{holder}>"
    return f"{head}{inlet(wires)}{inside}</{tag}>\n"


def inlet(wires):
    ends = (str(wire).partition(".") for wire in wires)
    links = "".join(f'<connection refLocalId="{key}" formalParameter="{pin}"/>' for key, _, pin in ends)
    return f"<connectionPointIn>{links}</connectionPointIn>"


def block(local_id, type_name, at=(0, 0), instance="", more="", **pins):
    inputs = "".join(
        f'<variable formalParameter="{name}">{inlet([wire])}</variable>' for name, wire in pins.items()
    )
    inside = f"<inputVariables>{inputs}</inputVariables>{more}"
    return element("block", local_id, inside, at=at, typeName=type_name, instanceName=instance)


def plcopen(*elements, language="LD", product="Unnamed", in_pou="", after=""):
    types = dict.fromkeys("ABCXYZ", "<BOOL/>") | {"I": "<INT/>", "J": "<INT/>"}
    types |= {"T1": '<derived name="TON"/>', "C1": '<derived name="CTU"/>'}
    variables = "".join(
        f'<variable name="{name}"><type>{kind}</type></variable>' for name, kind in types.items()
    )
    rail = element("leftPowerRail", 0) if language == "LD" else ""
    return (
        f'<?xml version="1.0" encoding="utf-8"?>\n<project xmlns="http://www.plcopen.org/xml/tc6_0201">'
        f'<fileHeader productName="{product}"/><types><pous><pou name="main" pouType="program">\n'
        f"<interface><localVars>{variables}</localVars></interface>\n"
        f"<body><{language}>{rail}{''.join(elements)}</{language}></body>"
        f"{in_pou}</pou></pous></types>{after}</project>"
    )


def node(key, kind, x, y, name="", **data):
    return {
        "id": key,
        "type": kind,
        "position": {"x": x, "y": y},
        "data": {"variable": {"name": name}, **data},
    }


def edges(*links):
    """Each as "source.handle>target.handle"."""
    ends = ([end.partition(".") for end in link.split(">")] for link in links)
    return [{"source": a[0], "sourceHandle": a[2], "target": b[0], "targetHandle": b[2]} for a, b in ends]


def openplc4_files():
    """A seal-in that lights a lamp after a delay, which is a global."""
    timer = {"name": "TON", "type": "function-block", "variables": [{"name": "IN"}, {"name": "PT"}]}
    nodes = [
        node("rail", "powerRail", 0, 30, variant="left"),
        node("open", "parallel", 20, 49),
        node("start", "contact", 60, 38, "Start", variant="risingEdge"),
        node("seal", "contact", 60, 130, "Run", variant="default"),
        node("close", "parallel", 100, 49),
        node("stop", "contact", 140, 38, "Stop", variant="negated"),
        node("run", "coil", 200, 38, "Run", variant="default"),
        node("timer", "block", 300, 34, "Delay", variant=timer),
        node("preset", "variable", 250, 74, "Wait", variant="input"),
        node("elapsed", "variable", 400, 74, variant="output"),
        node("lamp", "coil", 500, 38, "Lamp", variant="default"),
        node("end", "powerRail", 600, 30, variant="right"),
    ]
    links = "rail>open open>start open>seal start>close seal>close.down close>stop stop>run run>timer.IN"
    links += " preset>timer.PT timer.ET>elapsed timer.Q>lamp lamp>end"
    drawing = {"rungs": [{"comment": "Run and light", "nodes": nodes, "edges": edges(*links.split())}]}
    header = (
        "PROGRAM main\nVAR\n  Start : bool AT %IX0.0;\n  Stop, Run, Lamp : bool;\n  Delay : TON;\nEND_VAR\n"
    )
    resource = {
        "tasks": [{"name": "task0", "triggering": "Cyclic", "interval": "T#10ms", "priority": 1}],
        "instances": [{"name": "instance0", "task": "task0", "program": "main"}],
        "globalVariables": [{"name": "Wait", "type": {"value": "time"}, "initialValue": "T#20ms"}],
    }
    types = [{"name": "Mode", "derivation": "enumerated", "values": [{"description": "Hand"}]}]
    data = {"dataTypes": types, "pous": [], "configuration": {"resource": resource}}
    return {
        "project.json": json.dumps({"meta": {"name": "Lamp"}, "data": data}, indent=1),
        "pous/programs/main.ld": f"{header}\n{json.dumps(drawing, indent=1)}\nEND_PROGRAM\n",
        "pous/functions/two.st": "FUNCTION two : INT\ntwo := 2;\nEND_FUNCTION",
    }
