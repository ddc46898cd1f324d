"""Input past the stated limits is refused with its cause, under a cap on memory and on processor time."""

import sys
import zipfile

import pytest
from harness import stardelta

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")

ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
TOO_MUCH = {
    "deep.toml": ("[tags]\nA = " + "[" * 100_000, "not valid TOML"),
    "deep.st": (
        "PROGRAM p VAR a : INT; END_VAR a := " + "-(" * 5000 + "1" + ")" * 5000 + "; END_PROGRAM",
        "nest",
    ),
    "wide.st": ("PROGRAM p VAR a : ARRAY [1..100000, 1..100000] OF INT; END_VAR END_PROGRAM", "1,000,000"),
    "deep.lad": ("VAR a : BOOL; END_VAR\nRUNG\n" + "{ " * 5000 + "[a]" + " }" * 5000 + " -- (a)", "nest"),
    "deep.xml": ("<project>" + "<a>" * 100_000 + "</a>" * 100_000 + "</project>", "nest"),
    "laughs.xml": (f'<!DOCTYPE project [<!ENTITY e0 "ha">{ENTITIES}]><project>&e9;</project>', "entit"),
    "long.rehearsal": ("wait 400d", "longer than a year"),
    "deep.rehearsal": ("expect " + "NOT (" * 1000 + "KM1" + ")" * 1000, "nest"),
    "wordy.rehearsal": ("expect KM1" + " AND KM1" * 100_000, "longer than 10000 characters"),
}


def refused(*arguments):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**29, 2**29))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    done = stardelta(*arguments, preexec_fn=cap)
    assert done.returncode == 2
    return done.stderr


def test_what_is_too_deep_too_wide_or_too_long_is_named(tmp_path):
    for name, (text, _) in TOO_MUCH.items():
        (tmp_path / name).write_text(text)
    errors = refused(
        "check", "--machine", "motor-bench", *(tmp_path / name for name in TOO_MUCH)
    ).splitlines()
    for name, (_, cause) in TOO_MUCH.items():
        assert any(name in line and cause in line for line in errors), (name, errors)


def test_a_huge_file_is_not_read(tmp_path):
    paths = [tmp_path / f"huge.{suffix}" for suffix in ("toml", "st", "xml", "rehearsal")]
    for path in paths:
        with path.open("wb") as file:
            file.truncate(2**32)
    assert refused("check", "--machine", "motor-bench", *paths).count("larger than the limit") == len(paths)


def test_a_recording_that_unpacks_to_far_more_than_it_seems_is_not_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.recording", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:  # noqa: SIM117
        with archive.open("run.json", "w") as member:
            for _ in range(300):
                member.write(bytes(2**20))
    assert "larger than the limit" in refused("replay", tmp_path / "a.recording")
