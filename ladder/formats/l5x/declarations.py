"""Data types, tags and I/O modules: from the file into ``Symbols``, and from there into the model."""

from collections.abc import Iterator
from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place, mistake
from stardelta.ladder import model as m
from stardelta.ladder.formats.l5x import predefined
from stardelta.ladder.formats.l5x.expressions import IN_RUNGS, Parser
from stardelta.ladder.formats.l5x.operands import Names, number
from stardelta.ladder.formats.l5x.symbols import Member, Structure, Symbols, dimensions_of
from stardelta.ladder.formats.l5x.tag_values import TagValues, UnknownOrder, forms_of
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.formats.xml_tree import Xml
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import ELEMENTARY

_SECTIONS = {"Input": m.Section.INPUT, "Output": m.Section.OUTPUT, "InOut": m.Section.IN_OUT}
_ADDRESSES = {"I": "%I*", "O": "%Q*"}  # wired, but with no address of the IEC kind
_SUFFIXES = {"InputTag": "I", "OutputTag": "O", "ConfigTag": "C", "InAliasTag": "I", "OutAliasTag": "O"}


def name_of(element: Xml) -> str:
    name = element["Name"]
    if not name.replace(":", "_").isidentifier():
        raise element.damaged(f"'{name[:60]}' is not a valid name for a {element.tag}")
    return name


def parse_path(text: str, place: Place) -> m.Expression:
    return Parser(text, lambda _: place, Names(), IN_RUNGS).whole_expression()


class Declarations:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.symbols = Symbols()
        self._values = TagValues(self.symbols)
        self._split_types: set[str] = set()

    # From the file

    def read_type(self, element: Xml) -> None:
        structure = Structure(name_of(element), element.place, has_known_bytes=True)
        members = element.all("Members", "Member")
        if not members or structure.name.upper() in (*predefined.STRUCTURES, *predefined.ATOMIC):
            return
        self.read_tags(structure, members)
        bits: dict[str, list[Member]] = {}
        for member in structure.members.values():
            if member.element and member.element["Target"]:
                position = dimensions_of(member.element["BitNumber"]) or (0,)
                member.bit_of = member.element["Target"].upper(), position[0]
                bits.setdefault(member.bit_of[0], []).append(member)
        for key, flags in bits.items():
            if host := structure.members.get(key):
                _share_bits(host, flags)
        self.symbols.types[structure.name.upper()] = structure

    def read_tags(self, owner: Structure, elements: list[Xml]) -> None:
        for element in elements:
            with self.problems.collecting():
                member = self._member(element, name_of(element))
                if (first := owner.add(member)) is not member:
                    cause = f"{member.name} is already declared at {first.place}"
                    raise mistake(cause, "rename or remove one", member.place, Code.DECLARED_TWICE)

    def _member(self, element: Xml, name: str) -> Member:
        place = element.place
        if element["AliasFor"]:
            return Member(name, place=place, element=element, alias=parse_path(element["AliasFor"], place))
        if not element["DataType"]:
            raise element.damaged(f"{name} has no data type")
        dimensions = dimensions_of(element["Dimensions"] or element["Dimension"])
        return Member(name, element["DataType"], dimensions, place, element)

    def read_modules(self, modules: list[Xml]) -> None:
        """A module in a chassis is called by the chassis and its slot, and one on a network by its name."""
        rack_tags = []
        for module in modules:
            ports = (each for each in module.all("Ports", "Port") if each.flag("Upstream"))
            slot = next((each["Address"] for each in ports if each["Address"].isdecimal()), "")
            stems = filter(None, [module["Name"], slot and f"{module['ParentModule']}:{slot}"])
            for stem in stems:
                for suffix, element in _tags_of(module):
                    tag = Member(f"{stem}:{suffix}", place=element.place, element=element)
                    if "Alias" in element.tag:
                        rack_tags.append((tag, f"{module['ParentModule']}:{suffix}", slot))
                    elif self._learn(tag):
                        self.symbols.module_tags[tag.name.upper()] = tag
        for tag, rack, slot in rack_tags:
            self._add_rack_alias(tag, rack, slot)

    def _add_rack_alias(self, tag: Member, rack: str, slot: str) -> None:
        """Over a connection for the whole rack, a module's tag is an element of the adapter's."""
        adapter = self.symbols.module_tags.get(rack.upper())
        structure = self.symbols.structure(adapter.type_name) if adapter else None
        arrays = (structure.members.get(key) for key in ("SLOT", "DATA")) if structure else ()
        if slot and (array := next((each for each in arrays if each and each.dimensions), None)):
            slots = m.Member(m.Name(rack, place=tag.place), array.name, place=tag.place)
            tag.alias = m.Index(slots, (number(int(slot[:9]), tag.place),), place=tag.place)
            self.symbols.module_tags[tag.name.upper()] = tag

    def learn_from_data(self, owner: Structure) -> None:
        for member in list(owner.members.values()):
            if not member.alias:
                self._learn(member)

    def _learn(self, tag: Member) -> bool:
        forms = forms_of(tag.element)
        if "Decorated" in forms and forms["Decorated"].children:
            self.symbols.learn(tag, forms["Decorated"].children[0])
        elif "String" in forms and (structure := self.symbols.structure(tag.type_name)) and structure.is_open:
            structure.add(Member("LEN", "DINT"))
            structure.add(Member("DATA", "SINT", (max(82, len(forms["String"].text)),)))
        return bool(tag.type_name)

    # Into the model

    def variables(self, owner: Structure, section: m.Section = m.Section.LOCAL) -> tuple[m.Variable, ...]:
        variables = []
        for member in owner.members.values():
            with self.problems.collecting():
                if not member.is_host:
                    variables.append(self._variable(member, section, self.symbols.side_of(owner, member)))
        return tuple(variables)

    def _variable(self, member: Member, section: m.Section, side: str) -> m.Variable:
        element, place = member.element, member.place
        usage = element["Usage"] if element else ""
        is_stand_in = member.name in predefined.STATUS_FLAGS or member.name.startswith("EVENT:")
        comments = element.all("Comments", "Comment") if element else []
        variable = m.Variable(
            member.name,
            m.NamedType("", place=place) if member.alias else self._type(member),
            _SECTIONS.get(usage, section),
            address="%I*" if is_stand_in else _ADDRESSES.get(side, ""),
            is_module=side in _ADDRESSES,
            retain=True,  # a controller keeps every tag through a loss of power
            comment=element.wording("Description") if element else "",
            alias=member.alias,
            part_comments=tuple((each["Operand"].upper(), each.wording()) for each in comments),
            place=place,
        )
        if member.alias or not element or element.tag == "Member":
            return variable
        is_constant = element.flag("Constant") and usage != "InOut"
        return replace(variable, initial=self.initial(member), constant=is_constant)

    def initial(self, tag: Member) -> m.Initial | None:
        try:
            initial = self._values.initial(tag)
        except UnknownOrder:
            cause = "some tags start from their defaults, as their values are in a form that cannot be read"
            remedy = "export again from Studio 5000, which writes the decorated form too"
            self.problems.warn(cause, remedy, Place(tag.place.file), Code.LEFT_OUT)
            return None
        # A tag that is only read is usual, since an HMI may write any. With a value it is not warned of.
        is_plain = tag.type_name.upper() in predefined.ATOMIC and not tag.dimensions and not tag.is_split
        return initial or (number(0, tag.place) if is_plain else None)

    def _type(self, member: Member) -> m.TypeSpec:
        place, structure = member.place, self.symbols.structure(member.type_name)
        name = structure.name if structure else predefined.ATOMIC[member.type_name.upper()]
        if member.is_split:
            self._split_types.add(name)
        single = m.NamedType(f"{name} of bits" if member.is_split else name, place=place)
        ranges = (
            m.Range(number(0, place), number(size - 1, place), place=place) for size in member.dimensions
        )
        return m.ArrayType(tuple(ranges), single, place=place) if member.dimensions else single

    def data_types(self) -> Iterator[m.DataType]:
        """Call it last: declaring variables finds further types."""
        done: set[str] = set()
        while waiting := [key for key in self.symbols.types if key not in done]:
            done.update(waiting)
            for structure in (self.symbols.types[key] for key in waiting):
                if not structure.is_instruction:
                    fields = self.variables(structure)
                    if structure.name in predefined.TIMERS:
                        fields += (m.Variable(ir.LAST_RUN, m.NamedType("TIME")),)
                    yield m.DataType(
                        structure.name,
                        m.StructType(fields, built_in=structure.name in predefined.COMPLETE),
                        place=structure.place,
                    )
        for word in sorted(self._split_types):
            bits = (m.Variable(str(bit), m.NamedType("BOOL")) for bit in range(ELEMENTARY[word].bits))
            yield m.DataType(f"{word} of bits", m.StructType(tuple(bits), word))


def _share_bits(host: Member, flags: list[Member]) -> None:
    """The editor packs BOOLs into a hidden SINT, which we leave out. Any other host is a word in use."""
    positions = [each.bit_of[1] for each in flags if each.bit_of]
    is_hidden = host.element is not None and host.element.flag("Hidden")
    if is_hidden and host.type_name.upper() == "SINT" and positions == list(range(len(flags))):
        host.is_host = True
        return
    for flag, position in zip(flags, positions, strict=True):
        flag.alias = m.Member(m.Name(host.name, place=flag.place), str(position), place=flag.place)
        flag.bit_of = None


def _tags_of(module: Xml) -> Iterator[tuple[str, Xml]]:
    for holder in (
        *module.all("Communications"),
        *(c for e in module.all("Communications", "Connections") for c in e.children),
    ):
        for element in holder.children:
            if suffix := _SUFFIXES.get(element.tag):
                safety = (
                    "S" if holder["Type"].startswith("Safety") and holder["Type"].endswith("Driven") else ""
                )
                yield holder[f"{element.tag}Suffix"] or safety + suffix, element
