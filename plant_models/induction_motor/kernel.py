"""The drive train's inner loop: fluxes, belt and shafts, over plain numbers so that numba can compile it.

Electrical: space vectors, scaled as RMS phasors, in a frame that turns at w with the voltage that feeds it.

    dψs/dt = u - Rs is - j w ψs             is = (ψs - ψm) / Ls      ψm = Lm (is + i1 + i2)
    dψk/dt =   - Rk ik - j (w - p ω) ψk     ik = (ψk - ψm) / Lk      T = 3 p Im(conj(ψm) is)

Mechanical, referred to the motor shaft: two inertias joined by a coupling that slips at a limit.

    J1 dω1/dt = T - Tc       J2 dω2/dt = Tc + P - F sign(ω2)       |Tc| <= grip

A friction F can hold a shaft exactly still, but never drives it. Only a pull P, such as a weight, does.
Source: the space-vector model of the induction machine, with a second cage; Coulomb friction.

Most of a run's time is spent here. Python is quickest with 2.0 in place of 2, with the complex number on
the left of a product, and with a comparison in place of ``min`` and ``max``.
"""

from cmath import exp
from math import ceil, sin

from stardelta.plant_models.induction_motor.jit import compiled

Fluxes = tuple[complex, complex, complex]
"""Stator, running cage, starting cage."""
Motion = tuple[float, float, float, float, float]
"""Motor speed, its last acceleration, load speed, load angle, angle wound into a jam."""
Windings = tuple[float, float, float, float, float, float, float, float]
"""Rs, R1, R2, then the inverses of Ls, L1, L2 and Lm, and pole pairs. An open stator has 1/Ls = 0."""
Feed = tuple[complex, float, complex]
"""Winding voltage, the frame's speed, and the axis that a lost phase leaves without current, or 0."""
Shafts = tuple[float, float, float, float, float, float, float]
"""J1, J2, grip; drag: dry, per unit of speed, per unit of speed squared; and the pull."""
Work = tuple[float, float, float, float, float, float, float]
"""Forward only: constant, per unit of speed, pulse depth, pulses a radian. Jam: rate, limit, in reverse."""
Sums = tuple[float, float, float, float, float, float, float, float]
"""Energy in, in copper, in drag, in work, in slip; integrals of |is|² and of Tc; the largest |is|²."""
LongStepTerms = tuple[complex, complex, complex, complex, float, float, float]
"""u h; 1 + j w h; the stator's admittance, alone and with the air gap's; h R / L of each cage; Ls."""

# A drive is quiet when its stator transient and its acceleration are both this small, per unit.
_QUIET_TRANSIENT = 0.004
_QUIET_SPEED_CHANGE = 0.001
_NO_FLUX_WB = 1e-12  # a dying flux is dropped here, as it would never reach zero


@compiled
def currents(fluxes: Fluxes, windings: Windings) -> tuple[complex, complex, complex, complex]:
    """The stator's and the cages' currents, and the air-gap flux."""
    stator, cage1, cage2 = fluxes
    _, _, _, gs, g1, g2, gm, _ = windings
    gap = (gs * stator + g1 * cage1 + g2 * cage2) / (gs + g1 + g2 + gm)
    return gs * (stator - gap), g1 * (cage1 - gap), g2 * (cage2 - gap), gap


@compiled
def _rates(
    stator: complex, cage1: complex, cage2: complex, speed: float, windings: Windings, feed: Feed, t: float
) -> tuple[complex, complex, complex, float, complex, float]:
    """The three flux derivatives; then torque, stator current and copper loss a winding."""
    rs, r1, r2, gs, g1, g2, gm, pole_pairs = windings
    voltage, frame, dead_axis = feed
    gap = (stator * gs + cage1 * g1 + cage2 * g2) / (gs + g1 + g2 + gm)
    i_s, i1, i2 = (stator - gap) * gs, (cage1 - gap) * g1, (cage2 - gap) * g2
    rotor = 1j * (pole_pairs * speed)
    d_stator, d_cage1, d_cage2 = voltage - i_s * rs, rotor * cage1 - i1 * r1, rotor * cage2 - i2 * r2
    if dead_axis:
        # Along this axis the stator flux follows the rotor's, so that no current arises.
        axis = dead_axis * exp(-1j * frame * t)
        following = (g1 * d_cage1 + g2 * d_cage2) / (g1 + g2 + gm)
        d_stator += axis * ((following - d_stator) / axis).real
    turn = 1j * frame
    torque = 3.0 * pole_pairs * (gap.conjugate() * i_s).imag
    stator_a, cage1_a, cage2_a = abs(i_s), abs(i1), abs(i2)
    copper = rs * stator_a * stator_a + r1 * cage1_a * cage1_a + r2 * cage2_a * cage2_a
    return d_stator - turn * stator, d_cage1 - turn * cage1, d_cage2 - turn * cage2, torque, i_s, copper


@compiled
def _fine_step(
    fluxes: Fluxes, speed: float, acceleration: float, windings: Windings, feed: Feed, t: float, h: float
) -> tuple[Fluxes, float, complex, float, float]:
    """Runge-Kutta of fourth order. Gives the means of torque, current, its square and copper loss."""
    s, a, b = fluxes
    k, sixth = h * 0.5, h / 6.0
    mid, end = speed + acceleration * k, speed + acceleration * h
    s1, a1, b1, t1, i1, c1 = _rates(s, a, b, speed, windings, feed, t)
    s2, a2, b2, t2, i2, c2 = _rates(s + s1 * k, a + a1 * k, b + b1 * k, mid, windings, feed, t + k)
    s3, a3, b3, t3, i3, c3 = _rates(s + s2 * k, a + a2 * k, b + b2 * k, mid, windings, feed, t + k)
    s4, a4, b4, t4, i4, c4 = _rates(s + s3 * h, a + a3 * h, b + b3 * h, end, windings, feed, t + h)
    s += (s1 + (s2 + s3) * 2.0 + s4) * sixth
    a += (a1 + (a2 + a3) * 2.0 + a4) * sixth
    b += (b1 + (b2 + b3) * 2.0 + b4) * sixth
    squared = (abs(i1) ** 2 + 4.0 * abs(i2) * abs(i3) + abs(i4) ** 2) / 6.0
    torque, current = (t1 + 2.0 * (t2 + t3) + t4) / 6.0, (i1 + (i2 + i3) * 2.0 + i4) / 6.0
    return (s, a, b), torque, current, squared, (c1 + 2.0 * (c2 + c3) + c4) / 6.0


@compiled
def _long_step_terms(windings: Windings, feed: Feed, h: float) -> LongStepTerms:
    """What does not depend on the speed, and so holds for every long step of one call."""
    rs, r1, r2, gs, g1, g2, gm, _ = windings
    a_s = 1j * (h * feed[1]) + 1.0
    y_s = gs / (a_s + h * rs * gs)
    return feed[0] * h, a_s, y_s, a_s * y_s + gm, h * r1 * g1, h * r2 * g2, 1.0 / gs if gs else 0.0


@compiled
def _long_step(
    fluxes: Fluxes, slip_angle: float, windings: Windings, terms: LongStepTerms
) -> tuple[Fluxes, float, complex, float, float]:
    """Backward Euler: stable at any step, exact in steady state, and solved like a ladder network."""
    stator, cage1, cage2 = fluxes
    rs, r1, r2, gs, g1, g2, _, pole_pairs = windings
    push, a_s, y_s, y_fixed, decay1, decay2, stator_h = terms
    a_r = 1j * slip_angle + 1.0
    if not gs:
        if abs(cage1) + abs(cage2) < _NO_FLUX_WB:
            return (0j, 0j, 0j), 0.0, 0j, 0.0, 0.0
        # With the stator open the rotor's flux only decays, and turns with the rotor.
        turn = exp(-1j * slip_angle)
        cage1, cage2, a_r = cage1 * turn, cage2 * turn, 1 + 0j
    stator += push
    y1, y2 = g1 / (a_r + decay1), g2 / (a_r + decay2)
    gap = (y_s * stator + y1 * cage1 + y2 * cage2) / (y_fixed + a_r * (y1 + y2))
    rotor_gap = a_r * gap
    i_s, i1, i2 = y_s * (stator - a_s * gap), y1 * (cage1 - rotor_gap), y2 * (cage2 - rotor_gap)
    after = gap + i_s * stator_h, gap + i1 / g1, gap + i2 / g2 if g2 else 0j
    stator_a, cage1_a, cage2_a = abs(i_s), abs(i1), abs(i2)
    squared = stator_a * stator_a
    copper = rs * squared + r1 * cage1_a * cage1_a + r2 * cage2_a * cage2_a
    return after, 3.0 * pole_pairs * (gap.conjugate() * i_s).imag, i_s, squared, copper


@compiled
def _resist(momentum: float, forward: float, backward: float) -> float:
    """What is left of a momentum after a friction impulse: exactly zero if the shaft sticks."""
    if momentum > forward:
        return momentum - forward
    return momentum + backward if momentum < -backward else 0.0


@compiled
def _turn(
    motion: Motion, torque: float, shafts: Shafts, work: Work, h: float
) -> tuple[Motion, float, float, float, float]:
    """Move both shafts. Gives the coupling's torque, and the energy in drag, in work and in slip."""
    motor, acceleration, load, angle, wound = motion
    j1, j2, grip, dry, viscous, fan, pull = shafts
    constant, linear, pulse, pulses_per_rad, jam_rate, jam_limit, jam_reverse = work
    half = h * 0.5
    pace = abs(load + acceleration * half if motor == load else load)
    drag = dry + pace * (viscous + fan * pace)
    useful = constant + linear * pace
    if pulse:
        useful *= 1.0 + pulse * sin(pulses_per_rad * (angle + load * half))
    forward, backward = drag + useful, drag + jam_reverse
    if jam_rate:
        forward += min(jam_rate * wound, jam_limit)

    # Try the shafts as one body. If that takes more than the coupling can carry, it slips.
    new_load = new_motor = _resist(
        j1 * motor + j2 * load + (torque + pull) * h, forward * h, backward * h
    ) / (j1 + j2)
    coupling = torque - j1 * (new_motor - motor) / h
    if abs(coupling) > grip:
        coupling = grip if coupling > 0 else -grip
        new_motor = motor + (torque - coupling) * h / j1
        new_load = _resist(j2 * load + (coupling + pull) * h, forward * h, backward * h) / j2

    travel = (load + new_load) * half
    spent = (coupling + pull - j2 * (new_load - load) / h) * travel
    done = spent * useful / forward if travel > 0.0 and useful > 0.0 else 0.0
    slipped = coupling * ((motor + new_motor) * half - travel)
    wound = max(wound + travel, 0.0) if jam_rate else 0.0
    moved = new_motor, (new_motor - motor) / h, new_load, angle + travel, wound
    return moved, coupling, spent - done, done, slipped


@compiled
def advance(
    fluxes: Fluxes,
    motion: Motion,
    windings: Windings,
    feed: Feed,
    shafts: Shafts,
    work: Work,
    steps_s: tuple[float, float],
    dt_s: float,
) -> tuple[Fluxes, Motion, complex, float, Sums]:
    """Let ``dt_s`` pass: in fine steps during a transient, and in long ones while the drive is quiet.

    Gives the new fluxes and motion, the stator current and torque at the end, and the sums.
    """
    fine_s, long_s = steps_s
    voltage, frame, dead_axis = feed
    rs, _, _, gs, g1, g2, gm, pole_pairs = windings
    quiet = not gs
    if not quiet and not dead_axis and dt_s > fine_s:
        stator, cage1, cage2 = fluxes
        gap = (stator * gs + cage1 * g1 + cage2 * g2) / (gs + g1 + g2 + gm)
        transient = voltage - (stator - gap) * (gs * rs) - stator * (1j * frame)
        steady = abs(motion[1]) * long_s * pole_pairs < _QUIET_SPEED_CHANGE * abs(frame)
        quiet = steady and abs(transient) < _QUIET_TRANSIENT * abs(voltage)
    count = ceil(dt_s / (long_s if quiet else fine_s) - 1e-6) or 1
    h = dt_s / count
    terms = _long_step_terms(windings, feed, h)

    copper = drag = done = slipped = heating = carried = peak = torque = 0.0
    current = flowed = 0j
    for step in range(count):
        if quiet:
            slip_angle = h * (frame - pole_pairs * (motion[0] + motion[1] * h * 0.5))
            stepped = _long_step(fluxes, slip_angle, windings, terms)
        else:
            stepped = _fine_step(fluxes, motion[0], motion[1], windings, feed, step * h, h)
        fluxes, torque, current, squared, loss = stepped
        motion, coupling, drag_j, done_j, slip_j = _turn(motion, torque, shafts, work, h)
        flowed += current
        copper += loss
        heating += squared
        carried += coupling
        drag += drag_j
        done += done_j
        slipped += slip_j
        if squared > peak:
            peak = squared

    if not quiet:
        current, _, _, gap = currents(fluxes, windings)
        torque = 3 * pole_pairs * (gap.conjugate() * current).imag
    taken = (voltage * flowed.conjugate()).real
    sums = 3.0 * h * taken, 3.0 * h * copper, drag, done, slipped, h * heating, h * carried, peak
    return fluxes, motion, current, torque + 0.0, sums  # never -0, which a trace would show
