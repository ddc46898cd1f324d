"""The shipped acceptance tests fail on unsound controllers. That they pass is tested in tests/machines."""

from dataclasses import replace
from functools import cache

import pytest
from rehearsing import bundled, spec_of

from stardelta.rehearsal.acceptance import find_scripts
from stardelta.rehearsal.script import Expect, Rule, parse_script, prepare
from stardelta.rig.simulation import Simulation


@cache
def scripts_of(machine):
    spec = spec_of(machine)
    simulation, scripts = Simulation(spec), []
    for path in find_scripts(spec):
        text = path.read_text(encoding="utf-8")
        own = Simulation(prepare(spec, text, path.name)) if "given" in text else simulation
        scripts.append((parse_script(text, path.name, own), own.tags))
    return scripts


@pytest.mark.parametrize("machine", ["pet-shredder", "motor-bench"])
def test_each_makes_several_checks(machine):
    for script, _ in scripts_of(machine):
        assert sum(isinstance(step, Expect | Rule) for step in script.steps) >= 3, script.file


def test_they_can_judge_any_program_and_check_the_sequence_s_own_figures():
    scripts = scripts_of("pet-shredder")
    assert len(scripts) >= 20
    for script, tags in scripts:
        for step in script.steps:
            names = step.condition.names if isinstance(step, Expect | Rule) and step.condition else ()
            assert {tags[name].kind for name in names} <= {"input", "output", "probe"}, step
            assert not step.text.startswith("set "), step


@pytest.mark.parametrize(
    ("setting", "name"),
    [
        ("REVERSE_TIME=2s", "jam-cycle"),
        ("MAX_REVERSALS=5", "jam-lockout"),
        ("STAR_TIME=3s", "start-sequence"),
        ("DEAD_TIME=20ms", "start-sequence"),
        ("SETTLE_TIME=0s", "jam-cycle"),
    ],
)
def test_a_wrong_setting_fails(setting, name):
    assert bundled(spec_of("pet-shredder", "states", (setting,)), name).status == "failed"


# Each takes one function out of the ladder program: the script that notices, then text and its replacement.
# Where the program repeats a function, as it does its interlocks, every copy goes.
MUTANTS = {
    "the horn": ("start-sequence", "HORN_TIMER(PT := T#2s)", "HORN_TIMER(PT := T#0s)"),
    "star before main": ("start-sequence", "[STARTER_ON] -- [KM3_AUX]", "[STARTER_ON]"),
    "the dead time": ("start-sequence", "DEAD_TIMER(PT := DEAD_TIME)", "DEAD_TIMER(PT := T#0s)"),
    "waiting for star to open": ("weld-star", "[CHANGING] -- [/KM3_AUX]", "[CHANGING]"),
    "the feed's delay": ("start-sequence", "FEED_TIMER(PT := T#2s)", "FEED_TIMER(PT := T#0s)"),
    "standstill to start": ("start-while-coasting", "[/MUST_HALT] -- [STANDSTILL]", "[/MUST_HALT]"),
    "open contactors to start": ("start-permissives", "[ALL_OPEN] -- [TORQUE_OK]", "[TORQUE_OK]"),
    "the torque switch to start": ("start-permissives", "[ALL_OPEN] -- [TORQUE_OK]", "[ALL_OPEN]"),
    "the tachometer's vote": (
        "start-permissives",
        "(CUTTERS_STILL) -- [ZERO_SPEED]",
        "(CUTTERS_STILL)\n[ZERO_SPEED]",
    ),
    "the speed switch's vote": ("tachometer-dead", "-- [ZERO_SPEED] -- (STANDSTILL)", "-- (STANDSTILL)"),
    "the torque switch": ("jam-cycle", "[POWERED] -- [/TORQUE_OK]", "[FALSE]"),
    "its filter": ("jam-filter", "OVERTORQUE(PT := T#30ms)", "OVERTORQUE(PT := T#0s)"),
    "its blanking": ("jam-filter", "-- [SURGE_OVER.Q]", ""),
    "the jam at start": ("jam-at-start", "[STAR_TIMER.Q] -- [STANDSTILL]", "[FALSE]"),
    "standstill before reverse": (
        "wire-break-torque-switch",
        "[STOPPING] -- [STANDSTILL] -- SETTLE",
        "[STOPPING] -- SETTLE",
    ),
    "standstill before forward": (
        "tachometer-dead",
        "[COASTING] -- [STANDSTILL] -- RESTART",
        "[COASTING] -- RESTART",
    ),
    "the limit on reversals": ("jam-lockout", "[MAX_REVERSALS > 0]", "[FALSE]"),
    "the lockout in reverse": ("jam-in-reverse", "[REVERSING] -- [JAM_FOUND]", "[FALSE]"),
    "jog only in a lockout": ("jog-refused", "[LOCKOUT] -- [/TRIPPED] -- [TORQUE_OK]", "[/TRIPPED]"),
    "jog only in star": ("jog", "-- [/JOGGING]", ""),
    "a new press of Jog": ("jog-refused", "[P JOG_PB]", "[JOG_PB]"),
    "a new press of Start": ("start-held", "[P START_PB]", "[START_PB]"),
    "the hopper's hold": ("feed-hopper-high", "-- [/HOPPER_HIGH]", ""),
    "the bin's hold": ("bin-high", "-- [/BIN_HIGH]", ""),
    "the current's hold": ("feed-high-current", "-- [/OVERLOADED]", ""),
    "the metal stop": ("metal", "-- [/METAL_HOLD]", ""),
    "its latch": ("metal", "[METAL_HOLD] -- [/RESET_RELEASED]", "[FALSE]"),
    "the full bin": ("bin-full", "| [BIN_FULL]", ""),
    "the run-out": ("stop-normal", "RUN_OUT_TIMER(PT := T#10s)", "RUN_OUT_TIMER(PT := T#0s)"),
    "Stop over Start": ("stop-while-starting", "-- [STOP_PB] -- (PERMITTED)", "-- (PERMITTED)"),
    "the emergency stop": ("estop-while-starting", "[ESTOP_OK]", "[TRUE]"),
    "the guard": ("trip-guard", "[GUARD_OK]", "[TRUE]"),
    "the overload trip": ("trip-overload", "[OVERLOAD_OK]", "[TRUE]"),
    "the supply trip": ("trip-phase-loss", "[SUPPLY_OK]", "[TRUE]"),
    "the contactor trip": ("dead-contactor", "| [CONTACTOR_FAULT]", ""),
    "the sensor trip": ("speed-switch-stuck", "| [SENSOR_FAULT]", ""),
    "the trip's latch": ("trip-reset", "[TRIPPED] -- [/RESET_RELEASED]", "[FALSE]"),
    "Reset on release": ("trip-reset", "[N RESET_PB]", "[P RESET_PB]"),
}


@pytest.mark.parametrize("function", MUTANTS)
def test_a_program_that_lacks_one_protective_function_fails(function):
    name, text, replacement = MUTANTS[function]
    spec = spec_of("pet-shredder", "ladder")
    ((key, source),) = spec.program.files.items()
    assert text in source, "the program has changed; bring this mutant up to date"
    mutant = replace(spec, program=replace(spec.program, files={key: source.replace(text, replacement)}))
    assert bundled(mutant, name).status == "failed"
