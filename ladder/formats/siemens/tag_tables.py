"""PLC tags and user constants, from each form in which TIA Portal exports a tag table."""

from collections.abc import Iterator

from stardelta.core.diagnostics import Place
from stardelta.core.tables import parse_rows
from stardelta.ladder import model as m
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.formats.siemens.names import address_of
from stardelta.ladder.formats.siemens.scl_source import type_in, value_in
from stardelta.ladder.formats.siemens.simatic_ml import text_called
from stardelta.ladder.formats.siemens.units import own_name
from stardelta.ladder.formats.xml_tree import Xml

_COLUMNS = ("name", "data type", "logical address", "value", "comment")
_SDF_COLUMNS = ("name", "logical address", "data type")
_BLOCKS = ("OB", "FB", "FC", "DB", "UDT", "SFB", "SFC", "VAT")

Row = tuple[dict[str, str], Place]


def in_xml(root: Xml, problems: Problems) -> Iterator[m.Variable]:
    rows: list[Row] = []
    for each in root.all("SW.Tags.PlcTagTable", "ObjectList"):
        for tag in (*each.all("SW.Tags.PlcTag"), *each.all("SW.Tags.PlcUserConstant")):
            cells = [
                tag.text_of("AttributeList", key)
                for key in ("Name", "DataTypeName", "LogicalAddress", "Value")
            ]
            row = dict(zip(_COLUMNS, [*cells, text_called(tag, "Comment")], strict=True))
            rows.append((row, tag.place))
    for tag in root.children if root.tag == "Tagtable" else ():
        cells = [tag.text, tag["type"], tag["addr"], tag["value"], tag["remark"]]
        rows.append((dict(zip(_COLUMNS, cells, strict=True)), tag.place))
    return _variables(rows, problems)


def in_table(text: str, file: str, problems: Problems) -> Iterator[m.Variable]:
    """A workbook's sheets follow one another, each under its own headings. An SDF file has none."""
    is_sdf = file.lower().endswith(".sdf")
    found = parse_rows(text, file, lambda cell: is_sdf or cell.lower() in _COLUMNS)[0]
    headings, rows = list(_SDF_COLUMNS) if is_sdf else [], list[Row]()
    for line, cells in found:
        if {"name", "data type"} <= {cell.lower() for cell in cells}:
            headings = [cell.lower() for cell in cells]
        elif headings:
            row = dict(zip(headings, cells, strict=False))
            if is_sdf and len(cells) > len(_SDF_COLUMNS):  # after three flags, or in STEP 7 at once
                row["comment"] = cells[6 if len(cells) > 6 else 3]
            rows.append((row, Place(file, line)))
    return _variables(rows, problems)


def _variables(rows: list[Row], problems: Problems) -> Iterator[m.Variable]:
    for row, place in rows:
        name, type, address, value, comment = (row.get(column, "").strip() for column in _COLUMNS)
        if name and type and type.split()[0].upper() not in _BLOCKS:
            with problems.collecting():
                yield m.Variable(
                    own_name(name.strip('"')),
                    type_in(type, place),
                    m.Section.GLOBAL,
                    value_in(value, place) if value and not address else None,
                    address_of(address, place),
                    constant=bool(value and not address),
                    comment=comment,
                    place=place,
                )
