"""The quick path against the plain one. A run with an observer of every scan takes the plain one."""

import threading
import tracemalloc
from pathlib import Path
from random import Random

import pytest
from rigs import play, simulation
from small_machines import MOTOR, machine

from stardelta import Parameters, Part, Rig, machines
from stardelta.control.sequences.star_delta import StarDeltaSequence
from stardelta.core.controller import Sleeper
from stardelta.core.diagnostics import NOWHERE
from stardelta.core.durations import to_us
from stardelta.core.tags import Kind, TagType
from stardelta.ladder.tags.conditions import compile_condition
from stardelta.plant_models import catalogue
from stardelta.plant_models.electrical.starter import Starter
from stardelta.rehearsal.campaign.faults import single_faults, upsets
from stardelta.rehearsal.campaign.plan import make_plan
from stardelta.rehearsal.campaign.runs import Campaign
from stardelta.rehearsal.campaign.sequels import Sequels
from stardelta.rehearsal.jobs import job
from stardelta.rig.simulation import Simulation
from stardelta.rig.skipping.skipper import Skipper
from stardelta.rig.spec import RunSpec, open_spec
from stardelta.rig.wiring import Wiring

BUNDLED = sorted(file.parent.name for file in Path(machines.__file__).parent.glob("*/machine.toml"))
RUNS = [
    (name, controller)
    for name in BUNDLED
    for controller in ("states", "ladder")
    if controller == "ladder" or open_spec(name, "none").machine.control.sequence
]


class Witness:
    """Notes each scan in which anything but a measurement changes, and counts the steps that are made."""

    def __init__(self, sim, plain):
        self.sim, self.switching, self.scans, self.steps = sim, [], 0, 0
        measured = sim.wiring.sensing.measured
        self._names = [
            tag.name for tag in sim.tags if tag.type is not TagType.REAL and tag.name not in measured
        ]
        (sim.on_scan if plain else sim.on_switching).append(self._look)
        advance = sim.plant.advance

        def counted(duration_us):
            self.steps += 1
            advance(duration_us)

        sim.plant.advance = counted

    def _look(self):
        self.scans += 1
        seen = [self.sim.values[name] for name in self._names]
        if not self.switching or seen != self.switching[-1][1]:
            self.switching.append((self.sim.now_us, seen))

    def play(self, story):
        """After each wait: the time, every tag, and the numbers in the controller's memory."""
        sim, seen = self.sim, []
        for step in story:
            if isinstance(step, str):
                sim.apply(step)
                continue
            sim.run_for(to_us(step))
            cells = sim.controller.cells() if isinstance(sim.controller, Sleeper) else []
            seen += [
                sim.now_us,
                *sim.values.values(),
                *(cell for cell in cells if isinstance(cell, int | float)),
            ]
        return seen


def assert_alike(make, story):
    plain, quick = Witness(make(), plain=True), Witness(make(), plain=False)
    expected, seen = plain.play(story), quick.play(story)
    assert quick.switching == plain.switching
    assert quick.sim.events == plain.sim.events
    assert list(map(float, seen)) == pytest.approx(list(map(float, expected)), rel=1e-6, abs=1e-6)
    return plain, quick


def random_story(sim, seed, length=14):
    chance = Random(seed)
    buttons = [tag.name for tag in sim.tags if tag.button]
    faults = [fault.text for fault in single_faults(sim)]
    events = [lines[0].removeprefix("inject ") for lines in upsets(sim).values()] + ["estop"]
    measured = [tag.name for tag in sim.tags.of_kind(Kind.INPUT) if tag.type is TagType.REAL]
    story = [1, "press RESET_PB", 1, "press START_PB", chance.uniform(1, 25)]
    for _ in range(length):
        fault = chance.choice(chance.choice([faults, events]))
        cleared = " ".join(word for word in fault.split() if "=" not in word)
        story += chance.choice(
            [
                [f"press {chance.choice(buttons)} for {chance.randint(1, 3000)}ms"],
                ["press RESET_PB", 0.5, "press START_PB"],
                [f"inject {fault}", chance.expovariate(1 / 6), f"clear {cleared}"],
                [f"force {chance.choice(measured)} = {chance.randint(0, 60)}", 2, "release all"],
            ]
        )
        story.append(chance.expovariate(1 / 4) + 0.01)
    return [*story, "inject estop", 40]


@pytest.mark.parametrize(("name", "controller"), RUNS)
def test_a_random_story_switches_in_the_same_scans(name, controller):
    story = random_story(simulation(name, controller), f"{name} {controller}")
    plain, quick = assert_alike(lambda: simulation(name, controller), story)
    assert len(plain.switching) > 10
    assert quick.scans < plain.scans


@pytest.mark.parametrize("controller", ["states", "ladder"])
def test_a_standing_machine_is_hardly_stepped_and_its_relay_resets_in_the_same_scan(controller):
    story = [1, "press START_PB", 10, "inject overload", 200]
    plain, quick = assert_alike(lambda: simulation("pet-shredder", controller), story)
    assert any("resets" in event.text for event in quick.sim.events)
    assert quick.scans < plain.scans / 100
    assert quick.steps < plain.steps / 3


def program(tmp_path, variables, body):
    path = tmp_path / "test.st"
    path.write_text(
        "PROGRAM Main VAR START_PB, STOP_PB, KM1, KM3, LAMP_RUN : BOOL; CURRENT_A : REAL; t : TON;\n"
        f"{variables} END_VAR\nKM1 := (START_PB OR KM1) AND STOP_PB; KM3 := KM1;\n{body}\nEND_PROGRAM"
    )
    return lambda: simulation("motor-bench", str(path))


TIMED = "t(IN := KM1, PT := T#6s);"
SLEEPERS = {
    "a timer": ("", f"{TIMED} LAMP_RUN := t.Q;"),
    "its time read a scan late": ("", f"LAMP_RUN := t.ET >= T#1230ms; {TIMED}"),
    "a window of one scan": ("", f"{TIMED} LAMP_RUN := t.ET = T#2s;"),
    "seconds as a REAL": ("s : REAL;", f"{TIMED} s := TIME_TO_REAL(t.ET) / 1000.0; LAMP_RUN := s > 1.5;"),
    "a blinker": ("", f"{TIMED} LAMP_RUN := TIME_TO_DINT(t.ET) MOD 1000 < 500;"),
    "a scaled current": ("", "LAMP_RUN := ABS(30.0 - CURRENT_A * 0.5) < 10.0;"),
    "a rounded current": ("n : INT;", "n := REAL_TO_INT(CURRENT_A); LAMP_RUN := n + 1 = 40;"),
    "a peak": ("most : REAL;", "most := MAX(most, CURRENT_A); LAMP_RUN := CURRENT_A < most / 2.0;"),
    "a root": ("", "LAMP_RUN := SQRT(CURRENT_A) > 7.0;"),
    "an old current": ("a, b : REAL;", "LAMP_RUN := a > 50.0; a := b; b := CURRENT_A;"),
    "a rising current": ("a : REAL;", "LAMP_RUN := CURRENT_A > a + 0.01; a := CURRENT_A;"),
    "old seconds": ("s : REAL;", f"LAMP_RUN := s > 1.5; {TIMED} s := TIME_TO_REAL(t.ET) / 1000.0;"),
}
WAKERS = {
    "a count of scans": ("n : DINT;", "n := n + 1; LAMP_RUN := n > 555;"),
    "a flip-flop": ("b : BOOL;", "b := NOT b; LAMP_RUN := b AND START_PB;"),
    "a halt in time": ("n : DINT;", f"{TIMED} n := 1000 / (3000 - TIME_TO_DINT(t.ET)); LAMP_RUN := n > 0;"),
}


@pytest.mark.parametrize("name", [*SLEEPERS, *WAKERS])
def test_whatever_a_program_does_with_time_and_measurements(tmp_path, name):
    story = [1, "press START_PB", 0.77, 8, "press STOP_PB", 20]
    plain, quick = assert_alike(program(tmp_path, *(SLEEPERS | WAKERS)[name]), story)
    assert len({tuple(seen) for _, seen in plain.switching}) > 4
    assert name in WAKERS or quick.scans < plain.scans / 2


@pytest.mark.parametrize("length_ms", [10, 20, 30])
def test_a_number_that_stood_in_for_a_measurement_is_not_read_again_on_waking(tmp_path, length_ms):
    body = f"""{TIMED}
        IF a > 500.0 AND t.ET > T#2500ms THEN LAMP_RUN := TRUE; END_IF;
        a := SEL(t.ET >= T#2s AND t.ET < T#2s + T#{length_ms}ms, CURRENT_A, 999.0);"""
    _, quick = assert_alike(program(tmp_path, "a : REAL;", body), [1, "press START_PB", 4])
    assert not quick.sim.values["LAMP_RUN"]


@pytest.mark.parametrize(
    "wire",
    [
        'wire = "motor.winding_c", above = 30.5, below = 30.501',
        'wire = "motor.winding_c > 30.5 AND motor.winding_c < 30.501"',
        'wire = "motor.winding_c", above = 30.5',
        'wire = "motor.winding_c", above = 30.5, lag_s = 2, noise = 0.01, deadband = 0.1',
    ],
)
def test_a_leap_passes_over_no_switch_on_a_cooling_motor(wire):
    parts = MOTOR + "[starter]\n[load]\nfriction_nm = 5000\n"

    def make():
        return machine(parts, KM1="<starter.forward", WARM=f'{{ kind = "input", {wire} }}')

    plain, _ = assert_alike(make, ["set KM1 = TRUE", 1.5, "set KM1 = FALSE", 120])
    assert [seen[-1] for time_us, seen in plain.switching if time_us > to_us(2)][-1:] == [False]


def test_a_controller_of_the_users_own_is_given_every_scan():
    class Counter:
        scans = 0

        def scan(self, io, now_us):
            self.scans += 1

    Rig("motor-bench", counter := Counter()).run_for(5)
    assert counter.scans == 500


def test_so_is_one_that_extends_a_sequence_of_ours():
    class Logging(StarDeltaSequence):
        def scan(self, io, now_us):
            times_us.append(now_us)
            super().scan(io, now_us)

    times_us = []
    Rig("motor-bench", Logging()).run_for(1)
    assert times_us == list(range(0, 1_000_000, 10_000))


class NoisyGauge(Part[Parameters]):
    """Each reading takes a number from its stream."""

    readings = ("level", "high")

    def build(self):
        self._random = self.random_stream()

    @property
    def level(self):
        return self._random.random()

    @property
    def high(self):
        return self._random.random() > 0.97


class SlowStarter(Starter):
    """Its own idea of a dead coil, which it keeps in a list."""

    def build(self):
        super().build()
        self.dead_coils = []

    def inject_dead(self, coil):
        self.dead_coils.append(coil)

    def plan_move(self, coil, armature, fed):
        return super().plan_move(coil, armature, fed and coil not in self.dead_coils)


@pytest.fixture
def plug_ins(monkeypatch):
    parts = {"gauge": NoisyGauge, "slow_starter": SlowStarter}
    monkeypatch.setattr(catalogue, "_installed_part", lambda kind, _: parts[kind])


def test_a_plug_in_is_read_once_in_each_scan(plug_ins):
    plain, _ = assert_alike(lambda: machine("[gauge]", LEVEL="gauge.level", HIGH="gauge.high"), [3])
    assert len(plain.switching) > 4


def test_a_plug_ins_fault_is_not_lost_in_the_history_of_a_healthy_run(plug_ins):
    text = open_spec("motor-bench", "none").machine_text
    spec = RunSpec("machine.toml", text.replace("[starter]", '[starter]\npart = "slow_starter"'), "states")
    sim = Simulation(spec)
    sim.skipper.keeps_history, power_up = True, sim.snapshot()
    for faults, starts in (([], True), (["inject dead KM1"], False)):
        sim.restore(power_up)
        assert (play(sim, *faults, 1, "press START_PB", 0.3).values["CURRENT_A"] > 0) == starts


@pytest.mark.parametrize("is_hot", ["HEAT > 25.0", "HEADROOM < 75.0"])
def test_an_earlier_run_is_not_followed_past_a_value_that_only_this_run_looks_for(is_hot):
    sim = machine(
        "[heater]\npower_kw = 3\nheat_kj_k = 3\ncooling_w_k = 10",
        ON="<heater.on",
        HEAT='{ kind = "input", wire = "heater.temperature_c" }',
        HEADROOM='{ kind = "input", wire = "100.0 - heater.temperature_c" }',
    )
    conditions, power_up = [compile_condition(is_hot, sim.tags, NOWHERE)], sim.snapshot()
    sim.skipper.keeps_history = True
    play(sim, "set ON = TRUE", 20).restore(power_up)
    sim.apply("set ON = TRUE")
    while not conditions[0].holds(sim.values):
        sim.skipper.scan(to_us(20), conditions)
    assert sim.values["HEAT"] == pytest.approx(25, abs=0.011)


def test_a_long_wait_takes_little_memory():
    parts = "[heater]\npower_kw = 3\nheat_kj_k = 500\ncooling_w_k = 10"
    sim = play(machine(parts, ON="<heater.on", HEAT="heater.temperature_c"), "set ON = TRUE", 1)
    tracemalloc.start()
    sim.run_for(to_us(300))
    _, most_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert most_bytes < 1e6


def test_a_condition_whose_slope_is_too_small_for_a_float():
    with pytest.raises(AssertionError, match="did not come true"):
        Rig("motor-bench").run_until("CURRENT_A * 1e-200 * 1e-200 > 1", within_s=1)


def test_run_until_stops_at_the_scan_in_which_a_measurement_crosses():
    rigs = Rig("pet-shredder"), Rig("pet-shredder")
    rigs[0]._simulation.on_scan.append(lambda: None)
    for rig in rigs:
        rig.press("START_PB")
    plain_s, quick_s = (rig.run_until("PRODUCT_KG > 2.5", within_s=60) for rig in rigs)
    assert plain_s == quick_s > 15


@pytest.mark.parametrize(
    ("name", "controller", "phases", "faults"),
    [
        ("pet-shredder", "ladder", ["locked_out"], ["stuck CUTTER_RPM value=0"]),
        ("motor-bench", "states", ["starting", "changeover"], ["stuck KM3_AUX", "weld KM4", "dead KM2"]),
    ],
)
def test_a_campaign_gives_the_same_rows(monkeypatch, name, controller, phases, faults):
    def rows():
        campaign = Campaign(make_plan(open_spec(name, controller)), faults, phases)
        found = campaign.run(lambda trials, done: [done(n, trial.run()) for n, trial in enumerate(trials)])
        return [(row.cells, row.lines) for row in found]

    quick = rows()
    monkeypatch.setattr(Skipper, "_skip", lambda *_: False)
    monkeypatch.setattr(Sequels, "keep", lambda *_: None)
    monkeypatch.setattr(Wiring, "drop_probes", lambda *_, but: None)
    monkeypatch.setattr(job, "_this_thread", threading.local())
    assert rows() == quick
    assert len(quick) > len(faults)


def test_a_campaign_still_reads_the_probes_that_its_conditions_name():
    text = open_spec("motor-bench", "none").machine_text + (
        '\n[campaign]\nrunning = "MOTOR_RPM > 100"\n[campaign.exercises]\n'
        'warms = ["expect WINDING_C > 0 within 1s", "press STOP_PB", "wait 3s"]\n'
    )
    plan = make_plan(RunSpec("machine.toml", text, "states"))
    control_run = Campaign(plan, ["dead KM2"], ["running"]).trials[0]
    endings = {stage.name: stage.ending for stage in control_run.run()}
    assert (endings["fault"], endings["warms"]) == ("running", "stopped")


def test_phases_that_come_to_the_same_state_play_their_exercises_once(monkeypatch):
    found, find = [], Sequels.find
    monkeypatch.setattr(Sequels, "find", lambda *given: found.append(find(*given)) or found[-1])
    plan = make_plan(open_spec("motor-bench", "ladder", seed=7))
    shared = {}
    for trial in Campaign(plan, ["dead KM2", "sag"], ["starting", "running"]).trials:
        found.clear()
        trial.run()
        shared[trial.phase.name, trial.fault.text] = any(found)
    assert [case for case, is_shared in shared.items() if is_shared] == [("running", "dead KM2")]


def test_a_steadily_running_motor_is_leapt_over_and_trips_in_the_same_scan():
    parts = MOTOR + "[starter]\n[protection]\n[load]\nfriction_nm = 33\n"
    tags = {"KM1": "<starter.forward", "OK": "protection.closed", "KWH": "plant.energy_kwh"}
    plain, quick = assert_alike(lambda: machine(parts, **tags), ["set KM1 = TRUE", 600])
    assert any("trips" in event.text for event in quick.sim.events)
    assert quick.steps < plain.steps / 2
    assert quick.sim.plant.energy_j() == pytest.approx(plain.sim.plant.energy_j())
