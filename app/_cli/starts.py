"""``stardelta starts``: four ways to start one motor, side by side."""

from pathlib import Path
from typing import Annotated

import typer

from stardelta._cli import batch, output
from stardelta._cli.options import Load, Motor
from stardelta.core.basis import Basis, Caveat
from stardelta.core.diagnostics import Place, located_at, mistake
from stardelta.core.durations import US_PER_S, parse_duration_us
from stardelta.core.results import Kind, check_results, save_result


def starts(
    motor: Motor = None,
    load: Annotated[Load, typer.Option(case_sensitive=False, help="What the motor turns.")] = "fan",
    ramp: Annotated[
        str | None,
        typer.Option(metavar="5s", help="The ramp time. By default, one that suits the load."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE.svg", help="Save the plot.")] = None,
) -> None:
    """Start one motor direct, in star-delta, by a soft starter and by a drive, and compare the four.

    \b
    Example:
      stardelta starts --motor "18.5 kW, 400 V, 50 Hz, 33 A, 1465 rpm, cos 0.89" --plot starts.svg
    """
    from stardelta.rehearsal.audit.nameplate import default_motor, read_nameplate
    from stardelta.rehearsal.reports.starts_plot import starts_drawing
    from stardelta.rehearsal.starts import RUN_UP_PCT, StartComparison

    check_results((plot, Kind.DRAWING))
    with located_at("--ramp"):
        ramp_s = parse_duration_us(ramp) / US_PER_S if ramp else None
        if ramp_s is not None and not 0.1 <= ramp_s <= 50:
            raise mistake(f"a ramp of {ramp} cannot be compared", "give a time from 100ms to 50s")
    if plot and plot.suffix.lower() != ".svg":
        raise mistake("the plot is an SVG file", "end its name in .svg", Place("--plot"))
    plate = default_motor() if motor is None else read_nameplate(motor, star_delta=True)
    comparison = StartComparison(plate, load, ramp_s)
    title = f"{plate}, with a {load}"
    print(f"{title}\n", flush=True)
    found = comparison.run()
    if plot:
        save_result(plot, Kind.DRAWING, starts_drawing(found, title))

    columns = ["Start", "Peak current, A", "Peak torque, N·m", "Winding rise, K", f"{RUN_UP_PCT} % speed, s"]
    rows = [
        [
            start.name,
            f"{max(start.currents_a):.1f}",
            f"{max(start.torques_nm):.1f}",
            f"{start.rise_k:.1f}",
            start.trouble or ("never" if start.run_up_s is None else f"{start.run_up_s:.2f}"),
        ]
        for start in found
    ]
    batch.print_table(columns, ((row, "") for row in rows))
    settings = (
        "a stiff supply, and no overload relay",
        f"delta at {RUN_UP_PCT} % speed, or once star gains no more",
        f"ramps of {comparison.ramp_s:g} s",
        "a soft start from 30 % voltage, limited to 400 % current",
        "a drive with 2 % boost, limited to 150 % current",
    )
    doubts = tuple(each.cause for each in comparison.direct.plant.parts["motor"].review())
    caveats = [
        Caveat("Assumed of the motor", tuple(plate.describe(("assumed",))) if motor else ("everything",)),
        Caveat("Assumed of the starts", settings),
        Caveat("The motor", doubts, warning=True),
    ]
    output.print_basis(Basis.of(caveats))
