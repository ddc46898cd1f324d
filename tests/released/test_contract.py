"""What has been released keeps working: lines may be added to ``contract.txt``, but never changed.

To add what is new, run this file.
"""

import csv
import inspect
from contextlib import suppress
from itertools import product
from operator import attrgetter
from pathlib import Path

import typer.main
from typer.testing import CliRunner

import stardelta
from stardelta._cli.main import app
from stardelta.core.codes import Code
from stardelta.hmi import screen, screen_file
from stardelta.hmi.symbols import symbol_kinds
from stardelta.plant_models.catalogue import BUILT_IN, built_in_part
from stardelta.plant_models.damage import DAMAGE_KINDS
from stardelta.rehearsal import script
from stardelta.rig.machine_file import tables as schema
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import bundled_machines, open_spec

CONTRACT = Path(__file__).with_name("contract.txt")
PART_MEMBERS = ["build", "connect", "react", "advance", "link", "after", "cancel", "random_stream"]
PART_MEMBERS += ["readings", "commands", "faults", "damage_kinds", "signal_units", "damage_limits"]
PLUG_IN_USES = ["name", "parameters", "plant.supply.coils_live", "turned_rad"]
EXPECT_CLAIMS = ["KM1", "drives off", "alarm LinkLost", "damage short_circuit", "no damage"]
EXPECT_TIMINGS = ["", "within 2s", "for 3s", "within 2s for 3s", "between 1s and 2s"]


def python_api():
    yield from (f"python {name}" for name in stardelta.__all__)
    rig_members = ["__init__", "__getitem__", *(name for name in vars(stardelta.Rig) if name[0] != "_")]
    members = {stardelta.Rig: rig_members, stardelta.Part: PART_MEMBERS, stardelta.Controller: ["scan"]}
    members |= {stardelta.Load: ["set_work", "work_done_j"]}
    members |= {record: ["__init__"] for record in (stardelta.Fault, stardelta.Argument, stardelta.Limit)}
    for owner, names in members.items():
        for name in names:
            yield f"python {owner.__name__}.{name}"
            if callable(member := getattr(owner, name)):
                for place, given in enumerate(list(inspect.signature(member).parameters.values())[1:]):
                    where = "keyword" if given.kind is given.KEYWORD_ONLY else place
                    default = "" if given.default is given.empty else f"={given.default!r}"
                    yield f"python {owner.__name__}.{name} {where} {given.name}{default}"


def command_line():
    for name, command in typer.main.get_command(app).commands.items():
        flags = sorted(flag for parameter in command.params for flag in parameter.opts if flag[0] == "-")
        yield from (f"command {name} {flag}".rstrip() for flag in ["", *flags])


def machine_files():
    tables = {
        **schema.TABLES,
        **schema.NAMED_TABLES,
        **{k: built_in_part(k).parameters_type for k in BUILT_IN},
    }
    yield from (f"key {table}.{key}" for table, model in tables.items() for key in model.model_fields)


def screen_files():
    yield from (f"screen {section}" for section in screen_file._SECTIONS)
    tables = {"drawing": screen.Drawing, "gauges": screen.Gauge, "figures": screen.Figure}
    tables |= {"steps": screen.Step, "lamps": screen.PanelLamp}
    tables |= {f"symbols.{kind}": symbol for kind, symbol in symbol_kinds().items()}
    yield from (f"screen {table}.{key}" for table, model in tables.items() for key in model.model_fields)


def expect_forms(bench):
    for claim, timing in product(EXPECT_CLAIMS, EXPECT_TIMINGS):
        line = f"expect {claim} {timing}".rstrip()
        with suppress(stardelta.InputError):
            script.parse_script(line, "contract", bench)
            yield f"script {line}"


def scripts_and_codes():
    bench = Simulation(open_spec("motor-bench", "none"))
    yield from (f"verb {verb}" for verb in [*script._OWN_WORDS, *bench.commands.verbs])
    yield from expect_forms(bench)
    yield from (f"damage {kind}" for kind in DAMAGE_KINDS)
    yield from (f"code {code}" for code in Code)


def parts(plant):
    """Some parts choose their signals by their keys, so these are read from built machines."""
    kinds = {built_in_part(kind): kind for kind in BUILT_IN} | {type(plant.totals): "plant"}
    for part in plant.parts.values():
        kind = kinds[type(part)]
        if kind == "model":
            continue  # its signals and faults are named by its program
        yield from (f"reading {kind}.{signal}" for signal in part.readings)
        yield from (f"writes {kind}.{signal}" for signal in part.commands)
        yield from (f"argument {kind} {f.name} {given.name}" for f in part.faults for given in f.arguments)


def plug_in_members():
    """What the manual lets a part use, on a real one."""
    shaft = Simulation(open_spec("motor-bench", "none")).plant.parts["load"]
    for member in PLUG_IN_USES:
        with suppress(AttributeError):
            attrgetter(member)(shaft)
            yield f"python part.{member}"
    yield from (f"python Damage.{m}" for m in ("time_s", "kind", "text") if hasattr(stardelta.Damage, m))
    for method in (shaft.plant.note, shaft.plant.damage):
        arguments = list(inspect.signature(method).parameters)
        yield from (f"python part.plant.{method.__name__} {n} {name}" for n, name in enumerate(arguments))


def machines():
    for machine in bundled_machines():
        for row in csv.DictReader(CliRunner().invoke(app, ["tags", machine, "--csv"]).stdout.splitlines()):
            columns = ("name", "kind", "type", "table", "address", "scale", "format")
            yield f"point {machine} {' '.join(row[column] for column in columns)}"
        sim = Simulation(open_spec(machine, "none"))
        yield from parts(sim.plant)
        yield from (f"fault {machine} {fault}" for fault in sim.faults.sites)
        yield from (f"alarm {machine} {n} {alarm.definition.name}" for n, alarm in enumerate(sim.alarms, 1))
        yield from (f"step {machine} {n} {name}" for n, name in sim.tags["STATE"].value_names.items())


def today():
    surfaces = python_api, plug_in_members, command_line, machine_files, screen_files, scripts_and_codes
    return [line for surface in (*surfaces, machines) for line in surface()]


def test_all_that_was_released_is_still_there_and_all_that_is_there_was_meant():
    released, present = set(CONTRACT.read_text("utf-8").splitlines()), set(today())
    assert sorted(released - present) == [], "this would break users' programs"
    assert sorted(present - released) == [], f"this is kept for ever; if that is meant, run {__file__}"


if __name__ == "__main__":
    known = CONTRACT.read_text("utf-8").splitlines() if CONTRACT.exists() else []
    CONTRACT.write_text(
        "".join(f"{line}\n" for line in dict.fromkeys([*known, *today()])), "utf-8", newline="\n"
    )
