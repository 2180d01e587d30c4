"""Ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe (2020). These steps are compiled."""

import numpy as np

from ....compiled import kernel_of_steps, small_step, step
from ..problem import TOLERANCE_MIN
from .arrays import NONE, Scratch, Sea, State
from .draws import below, uniform
from .insertion import collect_otherwise, insert_job, remove_task
from .polishing import polish
from .pricing import NO_TRIAL, route_change, total_cost, turbine_change

# A round offers its jobs to the routes that it has ruined and to this many others, however large the fleet.
OTHER_SAILINGS = 2
# It also draws this many jobs, and offers those that have work left.
OTHER_JOBS = 4
POLISHES_A_CALL = 3


@kernel_of_steps
def anneal(
    sea: Sea, state: State, kept: State, best: State, work: Scratch, temperatures: np.ndarray, begins: bool, ends: bool
) -> float:
    """Search for one round at each temperature, and return the cost of `best`. `kept` holds the last accepted plan.

    If the search `begins`, `state` holds the calls to start from. If it `ends`, no spell of `best` outlasts its job.
    """
    if begins:
        _begin(sea, state, work)
        _copy(state, kept)
        _copy(state, best)
    kept_cost, best_cost = total_cost(sea, kept), total_cost(sea, best)
    for n in range(len(temperatures)):
        cost = total_cost(sea, state) if _ruin_and_recreate(sea, state, work) else np.inf
        if cost < kept_cost - temperatures[n] * np.log(1 - uniform(work.random)):
            kept_cost = cost
            _copy(state, kept)
            if cost < best_cost - 1e-9:
                best_cost = cost
                _copy(state, best)
        else:
            _copy(kept, state)
    if ends:
        for index in range(len(sea.sailings)):
            polish(sea, best, work, index, 50 * best.routes[index].calls)
        _trim(sea, best, work)
    return total_cost(sea, best)


@step
def _begin(sea: Sea, state: State, work: Scratch) -> None:
    """Keep as much of the given routes as can still be sailed, and add the other jobs one by one."""
    for index in range(len(sea.sailings)):
        work.picked_sailings[index] = index
        for _ in range(state.routes[index].calls + 2):
            if _sail_in_any_window(sea, state, work, index):
                break
            _give_up_last(state, index)
    for turbine in range(len(sea.first_job)):
        turbine_change(sea, state, work, turbine, NO_TRIAL, True)
    for n in range(len(sea.ranking)):
        insert_job(sea, state, work, sea.ranking[n], len(sea.sailings), False)


@small_step
def _sail_in_any_window(sea: Sea, state: State, work: Scratch, index: int) -> bool:
    count = state.routes[index].calls
    for n in range(count):
        work.calls[n] = state.calls[index, n]
    for window in range(max(sea.sailings[index].windows, 1)):
        if route_change(sea, state, work, index, work.calls, count, window, True) < np.inf:
            return True
    return False


@small_step
def _give_up_last(state: State, index: int) -> None:
    """Drop the route's last drop. With none left, collect the crews at once, in the order of their `start`."""
    route, last, count = state.routes[index], NONE, 0
    for n in range(route.calls):
        last = last if state.calls[index, n] & 1 else state.calls[index, n] >> 1
    for n in range(route.calls):
        call, place = state.calls[index, n], count
        if call >> 1 == last:
            state.tasks[last].sailing = NONE
            continue
        if last == NONE:
            state.tasks[call >> 1].least = 0.0
            while place and state.tasks[state.calls[index, place - 1] >> 1].start > state.tasks[call >> 1].start:
                state.calls[index, place] = state.calls[index, place - 1]
                place -= 1
        state.calls[index, place] = call
        count += 1
    route.calls = count


@step
def _ruin_and_recreate(sea: Sea, state: State, work: Scratch) -> bool:
    """Take some tasks out, put their jobs and a few others back, and tell whether all routes can be sailed."""
    jobs, sailings = _ruin(sea, state, work)
    if jobs == NONE:
        return False
    ruined = sailings
    for _ in range(OTHER_SAILINGS):
        sailings = _pick(work.picked_sailings, sailings, below(work.random, len(sea.sailings)))
    for _ in range(OTHER_JOBS):
        job = sea.ranking[int(uniform(work.random) ** 2 * len(sea.ranking))]
        if state.shares_done[job, 0] < 1 - 1e-9:
            jobs = _pick(work.picked_jobs, jobs, job)
            # Jobs on one turbine share their stop, and repairs there gain little unless all are done.
            fellow = sea.first_job[sea.jobs[job].turbine]
            while fellow != NONE:
                jobs = _pick(work.picked_jobs, jobs, int(fellow)) if uniform(work.random) < 0.7 else jobs
                fellow = sea.jobs[fellow].next_on_turbine
    free_trips = uniform(work.random) < 0.3
    # Who sails decides what else fits into the seats, which no single insertion can see.
    work.offer[0].shunned = sea.crews[below(work.random, len(sea.crews))].people if uniform(work.random) < 0.1 else 0
    for n in range(jobs):
        other = n + below(work.random, jobs - n)
        job, work.picked_jobs[other] = work.picked_jobs[other], work.picked_jobs[n]
        insert_job(sea, state, work, job, sailings, free_trips)
    for n in range(sailings):
        index = work.picked_sailings[n]
        polish(sea, state, work, index, (POLISHES_A_CALL if n < ruined else 1) * state.routes[index].calls)
    return True


@step
def _ruin(sea: Sea, state: State, work: Scratch) -> tuple[int, int]:
    """Empty one or two routes of some tasks, of one crew's or of all. Return how many jobs and sailings are picked."""
    jobs = sailings = 0
    for _ in range(1 + below(work.random, 2)):
        index = below(work.random, len(sea.sailings))
        for _ in range(3):
            index = index if state.routes[index].calls else below(work.random, len(sea.sailings))
        sailings, count = _pick(work.picked_sailings, sailings, index), state.routes[index].calls
        crew = state.tasks[state.calls[index, below(work.random, count)] >> 1].crew if count else NONE
        chance, whole_jobs = uniform(work.random), uniform(work.random) < 0.2
        share = 1.0 if chance < 0.1 else 0.0 if chance < 0.5 else min(3 / max(count, 1), 0.5)
        crew = crew if chance < 0.5 else NONE
        for n in range(count - 1, -1, -1):
            if n >= state.routes[index].calls or state.calls[index, n] & 1:
                continue
            task = state.tasks[state.calls[index, n] >> 1]
            if task.crew != crew and uniform(work.random) >= share:
                continue
            jobs = _pick(work.picked_jobs, jobs, task.job)
            for slot in range(task.job * sea.days, (task.job + 1) * sea.days):
                sailing = state.tasks[slot].sailing
                if sailing == index or (whole_jobs and sailing != NONE):
                    sailings = _pick(work.picked_sailings, sailings, sailing)
                    if not remove_task(sea, state, work, slot):
                        return NONE, NONE
        if sea.sailings[index].afloat and state.routes[index].calls:
            slot = state.calls[index, below(work.random, state.routes[index].calls)] >> 1
            if (
                state.tasks[slot].dropped
                and uniform(work.random) < 0.5
                and not collect_otherwise(sea, state, work, slot)
            ):
                return NONE, NONE
    return jobs, sailings


@small_step
def _pick(picked: np.ndarray, count: int, item: int) -> int:
    """Add an item to the first `count` unless it is among them, and return their number."""
    for n in range(count):
        if picked[n] == item:
            return count
    picked[count] = item
    return count + 1


@step
def _trim(sea: Sea, state: State, work: Scratch) -> None:
    """Fix each spell where it is, end it when its job ends, and drop those that then have nothing to do."""
    for job in range(len(sea.jobs)):
        left = sea.jobs[job].work_min
        for slot in range(job * sea.days, (job + 1) * sea.days):
            task = state.tasks[slot]
            if task.sailing != NONE:
                task.not_before, task.least = task.start, max(min(task.end - task.start, left), 0.0)
                task.most, left = task.least, left - task.least
    for slot in range(len(state.tasks)):
        if state.tasks[slot].least <= TOLERANCE_MIN:
            remove_task(sea, state, work, slot)
    for index in range(len(sea.sailings)):
        _sail_in_any_window(sea, state, work, index)


@step
def _copy(source: State, target: State) -> None:
    for n in range(len(source.tasks)):
        if source.tasks[n].sailing != NONE or target.tasks[n].sailing != NONE:
            target.tasks[n] = source.tasks[n]
    for n in range(len(source.routes)):
        target.routes[n] = source.routes[n]
        for call in range(source.routes[n].calls):
            target.calls[n, call], target.times[n, call] = source.calls[n, call], source.times[n, call]
    for n in range(len(source.turbine_costs)):
        target.turbine_costs[n] = source.turbine_costs[n]
    for n in range(len(source.shares_done)):
        target.shares_done[n, 0], target.shares_done[n, 1] = source.shares_done[n, 0], source.shares_done[n, 1]
    for n in range(len(source.shifts_done)):
        target.shifts_done[n] = source.shifts_done[n]
