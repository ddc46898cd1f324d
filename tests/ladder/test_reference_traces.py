"""Other people's programs must behave as they did on OpenPLC's own compiler, or be refused by name."""

import csv

import pytest
from harness import OUTSIDE_DATA, needs_outside_data

from stardelta.core.diagnostics import InputError
from stardelta.ladder.compiler import compile_project
from stardelta.ladder.formats import read_project
from stardelta.ladder.load import load_program
from stardelta.ladder.table_run import TableRun, at_period, read_scan_table

pytestmark = needs_outside_data

FOLDER = OUTSIDE_DATA / "plcopen"
INDEX = (
    list(csv.DictReader((FOLDER / "index.csv").read_text("utf-8").splitlines())) if FOLDER.is_dir() else []
)
TRACED = {row["name"]: row for row in INDEX if row["trace"] == "yes"}
REFUSED = {
    "beremiz_lang_test": "LOGGER",
    "beremiz_python_types": "embedded C",
    "bottle_refiller": "embedded C",
    "codesys_sfc_test": "outDS",
    "codesys_st_oop": "(?i)method",
    "course_multi_pou": "'SD1' is not declared",
    "openplc_mqtt_blocks": "MQTT_CONNECT",
    "plcopeneditor_example": "ILTest",
    "steel_plant_rpm": "cannot mix BOOL and INT",
    "three_program_plant": "%IX0.1",
    "twincat_fbd_execute": "no program 'MAIN'",
    "twincat_st_for_case": "'counter' is not declared",
    "v4_relay_modbus": "embedded C",
}


@pytest.mark.parametrize("monitor", [False, True], ids=["plain", "monitored"])
@pytest.mark.parametrize("name", TRACED)
def test_a_program_matches_its_trace_on_every_scan(name, monitor):
    period_us = int(TRACED[name]["period_ms"]) * 1000
    project = at_period(read_project(FOLDER / "programs" / f"{name}.xml"), period_us)
    program = compile_project(project, monitor, TRACED[name]["pou"])
    run = TableRun(program, read_scan_table(FOLDER / "traces" / f"{name}.csv"), period_us)
    assert len(list(run.rows())) == 601
    assert run.mismatches == []


@pytest.mark.parametrize(
    "path",
    [FOLDER / "programs" / f"{row['name']}.xml" for row in INDEX if row["name"] not in TRACED | REFUSED]
    + sorted(FOLDER.glob("openplc4/exercise*")),
    ids=lambda path: path.stem,
)
def test_a_program_without_a_trace_runs(path):
    program = load_program(path)
    for scan in range(300):
        program.scan(scan * program.period_us)
    assert program.unit.written


@pytest.mark.parametrize(("name", "cause"), REFUSED.items())
def test_a_program_that_cannot_run_is_refused_with_the_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        load_program(FOLDER / "programs" / f"{name}.xml")
