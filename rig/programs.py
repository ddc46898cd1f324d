"""A user's IEC 61131-3 program as the controller of a run."""

from base64 import b64decode, b64encode
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stardelta.core.controller import Controller
from stardelta.core.diagnostics import Place, mistake
from stardelta.core.files import read_bytes
from stardelta.core.tags import Tags


@dataclass(frozen=True)
class ProgramFiles:
    """A program as it was when the run began, so that the run needs no disk."""

    name: str
    files: dict[str, bytes] = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "files": {name: b64encode(data).decode() for name, data in self.files.items()},
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "ProgramFiles":
        return cls(str(data["name"]), {name: b64decode(text) for name, text in data["files"].items()})


def gather_program(path: Path) -> ProgramFiles:
    return ProgramFiles(str(path), {path.name: read_bytes(path)})


def program_controller(program: ProgramFiles, tags: Tags) -> Controller:
    raise mistake("programs cannot drive a machine", "use --controller states", Place(program.name))
