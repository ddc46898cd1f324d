"""Rehearsals against a PLC over Modbus."""

import signal
import sys

import pytest
from modbus_peers import Command
from rehearsing import Page, fan, spec_of

from stardelta.core.event_loop import run_on_loop
from stardelta.modbus.options import LinkOptions
from stardelta.rehearsal import external_plc
from stardelta.rehearsal.acceptance import Rehearsal
from stardelta.rehearsal.player import Player
from stardelta.rehearsal.script import parse_script
from stardelta.rehearsal.verdict import judge
from stardelta.rig.simulation import Simulation

ALLOWANCE_US = 100_000


def test_each_script_finds_the_plc_reset_and_the_machine_new(tmp_path):
    folder = fan(tmp_path) / "rehearsals"
    folder.mkdir()
    leaves_it_running = "expect drives off for 500ms\npress START_PB\nexpect RUN\ninject weld RUN\nwait 500ms"
    (folder / "a.rehearsal").write_text(leaves_it_running)
    (folder / "b.rehearsal").write_text(f"{leaves_it_running}\nexpect NOT RUN")
    (folder / "c.rehearsal").write_text("press START_PB\nwait 50ms\npress STOP_PB\nexpect NOT RUN")
    link = ["--controller", "external", "--lockstep", "--port", 0]
    rehearse = Command("rehearse", tmp_path, *link, "--report", tmp_path / "r.html")
    plc = Command("plc", tmp_path, "--lockstep", "--connect", f"127.0.0.1:{rehearse.port}")
    try:
        assert rehearse.process.wait(200) == 1
    finally:
        plc.end()
        rehearse.end()
    assert "b.rehearsal:6: failed" in rehearse.output
    assert "FAILED: 1 passed, 1 failed, 1 skipped" in rehearse.output
    assert "in lock-step; timing checks allow 250ms for polling" in Page(tmp_path / "r.html").text


def test_scripts_left_after_a_lost_link_are_errors_and_not_failures(tmp_path, monkeypatch):
    monkeypatch.setattr(external_plc, "_GIVE_UP_S", 0.3)
    spec = spec_of(str(fan(tmp_path)), "external")
    scripts = [Rehearsal(spec, name, "expect NOT RUN for 1h", name) for name in "ab"]
    plcs = []

    def attach(service):
        plcs.append(Command("plc", tmp_path, "--connect", service.addresses[0]))

    def play_and_lose_the_plc(session, player):
        plcs[0].process.kill()
        return play(session, player)

    play = external_plc.Session._play
    monkeypatch.setattr(external_plc.Session, "_play", play_and_lose_the_plc)
    session = external_plc.Session(spec, scripts, ALLOWANCE_US, print)
    try:
        run_on_loop(session.run(LinkOptions(port=0), 4, attach, print))
    finally:
        plcs[0].end()
    outcomes = session.outcomes
    assert "the PLC does not have the outputs" in outcomes[0].reason
    assert [outcome.status for outcome in outcomes] == ["failed", "error"]
    assert "could not be run: the link to the PLC is lost" in outcomes[1].reason


def against_soft_plc(folder, **scripts):
    (fan(folder) / "rehearsals").mkdir()
    for name, text in scripts.items():
        (folder / "rehearsals" / f"{name}.rehearsal").write_text(text)
    link = ["--controller", "external", "--lockstep", "--port", 0]
    rehearse = Command("rehearse", folder, *link, "--junit", folder / "r.xml")
    return rehearse, Command("plc", folder, "--lockstep", "--connect", f"127.0.0.1:{rehearse.port}")


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl+C cannot be sent to one process")
def test_reasons_come_as_they_happen_and_ctrl_c_keeps_the_results(tmp_path):
    rehearse, plc = against_soft_plc(tmp_path, a="expect NOT RUN", b="expect RUN", c="expect NOT RUN for 10h")
    try:
        rehearse.says("b.rehearsal:1: failed")
    finally:
        status = rehearse.end(signal.SIGINT)
        plc.end()
    assert status == 130
    assert "FAILED: 1 passed, 1 failed, 1 could not be run" in rehearse.output
    assert "could not be run: the run was interrupted" in (tmp_path / "r.xml").read_text()


def test_a_failed_reset_is_named_once_and_ends_the_run(tmp_path):
    rehearse, plc = against_soft_plc(tmp_path, reset="expect RUN", a="expect NOT RUN", b="expect NOT RUN")
    try:
        assert rehearse.process.wait(200) == 1
    finally:
        plc.end()
        rehearse.end()
    assert rehearse.output.count("reset.rehearsal:1: failed") == 1
    assert "1 of 2 rehearsals have no verdict: the PLC did not reset" in rehearse.output


def with_slow_plc(text, delay_scans):
    """The bench's program, whose outputs arrive this many scans late."""
    simulation, plc = (
        Simulation(spec_of("motor-bench", "external")),
        Simulation(spec_of("motor-bench")).controller,
    )
    player = Player(parse_script(text, "s", simulation), simulation, allowance_us=ALLOWANCE_US)
    image, under_way = dict(simulation.values), []
    for _ in player.scans():
        image |= {name: simulation.values[name] for name in simulation.tags.names("input")}
        plc.scan(image, simulation.now_us)
        under_way.append({name: image[name] for name in simulation.tags.names("output")})
        if len(under_way) > delay_scans:
            for name, value in under_way.pop(0).items():
                simulation.wiring.write(name, value)
        simulation.scan()
    return player


@pytest.mark.parametrize(
    "text",
    [
        "press START_PB\nexpect KM3",
        "never KM3 AND NOT ESTOP_OK\npress START_PB\nwait 1s\ninject estop\nwait 1s",
    ],
)
def test_an_answer_may_be_late_by_the_allowance_and_no_more(text):
    assert with_slow_plc(text, delay_scans=7).passed
    assert not with_slow_plc(text, delay_scans=14).passed


def test_an_interlock_between_outputs_gets_no_allowance():
    player = with_slow_plc("never KM1 AND KM2\nforce KM1 = 1\nforce KM2 = 1\nwait 0s", 0)
    assert (player.failure.step.text, player.failure.ended_us) == ("never KM1 AND KM2", 0)


def test_a_duration_may_be_short_by_the_allowance_and_no_more():
    text = "press START_PB\nexpect KM1 within 1s\nexpect KM3 for {}"
    assert with_slow_plc(text.format("2.05s"), 0).passed
    assert not with_slow_plc(text.format("2.15s"), 0).passed


def test_status_is_skipped_and_a_setting_skips_all_that_follows():
    player = with_slow_plc("expect STATE = 9\nexpect NOT KM1\nset STAR_TIME = 1s\nexpect KM1", 0)
    assert player.passed
    assert [result.skipped[-9:] for result in player.results] == ["own STATE", "", "STAR_TIME"]


def test_rules_alone_do_not_pass_a_script_whose_every_expect_was_skipped():
    verdict = judge(with_slow_plc("never KM1 AND KM2\npress START_PB\nexpect STATE = 13 within 1s", 1))
    assert verdict.status == "skipped"
    assert any(line.startswith("warning: Skipped: line 3") for line in verdict.basis.lines())
