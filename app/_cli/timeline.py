"""A run told in the terminal: what changed when, and how it all ended."""

from operator import itemgetter

from rich.text import Text

from stardelta._cli import output
from stardelta.core.durations import US_PER_S, format_duration, format_time
from stardelta.core.tags import Kind, TagType
from stardelta.rehearsal.player import Player
from stardelta.rehearsal.script import Expect, Rule
from stardelta.rig.simulation import Event, Simulation
from stardelta.rig.summary import summarise

_EVENT_LOOKS = {
    "command": ("> ", "bold"),
    "plant": ("", "italic"),
    "alarm": ("alarm: ", "yellow"),
    "damage": ("DAMAGE ", "bold red"),
    "controller": ("", "bold red"),
}


class Timeline:
    """Prints a line for each event, and for each scan in which an output or the step changes."""

    def __init__(self, simulation: Simulation, title: str) -> None:
        self._simulation, self._console = simulation, output.console()
        tags, spec = simulation.tags, simulation.spec
        self._outputs = [tag.name for tag in tags.of_kind(Kind.OUTPUT) if tag.type is TagType.BOOL]
        self._steps = tags["STATE"].value_names if "STATE" in tags else {}
        self._watched = simulation.machine.about.watch
        followed = self._outputs + ["STATE"] * bool(self._steps)
        self._before = dict(simulation.values)

        self._print(f"{spec.title}, under {spec.controller_title}, seed {spec.seed}", "bold")
        if title:
            self._print(title)
        self._print(f"\n{'time s':>9}{''.join(f'  {name:>9}' for name in self._watched)}", "dim")
        simulation.on_event.append(self._tell)
        if followed:
            self._follow = itemgetter(*followed)
            self._followed = self._follow(simulation.values)
            simulation.on_scan.append(self._look)

    def _print(self, text: str, style: str = "") -> None:
        self._console.print(Text(text, style), soft_wrap=True)

    def _row(self, time_us: int, text: str, style: str = "", measured: bool = True) -> None:
        values = self._simulation.values
        cells = (f"{values[name]:z.1f}" if measured else "" for name in self._watched)
        numbers = "".join(
            f"  {cell:>{max(len(name), 9)}}" for cell, name in zip(cells, self._watched, strict=True)
        )
        line = Text.assemble((f"{time_us / US_PER_S:9.3f}{numbers}  ", "dim"), (text, style))
        self._console.print(line, soft_wrap=True)

    def _tell(self, event: Event) -> None:
        prefix, style = _EVENT_LOOKS[event.kind]
        self._row(event.time_us, prefix + event.text, style, measured=False)

    def _look(self) -> None:
        values, before = self._simulation.values, self._before
        if (followed := self._follow(values)) == self._followed:
            return
        self._followed, self._before = followed, dict(values)
        changes = []
        for word, state in (("off", False), ("on", True)):
            if names := [name for name in self._outputs if values[name] == state != before[name]]:
                changes.append(f"{', '.join(names)} {word}")
        text = "; ".join(changes)
        if self._steps and values["STATE"] != before["STATE"]:
            text = f"[{self._steps.get(values['STATE'], values['STATE'])}] {text}".rstrip()
        self._row(self._simulation.now_us, text)

    def conclude(self, player: Player) -> None:
        summary = summarise(self._simulation)
        rows = {"Simulated": format_duration(self._simulation.now_us)}
        if summary.fed_kg or any(tag.unit == "kg" for tag in self._simulation.tags):
            masses = f"{summary.product_kg:.1f} kg out, {summary.fed_kg:.1f} kg fed"
            rows["Throughput"] = f"{summary.throughput_kg_h:.1f} kg/h ({masses})"
        specific = f" ({summary.energy_kwh_t:.1f} kWh/t)" if summary.energy_kwh_t else ""
        rows["Energy"] = f"{summary.energy_kwh:.3f} kWh{specific}"
        rows["Peak current"] = f"{summary.peak_current_a:.0f} A"
        rows["Reversals"] = str(summary.reversals)
        rows["Damage"] = ", ".join(dict.fromkeys(damage.kind for damage in summary.damage)) or "none"
        self._print("\n" + "\n".join(f"{name:<14}{value}" for name, value in rows.items()) + "\n")
        self._verdict(player)

    def _verdict(self, player: Player) -> None:
        if player.failure:
            self._print(str(player.failure), "red")
        for damage in player.unexpected_damage:
            self._print(f"Unexpected damage at {format_time(damage.time_us)}: {damage.kind}", "red")
        if fault := self._simulation.controller_fault:
            output.report([fault])
        checks = sum(isinstance(step, Expect | Rule) for step in player.script.steps)
        if not player.passed:
            self._print("FAILED", "bold red")
        elif checks:
            self._print(f"PASSED: {checks} check{'s' * (checks > 1)}", "bold green")
