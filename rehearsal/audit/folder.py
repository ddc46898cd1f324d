"""An audited machine as an ordinary folder, from which the window replays each finding."""

from pathlib import Path

from stardelta.core.replay_folders import keep_for_replay
from stardelta.ladder.tags.binding_table import bindings_path
from stardelta.rehearsal.acceptance import FOLDER as REHEARSALS
from stardelta.rehearsal.audit.auditor import AuditResult
from stardelta.rehearsal.audit.subject import AuditSubject
from stardelta.rehearsal.script import SUFFIX
from stardelta.rig.new_machine import files_of, machine_files

FINDINGS = "findings"


def subject_files(subject: AuditSubject) -> dict[str, bytes]:
    """By their names in the folder. The program is copied byte for byte."""
    spec, program = subject.spec, subject.spec.program
    if not subject.is_built:
        return files_of(spec)
    assert program
    source = Path(program.name).resolve()
    files = machine_files(spec.machine_text)
    files |= program.copies()
    return files | {bindings_path(source).name: program.bindings.encode()}


def script_files(result: AuditResult) -> dict[str, bytes]:
    files = {f"{FINDINGS}/{each.finding.script_name}": each.script for each in result.findings}
    if result.normal and result.subject.is_built:
        files[f"{REHEARSALS}/start-and-stop{SUFFIX}"] = "\n".join(
            ["title Start and stop", "", *result.normal.lines, ""]
        )
    return {name: text.encode() for name, text in files.items()}


def keep_in_cache(files: dict[str, bytes]) -> Path:
    """The folder from which findings are replayed, if the user has named none."""
    return keep_for_replay("audits", files)
