"""Our controller runs the plant, and a client that has only the I/O list watches and operates it."""

import pytest
from modbus_peers import ExceptionReply


def test_a_command_coil_presses_its_button_once(serve):
    served = serve()
    scada = served.connect()
    scada["START_CMD"] = 1
    scada["STOP_CMD"] = 0
    served.scan()
    assert (scada["START_PB"], scada["START_CMD"]) == (1, 0)
    served.scan(500)
    assert (scada["START_PB"], scada["KM4"], scada.meanings("STATE")) == (0, 1, "Running")
    assert scada["MOTOR_RPM"] == pytest.approx(served["MOTOR_RPM"], abs=0.05)
    assert served.commands == ["press START_PB"]


def test_a_second_press_while_the_button_is_still_down_makes_a_second_edge(serve):
    scada, seen = serve(lockstep=True).connect(), ""
    for scan in range(30):
        scada["RESET_CMD"], scada["STEP"] = scan in (0, 5), 1
        seen += f"{scada['RESET_PB']:g}"
    assert seen == "1" * 5 + "0" + "1" * 20 + "0" * 4


def test_every_point_reads_what_its_tag_holds(serve):
    served = serve()
    served.apply("press START_PB")
    served.scan(230)
    scada = served.connect()
    for tag in served.simulation.tags:
        assert scada[tag.name] == pytest.approx(float(served[tag.name]), abs=tag.scale * 0.501), tag.name
        if f"{tag.name}_F" in scada.points:
            assert scada[f"{tag.name}_F"] == pytest.approx(served[tag.name], rel=1e-6), tag.name


@pytest.mark.parametrize("name", ["KM1", "HORN", "STATE", "LOCKOUT"])
def test_what_the_controller_writes_is_refused(serve, name):
    served = serve()
    with pytest.raises(ExceptionReply, match="02"):
        served.connect()[name] = 1
    assert served.commands == []


def test_a_setting_reads_back_at_once_and_may_be_either_end_of_its_range(serve):
    scada = serve().connect()
    for name, row in scada.points.items():
        for end in ("low", "high") if row["kind"] == "setting" else ():
            scada[name] = float(row[end])
            assert scada[name] == pytest.approx(float(row[end]))


@pytest.mark.parametrize(("name", "value"), [("STAR_TIME", 0.099), ("STAR_TIME", -1), ("MAX_REVERSALS", 21)])
def test_a_setting_out_of_range_is_refused_and_not_clamped(serve, name, value):
    scada = serve().connect()
    before = scada[name]
    with pytest.raises(ExceptionReply, match="03"):
        scada[name] = value
    assert scada[name] == before


def test_a_multiple_write_is_applied_whole_or_not_at_all(serve):
    served = serve()
    scada = served.connect()
    with pytest.raises(ExceptionReply, match="03"):
        scada.write("holding", scada.address("STAR_TIME"), [3000, 9000])
    with pytest.raises(ExceptionReply, match="02"):
        scada.write("coil", scada.address("START_CMD"), [1, 0, 0, 0, 0])
    assert served.commands == []
    scada.write("holding", scada.address("STAR_TIME"), [3000, 80])
    assert served.commands == ["set STAR_TIME = T#3s", "set DEAD_TIME = T#80ms"]


def test_writing_a_block_back_does_not_round_the_settings_in_it(serve):
    served = serve(overrides=("FEED_HOLD_A=45.04",))
    scada = served.connect()
    scada.write("holding", 0, scada.read("holding", 0, scada.address("STATE")))
    assert served.commands == []


def test_a_scaled_integer_saturates_and_its_float_does_not(serve):
    served = serve()
    scada = served.connect()
    for amperes, shown in ((5000, 3276.7), (-5000, -3276.8)):
        served.apply(f"force CURRENT_A = {amperes}")
        assert (scada["CURRENT_A"], scada["CURRENT_A_F"]) == (pytest.approx(shown), amperes)


def test_alarms_show_their_first_out_and_are_acknowledged(serve):
    served = serve()
    scada = served.connect()
    for fault in ("guard_open", "estop"):
        served.apply(f"inject {fault}")
        served.scan(2)
    both = ["EmergencyStop", "GuardOpen"]
    assert scada.meanings("ALARM_ACTIVE_1") == scada.meanings("ALARM_UNACK_1") == both
    assert scada.meanings("ALARM_FIRST_OUT") == "GuardOpen"

    scada["ALARM_ACK_ONE"] = scada["ALARM_FIRST_OUT"]
    assert (scada.meanings("ALARM_ACTIVE_1"), scada.meanings("ALARM_UNACK_1")) == (both, ["EmergencyStop"])
    served.apply("clear estop")
    served.scan(2)
    assert (scada.meanings("ALARM_ACTIVE_1"), scada.meanings("ALARM_UNACK_1")) == (both[1:], both[:1])
    scada["ALARM_ACK"] = 1
    assert scada.meanings("ALARM_UNACK_1") == []
    with pytest.raises(ExceptionReply, match="03"):
        scada["ALARM_ACK_ONE"] = 99
