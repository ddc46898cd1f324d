"""When each organisation block runs."""

import re
from collections.abc import Iterator
from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place
from stardelta.core.durations import US_PER_MS, format_duration
from stardelta.ladder import model as m
from stardelta.ladder.dialects import S7
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.formats.siemens.memory import Housekeeping
from stardelta.ladder.formats.siemens.units import Unit
from stardelta.ladder.graph.queries import TRUE
from stardelta.ladder.syntax import parse_statements

CYCLE, STARTUP, CYCLIC = "ProgramCycle", "Startup", "CyclicInterrupt"
CYCLE_PRIORITY = 3

# A source does not say what runs an OB, but TIA Portal's own name or title for it does.
_EVENTS = {
    STARTUP: r"START.?UP|RESTART|ANLAUF|\bOB.?10[0-2]\b",
    CYCLIC: r"CYC_INT|CYCLIC.?INT|WECKALARM|\bOB.?3[0-8]\b|\d ?MS\b",
    CYCLE: r"MAIN|CYCL_EXC|PROGRAM.?CYCLE|\bOB.?1\b",
    "Other": r"INTERRUPT|ERROR|_ERR|_FLT|FAILURE|PULL OR PLUG|TIME OF DAY|_INT\d|\bOB.?\d",
}
# Of OB 30 to OB 38 on an S7-300 or S7-400, where they are called CYC_INT0 to CYC_INT8.
_CLASSIC_INTERVALS_MS = (5000, 2000, 1000, 500, 200, 100, 50, 20, 10)
_USUAL_INTERVAL_MS = 100


def event_of(block: Unit) -> str:
    """Empty if nothing shows it."""
    texts = (block.name.upper(), block.comment.upper())
    found = (event for text in texts for event, pattern in _EVENTS.items() if re.search(pattern, text))
    return block.event or next(found, "")


def runs(block: Unit) -> bool:
    return event_of(block) in (CYCLE, STARTUP, CYCLIC, "")


def tasks_of(blocks: list[Unit], problems: Problems) -> Iterator[m.Task]:
    """Start-up comes first, then any cyclic interrupt that is due, then the program cycle by number."""
    groups: dict[str, list[Unit]] = {STARTUP: [], CYCLE: []}
    for block in sorted(blocks, key=lambda each: (each.number, not event_of(each))):
        event = event_of(block)
        if event == CYCLIC:
            yield m.Task(block.name, _interval_us(block, problems), 2, instances([block]), place=block.place)
        elif runs(block):
            groups[event or CYCLE].append(block)
        else:
            cause = f"{block.name} is never run, since its event does not happen here"
            problems.warn(cause, "check that the program can do without it", block.place, Code.ASSUMED)
        if not event:
            cause = f"the source does not say what runs {block.name}, so it runs in every scan"
            remedy = "if that is wrong, give it a TITLE such as Startup or Cyclic interrupt 50 ms"
            problems.warn(cause, remedy, block.place, Code.ASSUMED)
    if groups[STARTUP]:
        yield m.Task("Start-up", None, 1, instances(groups[STARTUP]), TRUE)
    if groups[CYCLE]:
        yield m.Task("", None, CYCLE_PRIORITY, instances(groups[CYCLE]))


def instances(blocks: list[Unit]) -> tuple[m.ProgramInstance, ...]:
    return tuple(m.ProgramInstance(each.name, each.name, place=each.place) for each in blocks)


def _interval_us(block: Unit, problems: Problems) -> int:
    if block.interval_us:
        return block.interval_us
    interval_ms = _USUAL_INTERVAL_MS
    if written := re.search(
        r"(?i)(?<![\d.,])([1-9]\d{0,5}) ?(m?)s(?![a-z])", f"{block.name} {block.comment}"
    ):
        interval_ms = int(written[1]) * (1 if written[2] else 1000)
    elif classic := re.fullmatch(r"(?i)CYC_INT([0-8])", block.name):
        interval_ms = _CLASSIC_INTERVALS_MS[int(classic[1])]
    every = format_duration(interval_ms * US_PER_MS)
    cause = f"the export does not say how often {block.name} runs, so it runs every {every}"
    problems.warn(
        cause, "if that is wrong, put the time in its title, as in 50 ms", block.place, Code.ASSUMED
    )
    return interval_ms * US_PER_MS


def with_housekeeping(project: m.Project, chores: Housekeeping) -> m.Project:
    """With the programs and tasks of the CPU itself."""
    pous, tasks = list(project.pous), list(project.tasks)
    for name, lines, priority in (
        ("CPU before", chores.before, 0),
        ("CPU after", chores.after, CYCLE_PRIORITY + 1),
    ):
        if lines:
            body = parse_statements("\n".join(lines), Place(project.place.file, detail=name), S7)
            pous.append(m.Pou(name, m.PouKind.PROGRAM, body=body, place=body.place))
            tasks.append(m.Task(name, None, priority, (m.ProgramInstance(name, name, place=body.place),)))
    return replace(project, pous=tuple(pous), tasks=tuple(tasks))
