"""A user's IEC 61131-3 program as the controller of a run. The compiler is imported only if there is one."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import TypeAdapter

from stardelta.core.diagnostics import Place, mistake
from stardelta.core.files import read_bytes, read_text
from stardelta.ladder.tags.binding_table import Binding, bindings_path, parse_bindings
from stardelta.rig.machine_file.reader import Machine

if TYPE_CHECKING:
    from stardelta.ladder.model import Project
    from stardelta.ladder.runtime.program import Program
    from stardelta.ladder.tags.controller import ProgramController


@dataclass(frozen=True)
class ProgramFiles:
    """A program and its binding table as they were when they were read, so that a run needs no disk."""

    name: str
    files: dict[str, str] = field(repr=False)
    bindings: str = field(default="", repr=False)
    order: Literal["position", "file"] | None = None
    pou: str | None = None
    stand_ins: bool = False
    table_file: str = ""
    """Where the binding table is, if it is not beside the program."""

    @property
    def table_path(self) -> Path:
        return Path(self.table_file) if self.table_file else bindings_path(Path(self.name))

    def binding_rows(self) -> tuple[Binding, ...]:
        return parse_bindings(self.bindings, str(self.table_path)) if self.bindings else ()

    def read_again(self) -> "ProgramFiles":
        """The same program, as its files are now."""
        return gather_program(Path(self.name), self.order, self.pou, self.stand_ins, self.table_file)

    def copies(self) -> dict[str, bytes]:
        """Its files byte for byte, by their paths in a folder that it is copied to."""
        path = Path(self.name).resolve()
        if any(name.startswith("../") or (name and "" in self.files) for name in self.files):
            cause = f"{path.name} cannot be copied, since it uses files that are not inside it"
            raise mistake(cause, "give a project's folder that holds all its files", Place(self.name))
        return {f"{path.name}/{name}".rstrip("/"): read_bytes(path / name) for name in self.files}

    def project(self) -> "Project":
        from stardelta.ladder.formats import ProgramSource, read_source

        return read_source(ProgramSource(self.name, self.files), order=self.order, stand_ins=self.stand_ins)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "ProgramFiles":
        return TypeAdapter(cls).validate_python(data)


def gather_program(
    path: Path,
    order: Literal["position", "file"] | None = None,
    pou: str | None = None,
    stand_ins: bool = False,
    table_file: str = "",
) -> ProgramFiles:
    from stardelta.ladder.formats import load_source

    source, table = load_source(path), Path(table_file) if table_file else bindings_path(path)
    bindings = read_text(table) if table_file or table.exists() else ""
    return ProgramFiles(source.name, source.files, bindings, order, pou, stand_ins, table_file)


def compile_program(program: ProgramFiles, monitor: bool = False) -> "Program":
    from stardelta.ladder.compiler import compile_project

    return compile_project(program.project(), monitor, program.pou)


def program_controller(program: ProgramFiles, machine: Machine, monitor: bool = False) -> "ProgramController":
    from stardelta.ladder.tags.controller import ProgramController

    bindings = program.binding_rows()
    return ProgramController(compile_program(program, monitor), machine.tags, bindings, machine.period_us)
