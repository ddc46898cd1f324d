"""Whatever is done to a file, the outcome is a program or a diagnostic."""

import random
import re
from contextlib import suppress

import pytest
from program_files import SAMPLE, block, converted, element, openplc4_files, plcopen, read, run, rungs
from vandal import damaged_where

from stardelta.core.diagnostics import InputError
from stardelta.ladder.drawing import draw
from stardelta.ladder.drawing.text import as_text
from stardelta.ladder.formats import ProgramSource, read_project, read_source
from stardelta.ladder.formats.export import WRITTEN_EXTENSIONS, export


def use(source, chance):
    with suppress(InputError):
        project = read_source(source)
        as_text(draw(project))
        export(project, f"out{chance.choice(WRITTEN_EXTENSIONS)}")
        return True
    return False


def test_damaged_ladder_text():
    text, chance = SAMPLE.read_text("utf-8"), random.Random(1)
    sources = (ProgramSource.of("a.lad", damaged_where(r"[\w#]+|\S", text, chance)) for _ in range(100))
    assert {use(source, chance) for source in sources} == {True, False}


def test_damaged_xml():
    text, chance = export(read_project(SAMPLE), "a.xml")[0], random.Random(2)
    text = re.sub(r"\s*<position[^>]*>(?=\s*(<position|</connection>))", "", text)
    pieces = r'(?<==")[^"]*(?=")|(?<=>)[^<\s][^<]*|<\w+[^<>]*/>'
    sources = (ProgramSource.of("a.xml", damaged_where(pieces, text, chance)) for _ in range(40))
    assert {use(source, chance) for source in sources} == {True, False}


def test_a_damaged_openplc4_folder():
    files, chance, outcomes = openplc4_files(), random.Random(3), set()
    for name in [*files] * 50:
        changed = files | {name: damaged_where(r'"[^"]*"|\w+', files[name], chance)}
        outcomes.add(use(ProgramSource("folder", changed), chance))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    "rung",
    [
        "[A] " * 1100 + "(X)",
        "{ " + "[B] | " * 1100 + "[A] } (X)",
        "{ [B] | [A] " * 45 + "}" * 45 + " (X)",
        "[A] " + "AND(@, A) " * 150 + "(X)",
        "\n".join(["[A] => @w0", *(f"AND([A], @w{n}) => @w{n + 1}" for n in range(150)), "@w150 (X)"]),
    ],
    ids=["long", "wide", "deep", "chained boxes", "boxes that feed boxes"],
)
def test_a_huge_rung_is_drawn_and_converted(rung):
    project = rungs(rung)
    assert draw(project)[0].bands
    for extension in WRITTEN_EXTENSIONS:
        assert run(converted(project, extension), "A")["X"]


@pytest.mark.parametrize("opening", ["{", "[(", "NOT({"])
def test_nesting_past_the_limit_is_refused(opening):
    with pytest.raises(InputError, match="nested more than"):
        rungs(opening * 5000)


def test_a_long_chain_in_xml_is_read_whichever_end_comes_first():
    chain = [block(key, "NOT", (0, 9000 - key * 10), IN=f"{key - 1}.OUT") for key in range(2, 602)]
    ends = element("inVariable", 1, "A"), element("outVariable", 999, "X", ["601.OUT"])
    assert run(read(plcopen(*ends, *chain, language="FBD"), "a.xml"), "A")["X"]
