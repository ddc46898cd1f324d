"""Somebody who works a machine, and writes down what they do. As a ``Lookout`` they notice any harm."""

from collections.abc import Iterable

from stardelta.core.durations import US_PER_S
from stardelta.rehearsal.campaign.lookout import REST_US, STOPPED_US, Lookout
from stardelta.rehearsal.campaign.memory import Demand, Entry
from stardelta.rehearsal.script import Act, Expect, Step, Wait


class Operator(Lookout):
    def do(self, line: str) -> None:
        simulation, state = self.simulation, self.state
        command = simulation.commands.read(line)
        state.entries += ((simulation.now_us, command.text),)
        self.look_afresh()
        simulation.apply(command)
        if self.controls.asks_to_stop(command.verb, command.name, command.text):
            self.demand_stop("the switch was turned off" if command.verb == "set" else "Stop was pressed")
        elif self.controls.asks_to_move(command.verb, command.name):
            state.wants_motion, state.demand = True, None

    def look_afresh(self) -> None:
        """What happened before a command says little about what follows it."""
        state = self.state
        state.starts, state.samples, state.acted_us = state.starts.after_command(), (), self.simulation.now_us

    def demand_stop(self, cause: str) -> None:
        self.state.demand = self.state.demand or Demand(self.simulation.now_us, self.stop_within_us, cause)

    def press_start(self) -> None:
        start = self.controls.start
        if not start.is_button and self.controls.is_on(start):
            self.do(start.off)
            self.wait(STOPPED_US)
        self.do(self.controls.start_line)

    def press_stop(self) -> None:
        for line in self.controls.stop_lines():
            self.do(line)

    def press_reset(self) -> None:
        if self.controls.reset_button:
            self.do(f"press {self.controls.reset_button}")

    def reset_and_start(self) -> None:
        self.press_reset()
        self.wait(US_PER_S)
        self.press_start()

    def empty_bins(self) -> bool:
        """Those that normal work has filled, as a program may wait for room. Tell whether there was one."""
        simulation = self.simulation
        sites = [
            site for site in simulation.faults.sites.get("bin_level", []) if site not in simulation.injected
        ]
        full = [site for site in sites if getattr(simulation.plant.parts[site.part], "high", False)]
        for site in full:
            self.do(f"clear bin_level {site.target}")
        return bool(full)

    def perform(self, steps: Iterable[Step], brisk: bool = False) -> bool:
        """Tell whether all that was expected came true. If ``brisk``, a long wait ends at rest."""
        for step in steps:
            if isinstance(step, Act):
                self.do(step.command.text)
            elif isinstance(step, Wait):
                self.wait(min(step.duration_us, REST_US))
                self.wait(step.duration_us - REST_US, lambda: brisk and self.at_rest)
            elif isinstance(step, Expect) and not self._await(step):
                return False
        return True

    def _await(self, step: Expect) -> bool:
        condition = step.condition
        assert condition
        values = self.simulation.values_for(condition)
        return self.wait(step.within_us + 1, lambda: condition.holds(values), reads=[condition])

    def repeat(self, entries: Iterable[Entry], until_us: int) -> None:
        for entry in entries:
            self.wait(entry[0] - self.simulation.now_us)
            if entry not in self.state.entries:  # a Stop after a trip has come by itself
                self.do(entry[1])
        self.wait(until_us - self.simulation.now_us)
