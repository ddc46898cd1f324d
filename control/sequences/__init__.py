"""Each machine's sequence, under the name that its machine file gives."""

from importlib import import_module

from stardelta.control.sequence import Sequence
from stardelta.core.diagnostics import unknown

_SEQUENCES = {
    "star-delta": "star_delta:StarDeltaSequence",
    "chipper": "chipper:ChipperSequence",
    "pellet-mill": "pellet_mill:PelletMillSequence",
    "shredder": "shredder:ShredderSequence",
    "twin-shredder": "twin_shredder:TwinShredderSequence",
    "roller-line": "roller_line:RollerLineSequence",
}


def find_sequence(name: str) -> type[Sequence]:
    if name.lower() not in _SEQUENCES:
        raise unknown("sequence", name, _SEQUENCES)
    module, attribute = _SEQUENCES[name.lower()].split(":")
    sequence: type[Sequence] = getattr(import_module(f"{__name__}.{module}"), attribute)
    return sequence
