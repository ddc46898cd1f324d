"""Whatever is pressed, and whichever one thing fails, the logic never abuses the machine."""

from operator import itemgetter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_operator import act_out, as_new, single_faults
from rigs import simulation

# Short times, so that a minute holds several jam cycles.
BRISK = {"STAR_TIME": "1s", "REVERSE_TIME": "1.5s", "load.friction_nm": 120, "MAX_REVERSALS": 2}
FAULTS = single_faults(simulation(), "breaker", "belt_slip")
ACTIONS = [
    *["press START_PB"] * 5,
    *["press RESET_PB"] * 2,
    *["press STOP_PB", "press JOG_PB for 2s", "hold START_PB", "lift START_PB"],
    *["inject jam reversals=1", "inject jam", "clear jam", "inject metal", "clear metal"],
    *["inject estop", "clear estop", "clear estop", "inject bin_level pct=100", "clear bin_level"],
]


@st.composite
def stories(draw):
    """Scans to wait, and commands."""
    waits = st.one_of(st.integers(0, 12), st.integers(0, 700))
    moves = draw(st.lists(st.tuples(waits, st.sampled_from(ACTIONS)), min_size=6, max_size=16))
    fault = draw(st.sampled_from(FAULTS))
    moves.insert(draw(st.integers(0, len(moves))), (draw(waits), f"inject {fault}"))
    if draw(st.booleans()):
        moves.append((draw(waits), f"clear {fault.split()[0]}"))
    return [1, "press START_PB", *(step for move in moves for step in move), 600]


class Inspector:
    """Watches every scan. It knows the plant's truth, and nothing of the controller's states."""

    def __init__(self, sim):
        self.sim, self.before = sim, dict(sim.values)
        self.run_asked = self.jog_asked = False
        sim.on_scan.append(self.inspect)

    def inspect(self):
        now, before = self.sim.values, self.before
        self.before = dict(now)

        def rose(tag):
            return now[tag] and not before[tag]

        healthy = now["ESTOP_OK"] and now["GUARD_OK"] and now["OVERLOAD_OK"] and now["SUPPLY_OK"]
        # A request lapses when the machine trips or the line has stopped.
        line_stopped = not (now["HORN"] or now["OUTFEED"])
        self.run_asked = (
            healthy and not line_stopped and (self.run_asked or (rose("START_PB") and now["STOP_PB"]))
        )
        self.jog_asked = healthy and now["JOG_PB"] and (self.jog_asked or rose("JOG_PB"))

        assert not (now["KM1"] and now["KM2"])
        assert not (now["KM3"] and now["KM4"])
        assert self.run_asked or not (now["KM1"] or now["KM4"] or now["INFEED"] or now["OUTFEED"])
        assert self.run_asked or self.jog_asked or not (now["KM2"] or now["KM3"])
        assert not (rose("KM1") and now["MOTOR_RPM"] < 0)
        assert not (rose("KM2") and now["MOTOR_RPM"] > 0)


@settings(max_examples=80)
@given(stories())
def test_the_state_machines_never_short_plug_or_start_unasked(story):
    sim = as_new("pet-shredder", "states", BRISK)
    Inspector(sim)
    act_out(sim, story)
    assert not {"short_circuit", "plugging"} & {damage.kind for damage in sim.damage}


def test_the_inspector_notices_a_start_that_nobody_asked_for():
    sim = simulation(controller="none")
    Inspector(sim)
    sim.apply("set KM1 = TRUE")
    with pytest.raises(AssertionError):
        sim.scan()


@settings(max_examples=40)
@given(stories())
def test_the_ladder_program_switches_every_output_in_the_same_scan_as_the_state_machines(story):
    states, ladder = (output_changes(controller, story) for controller in ("states", "ladder"))
    assert ladder == states


def output_changes(controller, story):
    sim = as_new("pet-shredder", controller, BRISK)
    outputs = itemgetter(*sim.tags.names("output"), "REVERSALS", "LOCKOUT")
    changes = [(0, None)]

    def note():
        if (now := outputs(sim.values)) != changes[-1][1]:
            changes.append((sim.now_us, now))

    sim.on_scan.append(note)
    act_out(sim, story)
    return changes
