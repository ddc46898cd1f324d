"""What an audit or a campaign could not try, or could not prove, is never passed over in silence."""

from dataclasses import replace
from pathlib import Path

import pytest
from rehearsing import command

from stardelta.ladder.proof import prover
from stardelta.rehearsal.audit.auditor import Auditor
from stardelta.rehearsal.audit.subject import open_subject
from stardelta.rehearsal.campaign.trial import Trial
from stardelta.rehearsal.jobs.batch import Workers

DIRECT = """PROGRAM p
VAR_INPUT Start, Stop_NC : BOOL; END_VAR
VAR_OUTPUT Motor : BOOL; END_VAR
Motor := (Start OR Motor) AND Stop_NC;
END_PROGRAM
"""


@pytest.fixture
def program(tmp_path):
    (tmp_path / "p.st").write_text(DIRECT, encoding="utf-8")
    return str(tmp_path / "p.st")


def test_an_audit_whose_runs_could_not_be_made_has_no_verdict(program, monkeypatch):
    monkeypatch.setattr(Trial, "run", lambda trial: 1 / 0)
    auditor = Auditor(open_subject(program), False, lambda finding: None)
    result = auditor.conclude(
        auditor.campaign.run(lambda trials, done: Workers(1).run(trials, finished=done))
    )
    assert result.status == "error"
    done = command("audit", program, "--no-faults")
    assert done.exit_code == 3
    assert done.stdout.splitlines()[-1].startswith("NO VERDICT")


def test_a_campaign_whose_runs_could_not_be_made_does_not_pass(monkeypatch):
    monkeypatch.setattr(Trial, "run", lambda trial: 1 / 0)
    done = command("campaign", "motor-bench", "--phase", "stopped", "--fault", "dead KM2", "--workers", 1)
    assert done.exit_code != 0
    assert "2 run failed" in done.stdout


def test_an_interlock_whose_proof_is_undecided_is_a_warning(monkeypatch):
    pytest.importorskip("z3")
    monkeypatch.setattr(prover, "prove", lambda *_: prover.ProofResult(prover.ProofVerdict.UNDECIDED))
    reversing = Path(__file__).with_name("programs") / "sound_reversing_italian.st"
    subject = replace(open_subject(str(reversing)), search=None)
    result = Auditor(subject, True, lambda finding: None).conclude([])
    (caveat,) = (each for each in result.basis.warnings if each.topic == "Not proved")
    assert "never KM1 AND KM2: undecided" in caveat.text()
