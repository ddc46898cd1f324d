"""A campaign's table for people: the phases in which a fault ends alike share one line."""

from collections.abc import Sequence
from dataclasses import dataclass

from stardelta.rehearsal.campaign.operator import NOT_STOPPED
from stardelta.rehearsal.campaign.table import Row, Verdict

ANY_FAULT = "other faults"
_STAGES = {
    "fault": "",
    "start": "on Reset and Start",
    "stop": "on Stop and Start again",
    "supply_returns": "when the supply returns",
}
_BY = {"program": "by the program", "wiring": "by the wiring", "both": "by wiring and program"}


@dataclass(frozen=True)
class Group:
    verdict: Verdict
    fault: str
    outcome: str
    phases: str
    rows: list[Row]


def group_rows(rows: Sequence[Row]) -> list[Group]:
    """Harm that comes with no fault too is told once, and not for every fault."""
    alike: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        fault = ANY_FAULT if row.also_without_fault else row.fault
        how = (
            (row.kind, row.during, row.also_without_fault or row.other_harm)
            if row.kind
            else row.stopped_by or row.detail
        )
        key = row.verdict, fault, how
        alike.setdefault(key, []).append(row)
    every = len({row.phase for row in rows})
    groups = []
    for (_, name, *_), members in alike.items():
        phases = list(dict.fromkeys(row.phase for row in members))
        where = "all" if len(phases) == every > 1 else ", ".join(phases)
        groups.append(Group(members[0].verdict, str(name), _outcome(members), where, members))
    return groups


def _outcome(rows: list[Row]) -> str:
    first = rows[0]
    when = _STAGES.get(first.during, f"on {first.during}") * (len({row.during for row in rows}) == 1)
    if first.verdict is Verdict.STOPPED:
        times = sorted(row.after_s for row in rows if row.after_s is not None)
        span = "-".join(dict.fromkeys(f"{time_s:g}" for time_s in times[:1] + times[-1:]))
        ways = [f"after {span} s"] * bool(times) + ["kept off"] * (len(times) < len(rows))
        words = [f"{' or '.join(ways)} {_BY[first.stopped_by]}", when]
    elif first.kind:
        words = [
            first.kind,
            f"on {first.during}" if first.kind == NOT_STOPPED and when else when,
            "as with no fault" * first.also_without_fault,
        ]
    else:
        words = [first.detail.removesuffix(".").replace("It runs", "runs"), when * bool(first.during)]
    more = f"; also {first.other_harm}" if first.other_harm and not first.also_without_fault else ""
    return ", ".join(filter(None, words)) + more
