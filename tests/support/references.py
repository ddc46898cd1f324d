"""Following other people's traces of the Modelica Standard Library's example motor."""

import csv

from harness import OUTSIDE_DATA

MODELICA = {
    "supply.voltage_v": 100, "supply.frequency_hz": 50, "motor.poles": 4, "motor.inertia_kgm2": 0.29,
    "motor.circuit.rs_ohm": 0.03, "motor.circuit.rr_ohm": 0.04, "motor.circuit.xm_ohm": 2.89822,
    "motor.circuit.xs_ohm": 0.10178, "motor.circuit.xr_ohm": 0.10178,
    "load.inertia_kgm2": 0.29, "load.torque_nm": 161.4, "load.speed_rpm": 1440.45, "load.friction_nm": 0,
    "protection.enabled": "false",
}  # fmt: skip


def worst_rpm(sim, name, actions):
    """The largest difference in speed, rounded as docs/models.md gives it.

    The trace's time begins now, and each action is done at its time.
    """
    with (OUTSIDE_DATA / "motor" / f"{name}.csv").open(newline="") as file:
        theirs = {round(float(row["time_s"]) * 1e6): float(row["speed_rpm"]) for row in csv.DictReader(file)}
    due = {round(time_s * 1e6): action for time_s, action in actions.items()}
    motor, worst = sim.plant.parts["motor"], 0.0
    for time_us in range(0, max(theirs) + 1, sim.period_us):
        worst = max(worst, abs(motor.speed_rpm - theirs.get(time_us, 0)))
        if time_us in due:
            due[time_us]()
        sim.scan()
    print(f"{name}: {worst:.2f} rpm")
    return round(worst, 2)
