"""A verdict is true, and says what it rests on."""

import shutil

import pytest
from harness import REPOSITORY
from rehearsing import bundled, command, fan, played, spec_of

from stardelta import Rig
from stardelta.core.basis import Basis, Caveat
from stardelta.rehearsal.look_ahead import start_moves_nothing, trouble_soon
from stardelta.rehearsal.script import parse_script
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import open_spec

STARTS = "press START_PB\nexpect KM1"
HALTS = "IF gap.Q THEN table[index + 9] := 1; END_IF;"


@pytest.fixture
def starter(tmp_path):
    """A star-delta program for the bench, with whatever a test adds to it."""

    def write(*overrides, variables="", gap="100ms", logic="", task=""):
        configuration = (
            f"CONFIGURATION c RESOURCE r ON PLC TASK t(INTERVAL := T#{task}, PRIORITY := 0);"
            " PROGRAM i WITH t : starter; END_RESOURCE END_CONFIGURATION"
        )
        (path := tmp_path / "starter.st").write_text(f"""PROGRAM starter
            VAR_INPUT START_PB, STOP_PB : BOOL; END_VAR VAR_OUTPUT KM1, KM3, KM4 : BOOL; END_VAR
            VAR star, gap : TON; END_VAR {variables}
            KM1 := (START_PB OR KM1) AND STOP_PB;
            star(IN := KM1, PT := T#1s); gap(IN := star.Q, PT := T#{gap});
            KM3 := KM1 AND NOT star.Q; KM4 := {"gap.Q" if gap != "0s" else "star.Q"};
            {logic}
            END_PROGRAM {configuration if task else ""}""")
        return open_spec("motor-bench", str(path), overrides)

    return write


@pytest.fixture
def halting(starter):
    return starter(variables="VAR table : ARRAY[0..1] OF INT; index : INT := 0; END_VAR", logic=HALTS)


def warnings(outcome):
    return {caveat.topic: caveat.text() for caveat in outcome.basis.warnings}


def test_a_basis_merges_topics_and_puts_warnings_last():
    first = [Caveat("Doubt", ("a",), warning=True), Caveat("Forced", ("X",)), Caveat("Empty", ())]
    basis = Basis.of(first, [Caveat("Forced", ("Y", "X")), Caveat("Doubt", ("b c",), remedy="look")])
    assert basis.lines() == ["Forced: X, Y", "warning: Doubt: a; b c", "  fix: look"]
    assert basis.qualify("PASSED") == "PASSED, with 1 warning"
    assert basis.without(Basis.of(first)).lines()[0] == "Forced: Y"


def test_a_sound_program_passes_with_no_warning(starter):
    outcome = played(starter(), "never KM3 AND KM4\npress START_PB\nexpect KM4 within 2s")
    assert (outcome.status, warnings(outcome)) == ("passed", {})
    assert "Outputs that stay off: KM2, LAMP_RUN, LAMP_FAULT" in outcome.basis.lines()
    assert outcome.duration_us == 1_110_000, "looking ahead must not lengthen a run that does no damage"


def test_a_short_circuit_that_the_last_scan_commanded_fails_the_script(starter):
    outcome = played(starter(gap="0s"), "press START_PB\nexpect KM4 within 2s")
    assert outcome.status == "failed"
    assert "unexpected damage at 1.020 s: short_circuit" in outcome.problems[0]


def test_damage_that_a_last_command_causes_fails_the_script():
    text = "set KM1 = TRUE\nset KM3 = TRUE\nexpect KM1_AUX within 1s\nset KM4 = TRUE"
    assert "short_circuit" in played(spec_of("motor-bench", "none"), text).problems[0]


def test_damage_that_is_still_avoidable_is_a_warning(starter):
    outcome = played(starter(gap="0s"), f"{STARTS}\nwait 500ms")
    assert outcome.status == "passed"
    assert warnings(outcome)["Damage is on its way"].startswith("short_circuit, 510ms after the end")


def test_a_winding_that_heads_for_its_limit_is_followed_and_the_run_is_left_as_it_was(tmp_path):
    rig = Rig(fan(tmp_path))
    simulation = Simulation(open_spec(tmp_path))
    simulation.apply("inject jam")
    simulation.apply("press START_PB")
    rig.inject("jam")
    rig.press("START_PB")
    while not rig.damage:
        rig.run_for(1)
    simulation.run_for(rig.damage[0].time_us - 5_000_000)
    before = simulation.now_us, dict(simulation.values)
    assert trouble_soon(simulation, ()) == rig.damage[0]
    assert (simulation.now_us, simulation.values, simulation.damage) == (*before, [])
    assert trouble_soon(simulation, {"motor_overheat"}) is None


@pytest.mark.parametrize("text", ["press START_PB\nwait 100ms", "press START_PB\nexpect TRUE", "never 1 > 2"])
def test_a_script_that_cannot_fail_checked_nothing(text):
    assert played(spec_of("motor-bench"), text).status == "checked nothing"


@pytest.mark.parametrize(
    ("text", "topic", "told"),
    [
        ("force KM1 = TRUE\nexpect KM1", "Checks that read a forced tag", "line 2 reads KM1"),
        (
            "never KM1 AND KM3\nforce KM3 = FALSE\nwait 50ms",
            "Checks that read a forced tag",
            "line 1 reads KM3",
        ),
        (f"never KM2\n{STARTS}", "Checks that could hardly fail", "KM2, which the program never writes"),
        (f"{STARTS}\nwait 50ms\nnever KM3 AND KM4", "Checks that could hardly fail", "only one scan"),
    ],
)
def test_a_check_that_says_little_about_the_program_is_named(starter, text, topic, told):
    assert told in warnings(played(starter(), text))[topic]


def test_a_force_that_sets_a_test_up_is_named_but_is_no_doubt(starter):
    outcome = played(starter(), "force STOP_PB = FALSE\npress START_PB\nexpect NOT KM1 for 300ms")
    assert "Forced: STOP_PB" in outcome.basis.lines()
    assert warnings(outcome) == {}, "Start was rightly refused, so it is not called dead"


def test_a_setting_that_replaces_a_declared_value_is_given_with_both(starter):
    def told(declared, *overrides):
        spec = starter(*overrides, variables=f"VAR STAR_TIME : TIME := T#{declared}; END_VAR")
        return warnings(played(spec, STARTS)).get("Settings replaced the program's values")

    usual = spec_of("motor-bench").machine.tags["STAR_TIME"]
    assert told("77s") == f"STAR_TIME is declared as 77s, but ran as {usual.show(usual.initial)}"
    assert told(usual.show(usual.initial)) is None
    assert told("77s", "STAR_TIME=3s") is None, "the user chose this value"


def test_a_task_that_does_not_fit_the_scan_is_named(starter):
    slow_scan = played(starter("scan.period_ms=100", task="10ms"), STARTS)
    assert "every 10ms, but" in warnings(slow_scan)["Sampled"]
    uneven = played(starter(task="25ms"), STARTS)
    assert "Tasks slower than the scan: one runs only every 25ms, to the nearest scan" in uneven.basis.lines()
    assert not any("ask" in line for line in played(starter(task="10ms"), STARTS).basis.lines())


def test_the_compilers_and_the_runtimes_warnings_stand_beside_the_verdict(starter):
    spec = starter(variables="VAR never_set : BOOL; END_VAR", logic="KM3 := KM3 AND NOT never_set;")
    assert "never_set" in warnings(played(spec, STARTS))["The program"]


def test_a_doubt_about_the_machine_file_stands_beside_the_verdict(tmp_path):
    spec = open_spec(fan(tmp_path, 'VALVE = { kind = "output" }\n'))
    assert "VALVE is unwired" in warnings(played(spec, "press START_PB\nexpect RUN"))["The machine file"]


def test_a_restart_does_not_make_up_for_a_halt(halting):
    text = "press START_PB\nwait 2s\n{}restart cold\nexpect NOT KM1"
    assert "the program stopped" in played(halting, text.format("")).problems[0]
    assert played(halting, text.format("expect alarm ControllerStopped\n")).status == "passed"


def test_a_halt_that_is_expected_excuses_no_other(halting):
    unseen, seen = (
        f"press START_PB\nwait 2s\n{each}restart cold\n" for each in ("", "expect alarm ControllerStopped\n")
    )
    verdicts = [played(halting, text).status for text in (unseen + seen, seen + unseen, seen + seen)]
    assert verdicts == ["failed", "failed", "passed"]


def test_run_does_not_call_a_halted_program_harmless(halting):
    done = command("run", "motor-bench", "--controller", halting.program.name, "--for", "2s")
    assert "Damage        none, but the program stopped at 1.100 s" in done.stdout
    assert (done.exit_code, done.stdout.split()[-1]) == (1, "FAILED")


def test_a_rig_owns_up_to_its_forces_and_to_a_halt(halting):
    rig = Rig("motor-bench", halting.program.name)
    rig.force("start_pb", True)
    rig.run_for(2)
    assert "Forced: START_PB" in rig.basis
    assert rig.basis[-1].startswith("warning: The program has stopped")


def test_run_shows_what_was_bound_by_address_and_that_start_moved_nothing(tmp_path):
    (path := tmp_path / "p.st").write_text(
        "PROGRAM p VAR go AT %IX0.0 : BOOL; line AT %QX0.0 : BOOL; spare AT %QX40.0 : BOOL; END_VAR\n"
        "line := go OR line; spare := line; END_PROGRAM"
    )
    done = command("run", "motor-bench", "--controller", path, "--for", "1s")
    assert done.exit_code == 0
    assert "Damage        none, but no drive ran" in done.stdout
    assert "warning: Bound by address alone: go %IX0.0 is START_PB; line %QX0.0 is KM1" in done.stdout
    assert "warning: Variables wired to nothing: spare %QX40.0" in done.stdout
    assert "warning: Start moved nothing" in done.stdout
    assert "stardelta audit" in done.stdout


def test_a_start_that_comes_after_a_horn_is_not_called_dead():
    assert not start_moves_nothing(spec_of("pet-shredder"))


def test_a_copied_machine_is_judged_by_its_program_once_that_is_edited(tmp_path):
    folder = shutil.copytree(REPOSITORY / "machines" / "motor-bench", tmp_path / "mine")
    assert open_spec(folder).controller == "states"
    with (folder / "program.lad").open("a", encoding="utf-8") as program:
        program.write("\n")
    assert open_spec(folder).program
    assert "not program.lad" in warnings(played(open_spec(folder, "states"), STARTS))["Controller"]


def test_a_sweep_gives_the_doubts_of_its_varied_values(starter):
    program = starter(task="10ms").program.name
    options = "--vary", "scan.period_ms=10,100", "--for", "200ms", "--workers", 1
    assert "warning: Sampled" in command("sweep", "motor-bench", "--controller", program, *options).stdout


def test_a_time_limit_that_is_commented_out_no_longer_applies():
    text = "// as in Structured Text\ntitle Start // stop\npress START_PB\nexpect KM4 // within 5s"
    assert played(spec_of("motor-bench"), text).status == "failed"
    assert parse_script(text, "s", Simulation(spec_of("motor-bench"))).title == "Start // stop"


@pytest.mark.parametrize(
    ("machine", "name", "told"),
    [
        ("pellet-mill", "hopper-low", "Changed values"),
        ("chipper", "changeover-on-speed", "Effects of changed values"),
        ("chipper", "blinded-screen-ignored", "Further damage is on its way"),
    ],
)
def test_what_a_script_brings_about_on_purpose_is_named_but_is_no_doubt(machine, name, told):
    outcome = bundled(spec_of(machine), name)
    assert (outcome.status, warnings(outcome)) == ("passed", {})
    assert told in [caveat.topic for caveat in outcome.basis]


def test_a_halt_just_after_the_end_is_a_warning(halting):
    outcome = played(halting, f"{STARTS}\nwait 1s")
    assert outcome.status == "passed"
    assert "starter.st" in warnings(outcome)["The program is about to stop"]


@pytest.mark.parametrize(
    ("check", "doubted"),
    [
        ("never 100 / BOOL_TO_INT(KM4) > 5", True),
        ("expect SQRT(-1 - CURRENT_A) < 5", True),
        ("never 100 / CURRENT_A < 0", False),  # it has an answer once the motor runs
    ],
)
def test_a_check_that_rests_on_arithmetic_with_no_answer_is_doubted(starter, check, doubted):
    outcome = played(starter(), f"{check}\n{STARTS}\nwait 200ms")
    assert outcome.status == "passed"
    assert ("no answer" in warnings(outcome).get("Checks that could hardly fail", "")) is doubted


@pytest.mark.parametrize(
    "text",
    [
        "press START_PB\nexpect START_PB",
        "set STAR_TIME = 3s\nexpect STAR_TIME = 3s",
        "inject stuck km1_aux value=1\nexpect KM1_AUX",
    ],
)
def test_a_script_that_checks_only_its_own_acts_is_doubted(starter, text):
    assert "they read only" in warnings(played(starter(), text))["Checks that could hardly fail"]
    assert not warnings(played(starter(), f"{text}\nexpect NOT KM4"))


def test_an_interlock_that_was_watched_at_rest_was_not_exercised(starter):
    rule, remark = "never KM3 AND KM4\n", "Not exercised: no drive ran"
    assert remark in played(starter(), f"{rule}wait 1s").basis.lines()
    assert remark not in played(starter(), f"{rule}press START_PB\nwait 1s").basis.lines()


def test_scripts_that_a_folder_hides_are_named_beside_the_verdict(tmp_path):
    folder = fan(tmp_path) / "rehearsals"
    (folder / "more").mkdir(parents=True)
    for name in ("a.rehearsal", "b.rehearsal.txt", "c.rehersal", "more/d.rehearsal", "a.rehearsal.bak"):
        (folder / name).write_text("press START_PB\nexpect RUN")
    printed = command("rehearse", tmp_path, "--workers", 1).stdout
    assert "Scripts that were not run: b.rehearsal.txt, c.rehersal, more/d.rehearsal\n" in printed
    assert printed.endswith("PASSED: 1 passed, with 1 warning\n")
    assert "more/" not in command("rehearse", tmp_path, folder, folder / "more", "--workers", 1).stdout


def test_a_plain_copy_from_the_first_release_keeps_its_state_machines(tmp_path):
    shutil.copy(REPOSITORY / "machines/pellet-mill/machine.toml", tmp_path)
    released = (REPOSITORY / "tests/released/pellet-mill-1.0.0.lad").read_bytes()
    (tmp_path / "program.lad").write_bytes(released)
    assert open_spec(tmp_path).controller == "states"
    (tmp_path / "program.lad").write_bytes(released + b"(* mine *)")
    assert open_spec(tmp_path).controller == "ladder"


@pytest.mark.parametrize(
    ("check", "can_fail"),
    [
        ("expect KM1 OR NOT KM1", False),
        ("never KM1 AND NOT km1", False),
        ("always KM1 OR TRUE", False),
        ("expect MOTOR_RPM > -5 OR MOTOR_RPM < 10 within 1s", False),
        ("expect CURRENT_A = CURRENT_A", False),
        ("never CURRENT_A < MOTOR_RPM AND MOTOR_RPM < CURRENT_A", False),
        ("expect STAR_TIME > 1s OR STAR_TIME <= 1000 ms", False),
        ("expect KM1 OR NOT KM2", True),
        ("expect MOTOR_RPM > 5 OR MOTOR_RPM < 5", True),
        ("never 1 < CURRENT_A AND CURRENT_A < MOTOR_RPM AND MOTOR_RPM < 1.001", True),
        ("expect MOTOR_RPM * 2 <> 7", True),
    ],
)
def test_a_check_that_cannot_fail_checks_nothing(check, can_fail):
    outcome = played(spec_of("motor-bench"), f"{check}\nwait 20ms")
    assert outcome.status == ("passed" if can_fail else "checked nothing")
    assert any(caveat.topic == "Checks that cannot fail" for caveat in outcome.basis.warnings) != can_fail
