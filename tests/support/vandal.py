"""Damaged versions of a good file, for the parsers' property tests."""

import re

from hypothesis import strategies as st

JUNK = [
    *"\"'=[]{}(),.#;:\\\n",
    "",
    "-1",
    "0",
    "1e999",
    "9" * 40,
    "nan",
    "TRUE",
    "é",
    "\u202e",
    "[[",
    "''",
    "1e-30",
]
_PROGRAM_JUNK = ["null", "[]", "{}", "(*", "@", "RUNG", "%IX0.8"]


@st.composite
def damaged(draw, text):
    """A few words are dropped, swapped for others or for junk; or the end is lost."""
    pieces = re.findall(r"\w+(?:\.\d+)?|\s+|.", text, re.S)
    place = st.integers(0, len(pieces) - 1)
    for _ in range(draw(st.integers(1, 3))):
        pieces[draw(place)] = draw(st.one_of(st.sampled_from(JUNK), place.map(pieces.__getitem__)))
    return "".join(pieces[: draw(st.one_of(st.none(), st.none(), place))])


def damaged_where(pieces, text, chance):
    """One or two matches of ``pieces`` are mostly swapped for others, so that much gets past the parser."""
    spans = [match.span() for match in re.finditer(pieces, text)]
    for start, end in sorted(chance.sample(spans, chance.randint(1, 2)), reverse=True):
        other = text[slice(*chance.choice(spans))]
        new = chance.choice(
            ["", text[start:end] * 2, other, other, other, chance.choice(JUNK + _PROGRAM_JUNK)]
        )
        text = text[:start] + new + text[end:]
    return text
