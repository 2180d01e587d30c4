"""What a dispatcher does with no optimiser: the oldest repairs first, and one job for each crew a day."""

from collections.abc import Callable
from datetime import timedelta
from itertools import groupby, product

from ...resources.work_orders import WorkOrder
from .problem import LEAST_SPELL_MIN, TOLERANCE_MIN, Route, Sailing, Spell, Transfer, TransferProblem, Window

# A job with no due time takes its turn as if it were due this long after it was opened.
NO_DUE_TIME = timedelta(days=30)

_Task = tuple[int, int, float]
"""A job, its crew and the minutes of work that it has left."""


def in_turn(orders: list[WorkOrder]) -> list[int]:
    """Return the orders' indices: pinned work, repairs by age, and the rest by due time. Begun work goes ahead."""

    def turn(order: WorkOrder) -> tuple[object, ...]:
        since = order.opened_at if order.costs_by_the_hour else order.due_at or order.opened_at + NO_DUE_TIME
        return order.state != "pinned", order.priority > 1, not order.costs_by_the_hour, order.state == "open", since

    return sorted(range(len(orders)), key=lambda index: turn(orders[index]))


def dispatch(
    problem: TransferProblem,
    turns: list[int],
    begun: tuple[Route, ...] = (),
    holds_back: Callable[[int, Sailing], bool] | None = None,
) -> tuple[Route, ...]:
    """Give the jobs in `turns` to the crews in that order, day by day, on every vessel that the weather lets sail.

    `begun` are the routes of vessels that are afloat, which are kept. A job for which `holds_back` is true waits.
    """
    routes = list(begun)
    in_port = sorted(
        (n for n, own in enumerate(problem.sailings) if not own.afloat), key=lambda n: problem.sailings[n].day
    )
    for day, own in groupby(in_port, lambda index: problem.sailings[index].day):
        left, crews = {job: problem.jobs[job].work_min for job in turns}, {}
        for route in routes:
            for job, spell in route.spells.items():
                is_today = problem.sailings[route.sailing].day == day
                left[job] = 0.0 if is_today else left.get(job, 0.0) - (spell.end_min - spell.start_min)
                crews[job] = spell.crew
        waiting = {job: left[job] for job in turns if left[job] > TOLERANCE_MIN}
        routes += _day(problem, [index for index in own if problem.sailings[index].windows], waiting, crews, holds_back)
    return tuple(routes)


def _day(
    problem: TransferProblem,
    sailings: list[int],
    waiting: dict[int, float],
    crews: dict[int, int],
    holds_back: Callable[[int, Sailing], bool] | None,
) -> list[Route]:
    """Give each job the smallest free crew that can do it, on the emptiest vessel that has seats and time for it."""
    tasks: dict[int, list[_Task]] = {index: [] for index in sailings}
    routes: dict[int, Route] = {}
    free = sorted(range(len(problem.crews)), key=lambda n: (problem.crews[n].hire_per_min, problem.crews[n].people))
    for job, left_min in waiting.items():
        able = (crew for crew in reversed(free) if crew in problem.jobs[job].safe and crews.get(job, crew) == crew)
        one_of_each_pool = {problem.crews[crew].pool: crew for crew in able}
        vessels = sorted(sailings, key=lambda index: len(tasks[index]))
        for crew, index in product(sorted(one_of_each_pool.values(), key=free.index), vessels):
            if crew not in problem.sailings[index].duties or (holds_back and holds_back(job, problem.sailings[index])):
                continue
            if route := route_for(problem, index, [*tasks[index], (job, crew, left_min)]):
                tasks[index].append((job, crew, left_min))
                routes[index] = route
                free.remove(crew)
                break
    return list(routes.values())


def route_for(problem: TransferProblem, index: int, tasks: list[_Task]) -> Route | None:
    """Return the route of these tasks in the longest window that holds them, or None if there is none."""
    sailing = problem.sailings[index]
    if sum(problem.crews[crew].people for _, crew, _ in tasks) > sailing.seats:
        return None
    duties = [sailing.duties[crew] for _, crew, _ in tasks]
    on_duty = max(duty.start_min for duty in duties), min(min(duty[1:]) for duty in duties)
    turbines = [problem.jobs[job].turbine for job, _, _ in tasks]
    windows = [
        (max(start, on_duty[0]), min(end, on_duty[1]))
        for n, (start, end) in enumerate(sailing.windows)
        if sailing.reaches is None or sailing.reaches[n, turbines].all()
    ]
    windows.sort(key=lambda window: window[0] - window[1])
    return next((route for window in windows if (route := _sail(problem, index, tasks, window))), None)


def _sail(problem: TransferProblem, index: int, tasks: list[_Task], window: Window) -> Route | None:
    """Drop the crews in turn, and collect them as their work ends. Work that may pause does so in time to be home."""
    sailing, jobs = problem.sailings[index], problem.jobs
    legs, now, place = problem.legs_min[sailing.kind].item, window[0], sailing.port
    calls, spells = [], {}
    for job, crew, left_min in tasks:
        own = jobs[job]
        now = max(now + legs(place, own.turbine) + sailing.transfer_min, own.release_min)
        least = min(left_min, LEAST_SPELL_MIN) if own.may_pause else left_min
        safe = next(((max(a, now), b) for a, b in own.safe[crew] if max(a, now) + least <= b), None)
        if not safe or (own.pinned_min is not None and left_min == own.work_min and safe[0] != own.pinned_min):
            return None
        now, place = safe[0], own.turbine
        calls.append(Transfer(job, False, now - sailing.transfer_min))
        spells[job] = Spell(job, crew, now, min(now + left_min, safe[1]))
    collected = sorted(spells, key=lambda job: min(spells[job].end_min, window[1]))
    latest, after = window[1], sailing.port
    for job in reversed(collected):
        latest -= legs(jobs[job].turbine, after) + sailing.transfer_min
        after, spell = jobs[job].turbine, spells[job]
        if latest < spell.end_min and not (jobs[job].may_pause and latest >= spell.start_min + LEAST_SPELL_MIN):
            return None
        spells[job] = spell._replace(end_min=min(spell.end_min, latest))
    for job in collected:
        calls.append(Transfer(job, True, max(now + legs(place, jobs[job].turbine), spells[job].end_min)))
        now, place = calls[-1].at_min + sailing.transfer_min, jobs[job].turbine
    return Route(index, tuple(calls), spells) if now + legs(place, sailing.port) <= window[1] + 1e-6 else None
