"""When each crew is at work within the horizon, and when the weather keeps it off the turbines."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ...resources.shifts import Span, within, without
from ..planner import DayPlan
from ..routing.results import closed_spans


class CrewSpell(NamedTuple):
    """A stretch of one crew's time. `state` is "shift", "overtime", or "closed" for a part of those."""

    crew: str
    start_at: datetime
    end_at: datetime
    state: str


def crew_spells(day: DayPlan, farm: str) -> Iterator[CrewSpell]:
    """Yield the shifts and overtime of the crews that serve the farm, and the hours safe for none of its open jobs."""
    roster = day.roster
    for index, pool in enumerate(roster.pools):
        if not roster.crews[index].can_do(farm, None):
            continue
        shifts = within(roster.spans[index], roster.grid.as_of, roster.horizon_end)
        longest = within(roster.longest_spans[index], roster.grid.as_of, roster.horizon_end)
        closed = [part for start, end in _closed(day, farm, index) for part in within(longest, start, end)]
        for state, spans in (("shift", shifts), ("overtime", without(longest, shifts)), ("closed", closed)):
            yield from (CrewSpell(name, start, end, state) for name in pool.names for start, end in spans)


def _closed(day: DayPlan, farm: str, pool: int) -> list[Span]:
    if day.at_sea and day.roster.vessel_of(pool):
        crew = day.at_sea.posed.seaway.chart.crew_numbers[day.roster.pools[pool].names[0]]
        return closed_spans(day.at_sea, farm, crew) if farm in day.roster.layouts else []
    jobs = [job for job in day.problem.jobs if job.farm == farm and pool in job.allowed]
    if not jobs:
        return []
    workable = [job.allowed[pool] for job in jobs] + [job.may_resume[pool] for job in jobs if pool in job.may_resume]
    edges = np.flatnonzero(np.diff(~np.any(workable, axis=0), prepend=False, append=False))
    return [
        (day.roster.grid.moment(start), day.roster.grid.moment(end)) for start, end in edges.reshape(-1, 2).tolist()
    ]
