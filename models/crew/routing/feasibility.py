"""Check and cost routes call by call. No logic is shared with the search, so one mistake cannot pass both."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..feasibility import Costs, PlanError, split_loss
from .problem import (
    QUARTER_MIN,
    TOLERANCE_MIN,
    Route,
    SeaJob,
    Spell,
    TransferProblem,
    Window,
    port_times,
    spells_by_job,
)

_Stop = tuple[float, float, float]
"""A start, an end, and the share of the turbine's output that is lost."""


def checked_routes(problem: TransferProblem, routes: tuple[Route, ...]) -> tuple[Route, ...]:
    """Return the routes unchanged if they keep every rule of the problem, and raise `PlanError` otherwise."""
    if violations := find_route_violations(problem, routes):
        raise PlanError(f"The plan was not published, since it breaks its rules: {'; '.join(violations[:5])}")
    return routes


def find_route_violations(problem: TransferProblem, routes: tuple[Route, ...]) -> list[str]:
    """Return a sentence for each rule of the problem that the routes break; a feasible plan gives none."""
    sailings, trips = problem.sailings, Counter(route.sailing for route in routes)
    found = [f"{sailings[index].vessel} makes {count} trips at once" for index, count in trips.items() if count > 1]
    found += [f"{own.vessel} is left at sea" for index, own in enumerate(sailings) if own.afloat and index not in trips]
    for route in routes:
        faults = (*_trip_faults(problem, route), *_call_faults(problem, route))
        found += [f"{sailings[route.sailing].vessel} {fault}" for fault in faults]
    aboard = Counter((sailings[route.sailing].day, crew) for route in routes for crew in crews_of(problem, route))
    found += [f"{problem.crews[crew].name} is on {count} vessels" for (_, crew), count in aboard.items() if count > 1]
    going_on = {(spell.job, spell.start_min) for own in sailings if own.afloat for spell in own.afloat.working}
    for index, spells in spells_by_job(routes).items():
        job = problem.jobs[index]
        new = [spell for spell in spells if (index, spell.start_min) not in going_on]
        found += [f"{job.id} {fault}" for fault in _job_faults(job, spells, new)]
    return found


def crews_of(problem: TransferProblem, route: Route) -> list[int]:
    """Return the crews that sail on the route."""
    sailing = problem.sailings[route.sailing]
    return sorted(sailing.duties if sailing.afloat else {spell.crew for spell in route.spells.values()})


def sailed_min(problem: TransferProblem, route: Route) -> list[float]:
    """Return the minutes under way before each call, and last those of the way home."""
    sailing = problem.sailings[route.sailing]
    origin = sailing.afloat.place if sailing.afloat else sailing.port
    places = [origin, *(problem.jobs[call.job].turbine for call in route.calls), sailing.port]
    return [float(problem.legs_min[sailing.kind, start, end]) for start, end in pairwise(places)]


def route_costs(problem: TransferProblem, routes: tuple[Route, ...]) -> Costs:
    """Return what the routes are expected to cost in money within the horizon. Overtime is counted in minutes."""
    spells, on_turbine = spells_by_job(routes), defaultdict(list)
    loss, hire, overtime_min, overtime, risk = ([0.0] * len(problem.jobs) for _ in range(5))
    for index, job in enumerate(problem.jobs):
        own = spells.get(index, [])
        until = problem.horizon_min if left_min(job, own) else max((spell.end_min for spell in own), default=0.0)
        hire[index] = sum(problem.crews[spell.crew].hire_per_min * (spell.end_min - spell.start_min) for spell in own)
        risk[index] = job.risk_per_min * until
        if stops := _stops(job, own, until):
            on_turbine[job.turbine].append((index, stops))
    for turbine, jobs in on_turbine.items():
        for (index, _), part in zip(jobs, _losses(problem, turbine, [stops for _, stops in jobs]), strict=True):
            loss[index] = part
    travel = 0.0
    for route in routes:
        sailing = problem.sailings[route.sailing]
        travel += sailing.cost_per_min * sum(sailed_min(problem, route))
        # A crew's overtime lasts until the vessel is home, and is put down to its last job.
        for crew, job in {route.spells[call.job].crew: call.job for call in route.calls}.items():
            minutes = max(port_times(problem, route)[1] - sailing.duties[crew].overtime_from_min, 0.0)
            overtime_min[job] += minutes
            overtime[job] += minutes * problem.crews[crew].overtime_per_min
    return Costs(loss, hire, travel, overtime_min, overtime, risk)


def left_min(job: SeaJob, spells: list[Spell]) -> float:
    """Return the work that the spells leave of the job."""
    left = job.work_min - sum(spell.end_min - spell.start_min for spell in spells)
    return left if left > TOLERANCE_MIN else 0.0


def _trip_faults(problem: TransferProblem, route: Route) -> Iterator[str]:
    sailing, trip, crews = problem.sailings[route.sailing], port_times(problem, route), crews_of(problem, route)
    turbines = [problem.jobs[job].turbine for job in route.spells]
    windows = [
        own for n, own in enumerate(sailing.windows) if sailing.reaches is None or sailing.reaches[n, turbines].all()
    ]
    if not any(_holds(window, trip) for window in windows):
        yield "sails off shift or in unsafe weather"
    if sum(problem.crews[crew].people for crew in crews) > sailing.seats:
        yield "carries more people than it has seats"
    for crew in {spell.crew for spell in route.spells.values()}:
        if crew not in sailing.duties or not _holds(sailing.duties[crew][:2], trip):
            yield f"carries {problem.crews[crew].name}, which is off duty or not aboard"


def _call_faults(problem: TransferProblem, route: Route) -> Iterator[str]:
    sailing = problem.sailings[route.sailing]
    on_turbines = {spell.crew: spell.job for spell in sailing.afloat.working} if sailing.afloat else {}
    free_at = port_times(problem, route)[0]
    for call, leg_min in zip(route.calls, sailed_min(problem, route), strict=False):
        spell, name = route.spells[call.job], problem.jobs[call.job].id
        if call.at_min < free_at + leg_min - TOLERANCE_MIN:
            yield f"cannot reach {name} in time"
        free_at = call.at_min + sailing.transfer_min
        if call.collects:
            if on_turbines.pop(spell.crew, None) != call.job or call.at_min < spell.end_min - TOLERANCE_MIN:
                yield f"collects a crew that is not waiting at {name}"
        elif spell.crew in on_turbines or abs(spell.start_min - free_at) > TOLERANCE_MIN:
            yield f"has no crew to drop when {name} begins"
        else:
            on_turbines[spell.crew] = call.job
    yield from (f"leaves {problem.crews[crew].name} on a turbine" for crew in on_turbines)
    yield from (f"never calls at {problem.jobs[job].id}" for job in route.spells.keys() - {c.job for c in route.calls})


def _job_faults(job: SeaJob, spells: list[Spell], new: list[Spell]) -> Iterator[str]:
    if sum(spell.end_min - spell.start_min for spell in spells) > job.work_min + TOLERANCE_MIN:
        yield "is given more than its duration"
    if not job.may_pause and (len(spells) > 1 or left_min(job, spells)):
        yield "is interrupted"
    if len({spell.crew for spell in spells}) > 1 or any(a.end_min > b.start_min for a, b in pairwise(spells)):
        yield "has two crews"
    if job.pinned_min is not None and abs(spells[0].start_min - job.pinned_min) > TOLERANCE_MIN:
        yield "is moved from where it is pinned"
    for spell in new:
        if spell.crew not in job.safe:
            yield "has a crew that may not do it"
        elif not any(_holds(window, (spell.start_min, spell.end_min)) for window in job.safe[spell.crew]):
            yield "runs in unsafe weather"
        if spell.start_min < job.release_min - TOLERANCE_MIN:
            yield "starts before its release"


def _holds(outer: Window, inner: Window) -> bool:
    return outer[0] - TOLERANCE_MIN <= inner[0] and inner[1] <= outer[1] + TOLERANCE_MIN


def _stops(job: SeaJob, spells: list[Spell], until: float) -> list[_Stop]:
    stops = [(0.0, until, job.lost_share)] if job.lost_share else []
    if not (job.stops and spells):
        return stops
    if job.stays_down:
        return [*stops, (spells[0].start_min, until, 1.0)]
    return stops + [(spell.start_min, spell.end_min, 1.0) for spell in spells]


def _losses(problem: TransferProblem, turbine: int, by_job: list[list[_Stop]]) -> list[float]:
    edges = np.unique([moment for stops in by_job for stop in stops for moment in stop[:2]])
    earned = np.interp(edges, QUARTER_MIN * np.arange(problem.earned.shape[1]), problem.earned[turbine])
    down = np.zeros((len(by_job), len(edges) - 1))
    for row, stops in zip(down, by_job, strict=True):
        for start, end, share in stops:
            np.maximum(row, share * ((start <= edges[:-1]) & (edges[1:] <= end)), out=row)
    return split_loss(down, np.diff(earned)).tolist()
