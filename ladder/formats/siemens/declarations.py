"""The first step: every block, type and tag that the files declare, each name once."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from stardelta.core.codes import Code
from stardelta.ladder import model as m
from stardelta.ladder.dialects import S7
from stardelta.ladder.formats.problems import Problems, listed
from stardelta.ladder.formats.siemens import scl_source, simatic_ml, tag_tables, tasks
from stardelta.ladder.formats.siemens.files import TABLES
from stardelta.ladder.formats.siemens.names import Symbols
from stardelta.ladder.formats.siemens.units import POINTERS, Kind, Unit, named_types, refused
from stardelta.ladder.formats.sources import ProgramSource
from stardelta.ladder.formats.xml_tree import parse_xml
from stardelta.ladder.lowering.library import standard_block
from stardelta.ladder.typed.datatypes import ELEMENTARY

_DTL = """TYPE DTL STRUCT YEAR : UInt := 1970; MONTH : USInt := 1; DAY : USInt := 1; WEEKDAY : USInt := 5;
HOUR, MINUTE, SECOND : USInt; NANOSECOND : UDInt; END_STRUCT END_TYPE"""
_FOLDERS_OF_A_PLC = re.compile(
    r"(?i)(^|/)(program ?blocks|plc ?tags|plc ?data ?types|programmbausteine|plc-variablen|plc-datentypen)/.*"
)


class _File(NamedTuple):
    units: Sequence[Unit] = ()
    tags: Sequence[m.Variable] = ()
    shown_types: Sequence[Unit] = ()


def declarations_in(source: ProgramSource, problems: Problems) -> Symbols:
    """Of two with one name the first counts. The largest PLC's files come first, and spreadsheets last."""
    symbols, repeated = Symbols(), list[Unit | m.Variable]()
    sizes = Counter(map(_plc_of, source.files))
    names = sorted(source.files, key=lambda name: (name.lower().endswith(TABLES), -sizes[_plc_of(name)]))
    found = {name: _read(source, name, problems) for name in names}
    chosen = [found[name] for name in _of_one_plc(found, problems)]
    for units, tags, _ in chosen:
        for unit in units:
            table = symbols.types if unit.kind is Kind.TYPE else symbols.blocks
            repeated += [unit] if table.setdefault(unit.name.upper(), unit) is not unit else []
            _refuse_pointers(unit)
        repeated += [tag for tag in tags if symbols.tags.setdefault(tag.name.upper(), tag) != tag]
    if repeated:
        twice = listed([f"{each.name} in {PurePath(each.place.file).name}" for each in repeated])
        cause = f"these are declared in another file too, and that one is used: {twice}"
        problems.warn(cause, "keep one of each in the folder", repeated[0].place, Code.ASSUMED)
    _add_shown_types(symbols, [each for file in chosen for each in file.shown_types], problems)
    tag_types = {each.name.upper() for tag in symbols.tags.values() for each in named_types(tag.type)}
    if "DTL" in tag_types.union(*(each.type_names() for each in symbols.units())):
        symbols.types.setdefault("DTL", next(scl_source.units_in(_DTL, "")))
    return symbols


def _read(source: ProgramSource, name: str, problems: Problems) -> _File:
    file, text = f"{source.name}/{name}" if name else source.name, source.files[name]
    with problems.collecting():
        if file.lower().endswith(TABLES):
            return _File(tags=list(tag_tables.in_table(text, file, problems)))
        if not file.lower().endswith(".xml"):
            return _File(list(scl_source.units_in(text, file)))
        root = parse_xml(text, file, "export it again from TIA Portal")
        units, tags = simatic_ml.units_in(root), tag_tables.in_xml(root, problems)
        return _File(list(units), list(tags), list(simatic_ml.types_shown_in(root)))
    return _File()


def _add_shown_types(symbols: Symbols, shown: list[Unit], problems: Problems) -> None:
    """Those that a declaration needs, and that are not Siemens's own timers and the like."""
    known = {*symbols.blocks, *ELEMENTARY, *dict(S7.block_variants), *POINTERS, "DTL"}
    offered = {each.name.upper(): each for each in reversed(shown)}
    added, waiting = list[Unit](), [each for each in symbols.units() if not each.errors]
    while waiting:
        for key in sorted(waiting.pop().type_names() - known):
            if key in offered and key not in symbols.types and not standard_block(key):
                symbols.types[key] = offered[key]
                added.append(offered[key])
                waiting.append(offered[key])
    if added:
        names = listed([each.name for each in added])
        cause = f"these data types are not in the export, so their own start values are taken as 0: {names}"
        problems.warn(cause, "export them too", added[0].place, Code.ASSUMED)


def _plc_of(name: str) -> str | None:
    """The folder that holds "Program blocks" and the like, for a file inside one of those."""
    found = _FOLDERS_OF_A_PLC.search(name)
    return name[: found.start()] if found else None


def _of_one_plc(found: dict[str, _File], problems: Problems) -> list[str]:
    """Where several PLCs have a program cycle, the largest that has a tag table is taken."""
    blocks = {
        _plc_of(name): unit
        for name, file in found.items()
        for unit in file.units
        if unit.kind is Kind.OB and tasks.event_of(unit) == tasks.CYCLE
    }
    with_tags = {_plc_of(name) for name, file in found.items() if file.tags}
    plcs = sorted((plc for plc in blocks if plc is not None), key=lambda plc: plc not in with_tags)
    first, *others = plcs or [""]
    if others:
        cause = f"of the PLCs in this folder, {first or 'the outermost'} is run, not {listed(others)}"
        problems.warn(cause, "open the folder of the one that you mean", blocks[first].place, Code.ASSUMED)
    return [name for name in found if not others or _plc_of(name) in (first, None)]


def _refuse_pointers(unit: Unit) -> None:
    """Code that has one is built on it. In a data block or type it is only a member that cannot be used."""
    for each in (each for each in unit.variables if each.alias and unit.kind in (Kind.DB, Kind.TYPE)):
        unit.errors += refused("a member of a data block that lies over another (AT)", each.place).diagnostics
    specs = [unit.type, *(each.type for each in unit.variables)] if unit.has_code else []
    if found := next(
        (each for spec in specs for each in named_types(spec) if each.name.upper() in POINTERS), None
    ):
        unit.errors += refused(
            f"the pointer type {found.name}, which {unit.name} uses,", found.place
        ).diagnostics
