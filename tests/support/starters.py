"""A small motor on a starter of each kind, for programs that tests write, and its campaign."""

from stardelta.rehearsal.campaign.plan import make_plan
from stardelta.rehearsal.campaign.runs import Campaign
from stardelta.rehearsal.jobs.batch import Workers
from stardelta.rig.spec import open_spec

MACHINE = """
[control]
program = "p.st"
[scan]
period_ms = 20
[supply]
voltage_v = 400
frequency_hz = 50
[starter]
{starter}
[protection]
[motor]
power_kw = 7.5
current_a = 14.2
power_factor = 0.84
speed_rpm = 1460
poles = 4
inertia_kgm2 = 0.0563
{motor}
[load]
inertia_kgm2 = 0.2
friction_nm = {friction_nm}
[campaign]
start_s = 9
watch_s = 3
{campaign}
[campaign.exercises]
jam = []
[tags]
START_PB = {{ kind = "input", button = "NO" }}
STOP_PB = {{ kind = "input", button = "NC" }}
OVERLOAD_OK = {{ kind = "input", wire = "protection.closed" }}
KM1 = {{ kind = "output", wire = "starter.forward" }}
{tags}
"""
REVERSING = {
    "starter": "reversing = true",
    "tags": 'KM2 = { kind = "output", wire = "starter.reverse" }\n'
    'BACK_PB = { kind = "input", button = "NO" }',
}
STAR_DELTA = {
    "starter": "star_delta = true",
    "tags": 'KM3 = { kind = "output", wire = "starter.star" }\n'
    'KM4 = { kind = "output", wire = "starter.delta" }',
}
SEAL_IN = "KM1 := (START_PB OR KM1) AND STOP_PB AND OVERLOAD_OK;"


def starter(folder, body=SEAL_IN, variables="", **keys):
    """Every tag is declared as a BOOL."""
    text = MACHINE.format(
        **{"starter": "", "motor": "", "friction_nm": 10, "campaign": "", "tags": ""} | keys
    )
    names = [line.split()[0] for line in text.partition("[tags]")[2].splitlines() if line]
    program = f"PROGRAM p\nVAR {', '.join(names)} : BOOL; {variables} END_VAR\n{body}\nEND_PROGRAM\n"
    (folder / "machine.toml").write_text(text, encoding="utf-8")
    (folder / "p.st").write_text(program, encoding="utf-8")
    return folder


def rows_of(folder, faults=None, phases=("running",), **more):
    campaign = Campaign(make_plan(open_spec(folder)), faults, phases, **more)
    rows = campaign.run(lambda trials, finished: Workers(1).run(trials, finished=finished))
    return {row.fault if row.phase == "running" else f"{row.fault} in {row.phase}": row for row in rows}


def harms_of(rows):
    return {harm.kind: harm for row in rows.values() for harm in row.harms}
