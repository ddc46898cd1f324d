"""Rehearsals and campaigns in this process, and a small machine of a user's own."""

from functools import cache
from html.parser import HTMLParser

from typer.testing import CliRunner

from stardelta._cli.main import app
from stardelta.rehearsal.acceptance import Rehearsal, find_scripts
from stardelta.rehearsal.script import prepare
from stardelta.rig.spec import open_spec

# No [campaign] table, no feedback contact, and an e-stop that only the program knows of.
FAN = """
[machine]
title = "Fan"
[scan]
period_ms = 50
[control]
program = "fan.st"
[supply]
voltage_v = 400
frequency_hz = 50
[starter]
[motor]
poles = 4
inertia_kgm2 = 0.29
[motor.circuit]
rs_ohm = 0.3
xs_ohm = 1.0
xm_ohm = 30
rr_ohm = 0.6
xr_ohm = 1.0
[load]
friction_nm = 40
[tags]
RUN = { kind = "output", wire = "starter.forward" }
START_PB = { kind = "input", button = "NO" }
STOP_PB = { kind = "input", button = "NC" }
RESET_PB = { kind = "input", button = "NO" }
ESTOP_OK = { kind = "input", value = true }
"""
FAN_PROGRAM = """
PROGRAM fan
VAR_INPUT START_PB, STOP_PB, ESTOP_OK : BOOL; END_VAR
VAR_OUTPUT RUN : BOOL; END_VAR
RUN := (START_PB OR RUN) AND STOP_PB AND ESTOP_OK;
END_PROGRAM
"""


def fan(folder, more="", program=FAN_PROGRAM):
    (folder / "machine.toml").write_text(FAN + more, encoding="utf-8")
    (folder / "fan.st").write_text(program, encoding="utf-8")
    return folder


spec_of = cache(open_spec)


def played(spec, text, name="test.rehearsal", **options):
    return Rehearsal(prepare(spec, text, name), name, text, name, **options).run()


def bundled(spec, name):
    (path,) = (path for path in find_scripts(spec) if path.stem == name)
    return played(spec, path.read_text(encoding="utf-8"), path.name)


def command(*arguments):
    """Quicker than a process. Bad input is raised, as it is ``main`` that prints it."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += f" {data}"
