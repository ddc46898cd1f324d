"""The induction motor as a part: its terminals, its meters, its heat, and the shaft that it turns."""

from cmath import exp
from collections.abc import Mapping
from math import pi, sqrt, tau
from typing import TYPE_CHECKING, NamedTuple

from stardelta.core.diagnostics import Diagnostic
from stardelta.core.durations import US_PER_S
from stardelta.plant_models.electrical.supply import MainsLoad
from stardelta.plant_models.induction_motor import kernel
from stardelta.plant_models.induction_motor.equivalent_circuit import MET_WITHIN, misfit
from stardelta.plant_models.induction_motor.flux_decay import faded_fluxes
from stardelta.plant_models.induction_motor.heating import thermal_model
from stardelta.plant_models.induction_motor.parameters import MotorParameters, rate
from stardelta.plant_models.induction_motor.terminals import Terminals
from stardelta.plant_models.part import Drifts, Limit, lagged
from stardelta.plant_models.totals import J_PER_KWH
from stardelta.plant_models.worker import Worker

if TYPE_CHECKING:
    from stardelta.plant_models.drive_train.load import Load

RPM_PER_RAD_S = 30 / pi
_SQRT_3 = sqrt(3)
_DELTA_LEAD = exp(1j * pi / 6)
_PLUGGING_ABOVE_PCT = 10
_STILL_BELOW = 0.005  # of rated speed
_SHORTEST_STEP_S = 2e-5
_LONGEST_FINE_S = 2.5e-3
_TURN_A_STEP_RAD = 0.4
_METER_TIME_S = 0.05
_MOST_CURRENT = 10  # in a winding, as a multiple of the rated line current
_SATURATION_AT = 0.2  # above rated flux: where saturation_pct holds
_SMALLEST_SATURATION = 1e-4
_SETTLED = 1e-12  # of a speed in rad/s or a flux in Wb: the rounding of a step


class _SteadyStep(NamedTuple):
    """A step that left the state as it was, so that the next is the same for as long as ``given`` is."""

    given: tuple[object, ...]
    turned_rad: float
    current: complex
    sums: kernel.Sums


class Motor(Worker[MotorParameters], MainsLoad, Drifts):
    """A cage motor with flux dynamics; :mod:`kernel` has the equations. Positive is forward.

    The winding heats as  τ dθ/dt = rise (I / I_rated)² - cooling (θ - ambient).
    With ``stall_cold_s`` the rotor is a second body, heated by the loss in its cages, and ``rotor_pct`` is
    its heat. The winding's time constant then follows from that time too, unless it is given.
    Leaves out the change of resistance with heat.
    """

    parameters_type = MotorParameters
    readings = ("speed_rpm", "speed_pct", "torque_nm", "current_a", "power_kw", "winding_c", "rotor_pct")
    prompt_signals = ("torque_nm", "current_a", "power_kw")
    advances_first = True
    growing = ("taken_j",)
    drifting = ("winding_c", "rotor_pct", "_fluxes", "_lost_j", "_step_lost_j", "_rotor_w", "_steady")

    def build(self) -> None:
        self.load: Load | None = None
        self.direction = 0
        self.in_delta = False
        self.speed_rpm = self.torque_nm = self.current_a = self.power_kw = self.peak_current_a = 0.0
        self.winding_c = self.parameters.ambient_c
        self.hottest_winding_a2 = self.line_a2 = 0.0
        """Mean squares over the last step, for whatever heats up."""
        self.rotor_pct = self.step_peak_a = self._rotor_w = self._step_lost_j = 0.0
        self.burnt_out = self.single_phased = False
        self._fluxes: kernel.Fluxes = (0j, 0j, 0j)
        self.taken_j = self._lost_j = self._metered_a2 = 0.0
        self._current = self._source_voltage = 0j
        self._on_mains = True
        self._source = (0.0, 0.0)
        """The resistance and inductance in series with each winding."""
        self._saturation = (1.0, 1.0)
        """Factors on the stator's leakage and on the magnetising current."""
        self._steps_s = (0.0, 0.0)
        self._steady: _SteadyStep | None = None

    def connect(self) -> None:
        supply = self.plant.supply.parameters
        self.rating = rate(self, supply)
        self._supply_rad_s = tau * supply.frequency_hz
        self._winding, self._rotor = thermal_model(self)
        circuit, rated = self.rating.circuit, self.rating.nameplate or supply
        self._rated_flux = (
            rated.voltage_v / (tau * circuit.frequency_hz) / (1 + circuit.xs_ohm / circuit.xm_ohm)
        )
        self._saturates = bool(circuit.saturable or self.parameters.saturation_pct)
        self._voltage, self._frame_rad_s = 0j, self._supply_rad_s
        self._frame_offset_rad = 0.0
        self._windings = self._make_windings(closed=False)

    def _make_windings(self, closed: bool, source_ohm: float = 0, source_h: float = 0) -> kernel.Windings:
        """The impedance of the source is in series with the stator's own."""
        c = self.rating.circuit
        w = tau * c.frequency_hz
        leakage, magnetising = self._saturation
        stator = w / (c.xs_ohm * leakage + w * source_h) if closed else 0.0
        inverses = stator, w / c.x1_ohm, w / c.x2_ohm, w / c.xm_ohm * magnetising
        return c.rs_ohm + source_ohm, c.r1_ohm, c.r2_ohm, *inverses, self.parameters.poles / 2

    def react(self) -> None:
        if self.load is None:
            raise self.mistake("", f"{self.name} drives nothing", f'add a [load] with motor = "{self.name}"')
        self._steps_s = self._choose_steps_s(self.load.smallest_inertia_kgm2)

    def _choose_steps_s(self, inertia_kgm2: float) -> tuple[float, float]:
        """Fine and long steps, short enough for the frequency, the windings and the rotor's swing."""
        rs, r1, r2, gs, g1, g2, gm, pole_pairs = self._make_windings(closed=True)
        gs *= self._saturation[0] / self.rating.circuit.leakage_share(_MOST_CURRENT * self.rating.current_a)
        total = gs + g1 + g2 + gm
        decay_per_s = sum(r * g * (1 - g / total) for r, g in ((rs, gs), (r1, g1), (r2, g2)))
        flux = self.plant.supply.parameters.voltage_v / self._supply_rad_s
        swing_rad_s = pole_pairs * flux * sqrt(3 * gs * (1 - gs / total) / inertia_kgm2)
        fastest_rad_s = max(abs(self._frame_rad_s), self._supply_rad_s)
        self._stable_s = min(_LONGEST_FINE_S, 1.5 / decay_per_s, 0.25 / swing_rad_s)
        fine_s = min(1e-3, _TURN_A_STEP_RAD / fastest_rad_s, self._stable_s)
        if fine_s < _SHORTEST_STEP_S:
            cause = f"{self.name} would answer in microseconds, which no real motor does"
            raise self.mistake("", cause, "check the units of its inertia and of its circuit's reactances")
        return fine_s, max(fine_s, min(5e-3, 0.7 / swing_rad_s))

    @property
    def speed_pct(self) -> float:
        """Unsigned, of rated speed."""
        return 100 * abs(self.speed_rpm) / self.rating.speed_rpm

    @property
    def is_turning(self) -> bool:
        return abs(self.speed_rpm) >= _STILL_BELOW * self.rating.speed_rpm

    def feed(self, terminals: Terminals, switched_by: str = "") -> None:
        """Hold this at the terminals until it is called again. Mains without a voltage count as open."""
        direction = (
            terminals.direction if self.able and (terminals.voltage_v or not terminals.on_mains) else 0
        )
        if direction and self.burnt_out:
            self.plant.note(f"The breaker trips on the burnt winding of {self.name}")
            self.plant.supply.trip_breaker()
            return
        if direction != self.direction and direction * self.speed_rpm < 0 and terminals.on_mains:
            self._record_plugging(switched_by)
        was_closed, self.direction, self.in_delta = self.direction != 0, direction, terminals.in_delta
        stored_j, self._steady = self._magnetic_j(), None
        if direction:
            self._turn_frame(direction * tau * terminals.frequency_hz, terminals.on_mains)
        # On the first closing, and along a lost phase, the stator's flux is the one the rotor induces.
        induced = kernel.currents(self._fluxes, self._make_windings(closed=False))[3]
        stator = self._fluxes[0] if was_closed else induced
        per_winding = 3 if self.in_delta else 1
        source = per_winding * terminals.r_ohm, per_winding * terminals.l_h
        if was_closed and source != self._source:  # the current goes on, through another inductance
            stator += (source[1] - self._source[1]) * kernel.currents(self._fluxes, self._windings)[0]
        self._source, self._on_mains = source, terminals.on_mains
        self._set_voltage(terminals.voltage_v)
        self.single_phased = terminals.phase_lost and self._voltage != 0
        if self.single_phased:
            axis = self._dead_axis(self.plant.clock.now_us / US_PER_S)
            stator += axis * ((induced - stator) / axis).real
        self._fluxes = stator, self._fluxes[1], self._fluxes[2]
        self._windings = self._make_windings(direction != 0, *source)
        self._lost_j += stored_j - self._magnetic_j()  # in the arc
        if not direction:
            self.current_a = self.torque_nm = self.power_kw = 0.0

    def retune(self, voltage_v: float, signed_hz: float) -> None:
        """Change the voltage and frequency of terminals that are closed. It is quicker than ``feed``."""
        if self.direction:
            self.direction = 1 if signed_hz > 0 else -1 if signed_hz < 0 else self.direction
            self._turn_frame(tau * signed_hz, self._on_mains)
            self._set_voltage(voltage_v)
            if not self._on_mains:  # at a low frequency, longer steps are as exact
                rotor_rad_s = self.speed_rpm / RPM_PER_RAD_S * self.parameters.poles / 2
                fastest_rad_s = max(abs(self._frame_rad_s), abs(self._frame_rad_s - rotor_rad_s), 1)
                fine_s = min(_TURN_A_STEP_RAD / fastest_rad_s, self._stable_s)
                self._steps_s = fine_s, max(fine_s, self._steps_s[1])

    def _set_voltage(self, line_v: float) -> None:
        winding_v = line_v * (_DELTA_LEAD if self.in_delta else 1 / _SQRT_3 + 0j)
        self._voltage = self._source_voltage = winding_v if self.direction else 0j
        self.follow_mains()

    def follow_mains(self) -> None:
        if self._on_mains and self.plant.supply.line_ohm:
            share = self.plant.supply.share_left_to(self)
            self._voltage = self._source_voltage * (share if self.direction > 0 else share.conjugate())

    def mains_a(self) -> complex:
        if not (self._on_mains and self._source_voltage):
            return 0j
        line_a = self._current * abs(self._source_voltage) / self._source_voltage
        line_a *= _SQRT_3 if self.in_delta else 1
        return line_a if self.direction > 0 else line_a.conjugate()

    def mains_peak_a(self) -> float:
        return self.step_peak_a if self._on_mains else 0.0

    def _record_plugging(self, contactor: str) -> None:
        if self.speed_pct > _PLUGGING_ABOVE_PCT:
            way = "forward" if self.speed_rpm > 0 else "backward"
            self.plant.damage(
                "plugging",
                f"{contactor} reversed {self.name} while it still turned {way} at {abs(self.speed_rpm):.0f} "
                "rpm. More than starting current flows, and the drive train takes the shock.",
            )

    def _turn_frame(self, rad_s: float, on_mains: bool) -> None:
        """The frame's angle is  speed x time + offset.  On the mains there is no offset."""
        if rad_s == self._frame_rad_s and not (on_mains and self._frame_offset_rad):
            return
        offset_rad = (self._frame_rad_s - rad_s) * self.plant.clock.now_us / US_PER_S + self._frame_offset_rad
        if on_mains:
            turn = exp(1j * offset_rad)
            stator, cage1, cage2 = self._fluxes
            self._fluxes = stator * turn, cage1 * turn, cage2 * turn
        above_mains = max(abs(rad_s), abs(self._frame_rad_s)) > self._supply_rad_s
        self._frame_rad_s, self._frame_offset_rad = rad_s, 0.0 if on_mains else offset_rad % tau
        if above_mains:
            self.react()

    def _dead_axis(self, time_s: float) -> complex:
        return (
            self._voltage
            / abs(self._voltage)
            * exp(-1j * (self._frame_rad_s * time_s + self._frame_offset_rad))
        )

    def advance(self, dt_s: float) -> None:
        load, voltage, windings, steps_s = self.load, self._voltage, self._windings, self._steps_s
        assert load
        axis = self._dead_axis(self.plant.clock.now_us / US_PER_S - dt_s) if self.single_phased else 0j
        feed = voltage, self._frame_rad_s, axis
        shafts, work, before = load.shafts, load.work, load.motion
        # Standing with no flux, a step of any length does nothing.
        length_s = dt_s if self.direction or before[0] or before[2] else 0.0
        if (steady := self._steady) and steady.given == (windings, feed, shafts, work, steps_s, length_s):
            _, turned_rad, current, sums = steady
            motion = before[0], before[1], before[2], before[3] + turned_rad, before[4]
        else:
            fluxes, motion, current, self.torque_nm, sums = kernel.advance(
                self._fluxes, before, windings, feed, shafts, work, steps_s, dt_s
            )
            self._steady = None
            if abs(motion[0] - before[0]) < _SETTLED and self._has_settled(fluxes, motion, load):
                given = windings, feed, shafts, work, steps_s, length_s
                self._steady = _SteadyStep(given, motion[3] - before[3], current, sums)
            self._fluxes = fluxes
        taken_j, copper_j, drag_j, work_j, slip_j, heating_a2s, carried_nms, peak_a2 = sums
        load.moved(motion, carried_nms / dt_s, drag_j, work_j, slip_j, dt_s)
        self.speed_rpm = motion[0] * RPM_PER_RAD_S

        iron_a = voltage * self.rating.circuit.iron_siemens
        iron_j = 3.0 * abs(voltage) * abs(iron_a) * dt_s
        source_j = 3.0 * self._source[0] * heating_a2s  # spent before the meter
        taken_j += iron_j - source_j
        self.taken_j += taken_j
        self._step_lost_j = copper_j + iron_j - source_j
        self._lost_j += self._step_lost_j
        self.plant.totals.energy_kwh += taken_j / J_PER_KWH
        self.power_kw = taken_j / dt_s / 1000.0
        self._current = current + iron_a
        self._meter(abs(self._current), heating_a2s / dt_s + 2.0 * abs(iron_a * current), peak_a2, dt_s)
        if self._saturates:
            self._saturate(sqrt(heating_a2s / dt_s))
        self._rotor_w = (copper_j - 3.0 * windings[0] * heating_a2s) / dt_s
        self._heat(dt_s)

    def _has_settled(self, fluxes: kernel.Fluxes, motion: kernel.Motion, load: "Load") -> bool:
        """Whether the step changed nothing but the angle, on which only a pulsing load depends."""
        if load.work[2] and any(load.work[:2]):
            return False
        pairs = zip(
            (*fluxes, motion[2], motion[4]), (*self._fluxes, load.motion[2], load.motion[4]), strict=True
        )
        return all(abs(now - then) < _SETTLED for now, then in pairs)

    def _meter(self, winding_a: float, mean_a2: float, peak_a2: float, dt_s: float) -> None:
        line_ratio = 3.0 if self.in_delta else 1.0  # of the squares
        if self.single_phased:
            # Two lines carry all of it. In delta, one winding takes two thirds of their current.
            self.line_a2 = 1.5 * line_ratio * mean_a2
            self.hottest_winding_a2 = (2.0 if self.in_delta else 1.5) * mean_a2
            self._metered_a2 += (self.line_a2 - self._metered_a2) * min(dt_s / _METER_TIME_S, 1)
        else:
            self.line_a2, self.hottest_winding_a2 = line_ratio * mean_a2, mean_a2
            self._metered_a2 = line_ratio * winding_a * winding_a
        self.current_a = current_a = sqrt(self._metered_a2)
        peak_a = sqrt(line_ratio * peak_a2)
        self.step_peak_a = peak_a if peak_a > current_a else current_a
        if self.step_peak_a > self.peak_current_a:
            self.peak_current_a = self.step_peak_a

    def _heat(self, dt_s: float) -> None:
        ambient_c, limit_c, rise_k_per_a2, time_s, standing_share = self._winding
        cooling = self._cooling if standing_share < 1.0 else 1.0
        rise_k = rise_k_per_a2 * self.hottest_winding_a2
        self.winding_c += (rise_k - cooling * (self.winding_c - ambient_c)) * dt_s / time_s
        if self.winding_c > limit_c:
            self._burn_out(f"The winding of {self.name} passed {limit_c:g} °C", "Its insulation failed.")
        if rotor := self._rotor:
            rise_pct = 100 * self._rotor_w / rotor.limit_w
            self.rotor_pct += (rise_pct - cooling * self.rotor_pct) * dt_s / rotor.time_s
            if self.rotor_pct > 100:
                self._burn_out(f"The rotor of {self.name} passed its thermal limit", "Its cage failed.")

    @property
    def _cooling(self) -> float:
        """As a share of that at full speed."""
        return 1 - (1 - self._winding.standing_share) * max(1 - self.speed_pct / 100, 0)

    @property
    def can_leap(self) -> bool:
        # The last of the flux heats the rotor, and that has no short formula.
        return bool(self._steady) or not (self.direction or self.speed_rpm or self._rotor)

    def leap(self, dt_s: float, steps: int) -> None:
        winding, cooling = self._winding, self._cooling
        settled_c = winding.ambient_c + winding.rise_k_per_a2 * self.hottest_winding_a2 / cooling
        self.winding_c = lagged(self.winding_c, settled_c, cooling * dt_s / winding.time_s, steps)
        if rotor := self._rotor:
            settled_pct = 100 * self._rotor_w / rotor.limit_w / cooling
            self.rotor_pct = lagged(self.rotor_pct, settled_pct, cooling * dt_s / rotor.time_s, steps)
        if self._steady:
            self._lost_j += steps * self._step_lost_j
        elif any(self._fluxes):
            stored_j, feed = self._magnetic_j(), (0j, self._frame_rad_s, 0j)
            self._fluxes = faded_fluxes(self._fluxes, self._windings, feed, self._steps_s, dt_s, steps)
            self._lost_j += stored_j - self._magnetic_j()

    def _burn_out(self, cause: str, result: str) -> None:
        if not self.burnt_out:
            self.burnt_out = True
            drawn = f"while drawing {self.current_a:.0f} A (rated {self.rating.current_a:.0f} A)"
            self.plant.damage("motor_overheat", f"{cause} {drawn}. {result}")
            self.plant.react()

    def damage_limits(self) -> list[Limit]:
        p = self.parameters
        slower = 100 / p.standstill_cooling_pct
        limits = [Limit("winding_c", p.limit_c, "motor_overheat", False, slower * self._winding.time_s)]
        if self._rotor:
            limits.append(Limit("rotor_pct", 100, "motor_overheat", False, slower * self._rotor.time_s))
        return limits

    def _saturate(self, winding_a: float) -> None:
        """Give the next step the inductances that go with this step's current and flux."""
        leakage = self.rating.circuit.leakage_share(winding_a)
        excess = max(self.flux_share - 1, 0) / _SATURATION_AT
        magnetising = 1 + self.parameters.saturation_pct / 100 * excess**2
        before = self._saturation
        # Half way, since the flux answers the change at once.
        wanted = leakage, (before[1] + magnetising) / 2
        if max(abs(wanted[0] - before[0]), abs(wanted[1] - before[1])) > _SMALLEST_SATURATION:
            stored_j, self._saturation = self._magnetic_j(), wanted
            self._windings = self._make_windings(self.direction != 0, *self._source)
            self._lost_j += stored_j - self._magnetic_j()

    @property
    def flux_share(self) -> float:
        """The air gap's flux, as a share of what the rated voltage gives."""
        return abs(kernel.currents(self._fluxes, self._windings)[3]) / self._rated_flux

    def _magnetic_j(self) -> float:
        flows = kernel.currents(self._fluxes, self._windings)
        return 1.5 * sum(
            (flux * flow.conjugate()).real for flux, flow in zip(self._fluxes, flows, strict=False)
        )

    def energy_j(self) -> Mapping[str, float]:
        turning_j = self.parameters.inertia_kgm2 * (self.speed_rpm / RPM_PER_RAD_S) ** 2 / 2
        return {"in": self.taken_j, "lost": self._lost_j, "stored": turning_j + self._magnetic_j()}

    def steady_torque_nm(self, speed_rpm: float, in_delta: bool) -> float:
        """From the equivalent circuit, on the rated frequency and the supply's voltage."""
        synchronous_rpm = 120 * self.rating.circuit.frequency_hz / self.parameters.poles
        winding_v = self.plant.supply.parameters.voltage_v / (1 if in_delta else _SQRT_3)
        gap_w = self.rating.circuit.steady(winding_v, 1 - speed_rpm / synchronous_rpm)[1]
        return gap_w * RPM_PER_RAD_S / synchronous_rpm

    def misfit(self) -> dict[str, float]:
        """How far the fitted circuit is from each nameplate figure, as fractions."""
        return misfit(self.rating.circuit, self.rating.nameplate) if self.rating.nameplate else {}

    def review(self) -> list[Diagnostic]:
        plate, found = self.rating.nameplate, []
        if plate is None:
            return []
        implied, stated = plate.power_w / plate.input_w, self.parameters.efficiency
        if (abs(implied / stated - 1) > 0.03) if stated else implied < (0.75 if plate.power_w > 2e3 else 0.5):
            cause = f"power, current and power factor disagree: they imply an efficiency of {implied:.2f}"
            cause += f", not {stated:g}" if stated else ""
            found.append(self.warning("current_a", cause, "use the line current for this voltage, in delta"))
        if off := {figure: error for figure, error in self.misfit().items() if abs(error) > MET_WITHIN}:
            remedy = "check the starting ratios against the catalogue"
            found.append(self.warning("", _describe_misses(off), remedy))
        for key, unit in (("voltage_v", "V"), ("frequency_hz", "Hz")):
            rated, supplied = getattr(plate, key), getattr(self.plant.supply.parameters, key)
            if abs(supplied / rated - 1) > 0.1:
                cause = f"{self.name} is rated for {rated:g} {unit}, but the supply has {supplied:g} {unit}"
                found.append(self.warning(key, cause, "use the nameplate's figures for this supply"))
        return found


def _describe_misses(errors: Mapping[str, float]) -> str:
    misses = (
        f"its {figure} by {error:+.0%} (too {'high' if error > 0 else 'low'})"
        for figure, error in errors.items()
    )
    cause = f"the fitted motor misses {', '.join(misses)}"
    if errors.get("starting current", 0) < 0:
        cause += ". The real motor heats faster in a start or a stall, and trips its relay sooner"
    elif errors.get("starting torque", 0) > 0 or errors.get("breakdown torque", 0) > 0:
        cause += ". The real motor stalls under less load"
    return cause
