"""``stardelta convert``: a program in another format."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from stardelta._cli import output
from stardelta._cli.options import PROGRAM_HELP, Order, StandIns
from stardelta.core.diagnostics import Place, mistake
from stardelta.core.files import write_text
from stardelta.core.results import Kind, check_results

if TYPE_CHECKING:
    from stardelta.ladder.model import Project


def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help=PROGRAM_HELP)],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="A name that ends in .lad, .st or .xml.")],
    force: Annotated[bool, typer.Option("--force", help="Replace OUT if it exists.")] = False,
    order: Order = None,
    stand_ins: StandIns = False,
    machine: Annotated[
        str | None,
        typer.Option("--machine", metavar="MACHINE", help="With --layout: the machine to control."),
    ] = None,
    layout: Annotated[
        Literal["openplc-client", "openplc-server"] | None,
        typer.Option(case_sensitive=False, help="Add what OpenPLC v3 needs to run it in this Modbus role."),
    ] = None,
) -> None:
    """Translate a program to ladder text, Structured Text or PLCopen XML.

    The program keeps its behaviour, or a warning says what differs.

    \b
    Examples:
      stardelta convert plc.xml starter.lad
      stardelta convert mine.lad plc.st --machine pet-shredder --layout openplc-client
    """
    from stardelta.ladder.formats import load_source, read_source
    from stardelta.ladder.formats.export import export, lost_comments

    if layout and not machine:
        raise mistake("the addresses depend on the machine", "add --machine MACHINE", Place("--layout"))
    if machine and not layout:
        remedy = "add --layout openplc-client or --layout openplc-server"
        raise mistake("the addresses depend on OpenPLC's role", remedy, Place("--machine"))
    if not force:
        check_results((target, Kind.SOURCE), remedy="choose another name, or add --force")
    if machine:
        project, settings = _for_openplc(source, order, stand_ins, machine, layout == "openplc-client")
        text, warnings = export(project, str(target))
    else:
        files, settings = load_source(source), ""
        text, warnings = export(read_source(files, order=order, stand_ins=stand_ins), str(target))
        warnings += lost_comments(files, text)
    write_text(target, text)
    output.report(warnings)
    if settings:
        print(settings)


def _for_openplc(
    source: Path, order: Order, stand_ins: bool, name: str, is_client: bool
) -> "tuple[Project, str]":
    """The project, and the settings to type into OpenPLC. A machine as ``source`` gives its own program."""
    from stardelta.modbus.maps import iec_declarations
    from stardelta.modbus.maps.openplc_download import openplc_download
    from stardelta.modbus.maps.register_map import RegisterMap
    from stardelta.rig.programs import gather_program, program_controller
    from stardelta.rig.spec import open_spec

    spec = open_spec(name, "none")
    machine = spec.machine
    if source == Path(name) and machine.control.program and (own := spec.with_controller("ladder").program):
        files = replace(own, order=order or own.order, stand_ins=stand_ins or own.stand_ins)
    else:
        files = gather_program(source, order, stand_ins=stand_ins)
    controller = program_controller(files, machine)
    if is_client:
        register_map = RegisterMap(machine)
        addresses = iec_declarations.openplc_client_addresses(register_map)
        lines = [
            "In OpenPLC v3, add this as the first slave device:",
            "  Generic Modbus TCP Device, this computer's address, port 5020, any slave id",
            *iec_declarations.openplc_client_settings(register_map),
            "In its settings, make the polling period 20 ms or less.",
            "Then run 'stardelta hmi MACHINE --controller external --hold-first'.",
        ]
    else:
        addresses = iec_declarations.openplc_server_addresses(machine.tags)
        lines = [
            "In OpenPLC v3's settings, enable the Modbus server.",
            "Then run 'stardelta hmi MACHINE --plc HOST:502'.",
        ]
    settings = "\n".join([f"For the machine {spec.title}.", *lines])
    return openplc_download(controller, addresses, machine.period_us, settings), settings
