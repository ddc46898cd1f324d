"""Contactors, and the power circuit that they make: direct, reversing, star-delta or both."""

from typing import Literal

from pydantic import Field

from stardelta.core.diagnostics import Diagnostic
from stardelta.core.durations import US_PER_MS, US_PER_S
from stardelta.plant_models.electrical.contactor import (
    Armature,
    ContactorParameters,
    HasContactors,
    Milliseconds,
)
from stardelta.plant_models.induction_motor.source import MotorSource

_OPPOSITE = {"forward": "reverse", "reverse": "forward", "star": "delta", "delta": "star"}


class StarterParameters(ContactorParameters):
    motor: str = Field(default="motor", description="The motor that it feeds")
    reversing: bool = Field(default=False, description="The starter has a reverse contactor")
    star_delta: bool = Field(default=False, description="The starter has star and delta contactors")
    arc_ms: Milliseconds = Field(
        default=10, description="Current goes on flowing for this long after the contacts open"
    )
    interlock: bool = Field(
        default=False, description="Hardware interlocks between star and delta, and forward and reverse"
    )
    delta_from: Literal["main", "line"] = Field(
        default="main",
        description="`line` feeds delta from before the main contactor, as in most one-way panels",
    )


class Starter(HasContactors[StarterParameters], MotorSource[StarterParameters]):
    """The contactors that feed one motor: direct on line, reversing, star-delta, or both.

    A contactor and its feedback contact move a set time after the coil is switched.
    Contacts that open under load arc for a while longer. Delta is fed through forward or reverse; if it
    is fed from the line, star with delta is a short circuit even while both of those are open.
    Everything due at one instant moves before the circuit is judged, so with all times at zero a
    changeover is clean.
    """

    parameters_type = StarterParameters
    power_circuit = "starter"

    def build(self) -> None:
        p = self.parameters
        if p.delta_from == "line" and (p.reversing or not p.star_delta):
            cause = "only a star-delta starter that does not reverse can feed delta from the line"
            raise self.mistake("delta_from", cause, "take this key out, or correct reversing and star_delta")
        self.commands = ("forward", *["reverse"] * p.reversing, *["star", "delta"] * p.star_delta)
        self.readings = ("shorted", *(f"{name}_closed" for name in self.commands))
        self.forward = self.reverse = self.star = self.delta = False
        self.forward_closed = self.reverse_closed = self.star_closed = self.delta_closed = False
        self.shorted = False
        """From a short circuit until the breaker is closed again."""
        self._contactors = {name: Armature() for name in _OPPOSITE}

    def react(self) -> None:
        self._plan_moves()
        self._connect_motor()

    def _plan_moves(self) -> None:
        now_us, p, may_run = self.plant.clock.now_us, self.parameters, self.may_run
        for name, contactor in self._contactors.items():
            # The interlock's contact moves with the armature, so it does not wait for the arc.
            blocked = p.interlock and self._contactors[_OPPOSITE[name]].closed
            fed = getattr(self, name) and may_run and not blocked
            self._contactors[name] = self.plan_move(name, contactor, fed)
        deadlines = [
            t for c in self._contactors.values() for t in (c.moves_at_us, c.arcs_until_us) if t is not None
        ]
        if deadlines:
            self.after((min(deadlines) - now_us) / US_PER_S, self._move)

    def _move(self) -> None:
        now_us = self.plant.clock.now_us
        for name, (closed, moves_at_us, arcs_until_us) in self._contactors.items():
            if moves_at_us == now_us:
                closed, moves_at_us = not closed, None
                setattr(self, f"{name}_closed", closed)
                self.reversals += name == "reverse" and closed
                if self.driving and not closed:
                    arcs_until_us = now_us + round(self.parameters.arc_ms * US_PER_MS)
            self._contactors[name] = Armature(
                closed, moves_at_us, None if arcs_until_us == now_us else arcs_until_us
            )
        self.react()

    def _connect_motor(self) -> None:
        forward, reverse, star, delta = (contactor.conducts for contactor in self._contactors.values())
        self.shorted &= not self.plant.supply.breaker_closed
        if self.plant.supply.voltage_v and forward and reverse:
            self._short_circuit("forward", "reverse")
        elif (
            self.plant.supply.voltage_v
            and star
            and delta
            and (forward or reverse or self.parameters.delta_from == "line")
        ):
            self._short_circuit("star", "delta")
        else:
            complete = star or delta or not self.parameters.star_delta
            main = self.plant.label(self, "forward" if forward else "reverse")
            self.motor.feed(self.plant.supply.terminals((forward - reverse) * complete, not star), main)

    def _short_circuit(self, *names: str) -> None:
        first, second = sorted(names, key=lambda name: self._contactors[name].closed)
        one, other = (f"{self.plant.label(self, name)} ({name})" for name in (first, second))
        if self._contactors[first].closed:
            cause = f"{one} and {other} were closed together"
        else:
            cause = f"{other} closed while {one} was still arcing"
        self.plant.damage("short_circuit", f"{cause}, joining two phases. The breaker tripped.")
        self.shorted = True
        self.plant.supply.trip_breaker()

    def review(self) -> list[Diagnostic]:
        load, rated_rpm = self.motor.load, self.motor.rating.speed_rpm
        assert load
        in_delta = not self.parameters.star_delta
        for pct in range(81):
            speed_rpm = rated_rpm * pct / 100
            available_nm, needed_nm = (
                self.motor.steady_torque_nm(speed_rpm, in_delta),
                load.resisting_nm(speed_rpm),
            )
            if available_nm <= needed_nm:
                cause = (
                    f"{load.name} cannot run up {'direct on line' if in_delta else 'in star'}: at {pct} % "
                    f"speed it needs {needed_nm:.0f} N·m, and {self.motor.name} gives {available_nm:.0f} N·m"
                )
                remedy = "start it unloaded, or choose a larger motor" + (
                    "" if in_delta else " or a direct start"
                )
                return [self.warning("", cause, remedy)]
        return []
