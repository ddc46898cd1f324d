"""A machine's invariants as an acceptance report shows them."""

from dataclasses import dataclass

from stardelta.rig.spec import RunSpec


@dataclass(frozen=True)
class Claim:
    description: str
    never: str
    verdict: str
    detail: str

    @property
    def proved(self) -> bool:
        return self.verdict == "proved"

    @property
    def refuted(self) -> bool:
        return self.verdict == "refuted"


def check_claims(spec: RunSpec) -> list[Claim]:
    reason = (
        "This version cannot prove them." if spec.program else "A proof needs a program as the controller."
    )
    return [
        Claim(i.description or i.name, i.never.text, "not checked", reason) for i in spec.machine.invariants
    ]
