"""From a machine and its first run to the faults, phases and limits of its campaign."""

from dataclasses import dataclass

from stardelta.core.basis import Basis, Caveat
from stardelta.core.diagnostics import Diagnostic, Place, mistake
from stardelta.rehearsal.campaign.faults import SingleFault, halts, single_faults, untried_faults, upsets
from stardelta.rehearsal.campaign.first_run import LONGEST_STOP_US, FirstRun
from stardelta.rehearsal.campaign.harm import Stage
from stardelta.rehearsal.campaign.operator import Operator
from stardelta.rehearsal.campaign.phases import Phase, PhaseFinder
from stardelta.rehearsal.campaign.routine import Routine, read_steps
from stardelta.rehearsal.script import with_given
from stardelta.rig.basis import basis_of
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import RunSpec


@dataclass(frozen=True)
class Plan:
    routine: Routine
    phases: list[Phase]
    faults: list[SingleFault]
    unreached: list[str]
    """The phases that this controller does not come to."""
    first_harms: list[Stage]
    """What went wrong with no fault, in the first run or on the way to a phase."""
    basis: Basis
    warnings: list[Diagnostic]
    """About the program and its bindings."""

    @property
    def blocked(self) -> bool:
        """Whether the machine does not get into production even with no fault."""
        return not self.routine.running

    @property
    def missed(self) -> list[str]:
        """The unreached phases that it should have come to. A program need not reverse at a jam."""
        own = [name.lower() for name in self.routine.spec.machine.campaign.phases]
        return [name for name in self.unreached if name in own or name != "reversing"]


def make_plan(spec: RunSpec) -> Plan:
    if spec.by_hand or spec.outside_plc:
        remedy = "give --controller states, ladder or a program file"
        raise mistake("a campaign needs a controller that it can rewind", remedy, Place("--controller"))
    place = spec.machine.document.place("campaign.given")
    spec = with_given(spec, [(text, place) for text in spec.machine.campaign.given])
    simulation = Simulation(spec)
    own = {name.lower(): lines for name, lines in spec.machine.campaign.exercises.items()}
    for name, lines in own.items():
        read_steps(lines, simulation, f"campaign.exercises.{name}")
    faults, usual_halts = single_faults(simulation), halts(simulation)

    operator = Operator(simulation, LONGEST_STOP_US)
    operator.presses_on = True
    power_up = operator.remember()
    first_run = FirstRun(operator)
    routine = Routine(
        spec,
        first_run.running,
        first_run.timing,
        {name: lines for name, lines in (upsets(simulation) | own).items() if lines},
        {name: lines for name, lines in usual_halts.items() if name not in own},
        stops=operator.controls.can_stop and "stop" not in own,
        controls=tuple(control.name for control in operator.controls.all),
        replaced=tuple(own),
        drift=tuple(sorted(first_run.drift)),
    )
    basis = Basis.of(basis_of(simulation), _caveats(operator, routine, faults, first_run))
    operator.go_back(power_up)
    operator.stop_within_us = routine.timing.stop_us
    finder = PhaseFinder(operator, routine)
    phases, unreached = finder.find()
    known = {harm.kind for harm in first_run.harms}
    harms = [*first_run.harms, *(harm for harm in finder.harms if harm.kind not in known)]
    return Plan(routine, phases, faults, unreached, harms, basis, simulation.warnings)


def _caveats(
    operator: Operator, routine: Routine, faults: list[SingleFault], first: FirstRun
) -> list[Caveat]:
    tags, controls = operator.simulation.tags, operator.controls
    still = tuple(f"{name} = {tags[name].show(tags[name].initial)}" for name in controls.left_alone)
    return [
        Caveat("Inputs held still", still),
        Caveat(
            "Not followed after a stop",
            tuple(f"{name}, which then nears its limit anyway" for name in routine.drift),
        ),
        Caveat(
            "Never stopped", () if controls.can_stop else ("the machine has no Stop button",), warning=True
        ),
        Caveat("Not started again", tuple(first.waits)),
        Caveat(
            "Never reversed", tuple(f"{tag} moved nothing from rest" for tag in first.ignored), warning=True
        ),
        Caveat(
            "Faults not tried",
            tuple(untried_faults(operator.simulation, faults)),
            remedy="give each its values in campaign.faults",
        ),
    ]
