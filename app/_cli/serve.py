"""``stardelta serve``: a machine behind Modbus, without a window."""

from typing import TYPE_CHECKING, Annotated

import typer

from stardelta._cli import options, output
from stardelta._cli.link_options import Speed, read_speed, with_link_options
from stardelta.core.durations import format_time
from stardelta.modbus.options import LinkOptions

if TYPE_CHECKING:
    from stardelta.rig.pacer import Pacer
    from stardelta.rig.simulation import Simulation

_PREFIXES = {"damage": "DAMAGE ", "alarm": "alarm: ", "controller": "", "plant": ""}
_OVERRUN_REPORT_S = 10


@with_link_options()
def serve(
    machine: options.Machine,
    link: LinkOptions,
    controller: options.Controller = None,
    overrides: options.Overrides = None,
    stand_ins: options.StandIns = False,
    seed: options.Seed = 0,
    speed: Speed = "1",
    check_wiring: Annotated[
        bool,
        typer.Option(
            "--check-wiring", help="Show each point live, what the PLC has used, and why nothing moves."
        ),
    ] = False,
) -> None:
    """Run a machine in real time behind Modbus and OPC UA, for a SCADA package or a PLC.

    Prints 'listening on HOST:PORT' when ready, then alarms, damage and link events, until Ctrl+C.
    'stardelta tags' lists the addresses.

    \b
    Examples:
      stardelta serve pet-shredder                        # SCADA attaches
      stardelta serve pet-shredder --controller external  # a PLC is the client
      stardelta serve pet-shredder --plc 127.0.0.1:5021   # a PLC is the server
      stardelta serve pet-shredder --opcua 4840           # OPC UA too
    """
    from stardelta.core.event_loop import run_on_loop
    from stardelta.rig.pacer import Pacer
    from stardelta.rig.simulation import Simulation
    from stardelta.rig.spec import open_spec

    times_real = read_speed(speed)
    simulation = Simulation(
        open_spec(machine, link.controller(controller), options.overrides_with(overrides, stand_ins), seed)
    )
    output.report(simulation.warnings)
    run_on_loop(_serve(Pacer(simulation, times_real), link, check_wiring))
    if simulation.damage or simulation.controller_fault:
        raise typer.Exit(output.FAILED)


async def _serve(pacer: "Pacer[Simulation]", link: LinkOptions, check_wiring: bool) -> None:
    import asyncio

    from stardelta._cli.foreground import Foreground, timing_text
    from stardelta._cli.wiring_check import follow_check, print_check
    from stardelta.rehearsal.link import open_link
    from stardelta.rig.simulation import Event

    simulation, foreground = pacer.simulation, Foreground()

    def notify(text: str) -> None:
        foreground.notify(simulation.now_us, text)

    def print_event(event: Event) -> None:
        if event.kind in _PREFIXES:
            foreground.notify(event.time_us, _PREFIXES[event.kind] + event.text)

    async def report_overruns() -> None:
        while True:
            before = pacer.timing.overruns
            await asyncio.sleep(_OVERRUN_REPORT_S)
            if pacer.timing.overruns > before:
                foreground.notify(simulation.now_us, timing_text(pacer.timing))

    with foreground.running():
        service = await open_link(pacer, link, notify)
        try:
            output.report(service.warnings)
            for address in service.addresses:
                print(f"listening on {address}")
            spec = simulation.spec
            clock = ", in lock-step" if link.lockstep else ""
            print(f"{spec.title}, under {spec.controller_title}{clock}: {service.status()['role']}")
            simulation.on_event.append(print_event)
            checks = [follow_check(service.wiring_check, notify)] if check_wiring else []
            await foreground.run(pacer.run(), report_overruns(), *checks)
            if check_wiring:
                print_check(service.wiring_check())
        finally:
            await service.close()
        damage = ", ".join(dict.fromkeys(damage.kind for damage in simulation.damage)) or "none"
        print(f"stopped at {format_time(simulation.now_us)}; damage: {damage}; {timing_text(pacer.timing)}")
