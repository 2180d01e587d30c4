"""Put a job into the routes where it gains most, and take one out. These steps are compiled."""

from typing import Any

import numpy as np

from ....compiled import small_step, step
from ..problem import LEAST_SPELL_MIN, QUARTER_MIN, TOLERANCE_MIN
from .arrays import NONE, Scratch, Sea, State
from .draws import below, uniform
from .pricing import NO_TRIAL, earned_by, route_change, turbine_change

# A route with no more calls than this has every position tried.
FEW_CALLS = 4
# Passing over a position now and then keeps the search from rebuilding the same route (Christiaens and others, 2020).
BLINK = 0.05


@step
def remove_task(sea: Sea, state: State, work: Scratch, index: int) -> bool:
    """Take a task out of its route, and tell whether the rest of the route can still be sailed."""
    task = state.tasks[index]
    sailing, count = task.sailing, 0
    if sailing == NONE or task.dropped:
        return True
    for n in range(state.routes[sailing].calls):
        if state.calls[sailing, n] >> 1 != index:
            work.calls[count] = state.calls[sailing, n]
            count += 1
    task.sailing = NONE
    turbine_change(sea, state, work, sea.jobs[task.job].turbine, NO_TRIAL, True)
    return route_change(sea, state, work, sailing, work.calls, count, state.routes[sailing].window, True) < np.inf


@step
def collect_otherwise(sea: Sea, state: State, work: Scratch, index: int) -> bool:
    """Move the collection of a crew that is on its turbine to an earlier place, and tell whether that can be sailed."""
    task, count = state.tasks[index], 0
    route = state.routes[task.sailing]
    for n in range(route.calls):
        work.calls[n] = state.calls[task.sailing, n]
        count = n if work.calls[n] >> 1 == index else count
    for n in range(count, below(work.random, count + 1), -1):
        work.calls[n], work.calls[n - 1] = work.calls[n - 1], work.calls[n]
    task.least = task.most if uniform(work.random) < 0.5 else 0.0
    return route_change(sea, state, work, task.sailing, work.calls, route.calls, route.window, True) < np.inf


@step
def insert_job(sea: Sea, state: State, work: Scratch, index: int, sailings: int, free_trips: bool) -> None:
    """Add spells of the job to the first `sailings` of the picked ones, the best first, while that lowers the cost.

    `free_trips` leaves out the way from and to port, so that a trip which pays only for several jobs can begin.
    """
    offer = work.offer[0]
    for _ in range(sea.days):
        need = sea.jobs[index].work_min * (1 - state.shares_done[index, 0])
        if need <= TOLERANCE_MIN:
            return
        offer.change, offer.sailing, own_crew = -1e-9, NONE, NONE
        for day in range(sea.days):
            if state.tasks[index * sea.days + day].sailing != NONE:
                own_crew = state.tasks[index * sea.days + day].crew
        for n in range(sailings):
            _try_sailing(sea, state, work, index, work.picked_sailings[n], own_crew, need, free_trips)
        if offer.sailing == NONE:
            return
        slot = index * sea.days + sea.sailings[offer.sailing].day
        _set_task(state.tasks[slot], offer.sailing, offer.crew, offer.not_before, offer.least, sea.jobs[index].work_min)
        count = _with_calls(state, work, offer.sailing, slot, offer.drop_at, offer.collect_at)
        route_change(sea, state, work, offer.sailing, work.calls, count, offer.window, True)


@step
def preferred_start(sea: Sea, work: Scratch, index: int, opens: float, closes: float, length: float) -> float:
    """Return a start worth trying for a spell between two times: the announced, the cheapest, or any."""
    job, chance = sea.jobs[index], uniform(work.random)
    if job.pinned >= opens:
        return job.pinned
    if chance < 0.3 and opens <= job.announced <= closes:
        return job.announced
    if job.lost_share == 1 or not job.stops or closes - length <= opens:
        return job.release_min
    if chance > 0.8:
        return max(opens + uniform(work.random) * (closes - length - opens), job.release_min)
    best, least, start = opens, np.inf, max(opens, job.release_min)
    while start <= closes - length:
        loss = earned_by(sea, job.turbine, start + length) - earned_by(sea, job.turbine, start)
        if loss < least - 1e-6:
            best, least = start, loss
        start = (start // QUARTER_MIN + 1) * QUARTER_MIN
    return max(best, job.release_min) if best > opens else job.release_min


@step
def _try_sailing(
    sea: Sea, state: State, work: Scratch, job: int, index: int, own_crew: int, need: float, free_trips: bool
) -> None:
    """Try the job with each crew that is aboard, and with one crew of each pool that is still in port."""
    sailing, route = sea.sailings[index], state.routes[index]
    if state.tasks[job * sea.days + sailing.day].sailing != NONE or route.calls + 2 > state.calls.shape[1]:
        return
    people, tried_pool, first = _people(sea, state, index), NONE, below(work.random, len(sea.crews))
    for n in range(len(sea.crews)):
        crew = (first + n) % len(sea.crews)
        if sea.safe_class[job, crew] == NONE or sea.duties[index, crew, 1] < 0 or NONE != own_crew != crew:
            continue
        if not (sailing.afloat or _sails_on(state, index, crew)):
            is_like_last = sea.crews[crew].pool == tried_pool and crew != sea.jobs[job].announced_crew
            if is_like_last or people + sea.crews[crew].people > sailing.seats or _is_out(sea, state, index, crew):
                continue
            if sea.crews[crew].people == work.offer[0].shunned and own_crew == NONE:
                continue
            tried_pool = sea.crews[crew].pool
        for window in range(sailing.windows):
            if window == route.window or not route.calls:
                _try_crew(sea, state, work, job, index, crew, window, need, free_trips)
    state.tasks[job * sea.days + sailing.day].sailing = NONE


@step
def _try_crew(
    sea: Sea, state: State, work: Scratch, job: int, index: int, crew: int, window: int, need: float, free_trips: bool
) -> None:
    """Try the whole job and, if it may pause, as much of it as fits; each at once and at a preferred start."""
    sailing, own = sea.sailings[index], sea.jobs[job]
    out, back = sea.legs[sailing.kind, sailing.origin, own.turbine], sea.legs[sailing.kind, own.turbine, sailing.port]
    opens = max(sea.windows[index, window, 0], sea.duties[index, crew, 0]) + out + sailing.transfer_min
    closes = min(sea.windows[index, window, 1], sea.duties[index, crew, 1]) - back - sailing.transfer_min
    room = closes - max(opens, own.release_min)
    for n in range(state.routes[index].calls):
        other = state.tasks[state.calls[index, n] >> 1]
        if other.crew == crew and not other.dropped:
            room -= other.least / 2 + sailing.transfer_min
    is_idle = not (state.routes[index].calls or sailing.afloat)
    discount = sailing.cost_per_min * (out + back) if free_trips and is_idle else 0.0
    task = state.tasks[job * sea.days + sailing.day]
    for in_part in range(2 if own.may_pause and need > LEAST_SPELL_MIN else 1):
        least = LEAST_SPELL_MIN if in_part else need
        if least <= room + TOLERANCE_MIN:
            preferred = preferred_start(sea, work, job, opens, closes, min(need, room))
            for later in range(2 if preferred > max(opens, own.release_min) else 1):
                _set_task(task, index, crew, preferred if later else own.release_min, least, own.work_min)
                _try_positions(sea, state, work, job * sea.days + sailing.day, window, opens, closes, need, discount)


@step
def _try_positions(
    sea: Sea,
    state: State,
    work: Scratch,
    slot: int,
    window: int,
    opens: float,
    closes: float,
    need: float,
    discount: float,
) -> None:
    """Try the task's drop wherever its crew is aboard, with its collection near the time that the work would end."""
    task, offer = state.tasks[slot], work.offer[0]
    index, is_aboard = task.sailing, True
    count, start = state.routes[index].calls, max(opens, task.not_before)
    for n in range(count):
        other = state.tasks[state.calls[index, n] >> 1]
        is_aboard = is_aboard and not (other.dropped and other.crew == task.crew)
    for drop_at in range(count + 1):
        if drop_at:
            call = state.calls[index, drop_at - 1]
            other = state.tasks[call >> 1]
            is_aboard = bool(call & 1) if other.crew == task.crew else is_aboard
            start = max(start, other.start + other.least if call & 1 else other.start)
        if start + task.least > closes + TOLERANCE_MIN:
            return
        if not is_aboard:
            continue
        last = drop_at
        while last < count and state.tasks[state.calls[index, last] >> 1].crew != task.crew:
            last += 1
        natural = drop_at
        while natural < last and state.times[index, natural] < start + need:
            natural += 1
        for collect_at in range(drop_at, last + 1):
            if count > FEW_CALLS and (abs(collect_at - natural) > 1 or uniform(work.random) < BLINK):
                continue
            calls = _with_calls(state, work, index, slot, drop_at, collect_at)
            change = route_change(sea, state, work, index, work.calls, calls, window, False) - discount
            if change < offer.change:
                offer.change, offer.sailing, offer.crew, offer.window = change, index, task.crew, window
                offer.drop_at, offer.collect_at = drop_at, collect_at
                offer.not_before, offer.least = task.not_before, task.least


@small_step
def _set_task(task: Any, sailing: int, crew: int, not_before: float, least: float, most: float) -> None:
    task.sailing, task.crew, task.not_before, task.least, task.most = sailing, crew, not_before, least, most
    # No trial matches this start, so the job is priced again.
    task.start = -1.0


@small_step
def _with_calls(state: State, work: Scratch, index: int, slot: int, drop_at: int, collect_at: int) -> int:
    """Write the route's calls with the task's two added before the given positions, and return their number."""
    count = state.routes[index].calls
    for n in range(count):
        work.calls[n + (n >= drop_at) + (n >= collect_at)] = state.calls[index, n]
    work.calls[drop_at], work.calls[collect_at + 1] = 2 * slot, 2 * slot + 1
    return count + 2


@small_step
def _sails_on(state: State, index: int, crew: int) -> bool:
    found = False
    for n in range(state.routes[index].calls):
        found = found or state.tasks[state.calls[index, n] >> 1].crew == crew
    return found


@small_step
def _is_out(sea: Sea, state: State, index: int, crew: int) -> bool:
    """Tell whether the crew sails on any vessel on the day of this sailing."""
    found = False
    for other in range(len(sea.sailings)):
        if not found and sea.sailings[other].day == sea.sailings[index].day:
            found = _sails_on(state, other, crew)
    return found


@small_step
def _people(sea: Sea, state: State, index: int) -> int:
    people = 0
    for n in range(state.routes[index].calls):
        crew, is_new = state.tasks[state.calls[index, n] >> 1].crew, True
        for earlier in range(n):
            is_new = is_new and state.tasks[state.calls[index, earlier] >> 1].crew != crew
        people += sea.crews[crew].people if is_new else 0
    return people
