"""The routines of a program or an add-on instruction, as actions."""

from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place
from stardelta.ladder import model as m
from stardelta.ladder.formats.l5x.declarations import Declarations, name_of
from stardelta.ladder.formats.l5x.gaps import Contents, Gap, Gaps
from stardelta.ladder.formats.l5x.library import table
from stardelta.ladder.formats.l5x.operands import GENERAL_KINDS, Names, Signature, Use
from stardelta.ladder.formats.l5x.predefined import STATUS_FLAGS
from stardelta.ladder.formats.l5x.rungs import RungReader
from stardelta.ladder.formats.l5x.structured_text import read_text
from stardelta.ladder.formats.l5x.symbols import Member, Structure
from stardelta.ladder.formats.problems import words_in
from stardelta.ladder.formats.xml_tree import Xml
from stardelta.ladder.lowering.stand_in_writes import FLAG_STAND_IN

UNPROTECT = "export it with the source key present, and without encoding"
# The rungs that an accepted online edit removes and adds. The new ones run only while edits are tested.
_ORIGINAL, _EDITED = ("D", "R"), ("I", "IR")


class RoutineReader(Names):
    """``add_ons`` are the signatures of the file's add-on instructions, by name in capitals."""

    def __init__(
        self, owner: Structure, declarations: Declarations, add_ons: dict[str, Signature], gaps: Gaps
    ) -> None:
        self._owner, self._declarations, self._add_ons, self._gaps = owner, declarations, add_ons, gaps
        self._symbols, self._problems = declarations.symbols, declarations.problems
        self._contents = Contents()

    def left_out(self, name: str, cause: str, remedy: str, place: Place, code: Xml | None = None) -> m.Action:
        """An empty routine, which is refused by name if something calls it. Its ``code`` may be hidden."""
        gap = Gap(f"{self._owner.title}/{name}", cause, place, remedy)
        self._gaps.contents(self._owner, name).gaps.append(gap)
        unread = m.Unread(gap.name, words_in(code) if code else None, is_sealed=self._owner.is_instruction)
        return m.Action(name, m.Text((), f"// Not shown: {cause}", unread, place=place), place=place)

    def read(self, routine: Xml, tests_edits: bool) -> m.Action:
        name, place = name_of(routine), routine.place
        full_name = f"{self._owner.title}/{name}"
        self._contents = self._gaps.contents(self._owner, name)
        if routine.tag == "EncodedData" or any(each.tag.startswith("Enc") for each in routine.children):
            return self.left_out(name, f"the routine {full_name} is encrypted", UNPROTECT, place)
        if routine["Use"] == "Reference":
            return self.left_out(
                name, f"the routine {full_name} is not in the file", "export the whole program", place
            )
        language = routine["Type"] or "RLL"  # the export of some rungs does not say
        if language not in ("RLL", "ST"):
            cause = f"the routine {full_name} is in {language[:20]}, which is not supported"
            return self.left_out(name, cause, "rewrite it in ladder or Structured Text", place, routine)
        contents = routine.all(f"{language}Content")
        rungs = [rung for content in contents for rung in content.all("Rung")]
        edits = {rung["Type"] for rung in rungs} - {"N", ""}
        if len(contents) > 1 or not edits <= {*_ORIGINAL, *_EDITED}:
            cause = f"the routine {full_name} has online edits that are not finished"
            return self.left_out(name, cause, "finalize or cancel them, and export again", place, routine)
        if edits:
            idle, which = (_ORIGINAL, "edited") if tests_edits else (_EDITED, "original")
            rungs = [rung for rung in rungs if rung["Type"] not in idle]
            cause = f"the routine {full_name} has unfinished online edits, and its {which} rungs run"
            self._problems.warn(cause, "finalize or cancel them, and export again", place, Code.ASSUMED)
        if language == "RLL":
            return m.Action(name, self._ladder(rungs, name, replace(place, detail=full_name)), place=place)
        lines = (line for content in contents for line in content.all("Line"))
        text = "\n".join((line.wording("Text") or line.text).strip("\r\n") for line in lines)
        return m.Action(name, read_text(text, Place(f"{place.file}/{full_name}"), self), place=place)

    def _ladder(self, rungs: list[Xml], name: str, place: Place) -> m.Diagram:
        reader, networks = RungReader(name, self), []
        for number, rung in enumerate(rungs):
            with self._problems.collecting():
                here = replace((rung.first("Text") or rung).place, detail=f"{place.detail}, rung {number}")
                networks.append(reader.read(rung.text_of("Text"), rung.wording("Comment"), here))
        for zone in reader.zones:
            self._owner.add(Member(zone, "BOOL", place=place))
        return m.Diagram("LD", tuple(networks), place=place)

    # What the parsers ask

    def signature(self, instruction: str) -> Signature | None:
        key = instruction.upper()
        return None if key[0] == "#" else self._add_ons.get(key) or table.signature(key)

    def used(self, use: Use) -> None:
        self._contents.uses.append(use)

    def stored(self, tag: m.Expression, member: str) -> m.Expression:
        found = self._symbols.find(self._owner, tag) if isinstance(tag, m.Name) else None
        is_plain = (
            found and not found.dimensions and found.element and found.element.tag in ("Tag", "LocalTag")
        )
        initial = self._declarations.initial(found) if found and is_plain and member == "PRE" else None
        preset = dict(initial.fields).get(member) if isinstance(initial, m.StructValue) else None
        return preset if isinstance(preset, m.Literal) else m.Member(tag, member, place=tag.place)

    def tag(self, path: m.Expression) -> m.Expression:
        if isinstance(path, m.Name) and (flag := path.name.upper()) in STATUS_FLAGS:
            self._contents.gaps.append(
                Gap(FLAG_STAND_IN.format(flag), f"the status flag {flag} is not supported", path.place)
            )
        is_declared = self._symbols.find(self._owner, path) is not None
        if not is_declared and isinstance(path, m.Name) and path.name.upper() in ("TRUE", "FALSE"):
            return m.Literal(path.name.upper() == "TRUE", "BOOL", path.name, place=path.place)
        return self._with_program(path)

    def _with_program(self, path: m.Expression) -> m.Expression:
        """Another program's parameter is written with a backslash before that program's name."""
        if isinstance(path, m.Name):
            program = self._symbols.programs.get(path.name[1:].upper()) if path.name[0] == "\\" else None
            return m.Name(program.name, place=path.place) if program else path
        if isinstance(path, m.Member | m.Index) and (base := self._with_program(path.base)) is not path.base:
            return replace(path, base=base)
        return path

    def expect(self, path: m.Expression, type_name: str) -> None:
        if isinstance(path, m.Operation) and path.operator in ("AND", "OR", "XOR", "NOT"):
            for operand in path.operands:
                self.expect(operand, type_name)
        elif type_name not in GENERAL_KINDS and (member := self._symbols.find(self._owner, path)):
            self._symbols.expect(member, type_name)
