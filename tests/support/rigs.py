"""Short ways to bring a machine into the state that a test is about."""

from stardelta import Rig
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import open_spec


def simulation(machine="pet-shredder", controller=None, seed=0, settings=None):
    overrides = [f"{key}={value}" for key, value in (settings or {}).items()]
    return Simulation(open_spec(machine, controller, overrides, seed))


def play(sim, *lines):
    """Each line is a command, or a number of seconds to run."""
    for line in lines:
        sim.apply(line) if isinstance(line, str) else sim.run_for(round(line * 1e6))
    return sim


def producing(controller=None, **options):
    """The shredder, started and fed until material reaches the knives."""
    rig = Rig("pet-shredder", controller, **options)
    rig.press("START_PB")
    rig.run_until("INFEED", within_s=10)
    rig.run_for(6)
    return rig


def by_hand(machine="pet-shredder", **options):
    """With no controller, brought up through star into delta as it should be."""
    rig = Rig(machine, "none", **options)
    switch(rig, KM3=True, KM1=True)
    rig.run_for(2)
    switch(rig, KM3=False)
    rig.run_for(0.08)
    switch(rig, KM4=True)
    rig.run_for(1)
    return rig


def switch(rig, **outputs):
    for tag, value in outputs.items():
        rig.set(tag, value)


def damage_kinds(rig):
    return [damage.kind for damage in rig.damage]


def rows(sim, duration_s):
    """Run, and give every tag at every scan."""
    seen = []
    for _ in range(round(duration_s * 1e6 / sim.period_us)):
        sim.scan()
        seen.append(dict(sim.values))
    return seen


def energy_error(sim):
    """What the balance leaves unexplained, as a share of the energy taken in."""
    books = sim.plant.energy_j()
    return abs(books["in"] - books["work"] - books["lost"] - books["stored"]) / books["in"]
