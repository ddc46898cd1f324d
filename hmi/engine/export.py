"""A stretch of a trend as CSV, in the form of a trace."""

import asyncio
from pathlib import Path

from stardelta.core.durations import US_PER_S
from stardelta.core.files import protect_sources, writing
from stardelta.core.tags import Tags
from stardelta.rig.recording import Recording
from stardelta.rig.trace import row_format, trace_header


async def export_csv(recording: Recording, path: Path, names: list[str], start_us: int, stop_us: int) -> None:
    """Every scan, however far the trend was zoomed out. The run goes on meanwhile."""
    protect_sources(path)
    tags, period_us = Tags(recording.tags[name] for name in names), recording.period_us
    columns = [recording.tags.names().index(name) for name in tags.names()]
    row, scan = row_format(tags, period_us), max(-(-start_us // period_us), 0)
    with writing(path) as file:
        file.write(trace_header(tags))
        for rows in recording.history.rows(scan, stop_us // period_us + 1):
            for values in rows[:, columns].tolist():
                file.write(row % (scan * period_us / US_PER_S, *values))
                scan += 1
            await asyncio.sleep(0)
