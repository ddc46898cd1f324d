"""``stardelta run``: one run, headless and at full speed."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from stardelta._cli import options, output
from stardelta.core.diagnostics import Place, located_at, mistake
from stardelta.core.durations import US_PER_S, parse_duration_us
from stardelta.core.results import Kind, check_results
from stardelta.core.tags import Role

_DEFAULT_RUN_US = 60 * US_PER_S


def run(
    machine: options.Machine,
    script: Annotated[Path | None, typer.Argument(metavar="[SCRIPT]", help="A .rehearsal file.")] = None,
    duration: options.Duration = None,
    trace: options.Trace = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE.recording", help="Save the run, for 'replay' and the HMI.")
    ] = None,
    controller: options.Controller = None,
    overrides: options.Overrides = None,
    stand_ins: options.StandIns = False,
    seed: options.Seed = 0,
) -> None:
    """Run a machine without a window, and print a timeline and a summary.

    Without a script it presses Start and runs for 60 s.

    \b
    Example:
      stardelta run pet-shredder --for 2min --set STAR_TIME=3s --trace start.csv
    """
    from stardelta._cli.timeline import conclude, follow
    from stardelta.rehearsal.player import Player
    from stardelta.rehearsal.script import Script, parse_script, prepare
    from stardelta.rehearsal.script_lines import read_script_text
    from stardelta.rig.recordings.csv_trace import tracing
    from stardelta.rig.simulation import Simulation
    from stardelta.rig.spec import open_spec

    check_results((trace, Kind.TRACE), (record, Kind.RECORDING), inputs=[machine, controller, script])
    with located_at("--for"):
        at_least_us = (
            parse_duration_us(duration) if duration is not None else 0 if script else _DEFAULT_RUN_US
        )
    spec = open_spec(machine, controller, options.overrides_with(overrides, stand_ins), seed)
    if spec.outside_plc:
        remedy = "use 'stardelta serve', 'hmi' or 'rehearse'"
        raise mistake("'run' opens no port for an outside PLC", remedy, Place("--controller"))
    text = read_script_text(script) if script else ""
    simulation = Simulation(prepare(spec, text, str(script)))
    if script:
        steps = parse_script(text, str(script), simulation)
    elif start := simulation.tags.with_role(Role.START):
        steps = parse_script(f"press {start}", "", simulation)
    else:
        steps = Script("", "", ())
    output.report(simulation.warnings)

    player = Player(steps, simulation, at_least_us)
    with ExitStack() as outputs:
        if trace:
            outputs.enter_context(tracing(simulation, trace))
        if record:
            from stardelta.rig.recordings.recorder import recording_to

            outputs.enter_context(recording_to(record, simulation))
        timeline = follow(simulation, steps.title)
        player.play()
    conclude(timeline, player)
    if not player.passed:
        raise typer.Exit(output.FAILED)
