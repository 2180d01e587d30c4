"""Small changes to one route that keep its jobs: their order, their times and the window. These steps are compiled."""

from typing import Any

from ....compiled import small_step, step
from ..problem import LEAST_SPELL_MIN, QUARTER_MIN
from .arrays import Scratch, Sea, State
from .draws import below, uniform
from .insertion import preferred_start
from .pricing import route_change

# A start or a length is moved by anything from a minute up to this long.
LONGEST_SHIFT_MIN = 240.0


@step
def polish(sea: Sea, state: State, work: Scratch, index: int, tries: int) -> None:
    """Try small changes to a route at random, and keep each that costs no more."""
    route = state.routes[index]
    for _ in range(tries if route.calls else 0):
        for n in range(route.calls):
            work.calls[n] = state.calls[index, n]
        chance, window, position = uniform(work.random), route.window, below(work.random, route.calls)
        task = state.tasks[work.calls[position] >> 1]
        before = task.not_before, task.least, task.most
        if chance < 0.4:
            _move_call(work, route.calls, position)
        elif chance < 0.5:
            _swap_tasks(work, route.calls, work.calls[position] >> 1, work.calls[below(work.random, route.calls)] >> 1)
        elif chance < 0.55:
            window = below(work.random, sea.sailings[index].windows)
        elif chance < 0.85 and not task.dropped:
            task.not_before = _other_start(sea, work, task, index, window)
        elif sea.jobs[task.job].may_pause:
            _resize(sea, state, work, task)
        if route_change(sea, state, work, index, work.calls, route.calls, window, False) < 1e-9:
            route_change(sea, state, work, index, work.calls, route.calls, window, True)
        else:
            task.not_before, task.least, task.most = before


@small_step
def _move_call(work: Scratch, count: int, position: int) -> None:
    direction = 1 if uniform(work.random) < 0.5 else -1
    for _ in range(1 + int(uniform(work.random) ** 2 * count / 2)):
        if 0 <= position + direction < count:
            work.calls[position], work.calls[position + direction] = (
                work.calls[position + direction],
                work.calls[position],
            )
            position += direction


@small_step
def _swap_tasks(work: Scratch, count: int, one: int, other: int) -> None:
    for n in range(count):
        if work.calls[n] >> 1 == one:
            work.calls[n] += 2 * (other - one)
        elif work.calls[n] >> 1 == other:
            work.calls[n] += 2 * (one - other)


@small_step
def _other_start(sea: Sea, work: Scratch, task: Any, index: int, window: int) -> float:
    """Return the earliest start, a preferred one, or a near one. Costs bend where an end meets a quarter."""
    job, chance, length = sea.jobs[task.job], uniform(work.random), task.end - task.start
    if chance < 0.15:
        return job.release_min
    if chance < 0.35:
        return preferred_start(
            sea, work, task.job, sea.windows[index, window, 0], sea.windows[index, window, 1], length
        )
    start = task.start + _shift(work)
    if chance < 0.55:
        start -= start % QUARTER_MIN
    elif chance < 0.75:
        start -= (start + length) % QUARTER_MIN
    return max(start, job.release_min)


@small_step
def _resize(sea: Sea, state: State, work: Scratch, task: Any) -> None:
    """Let the spell take all the time that it can, hold the vessel until its job ends, or give it another length."""
    job, chance, length = sea.jobs[task.job], uniform(work.random), task.end - task.start
    least = 0.0 if task.dropped else min(LEAST_SPELL_MIN, job.work_min)
    if not task.dropped:
        task.most = job.work_min
    if chance < 0.3:
        task.least = min(least, task.least)
    elif chance < 0.6:
        task.least = min(length + job.work_min * (1 - state.shares_done[task.job, 0]), task.most)
    else:
        task.least = min(max(length + _shift(work), least), task.most)
        task.most = task.least if chance > 0.8 and not task.dropped else task.most


@small_step
def _shift(work: Scratch) -> float:
    return LONGEST_SHIFT_MIN ** uniform(work.random) * (1 if uniform(work.random) < 0.5 else -1)
