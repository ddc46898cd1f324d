"""A cache may save time, but never changes a result."""

import os
import time
from math import inf

from stardelta.core.cache import remembered
from stardelta.core.replay_folders import KEPT_DAYS, keep_for_replay


def test_numbers_come_back_exactly_and_a_damaged_entry_is_computed_again(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("STARDELTA_CACHE", str(tmp_path))
    assert remembered("a", lambda: [0.1 + 0.2, inf]) == remembered("a", list) == [0.1 + 0.2, inf]
    (entry,) = tmp_path.rglob("a.json")
    entry.write_text(entry.read_text().replace("0.3", "0.4"))
    assert not caplog.text
    assert remembered("a", lambda: [1.0]) == [1.0]
    assert "cache is damaged" in caplog.text


def test_a_cache_that_cannot_be_written_is_no_error(tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("STARDELTA_CACHE", str(tmp_path / "file"))
    assert remembered("a", lambda: [1.0]) == [1.0]
    assert "set STARDELTA_CACHE" in caplog.text


def audit_folder(program):
    return keep_for_replay("audits", {"pump.st": program, "findings/a.rehearsal": b"wait 1s"})


def test_an_old_folder_is_removed_unless_a_user_has_changed_it(tmp_path, monkeypatch):
    monkeypatch.setenv("STARDELTA_CACHE", str(tmp_path))
    old, recent, edited, added_to, renamed, used_again = (audit_folder(bytes([n])) for n in range(6))
    (edited / "pump.st").write_text("my fix")
    (added_to / "findings/mine.rehearsal").write_text("wait 2s")
    renamed = renamed.rename(renamed.with_name("keep this"))
    (notes := old.with_name("notes.txt")).write_text("mine")
    for path in old.parent.iterdir():
        days_ago = KEPT_DAYS - 1 if path == recent else KEPT_DAYS + 1
        os.utime(path, (time.time() - days_ago * 24 * 3600,) * 2)

    assert audit_folder(bytes([5])) == used_again
    assert set(old.parent.iterdir()) == {recent, edited, added_to, renamed, used_again, notes}


def test_a_folder_that_a_user_has_edited_is_not_used_again(tmp_path, monkeypatch):
    monkeypatch.setenv("STARDELTA_CACHE", str(tmp_path))
    edited = audit_folder(b"first") / "pump.st"
    edited.write_text("my fix")
    assert (audit_folder(b"first") / "pump.st").read_text() == "first"
    assert edited.read_text() == "my fix"
