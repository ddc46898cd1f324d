"""A careless operator at a machine with one motor and one fault, watched under both controllers."""

from operator import itemgetter

import pytest
from random_operator import LATER, SOON, act_out, as_new, random_story, single_faults

START = ["press START_PB", (250, 1100)]
RESTART = ["press RESET_PB", (20, 60), *START]
MOVES = [
    START,
    RESTART,
    RESTART,
    ["press STOP_PB"],
    ["press STOP_PB", LATER, "press STOP_PB"],
    ["press STOP_PB", (280, 420), *START],
    ["hold START_PB", LATER, "lift START_PB"],
    ["inject jam", (0, 300), "clear jam"],
    ["inject estop", SOON, "clear estop"],
    ["inject guard_open", LATER, "clear guard_open"],
    ["inject hardness factor=2", LATER, "clear hardness"],
    ["inject bin_level pct=95", LATER, "clear bin_level"],
    ["inject bin_level pct=100", SOON, "clear bin_level"],
]


class Inspector:
    """Watches every scan, and knows nothing of the controller's insides."""

    def __init__(self, sim, drives):
        self.sim, self.drives = sim, drives
        self.healthy = [name for name in sim.tags.names("input") if name.endswith("_OK")]
        self.start = self.asked = False
        written = sim.tags.of_kind("output", "status")
        self._switched = itemgetter(*(tag.name for tag in written if tag.type != "REAL"))
        self._analogue = [tag.name for tag in sim.tags.of_kind("output") if tag.type == "REAL"]
        self.changes, self.analogue = [(0, None)], []
        sim.on_scan.append(self.inspect)

    def inspect(self):
        now = self.sim.values
        if (switched := self._switched(now)) != self.changes[-1][1]:
            self.changes.append((self.sim.now_us, switched))
        self.analogue += [now[name] for name in self._analogue]

        pressed, self.start = now["START_PB"] and not self.start, now["START_PB"]
        driving = any(now[name] for name in self.drives)
        # A request lapses when the machine trips, or once horn and drives are all off.
        alive = all(now[name] for name in self.healthy) and (now["HORN"] or driving)
        self.asked = alive and (self.asked or (pressed and now["STOP_PB"]))
        assert self.asked or not driving
        assert not (now.get("KM3") and now.get("KM4"))


class CarelessOperator:
    def __init__(self, machine, settings, drives, moves):
        self.machine, self.settings, self.drives, self.moves = machine, settings, drives, MOVES + moves
        self.faults = single_faults(as_new(machine, "states", settings))

    def compare_controllers(self, seed, analogue_tolerance):
        """Play one story under each, and give the kinds of damage that it did."""
        story = random_story(seed, self.faults, START, RESTART, self.moves, 4)
        states, ladder = (self._play(controller, story) for controller in ("states", "ladder"))
        assert ladder.changes == states.changes
        gap = max(abs(one - other) for one, other in zip(ladder.analogue, states.analogue, strict=True))
        assert gap <= analogue_tolerance
        return {damage.kind for inspector in (states, ladder) for damage in inspector.sim.damage}

    def _play(self, controller, story):
        inspector = Inspector(as_new(self.machine, controller, self.settings), self.drives)
        act_out(inspector.sim, story)
        return inspector


def assert_a_snapshot_replays(sim, play_on):
    """Whatever ``play_on`` does, it ends alike when it is done again from a snapshot."""
    snapshot, endings = sim.snapshot(), []
    for _ in range(2):
        play_on(sim)
        endings.append((dict(sim.values), sim.plant.energy_j()))
        sim.restore(snapshot)
    assert endings[0] == endings[1]
    assert endings[0][0] != sim.values


def within_3_pct(expected):
    return pytest.approx(expected, rel=0.03)
