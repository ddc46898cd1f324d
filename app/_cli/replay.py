"""``stardelta replay``: a recorded run again."""

from pathlib import Path
from typing import Annotated

import typer

from stardelta._cli import options, output
from stardelta.core.diagnostics import Diagnostic, Place
from stardelta.core.results import Kind, check_results


def replay(
    recording: Annotated[
        Path, typer.Argument(metavar="RECORDING", help="A file saved by the window, a report or --record.")
    ],
    trace: options.Trace = None,
    script: Annotated[
        Path | None, typer.Option(metavar="FILE.rehearsal", help="Save what was done as a script.")
    ] = None,
) -> None:
    """Print a recorded run's timeline, and check that its commands still give the same run.

    The timeline and the trace are those that were recorded. To look at the run in the
    window, use 'stardelta hmi RECORDING'.

    \b
    Example:
      stardelta replay jam.recording --trace jam.csv
    """
    from stardelta._cli.timeline import tell_recording
    from stardelta.rig.recordings.archive import open_recording
    from stardelta.rig.recordings.csv_trace import save_trace
    from stardelta.rig.recordings.recorder import first_difference

    check_results((trace, Kind.TRACE), (script, Kind.SOURCE), inputs=[recording])
    opened = open_recording(recording)
    if script:
        opened.save_script(script)
    if trace:
        save_trace(opened, trace)
    tell_recording(opened)
    if difference := first_difference(opened):
        remedy = (
            f"none is needed to read it; Stardelta {opened.version} with the {opened.kernel} kernel made it"
        )
        output.report([Diagnostic(Place(str(recording)), difference, remedy, "warning")])
    else:
        print("Run again from its commands, it gives the same value for every tag at every scan.")
