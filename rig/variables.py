"""The running program's own variables, for whoever watches, writes or forces them by name.

A tag wins over a variable of the same name. Such a variable has its program's name in front, as in
``Main.KM1``, or if it is a global just a dot.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from stardelta.core.diagnostics import InputError, mistake, suggest, unknown
from stardelta.core.durations import US_PER_S
from stardelta.core.tags import Kind, Tag, Tags, TagType
from stardelta.ladder.runtime import variables
from stardelta.ladder.runtime.values import accept, show
from stardelta.ladder.runtime.variables import Variable
from stardelta.ladder.typed.datatypes import Family, Scalar, Value

if TYPE_CHECKING:
    from stardelta.ladder.tags.controller import ProgramController

_MOST_SUGGESTED = 2000
_TAG_TYPES = {
    Family.BOOL: TagType.BOOL,
    Family.REAL: TagType.REAL,
    Family.TIME: TagType.TIME,
    **dict.fromkeys([Family.INTEGER, Family.BITS, Family.ENUM], TagType.INT),
}


class NamedVariable(NamedTuple):
    """One single value. ``name`` is the spelling that commands, conditions and trends keep."""

    name: str
    cell: int
    type: Scalar
    constant: bool

    @property
    def as_tag(self) -> Tag | None:
        """For conditions and trends, which take no strings or dates. A TIME is then in seconds."""
        if not (tag_type := _TAG_TYPES.get(self.type.family)):
            return None
        names = {number: name for name, number in self.type.values}
        return Tag(
            self.name, Kind.PROBE, tag_type, unit="s" if tag_type is TagType.TIME else "", value_names=names
        )


class ProgramVariables:
    """It follows the run to another program. The compiler is imported only if there is one."""

    def __init__(self, tags: Tags, running: Callable[[], "ProgramController | None"]) -> None:
        self._tags, self._running = tags, running
        self._found: dict[str, NamedVariable | InputError] = {}
        self._found_in: object = None
        self.forces: dict[str, str] = {}
        """Each forced variable with its value as text, which outlasts a change of the program."""

    def __iter__(self) -> Iterator[NamedVariable]:
        """Each once, with the elements of arrays last. One that only mirrors its namesake tag is left out."""
        if not (running := self._running()):
            return
        unit = running.program.unit
        mirrors = (link for link in running.links if link.variable.upper() == link.tag.name)
        seen = {link.cell for link in mirrors if link.scale == 1 and not link.invert}
        whole = [each for each in variables.leaves(unit, into_arrays=False) if "#" not in each.path]
        whole.sort(key=lambda each: (not isinstance(each.cell.type, Scalar), each.path.startswith("%")))
        for each in (leaf for variable in whole for leaf in variables.leaves(unit, variable)):
            if each.cell.index not in seen and "#" not in each.path and not each.path.endswith(".ENO"):
                seen.add(each.cell.index)
                yield self._named(running, each)

    def find(self, name: str) -> NamedVariable:
        if not (running := self._running()):
            raise unknown("tag", name, self._tags.names())
        if running.program is not self._found_in:
            self._found, self._found_in = {}, running.program
        if name not in self._found:
            try:
                self._found[name] = self._look_up(running, name)
            except InputError as error:  # kept too, as looking for the nearest name is slow
                self._found[name] = error
        if isinstance(found := self._found[name], InputError):
            raise InputError(*found.diagnostics)
        return found

    def get(self, name: str) -> NamedVariable | None:
        try:
            return self.find(name)
        except InputError:
            return None

    def _look_up(self, running: "ProgramController", name: str) -> NamedVariable:
        program = running.program
        try:
            found = variables.find(program.unit, name)
        except InputError as error:
            if "has no variable" not in error.diagnostics[0].cause:
                raise
            known = self._tags.names() + [
                each.name for each, _ in zip(self, range(_MOST_SUGGESTED), strict=False)
            ]
            cause = f"there is no tag '{name}', and the program has no such variable"
            raise mistake(cause, suggest(name, known)) from None
        program.variable(name)  # which refuses a whole array or block
        return self._named(running, found)

    def _named(self, running: "ProgramController", found: Variable) -> NamedVariable:
        assert isinstance(found.cell.type, Scalar)
        unit = running.program.unit
        name = variables.short_name(unit, found.path)
        if name == found.path and (name in self._tags or self._is_hidden(running, found)):
            name = f".{name}"
        elif name in self._tags:
            name = found.path
        return NamedVariable(name, found.cell.index, found.cell.type, found.constant)

    @staticmethod
    def _is_hidden(running: "ProgramController", found: Variable) -> bool:
        """Whether a global's bare name would find a local variable of the main program."""
        is_global = found.is_whole_variable and "." not in found.path
        return is_global and variables.find(running.program.unit, found.path).cell != found.cell

    def tag_for(self, name: str) -> Tag:
        variable = self.find(name)
        if not variable.as_tag:
            cause = f"{variable.name} is a {variable.type.name}, which cannot be compared or trended"
            raise mistake(cause, "use a variable that is a BOOL, a number, an enumeration or a TIME")
        return variable.as_tag

    def raw(self, name: str) -> Value:
        """As the program holds it: a TIME is in microseconds."""
        cell, running = self.find(name).cell, self._running()
        assert running
        return running.program.memory[cell]

    def __getitem__(self, name: str) -> Any:
        """As a tag would hold it."""
        value = self.raw(name)
        return int(value) / US_PER_S if self.find(name).type.family is Family.TIME else value

    def text(self, name: str) -> str:
        return show(self.raw(name), self.find(name).type)

    def literal(self, name: str, text: str, forcing: bool) -> str:
        """The tidy spelling of a value to write or to force. What cannot be done is refused here."""
        variable, running = self.find(name), self._running()
        assert running
        if variable.constant:
            raise mistake(f"{variable.name} is a constant", "declare it as a variable")
        for link in () if forcing else running.links:
            if link.cell == variable.cell and link.tag.kind in (Kind.INPUT, Kind.SETTING):
                cause = f"{variable.name} gets its value from {link.tag.name} every scan"
                raise mistake(cause, f"change {link.tag.name}, or write 'force {variable.name} = ...'")
        value = accept(text, variable.type)
        return _quoted(value) if isinstance(value, str) else show(value, variable.type)

    def write(self, name: str, literal: str) -> None:
        running = self._running()
        assert running
        running.program[name] = literal
        running.program.memory.hold()

    def force(self, name: str, literal: str) -> None:
        self.release(name)
        self.hold(self.forces | {name: literal})

    def release(self, name: str) -> None:
        """Under whichever of its names it was forced. It keeps its value until the program writes it."""
        cell = self.find(name).cell
        self.hold({each: text for each, text in self.forces.items() if self.find(each).cell != cell})

    def hold(self, forces: dict[str, str]) -> None:
        """Make these the forces. One that a changed program no longer has room for is dropped."""
        running, self.forces = self._running(), {}
        if not running or not (forces or running.program.memory.forced):
            return
        cells: dict[int, Value] = {}
        for name, literal in forces.items():
            try:
                variable = self.find(name)
                cells[variable.cell] = accept(literal, variable.type)
            except InputError:
                continue
            self.forces[name] = literal
        running.force(cells)


def _quoted(text: str) -> str:
    """As a string literal that survives in a script, where # begins a comment."""
    return "'" + "".join(f"${ord(c):02X}" if c in "$'#" or c < " " else c for c in text) + "'"
