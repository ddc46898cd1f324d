"""One contactor: how its armature follows its coil, and a part that is nothing more."""

from typing import Annotated, NamedTuple, TypeVar

from pydantic import Field

from stardelta.core.durations import US_PER_MS, US_PER_S
from stardelta.plant_models.part import Fault
from stardelta.plant_models.worker import CoilParameters, CoilWorker

Milliseconds = Annotated[float, Field(ge=0, le=10_000)]
CONTACTOR_FAULTS = (
    Fault("weld", "The contactor's poles weld, now or when it next closes", per_output=True),
    Fault("dead", "The contactor's coil burns out", per_output=True),
)


class ContactorParameters(CoilParameters):
    close_ms: Milliseconds = Field(default=20, description="The time from coil on until the contacts close")
    open_ms: Milliseconds = Field(default=15, description="The time from coil off until the contacts open")


class Armature(NamedTuple):
    closed: bool = False
    moves_at_us: int | None = None
    arcs_until_us: int | None = None

    @property
    def conducts(self) -> bool:
        return self.closed or self.arcs_until_us is not None


P = TypeVar("P", bound=ContactorParameters)


class HasContactors(CoilWorker[P]):
    """A welded or dead contactor is like a sound one until it should move, which may be never.

    So the plant keeps these faults apart from its parts, and its history notes only the moves that are due.
    """

    faults = CONTACTOR_FAULTS

    def plan_move(self, coil: str, armature: Armature, fed: bool) -> Armature:
        """With the time of its next move. Pulling in takes more voltage than holding in."""
        plant, times, faults = self.plant, self.parameters, self.plant.contactor_faults
        would_pull = fed and (armature.closed or plant.supply.picks_up)
        pulled = would_pull and (self.name, coil, "dead") not in faults
        if pulled == armature.closed or (armature.closed and (self.name, coil, "weld") in faults):
            armature = Armature(armature.closed, None, armature.arcs_until_us)
        elif armature.moves_at_us is None:
            delay_ms = times.close_ms if pulled else times.open_ms
            armature = armature._replace(moves_at_us=plant.clock.now_us + round(delay_ms * US_PER_MS))
        if not would_pull == pulled == armature.closed:
            plant.add_to_history(self.name, coil, armature.moves_at_us)
        return armature

    def inject_weld(self, coil: str) -> None:
        self.plant.contactor_faults |= {(self.name, coil, "weld")}

    def clear_weld(self, coil: str) -> None:
        self.plant.contactor_faults -= {(self.name, coil, "weld")}

    def inject_dead(self, coil: str) -> None:
        self.plant.contactor_faults |= {(self.name, coil, "dead")}

    def clear_dead(self, coil: str) -> None:
        self.plant.contactor_faults -= {(self.name, coil, "dead")}


class Contactor(HasContactors[ContactorParameters]):
    """A single contactor for a drive or a soft starter. See `line_contactor` and `motor_contactor`."""

    parameters_type = ContactorParameters
    commands = ("coil",)
    readings = ("closed",)
    signal_descriptions = {"coil": "The coil", "closed": "Its poles and its feedback contact are closed"}

    def build(self) -> None:
        self.coil = self.closed = False
        self._armature = Armature()

    def react(self) -> None:
        self._armature = armature = self.plan_move("coil", self._armature, self.coil and self.may_run)
        if armature.moves_at_us is None:
            self.cancel(self._move)
        else:
            self.after((armature.moves_at_us - self.plant.clock.now_us) / US_PER_S, self._move)

    def _move(self) -> None:
        self.closed = not self.closed
        self._armature = Armature(self.closed)
        self.plant.react()
