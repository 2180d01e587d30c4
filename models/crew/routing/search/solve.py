"""Search for the cheapest routes of a transfer problem."""

import time
from typing import NamedTuple

import numpy as np

from ..feasibility import route_costs
from ..problem import LEAST_SPELL_MIN, QUARTER_MIN, Route, Spell, Transfer, TransferProblem
from .annealing import anneal
from .arrays import Sea, State, empty_state, pack, scratch_for

# The search makes this many rounds, and more for each job that the crews have time for.
BASE_ROUNDS, ROUNDS_A_JOB = 400, 60
JOBS_A_CREW_DAY = 2
# A few jobs are quick to search, and one of them left out is much of the cost, so the search is made several times.
FEW_JOBS, COOLINGS_IF_FEW = 8, 5
# The first and last temperatures, as shares of what an hour's stop and an hour's sailing cost together.
HOTTEST, COLDEST = 0.5, 0.005
# The clock is read after this many rounds.
BATCH = 500


class Routes(NamedTuple):
    """The routes that a search found, their objective, and whether the time limit ended it early."""

    routes: tuple[Route, ...]
    objective: float
    timed_out: bool = False


def search_routes(problem: TransferProblem, start: tuple[Route, ...] = (), time_limit_s: float = 60.0) -> Routes:
    """Return the cheapest routes found, starting from those of `start` as far as they can still be sailed.

    The number of rounds follows from the problem's size, so the same problem gives the same routes unless the time
    limit passes.
    """
    if not (problem.sailings and problem.jobs):
        home = tuple(Route(index, (), {}) for index, sailing in enumerate(problem.sailings) if sailing.afloat)
        return Routes(home, route_costs(problem, home).total + sum(job.waiting_cost for job in problem.jobs))
    sea = pack(problem)
    state, kept, best = empty_state(sea), empty_state(sea), empty_state(sea)
    _load(problem, sea, state, start)
    work, temperatures = scratch_for(sea, state, seed=1), _temperatures(problem)
    # The first call may compile, which is no part of the search's time.
    anneal(sea, state, kept, best, work, temperatures[:0], True, False)
    deadline, done = time.monotonic() + time_limit_s, 0
    while done < len(temperatures) and time.monotonic() < deadline:
        anneal(sea, state, kept, best, work, temperatures[done : done + BATCH], False, False)
        done += BATCH
    objective = anneal(sea, state, kept, best, work, temperatures[:0], False, True)
    return Routes(_routes_of(problem, sea, best), objective, done < len(temperatures))


def _temperatures(problem: TransferProblem) -> np.ndarray:
    crew_days = {(sailing.day, crew) for sailing in problem.sailings for crew in sailing.duties}
    jobs = min(len(problem.jobs), JOBS_A_CREW_DAY * len(crew_days))
    per_h = 60 * (problem.revenue.mean() / QUARTER_MIN + max(sailing.cost_per_min for sailing in problem.sailings))
    coolings = COOLINGS_IF_FEW if len(problem.jobs) <= FEW_JOBS else 1
    return per_h * np.tile(np.geomspace(HOTTEST, COLDEST, BASE_ROUNDS + ROUNDS_A_JOB * jobs), coolings)


def _load(problem: TransferProblem, sea: Sea, state: State, start: tuple[Route, ...]) -> None:
    """Enter the routes to start from, and a collection for each crew that is on a turbine."""
    given = {route.sailing: route for route in start}
    for index, sailing in enumerate(problem.sailings):
        route = given.get(index, Route(index, (), {}))
        working = {spell.job: spell for spell in sailing.afloat.working} if sailing.afloat else {}
        for turn, (job, spell) in enumerate((working | route.spells).items()):
            own, task = problem.jobs[job], state.tasks[job * sea.days + sailing.day]
            task["sailing"], task["crew"], task["dropped"], task["start"] = (
                index,
                spell.crew,
                job in working,
                turn - 1e6,
            )
            length = spell.end_min - spell.start_min
            if job in working:
                most = min(working[job].end_min - working[job].start_min, own.work_min)
                task["not_before"], task["least"], task["most"] = working[job].start_min, min(length, most), most
            else:
                ends_job = length > own.work_min - 1 or not own.may_pause
                task["not_before"], task["most"] = max(spell.start_min, own.release_min), own.work_min
                task["least"] = own.work_min if ends_job else min(length, LEAST_SPELL_MIN)
        unplanned = [Transfer(job, True, 0.0) for job in working if job not in route.spells]
        calls = [2 * (call.job * sea.days + sailing.day) + call.collects for call in (*unplanned, *route.calls)]
        state.calls[index, : len(calls)], state.routes[index]["calls"] = calls, len(calls)


def _routes_of(problem: TransferProblem, sea: Sea, state: State) -> tuple[Route, ...]:
    routes = []
    for index, sailing in enumerate(problem.sailings):
        count = state.routes[index]["calls"]
        numbers, times = state.calls[index, :count].tolist(), state.times[index, :count].tolist()
        calls = tuple(Transfer(n // 2 // sea.days, bool(n % 2), at) for n, at in zip(numbers, times, strict=True))
        tasks = state.tasks[[n // 2 for n in numbers if n % 2]][["job", "crew", "start", "end"]].tolist()
        if calls or sailing.afloat:
            routes.append(Route(index, calls, {task[0]: Spell(*task) for task in tasks}))
    return tuple(routes)
