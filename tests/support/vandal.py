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


@st.composite
def damaged(draw, text):
    """A few words are dropped, swapped for others or for junk; or the end is lost."""
    pieces = re.findall(r"\w+(?:\.\d+)?|\s+|.", text, re.S)
    place = st.integers(0, len(pieces) - 1)
    for _ in range(draw(st.integers(1, 3))):
        pieces[draw(place)] = draw(st.one_of(st.sampled_from(JUNK), place.map(pieces.__getitem__)))
    return "".join(pieces[: draw(st.one_of(st.none(), st.none(), place))])
