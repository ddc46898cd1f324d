"""An operator who presses anything at any time, on a machine with at most one fault."""

from functools import cache

from hypothesis import strategies as st
from rigs import simulation

# Short times, so that a minute holds several jam cycles.
BRISK = {"STAR_TIME": "1s", "REVERSE_TIME": "1.5s", "load.friction_nm": 120, "MAX_REVERSALS": 2}


@cache
def _built(controller):
    sim = simulation(controller=controller, settings=BRISK)
    return sim, sim.snapshot()


def brisk_shredder(controller):
    """As new, without compiling its program again for every example."""
    sim, new = _built(controller)
    sim.on_scan.clear()
    sim.restore(new)
    return sim


@cache
def _single_faults():
    sim = simulation()
    faults = ["phase_loss", "power_loss", "breaker", "belt_slip", "overload", "sag pct=30", "sag pct=70"]
    faults += [f"{fault} KM{n}" for fault in ("weld", "dead") for n in range(1, 5)]
    for tag in sim.tags.of_kind("input"):
        faults += [f"stuck {tag.name} value={value}" for value in (0, 1 if tag.type == "BOOL" else tag.high)]
    return faults


ACTIONS = [
    *["press START_PB"] * 5,
    *["press RESET_PB"] * 2,
    *["press STOP_PB", "press JOG_PB for 2s", "hold START_PB", "lift START_PB"],
    *["inject jam reversals=1", "inject jam", "clear jam", "inject metal", "clear metal"],
    *["inject estop", "clear estop", "clear estop", "inject bin_level pct=100", "clear bin_level"],
]


@st.composite
def stories(draw):
    """A list of (scans to wait, command)."""
    waits = st.one_of(st.integers(0, 12), st.integers(0, 700))
    story = draw(st.lists(st.tuples(waits, st.sampled_from(ACTIONS)), min_size=6, max_size=16))
    fault = draw(st.sampled_from(_single_faults()))
    story.insert(draw(st.integers(0, len(story))), (draw(waits), f"inject {fault}"))
    if draw(st.booleans()):
        story.append((draw(waits), f"clear {fault.split()[0]}"))
    return [(1, "press START_PB"), *story, (600, "silence")]


def act_out(sim, story):
    for scans, command in story:
        sim.run_for(scans * sim.period_us)
        sim.apply(command)
