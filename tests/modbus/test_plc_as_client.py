"""A PLC reads the sensors and writes the outputs: ownership, the watchdog, and the hold after a lost link."""

import time

import pytest
from modbus_peers import NEVER_S, ExceptionReply, spec_of, wait_for

from stardelta.modbus.transport import tcp_connection
from stardelta.rig import output_gate
from stardelta.rig.simulation import Simulation

STAR, OFF = [1, 0, 1, 0, 0, 1], [0] * 6


def test_the_first_to_write_an_output_owns_them_and_others_may_still_operate(serve):
    served = serve(controller="external", watchdog_s=NEVER_S)
    scada, plc = served.connect(), served.connect()
    scada["RESET_CMD"] = 1
    assert scada.meanings("LINK_STATE") == "waiting"
    plc.write("coil", 0, STAR)
    served.scan(5)
    for name in ("KM1", "LAMP_RUN", "STATE"):
        with pytest.raises(ExceptionReply, match="06"):
            scada[name] = 0
    scada["STOP_CMD"], scada["STAR_TIME"] = 1, 3
    served.scan()
    assert (scada["KM1_AUX"], plc["STOP_PB"], plc["STAR_TIME"], scada.meanings("LINK_STATE")) == (
        1,
        0,
        3,
        "up",
    )
    assert [client["owner"] for client in served.service.status()["clients"]] == [False, True]


def test_a_write_across_outputs_and_command_coils_is_all_the_owners_or_nothing(serve):
    served = serve(controller="external", watchdog_s=NEVER_S)
    plc, scada = served.connect(), served.connect()
    plc.write("coil", plc.address("LAMP_FAULT"), [1, 1])
    with pytest.raises(ExceptionReply, match="06"):
        scada.write("coil", scada.address("LAMP_FAULT"), [0, 0, 1])
    assert served.commands == ["set LAMP_FAULT = TRUE", "press START_PB"]


def test_a_block_rewritten_on_every_pass_presses_nothing_and_is_recorded_once(serve):
    served = serve(controller="external", watchdog_s=NEVER_S)
    plc = served.connect()
    for _ in range(5):
        plc.write("coil", 0, [0] * 6 + [1] + [0] * 10)
    assert served.commands == ["set HORN = TRUE"]


def test_a_silent_owner_loses_the_outputs_whatever_other_clients_do(serve):
    served = serve(controller="external", watchdog_s=0.2)
    plc, scada = served.connect(), served.connect()
    plc.write("coil", 0, STAR)

    def dropped_despite_traffic():
        scada["RESET_CMD"] = 1
        return not plc["KM1"]

    wait_for(dropped_despite_traffic)
    served.scan(5)
    assert (scada["KM1_AUX"], scada.meanings("ALARM_ACTIVE_1")) == (0, ["LinkLost"])
    assert "every drive output off" in served.simulation.alarms["LinkLost"].definition.entry.message
    status = served.service.status()
    assert (status["link"], status["stale"]) == ("lost", True)
    assert "wrote nothing for 200ms" in status["reason"]
    scada.write("coil", 0, OFF)
    assert "link restored" in served.commands, "another connection may take over"


def test_an_owner_that_keeps_writing_keeps_the_outputs(serve, monkeypatch):
    wall_s = 0.0
    monkeypatch.setattr(output_gate, "monotonic", lambda: wall_s)
    served = serve(controller="external", watchdog_s=0.02)
    plc = served.connect()
    for _ in range(4):
        plc["HORN"] = 1
        wall_s += 0.019
        time.sleep(0.05)  # the watchdog gets its chance
    assert served.commands == ["set HORN = TRUE"]
    wall_s += 0.002
    wait_for(lambda: served.link == "lost")


def test_after_a_lost_link_outputs_stay_off_until_every_drive_was_written_off(serve):
    served = serve(controller="external", watchdog_s=NEVER_S)
    before = served.connect()
    before.write("coil", 0, STAR)
    before.close()
    wait_for(lambda: not served["KM1"])

    plc = served.connect()
    plc.write("coil", 0, [*STAR, 1])
    assert (plc.read("coil", 0, 7), plc.meanings("LINK_STATE")) == ([0] * 7, "held")
    assert served.news[-1].endswith("these off: KM1, KM3, OUTFEED")
    plc["KM1"] = plc["KM3"] = 0
    plc["KM1"] = 1  # on again before the last was off
    plc["OUTFEED"] = 0
    assert (plc["KM1"], plc.meanings("LINK_STATE")) == (0, "held")

    plc["KM1"] = 0
    served.scan()
    assert (plc.read("coil", 0, 7), plc.meanings("ALARM_ACTIVE_1")) == ([*OFF, 1], [])
    plc.write("coil", 0, STAR)
    assert plc.read("coil", 0, 6) == STAR


def test_a_drive_that_was_not_written_since_the_loss_does_not_count_as_off(serve):
    served = serve(controller="external", watchdog_s=NEVER_S)
    before = served.connect()
    before.write("coil", 0, STAR)
    before.close()
    wait_for(lambda: not served["KM1"])

    plc = served.connect()
    plc["HORN"], plc["KM3"] = 0, 0
    plc["KM1"] = 1
    assert (plc["KM1"], plc.meanings("LINK_STATE")) == (0, "held")


def test_a_plc_that_falls_silent_while_it_is_held_loses_the_link(serve, monkeypatch):
    wall_s = 0.0
    monkeypatch.setattr(output_gate, "monotonic", lambda: wall_s)
    served = serve(controller="external", watchdog_s=0.02)
    before = served.connect()
    before.write("coil", 0, STAR)
    before.close()
    wait_for(lambda: served.link == "lost")

    plc = served.connect()
    plc["KM1"] = 0
    assert served.link == "held"
    wall_s += 1
    wait_for(lambda: served.link == "lost")
    assert served.news[-1].endswith("wrote nothing for 20ms"), "the watchdog, and not the idle timeout"


def test_what_was_written_off_before_a_second_loss_must_be_written_off_again():
    simulation = Simulation(spec_of("pet-shredder", "external"))
    gate = output_gate.OutputGate(simulation, lambda text: None)
    gate.lose("the cable is out")
    gate.write({"KM1": False}, "the PLC")
    others_off = dict.fromkeys(gate.not_off, False)
    gate.lose("the cable is out again")
    gate.write(others_off, "the PLC")
    assert (gate.state, gate.not_off) == (output_gate.LinkState.HELD, ["KM1"])


def test_in_lock_step_the_plc_may_take_its_time(serve, monkeypatch):
    served = serve(controller="external", lockstep=True, watchdog_s=0.02, idle_s=0.05)
    with monkeypatch.context() as nobody_is_idle_yet:
        now_s = time.monotonic()
        nobody_is_idle_yet.setattr(tcp_connection, "monotonic", lambda: now_s)
        plc = served.connect()
        plc.write("coil", 0, STAR)
        bystander = served.connect()
    assert bystander.receive() is None, "it has been idle for longer than both limits"
    time.sleep(0.1)  # the PLC's own idle timer gets its chance
    plc["STEP"] = 5
    assert (plc["KM1_AUX"], plc["HEARTBEAT"]) == (1, 6)


def test_under_no_controller_anybody_writes_the_outputs_and_they_stay(serve):
    served = serve(controller="none", watchdog_s=0.001)
    first, second = served.connect(), served.connect()
    first["KM1"] = second["KM3"] = 1
    first.close()
    wait_for(lambda: len(served.service.status()["clients"]) == 1)
    assert second.read("coil", 0, 3) == [1, 0, 1]


def test_a_fresh_machine_is_not_started_by_what_the_plc_still_holds(serve):
    served = serve(controller="external", watchdog_s=NEVER_S)
    plc = served.connect()
    plc.write("coil", 0, STAR)
    served.call(setattr, served.pacer, "simulation", Simulation(spec_of("pet-shredder", "external")))
    plc.write("coil", 0, STAR)
    assert (plc["HEARTBEAT"], plc["KM1"], served.link) == (0, 0, "held")
    plc.write("coil", 0, OFF)
    plc.write("coil", 0, STAR)
    assert (served["KM1"], served.link) == (True, "up")


@pytest.mark.parametrize(("poll_scans", "shorts"), [(2, 0), (10, 5)])
def test_slow_polling_swallows_a_dead_time_that_only_a_timer_keeps(serve, poll_scans, shorts):
    """Ten changeovers with a 50 ms gap, each beginning 10 ms later in the polling cycle."""
    damage = []
    for star_ends in range(11, 21):
        bench = serve("motor-bench", "external", lockstep=True)
        plc = bench.connect()
        for scan in range(0, 40, poll_scans):
            plc.write("coil", 0, [1, 0, scan < star_ends, scan >= star_ends + 5])
            plc["STEP"] = poll_scans
        damage += [each.kind for each in bench.simulation.damage]
    assert damage == ["short_circuit"] * shorts


def test_a_status_past_the_end_of_its_gauge_stops_there_and_spoils_no_write(serve):
    plc = serve("pellet-mill", "external", watchdog_s=NEVER_S).connect()
    for newton_metres, shown in ((3200, 3000), (-5, 0)):
        plc.write("holding", plc.address("STATE"), [4, 1, newton_metres * 10])
        assert (plc["STATE"], plc["TORQUE_EST_NM"]) == (4, shown)


def test_an_analogue_output_is_refused_outside_its_range_but_may_always_be_off(serve, tmp_path):
    drive = 'DRIVE_HZ = { kind = "output", type = "REAL", range = [10, 50] }'
    (machine := tmp_path / "drive.toml").write_text(
        f"[supply]\nvoltage_v = 400\nfrequency_hz = 50\n[tags]\n{drive}"
    )
    plc = serve(str(machine), "external", watchdog_s=NEVER_S).connect()
    plc["DRIVE_HZ"] = 20
    for hertz in (5, 51):
        with pytest.raises(ExceptionReply, match="03"):
            plc["DRIVE_HZ"] = hertz
    assert plc["DRIVE_HZ"] == 20
    plc["DRIVE_HZ"] = 0
    assert plc["DRIVE_HZ"] == 0
