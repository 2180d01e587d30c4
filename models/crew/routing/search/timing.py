"""When each call of a route is made, given only their order. These steps are compiled."""

from typing import Any

import numpy as np

from ....arrays import IntArray
from ....compiled import small_step, step
from .arrays import NONE, Scratch, Sea, State

SLACK_MIN = 1e-6
# Of plans that cost the same, the best has the fewest trips and the least sailing.
TRIP_NUDGE, SAILING_NUDGE = 1e-3, 1e-5
# A crew that has had to stop is worth a detour: a minute of its wait counts as this much sailing.
IDLE_SHARE = 0.25


@step
def time_route(sea: Sea, state: State, work: Scratch, index: int, calls: IntArray, count: int, window: int) -> float:
    """Return the cost of sailing and overtime for these calls, or infinity if they cannot be made in the window.

    Each drop is made as early as it may be, and each spell then lasts as long as the later calls allow. The spells
    are left in the tasks' trial times, and the calls' times in `work.times`.
    """
    sailing = sea.sailings[index]
    if not (count or sailing.afloat):
        return 0.0
    for n in range(count):
        if not sea.reaches[index, window, sea.jobs[state.tasks[calls[n] >> 1].job].turbine]:
            return np.inf
    opens, closes, crews = _board(sea, state, work, index, calls, count)
    opens, closes = max(opens, sea.windows[index, window, 0]), min(closes, sea.windows[index, window, 1])
    if not _earliest_times(sea, state, work, sailing, calls, count, opens, closes):
        return np.inf
    _lengthen_spells(sea, state, work, sailing, calls, count, closes)
    now, place, sailed, idle = opens, sailing.origin, 0.0, 0.0
    for n in range(count):
        task = state.tasks[calls[n] >> 1]
        turbine = sea.jobs[task.job].turbine
        leg = sea.legs[sailing.kind, place, turbine]
        if calls[n] & 1:
            work.times[n] = max(now + leg, task.trial_end)
            idle += (work.times[n] - task.trial_end) * (task.dropped and sea.jobs[task.job].ends_early)
        now, place, sailed = work.times[n] + sailing.transfer_min, turbine, sailed + leg
    leg = sea.legs[sailing.kind, place, sailing.port]
    cost = TRIP_NUDGE + (sailing.cost_per_min + SAILING_NUDGE) * (sailed + leg + IDLE_SHARE * idle)
    for n in range(crews):
        crew = work.aboard[n]
        # Overtime that costs nothing is still not worked for no gain.
        rate = sea.crews[crew].overtime_per_min + SAILING_NUDGE
        cost += rate * max(now + leg - sea.duties[index, crew, 2], 0.0)
    return cost


@small_step
def _board(sea: Sea, state: State, work: Scratch, index: int, calls: IntArray, count: int) -> tuple[float, float, int]:
    """List the crews aboard, and return when all are on duty and how many they are. Too many are never on duty."""
    opens, closes, people, crews = 0.0, np.inf, 0, 0
    for n in range(count):
        work.busy[state.tasks[calls[n] >> 1].crew] = NONE - 1
    for n in range(count):
        task = state.tasks[calls[n] >> 1]
        if work.busy[task.crew] < NONE:
            work.busy[task.crew], work.aboard[crews] = NONE, task.crew
            opens, closes = max(opens, sea.duties[index, task.crew, 0]), min(closes, sea.duties[index, task.crew, 1])
            people, crews = people + sea.crews[task.crew].people, crews + 1
        if task.dropped:
            work.busy[task.crew] = calls[n] >> 1
    return opens, closes if people <= sea.sailings[index].seats else -np.inf, crews


@small_step
def _earliest_times(
    sea: Sea, state: State, work: Scratch, sailing: Any, calls: IntArray, count: int, opens: float, closes: float
) -> bool:
    """Make each call as early as the shortest spells allow, and tell whether the vessel is then home in time.

    Each task's trial end is left at the latest that its weather and its `most` allow.
    """
    now, place = opens, sailing.origin
    for n in range(count):
        task = state.tasks[calls[n] >> 1]
        turbine = sea.jobs[task.job].turbine
        now, place = now + sea.legs[sailing.kind, place, turbine], turbine
        if work.busy[task.crew] != (calls[n] >> 1 if calls[n] & 1 else NONE) or now > closes:
            return False
        if calls[n] & 1:
            if task.dropped:
                task.trial_start, task.trial_end = task.not_before, task.not_before + task.most
            work.busy[task.crew], work.times[n] = NONE, max(now, task.trial_start + task.least)
        else:
            safe, start, run = sea.safe_class[task.job, task.crew], max(now + sailing.transfer_min, task.not_before), 0
            while sea.safe[safe, run, 1] + SLACK_MIN < max(start, sea.safe[safe, run, 0]) + task.least:
                run += 1
            task.trial_start = max(start, sea.safe[safe, run, 0])
            task.trial_end = min(task.trial_start + task.most, sea.safe[safe, run, 1])
            work.busy[task.crew], work.times[n] = calls[n] >> 1, task.trial_start - sailing.transfer_min
        now = work.times[n] + sailing.transfer_min
    return bool(now + sea.legs[sailing.kind, place, sailing.port] <= closes + SLACK_MIN)


@small_step
def _lengthen_spells(
    sea: Sea, state: State, work: Scratch, sailing: Any, calls: IntArray, count: int, closes: float
) -> None:
    """From the port backwards, end each spell at the latest collection that moves no drop."""
    latest, place = closes, sailing.port
    for n in range(count - 1, -1, -1):
        task = state.tasks[calls[n] >> 1]
        turbine = sea.jobs[task.job].turbine
        if calls[n] & 1:
            latest -= sea.legs[sailing.kind, turbine, place] + sailing.transfer_min
            task.trial_end = min(task.trial_end, latest)
        else:
            latest = work.times[n]
        place = turbine
