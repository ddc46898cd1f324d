"""Where values live in somebody else's Modbus server: a user's table, or the layout for OpenPLC."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from stardelta.core import tables
from stardelta.core.diagnostics import Place, located_at, mistake, one_of, read_each, unknown
from stardelta.core.tags import Kind, Tags, TagType
from stardelta.modbus.maps.points import ADDRESSES, Format, Point, Table, tag_point
from stardelta.modbus.options import OPENPLC

TO_PLC = (Kind.INPUT, Kind.SETTING)
FROM_PLC = (Kind.OUTPUT, Kind.STATUS)

# OpenPLC's server: %QXa.b is coil 8a+b, %QWn is holding register n, and %MWn is 1024+n.
OPENPLC_MEMORY_WORDS = 1024
_OPENPLC_BLOCKS = {  # by table and whether the PLC writes it
    (Table.COIL, True): range(400),
    (Table.COIL, False): range(400, 800),
    (Table.HOLDING, True): range(OPENPLC_MEMORY_WORDS),
    (Table.HOLDING, False): range(OPENPLC_MEMORY_WORDS, 2 * OPENPLC_MEMORY_WORDS),
}
_WHOLE_NUMBER = re.compile(r"\+?([0-9]{1,9})(?:[.,]00?)?")  # not 1.000, which may mean a thousand
_BIT_IN_REGISTER = re.compile(r"([0-9]{1,5})[.,](0?[0-9]|1[0-5])")
_NEEDED = ("name", "table", "address")
_OPTIONAL = ("format", "scale")


@dataclass(frozen=True)
class AddressTable:
    """As the client sees it."""

    written: list[Point]
    read: list[Point]

    @property
    def points(self) -> list[Point]:
        """All of them, by address."""
        return sorted(self.read + self.written, key=lambda point: (point.table, point.address))


def plc_table(choice: str, tags: Tags) -> AddressTable:
    """What ``--plc-map`` names: we write sensors and settings to the PLC, and read the rest."""
    if choice.lower() == OPENPLC:
        return openplc_table(tags)
    if not Path(choice).exists() and not Path(choice).suffix:
        raise unknown("preset or file", choice, [OPENPLC], Place("--plc-map"))
    table = read_machine_table(Path(choice), tags, written=(*TO_PLC, Kind.PROBE))
    if not any(point.kind == Kind.OUTPUT for point in table.read):
        remedy = (
            "add a row for each output; 'stardelta tags MACHINE --csv --layout openplc-server' prints a table"
        )
        raise mistake("the table has no outputs, so the PLC could drive nothing", remedy, Place(choice))
    return table


def openplc_table(tags: Tags) -> AddressTable:
    """Modbus cannot write a PLC's %I, so sensors and settings arrive at %QX50.0 and %MW0 onwards."""
    free = {key: iter(block) for key, block in _OPENPLC_BLOCKS.items()}
    table = AddressTable([], [])
    for tag in tags.of_kind(*TO_PLC, *FROM_PLC):
        where, from_plc = Table.COIL if tag.type is TagType.BOOL else Table.HOLDING, tag.kind in FROM_PLC
        if (address := next(free[where, from_plc], None)) is None:
            raise mistake(f"the OpenPLC layout has no room for {tag.name}", "give a table with --plc-map")
        (table.read if from_plc else table.written).append(tag_point(tag, where, address))
    return table


def read_machine_table(path: Path, tags: Tags, written: tuple[Kind, ...]) -> AddressTable:
    """Its names are tags, and the client writes those of the ``written`` kinds."""
    return read_address_table(
        path, lambda name: tag_point(tags[name], Table.COIL, 0), lambda p: p.kind in written
    )


def read_address_table(
    path: Path, find: Callable[[str], Point], is_written: Callable[[Point], bool]
) -> AddressTable:
    """``find`` gives a name's point with its usual format and scale. Other columns are for people."""
    sheet = tables.read_table(path, lambda cell: cell.lower() in _NEEDED + _OPTIONAL, ",".join(_NEEDED))
    sheet.require(_NEEDED, "the columns are name, table and address, and optionally format and scale")
    result = AddressTable([], [])
    taken: dict[object, int] = {}

    def read(row: tables.CsvRow) -> None:
        with located_at(sheet.place(row)):
            point = _placed(find(sheet.named(row)["name"]), row, sheet)
            if is_written(point) and not point.table.writable:
                cause = f"{point.name} must be written, and Modbus cannot write the {point.table} table"
                raise mistake(cause, "give it a coil or a holding register")
            _take(point, is_written(point), row.line, taken)
        (result.written if is_written(point) else result.read).append(point)

    read_each(sheet.rows, read)
    return result


def _placed(point: Point, row: tables.CsvRow, sheet: tables.CsvTable) -> Point:
    cells = sheet.named(row)
    table = Table(one_of("table", cells["table"], list(Table)))
    format = Format(one_of("format", cells.get("format") or point.format, list(Format)))
    is_bit = point.format is Format.BIT
    if is_bit and format is Format.BIT and not table.holds_bits:
        return _in_register(point, table, cells["address"])
    if table.holds_bits != is_bit or (format is Format.BIT) != is_bit:
        cause = (
            f"{point.name} is {'a bit' if is_bit else 'a number'}, which does not suit {table} as {format}"
        )
        raise mistake(cause, "put bits in coil or discrete, and numbers in holding or input")
    usual_scale = 1.0 if format in (Format.FLOAT32, Format.FLOAT64) else point.scale
    scale = sheet.scale(row, "give what one count is worth") or usual_scale
    whole = _WHOLE_NUMBER.fullmatch(cells["address"])
    point = replace(point, table=table, address=int(whole[1]) if whole else 0, format=format, scale=scale)
    if not whole or point.end > ADDRESSES:
        remedy = "give the 0-based address on the wire, up to 65535: 40001 is holding 0"
        raise mistake(f"'{cells['address']}' cannot be the address of {point.name}", remedy)
    return point


def _in_register(point: Point, table: Table, address: str) -> Point:
    found = _BIT_IN_REGISTER.fullmatch(address)
    if not found or int(found[1]) >= ADDRESSES:
        remedy = (
            "give the register and a bit from 0 to 15, as in 100.3; in a spreadsheet, make the column text"
        )
        raise mistake(f"{point.name} is a bit, and '{address}' names no bit of a register", remedy)
    return replace(point, table=table, address=int(found[1]), bit=int(found[2]))


def _take(point: Point, is_written: bool, line: int, taken: dict[object, int]) -> None:
    registers = [f"{point.table} {address}" for address in range(point.address, point.end)]
    if point.bit is None:
        own = registers
        rivals: list[object] = [(each, written) for each in registers for written in (False, True)]
    else:  # a register is written whole, so its bits must all travel the same way
        own, rivals = [point.place], [registers[0], (registers[0], not is_written)]
        taken.setdefault((registers[0], is_written), line)
    for key in (point.name, *own):
        if taken.setdefault(key, line) != line:
            raise mistake(f"{key} is already used on line {taken[key]}", "remove or change one of the rows")
    for rival in (each for each in rivals if each in taken):
        remedy = "a register holds one number, or bits that are all read, or bits that are all written"
        raise mistake(f"{point.place} is in a register that line {taken[rival]} uses", remedy)
