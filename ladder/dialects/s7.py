"""Siemens S7-1200 and S7-1500 with TIA Portal. From Siemens's manuals alone; no CPU was run.

The instructions that IEC 61131-3 does not have, or has otherwise, are in ``s7.st``.
"""

from collections.abc import Iterator

from stardelta.ladder.dialects.behaviours import Dialect

_COUNT_TYPES = {"": "INT", "S": "SINT", "D": "DINT", "L": "LINT"}
_COUNT_TYPES |= {f"U{letter}": f"U{type}" for letter, type in _COUNT_TYPES.items()}


def _variants() -> Iterator[tuple[str, str]]:
    """All timers are one structure, and so are all counters. The type says what a plain call does."""
    yield from ((name, "IEC_TIMER/TON") for name in ("IEC_TIMER", "IEC_LTIMER"))
    for kind in ("TON", "TOF", "TP", "TONR"):
        yield from ((f"{kind}{end}", f"IEC_TIMER/{kind}") for end in ("", "_TIME", "_LTIME", "_SFB"))
    for letters, type in _COUNT_TYPES.items():
        yield f"IEC_{letters}COUNTER", f"IEC_COUNTER/CTU/{type}"
    for kind in ("CTU", "CTD", "CTUD"):
        yield from ((f"{kind}{end}", f"IEC_COUNTER/{kind}/INT") for end in ("", "_SFB"))
        yield from ((f"{kind}_{type}", f"IEC_COUNTER/{kind}/{type}") for type in _COUNT_TYPES.values())
    for kind in ("S_ODT", "S_ODTS", "S_OFFDT", "S_PULSE", "S_PEXT"):
        yield kind, f"S5_TIMER/{kind}"
    yield "S5_TIMER", "S5_TIMER/S_ODT"
    for kind in ("S5_COUNTER", "S_CU", "S_CD", "S_CUD"):
        yield kind, "S5_COUNTER/"


S7 = Dialect(
    "s7",
    comments_nest=False,
    has_continuous_task=True,
    checks_unused_code=False,
    acts_from_left_to_right=True,
    string_length=254,
    addresses_overlap=False,  # they do, but byte by byte; the reader joins them
    addresses_count_bytes=True,
    single_in_outs_are_copied=True,
    outputs_are_writable=True,
    selects_before_calling=False,
    division_by_zero_stops=False,
    real_division_is_unguarded=True,
    converts_implicitly=True,
    to_bool_takes_lowest_bit=True,
    strings_have_subscripts=True,
    small_integers_are_widened=False,
    action_variable_always_written=False,
    library="s7.st",
    block_variants=tuple((name, f"s7.st/{variant}") for name, variant in _variants()),
)
