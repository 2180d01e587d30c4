"""What a plan costs, turbine by turbine, and what a change to one route adds. These steps are compiled."""

from typing import Any

import numpy as np

from ....arrays import IntArray
from ....compiled import small_step, step
from ...milp.candidates import COMMITMENT_WEIGHT, DELAY_SHARE, PROVISIONAL_WEIGHT
from ..problem import QUARTER_MIN, SECOND_REPAIR_SHARE, TOLERANCE_MIN
from .arrays import NONE, Scratch, Sea, State
from .timing import time_route

# With nights and weather, a minute of work after the horizon takes about this many minutes of waiting.
LATER_STRETCH = 4.0
# An announced start that moves by less has not moved.
SAME_START_MIN = 1.0
# Of two starts that cost the same, the earlier is better.
EARLY_NUDGE = 2e-6
# Stands for the route on trial when none is.
NO_TRIAL = NONE - 1


@small_step
def earned_by(sea: Sea, turbine: int, minute: float) -> float:
    """Return what the turbine has earned by then."""
    position = min(minute / QUARTER_MIN, sea.earned.shape[1] - 1.0)
    quarter = min(int(position), sea.earned.shape[1] - 2)
    before = sea.earned[turbine, quarter]
    return before + (position - quarter) * (sea.earned[turbine, quarter + 1] - before)


@step
def route_change(
    sea: Sea, state: State, work: Scratch, index: int, calls: IntArray, count: int, window: int, keep: bool
) -> float:
    """Return what these calls would add to the plan's cost in place of the sailing's own. `keep` makes the change."""
    cost = time_route(sea, state, work, index, calls, count, window)
    if cost == np.inf:
        return np.inf
    route = state.routes[index]
    change = cost - route.cost
    for n in range(count):
        if calls[n] & 1 and _has_moved(state.tasks[calls[n] >> 1]):
            turbine, is_first = sea.jobs[state.tasks[calls[n] >> 1].job].turbine, True
            for earlier in range(n if sea.jobs[sea.first_job[turbine]].next_on_turbine != NONE else 0):
                other = state.tasks[calls[earlier] >> 1]
                if calls[earlier] & 1 and sea.jobs[other.job].turbine == turbine and _has_moved(other):
                    is_first = False
            if is_first:
                change += turbine_change(sea, state, work, turbine, index, keep)
    if keep:
        route.cost, route.calls, route.window = cost, count, window
        for n in range(count):
            task = state.tasks[calls[n] >> 1]
            task.start, task.end = task.trial_start, task.trial_end
            state.calls[index, n], state.times[index, n] = calls[n], work.times[n]
    return change


@step
def total_cost(sea: Sea, state: State) -> float:
    """Return the plan's objective."""
    total = 0.0
    for route in range(len(state.routes)):
        total += state.routes[route].cost
    for turbine in range(len(state.turbine_costs)):
        total += state.turbine_costs[turbine]
    for quota in range(len(sea.quotas)):
        total += sea.quotas[quota].cost_per_shift * max(sea.quotas[quota].shifts - state.shifts_done[quota], 0.0)
    return total


@step
def turbine_change(sea: Sea, state: State, work: Scratch, turbine: int, trial: int, keep: bool) -> float:
    """Price a turbine's jobs afresh, with the trial times of the sailing `trial`, and return the change in cost."""
    cost, quotas, stops, index = 0.0, 0.0, 0, sea.first_job[turbine]
    longest_wait = 0.0
    while index != NONE:
        own, waiting, stops, share, early_share = _job_cost(sea, state, work, index, trial, stops)
        if sea.jobs[index].shares_wait:
            longest_wait, waiting = max(longest_wait, waiting), SECOND_REPAIR_SHARE * waiting
        cost, quotas = cost + own + waiting, quotas + _quota_change(sea, state, index, share, early_share, keep)
        index = sea.jobs[index].next_on_turbine
    cost += _lost_revenue(sea, work, turbine, stops) + (1 - SECOND_REPAIR_SHARE) * longest_wait
    change = cost - state.turbine_costs[turbine] + quotas
    if keep:
        state.turbine_costs[turbine] = cost
    return change


@small_step
def _has_moved(task: Any) -> bool:
    return task.trial_start != task.start or task.trial_end != task.end


@small_step
def _job_cost(
    sea: Sea, state: State, work: Scratch, index: int, trial: int, stops: int
) -> tuple[float, float, int, float, float]:
    """List the job's stops, and return its costs, that of its wait, the list's length and its shares done."""
    job = sea.jobs[index]
    left, first, last, crew, cost, provisional, early = job.work_min, np.inf, 0.0, NONE, 0.0, 0.0, 0.0
    for day in range(sea.days):
        task = state.tasks[index * sea.days + day]
        if task.sailing == NONE or left <= TOLERANCE_MIN:
            continue
        start, end = (task.trial_start, task.trial_end) if task.sailing == trial else (task.start, task.end)
        end = min(end, start + left)
        left, first, last, crew = left - (end - start), min(first, start), end, task.crew
        early += max(min(end, sea.next_plan) - start, 0.0)
        if first >= job.firm_min or (start >= job.firm_min and not job.stays_down):
            provisional += end - start
            cost += PROVISIONAL_WEIGHT * (earned_by(sea, job.turbine, end) - earned_by(sea, job.turbine, start))
        else:
            cost += sea.crews[crew].hire_per_min * (end - start)
            if job.stops and not job.stays_down and job.lost_share < 1:
                stops = _add_stop(work, stops, start, end, 1.0)
    left = left if left > TOLERANCE_MIN else 0.0
    until = sea.horizon if left else last
    if job.lost_share:
        stops = _add_stop(work, stops, 0.0, until, job.lost_share)
    if job.stops and job.stays_down and job.lost_share < 1 and first < job.firm_min:
        stops = _add_stop(work, stops, first, until, 1.0)
    if job.stays_down and (first < np.inf or job.lost_share == 1):
        cost += job.standing_cost_per_min * left
    whole = max(job.work_min, TOLERANCE_MIN)
    waiting = job.return_share + (1 - job.return_share) * (left + provisional) / whole if left + provisional else 0.0
    cost += job.crowding_cost * left / whole + job.early_crowding_cost * (1 - early / whole)
    cost += job.risk_per_min * until + EARLY_NUDGE * min(first, sea.horizon)
    cost += _penalties(sea, job, first, until, left, crew)
    return cost, job.waiting_cost * waiting, stops, 1 - left / whole, early / whole


@small_step
def _penalties(sea: Sea, job: Any, first: float, until: float, left: float, crew: int) -> float:
    """Return the cost of lateness and delay, and of leaving the job's pin or its announced start."""
    late_by = max(until - job.due_min, 0.0) + LATER_STRETCH * max(left - job.later_min, 0.0)
    cost = job.late_cost * (1 + DELAY_SHARE * late_by / 60) if late_by > TOLERANCE_MIN else 0.0
    if job.hurry:
        cost += job.late_cost * DELAY_SHARE * (until + LATER_STRETCH * left) / 60
    if job.pinned >= 0 and abs(first - job.pinned) > TOLERANCE_MIN:
        # A pin that cannot be kept leaves the job out, rather than have it done at some other time.
        cost += COMMITMENT_WEIGHT * job.late_cost * (1 if first == np.inf else 2)
    if job.announced >= 0 and (abs(first - job.announced) > SAME_START_MIN or crew != job.announced_crew):
        cost += job.move_cost
    return cost


@small_step
def _quota_change(sea: Sea, state: State, index: int, share: float, early_share: float, keep: bool) -> float:
    change = 0.0
    for n in range(sea.jobs[index].first_quota, sea.jobs[index].end_quota):
        term = sea.quota_terms[n]
        quota = sea.quotas[term.quota]
        gained = (
            early_share - state.shares_done[index, 1] if quota.by_next_plan else share - state.shares_done[index, 0]
        )
        short = quota.shifts - state.shifts_done[term.quota]
        change += quota.cost_per_shift * (max(short - term.shifts * gained, 0.0) - max(short, 0.0))
        if keep:
            state.shifts_done[term.quota] += term.shifts * gained
    if keep:
        state.shares_done[index, 0], state.shares_done[index, 1] = share, early_share
    return change


@small_step
def _add_stop(work: Scratch, stops: int, start: float, end: float, share: float) -> int:
    work.stops[stops, 0], work.stops[stops, 1], work.stops[stops, 2] = start, end, share
    return stops + 1


@small_step
def _lost_revenue(sea: Sea, work: Scratch, turbine: int, stops: int) -> float:
    """Return the revenue lost in the listed stops. Where they overlap, only the greatest share counts."""
    loss, now = 0.0, 0.0
    while stops:
        share, until = 0.0, np.inf
        for n in range(stops):
            if work.stops[n, 0] > now:
                until = min(until, work.stops[n, 0])
            elif work.stops[n, 1] > now:
                share, until = max(share, work.stops[n, 2]), min(until, work.stops[n, 1])
        if until == np.inf:
            break
        if share:
            loss += share * (earned_by(sea, turbine, until) - earned_by(sea, turbine, now))
        now = until
    return loss
