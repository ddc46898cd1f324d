"""``stardelta plc``: a program alone behind Modbus, standing in for a real PLC."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stardelta._cli import output
from stardelta._cli.link_options import OPCUA_OPTIONS, read_speed, with_link_options
from stardelta._cli.options import StandIns
from stardelta.core.diagnostics import Place, mistake
from stardelta.core.durations import US_PER_S, format_time
from stardelta.modbus.options import DEFAULT_PORT, LinkOptions

if TYPE_CHECKING:
    from stardelta.modbus.softplc.project import PlcProject


@with_link_options(
    without=("plc", "plc_map", "hold_first", "instructor", *OPCUA_OPTIONS),
    port=DEFAULT_PORT + 1,
    poll_s="10ms",
)
def plc(
    program: Annotated[
        str, typer.Argument(metavar="PROGRAM", help="A program, or a machine whose own program to run.")
    ],
    link: LinkOptions,
    machine: Annotated[
        str | None,
        typer.Option("--machine", metavar="MACHINE", help="Bind the program to this machine's tags."),
    ] = None,
    connect: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT|DEVICE", help="Be a client of this server. By default, be a server."),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE.csv", help="A CSV address table, in place of the default one."),
    ] = None,
    pou: Annotated[str | None, typer.Option(metavar="NAME", help="The program or block to run.")] = None,
    speed: Annotated[
        str | None,
        typer.Option(metavar="X|max", help="A multiple of real time. By default 1, or max in lock-step."),
    ] = None,
    stand_ins: StandIns = False,
) -> None:
    """Run an IEC 61131-3 program as a soft PLC, as a Modbus client or server.

    \b
    Examples, each a pair of commands in two terminals:
      stardelta serve pet-shredder --controller external
      stardelta plc pet-shredder --connect 127.0.0.1:5020
    \b
      stardelta plc mine.st --machine pet-shredder
      stardelta serve pet-shredder --plc 127.0.0.1:5021
    """
    from stardelta.core.event_loop import run_on_loop
    from stardelta.modbus.softplc.project import open_project

    if link.lockstep and not connect:
        raise mistake("only a client can own the clock", "add --connect HOST:PORT", Place("--lockstep"))
    if link.serial and connect:
        raise mistake("--serial is for a server", "give the device to --connect alone", Place("--serial"))
    times_real = read_speed(speed or ("max" if link.lockstep else "1"))
    project = open_project(program, machine, table, pou, is_client=bool(connect), stand_ins=stand_ins)
    if link.lockstep and not project.step:
        raise mistake("lock-step needs the machine's map", "add --machine MACHINE", Place("--lockstep"))
    output.report(project.warnings)
    if not run_on_loop(_run(project, link, connect, times_real)):
        raise typer.Exit(output.FAILED)


async def _run(project: "PlcProject", link: LinkOptions, connect: str | None, speed: float) -> bool:
    """Returns whether the program was still running at the end."""
    from stardelta._cli.foreground import Foreground, timing_text
    from stardelta._cli.tags import print_points
    from stardelta.modbus.softplc.runtime import PlcDevice, SoftPlc, run_as_client
    from stardelta.modbus.transport.client import ModbusClient
    from stardelta.modbus.transport.servers import Servers
    from stardelta.rig.pacer import Pacer

    def notify(text: str) -> None:
        foreground.notify(soft_plc.now_us, text)

    foreground, soft_plc = Foreground(), SoftPlc(project, notify)
    pacer = Pacer(soft_plc, speed, paused=link.lockstep)
    with foreground.running():
        if connect:
            client = ModbusClient(connect, link, Place("--connect"))
            print(f"{project.title}, as a client of {client.name}")
            step = project.step if link.lockstep else None
            period_s = project.period_us / US_PER_S / speed if step else link.poll_s
            await foreground.run(pacer.run(), run_as_client(soft_plc, client, period_s, step))
        else:
            servers = Servers(PlcDevice(soft_plc, link.low_word_first), link, notify)
            await servers.start()
            try:
                output.report(servers.tcp.warnings)
                for address in servers.addresses:
                    print(f"listening on {address}")
                if not project.awaited:
                    print_points(
                        project.table.points, ("name", "table", "address", "number", "format", "description")
                    )
                waiting = ", waits until a client has written its inputs" if project.awaited else ""
                print(f"{project.title}, as a server{waiting}")
                await foreground.run(pacer.run())
            finally:
                await servers.close()
        print(f"stopped at {format_time(soft_plc.now_us)}; {timing_text(pacer.timing)}")
    return not soft_plc.fault
