"""What the tests share in which a careless operator works a machine that has one fault."""

from functools import cache
from random import Random

from rigs import simulation

# A move is a list of commands and waits. A wait is a range of scans.
SOON, LATER = (0, 12), (20, 700)


@cache
def _built(machine, controller, settings):
    sim = simulation(machine, controller, settings=dict(settings))
    return sim, sim.snapshot()


def as_new(machine, controller, settings):
    """At power-up, without compiling its program again for every story."""
    sim, new = _built(machine, controller, tuple(settings.items()))
    sim.on_scan.clear()
    sim.restore(new)
    return sim


def single_faults(sim, *more):
    faults = ["phase_loss", "power_loss", "sag pct=30", "sag pct=70", "overload", *more]
    faults += [f"{name} {site.target}" for name in ("weld", "dead") for site in sim.faults.sites[name]]
    for tag in sim.tags.of_kind("input"):
        faults += [f"stuck {tag.name} value={value}" for value in (0, 1 if tag.type == "BOOL" else tag.high)]
    return faults


def random_story(seed, faults, start, restart, moves, count):
    """Commands and scans to wait: a start, some moves, and one fault that may be mended again."""
    random = Random(seed)
    fault = random.choice(faults)
    chosen = [start, *random.choices(moves, k=count)]
    chosen.insert(random.randint(0, len(chosen)), [f"inject {fault}"])
    if random.random() < 0.5:
        chosen += [[f"clear {fault.split()[0]}"], restart]
    steps = [step for move in chosen for step in (*move, random.choice([SOON, LATER]))]
    return [step if isinstance(step, str) else random.randint(*step) for step in steps]


def act_out(sim, story):
    for step in story:
        sim.apply(step) if isinstance(step, str) else sim.run_for(step * sim.period_us)
