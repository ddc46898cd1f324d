"""Checks that the machines with two gearmotors share."""

from operator import itemgetter

from random_operator import LATER, SOON, act_out, as_new, random_story, single_faults

# More drag and shorter times, so that half a minute holds several starts and stops.
BRISK = {
    "wood-shredder": {
        "shaft1.friction_nm": 3000,
        "shaft2.friction_nm": 2000,
        "REVERSE_TIME": "1.6s",
        "SETTLE_TIME": "200ms",
        "STAGGER_TIME": "1s",
    },
    "bamboo-line": {
        "shaft1.friction_nm": 80,
        "shaft2.friction_nm": 40,
        "culm.length_m": 1.4,
        "operator.cycle_s": 0,
        "STAGGER_TIME": "1s",
    },
}
MOVES = [
    *[["press START_PB", (300, 900)]] * 3,
    *[["set AUTO = TRUE", "press RESET_PB", (20, 200), "press START_PB", (300, 900)]] * 3,
    ["set AUTO = FALSE", (0, 200), "press JOG_PB for 2s", (0, 300), "set AUTO = TRUE"],
    ["set AUTO = FALSE", SOON, "press JOG_PB for 1s", SOON, "press JOG_PB for 3s", LATER],
    ["press STOP_PB"],
    ["press STOP_PB", LATER, "press STOP_PB"],
    ["hold START_PB", LATER, "lift START_PB"],
    ["inject jam reversals=1", LATER],
    ["inject jam shaft2 reversals=3", (0, 1500), "clear jam"],
    ["inject jam both_ways=1", LATER, "clear jam"],
    ["inject estop", SOON, "clear estop"],
    ["inject hardness factor=4", LATER, "clear hardness"],
]
OWN_MOVES = {
    "wood-shredder": [["inject bin_level pct=100", LATER, "clear bin_level"]],
    "bamboo-line": [["inject oversize", LATER]],
}


def story(machine, seed):
    faults = single_faults(as_new(machine, "states", BRISK[machine]), "guard_open")
    return random_story(seed, faults, MOVES[0], MOVES[3], MOVES + OWN_MOVES[machine], 5)


class Inspector:
    """Watches every scan. It knows the plant's truth, and nothing of the controller's insides."""

    def __init__(self, sim):
        self.sim, self.before = sim, dict(sim.values)
        self.run_asked = self.jog_asked = False
        self._written = itemgetter(*sim.tags.names("output"), *set(sim.tags.names("status")) - {"STATE"})
        self.changes = [(0, None)]
        sim.on_scan.append(self.inspect)

    def inspect(self):
        now, before = self.sim.values, self.before
        self.before = dict(now)
        if (written := self._written(now)) != self.changes[-1][1]:
            self.changes.append((self.sim.now_us, written))

        def rose(tag):
            return now[tag] and not before[tag]

        chain = ("ESTOP_OK", "GUARD_OK", "DRIVE_GUARD_OK", "SUPPLY_OK", "M1_OVERLOAD_OK", "M2_OVERLOAD_OK")
        healthy = all(now[tag] for tag in chain)
        # A request lapses when the machine trips, locks out or has stopped.
        lapsed = not healthy or not now["AUTO"] or now["LOCKOUT"] or now["STATE"] == 0
        self.run_asked = not lapsed and (self.run_asked or (rose("START_PB") and now["STOP_PB"]))
        self.jog_asked = healthy and now["JOG_PB"] and (self.jog_asked or rose("JOG_PB"))

        forward, reverse = now["M1_FWD"] or now["M2_FWD"], now["M1_REV"] or now["M2_REV"]
        assert not (forward and reverse)
        assert self.run_asked or not (forward or now["LAMP_FEED"])
        assert self.run_asked or self.jog_asked or not reverse
        for drive in ("M1", "M2"):
            assert not (rose(f"{drive}_FWD") and now[f"{drive}_MOTOR_RPM"] < 0)
            assert not (rose(f"{drive}_REV") and now[f"{drive}_MOTOR_RPM"] > 0)


def inspected(machine, controller, steps):
    """Play a story under the inspector's eye, and give the scans in which outputs changed."""
    sim = as_new(machine, controller, BRISK[machine])
    inspector = Inspector(sim)
    act_out(sim, steps)
    assert not {"short_circuit", "plugging"} & {damage.kind for damage in sim.damage}
    return inspector.changes


def unaccounted_kg(values):
    return values["FED_KG"] - sum(values[f"{at}_KG"] for at in ("IN_PROCESS", "BIN", "REMOVED", "SPILLED"))
