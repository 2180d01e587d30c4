"""Vessels that have left port by the as-of time, and the routes of the last plan as a start for the next."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from math import inf

import numpy as np

from .....data_contracts.settings import Vessel
from ....resources.work_orders import JobKey, WorkOrder
from ..problem import Afloat, Duty, Route, Sailing, SeaJob, Spell, Transfer, TransferProblem
from ..trips import Stop, VesselTrip
from .chart import Chart
from .sailings import Seaway, duties_in, new_sailing, weather_of


def passed_stops(trip: VesselTrip, as_of: datetime) -> list[Stop]:
    """Return the stops that can no longer be changed. A vessel that is heading home with everyone keeps all of them."""
    passed = [stop for stop in trip.stops if stop.arrive_at < as_of]
    return list(trip.stops) if passed and len(passed) >= len(trip.stops) - 1 and as_of > passed[-1].leave_at else passed


def on_turbines(trip: VesselTrip, as_of: datetime) -> list[Stop]:
    """Return the drop of each crew that has not been collected."""
    last = {stop.crew: stop for stop in passed_stops(trip, as_of) if stop.crew}
    return [stop for stop in last.values() if stop.action == "drop"]


def afloat_sailing(trip: VesselTrip, seaway: Seaway, orders: list[WorkOrder], jobs: list[SeaJob]) -> Sailing:
    """Return the rest of a trip that is under way. A job of no length is added to `jobs` for each crew that only waits.

    However the weather has turned, its window holds the quickest way to collect everyone and sail home.
    """
    chart, as_of = seaway.chart, seaway.chart.grid.as_of
    kind, vessel = next((n, own) for n, own in enumerate(chart.vessels) if trip.vessel in own.names)
    place, free_min = _next_free(trip, chart)
    working = [_going_on(drop, chart, orders, jobs, chart.minute(trip.returns_at)) for drop in on_turbines(trip, as_of)]
    in_turn, way_home_min = _quickest_way_home(chart, kind, place, working, jobs)
    home_min = free_min + way_home_min
    aboard = [chart.crew_numbers[name] for name in trip.crews if name in chart.crew_numbers]
    on_duty, end_min = _duties_left(trip, vessel, aboard, seaway)
    windows, reaches = weather_of(seaway, vessel, (chart.now_min, end_min), on_duty)
    visited = [place, *(jobs[spell.job].turbine for spell in in_turn)]
    kept = [
        n
        for n, own in enumerate(windows)
        if own[0] <= chart.now_min and own[1] >= home_min and reaches[n, visited].all()
    ]
    windows, reaches = tuple((free_min, windows[n][1]) for n in kept), reaches[kept]
    if not kept:
        windows, reaches = ((free_min, home_min),), np.isin(np.arange(len(chart.turbines)), visited)[None]
    duties = {crew: Duty(0.0, inf, on_duty[crew].overtime_from_min if crew in on_duty else inf) for crew in aboard}
    sailing = new_sailing(chart, kind, trip.vessel, (trip.day - seaway.first_day).days, duties, windows, reaches)
    seats = max(vessel.seats, sum(chart.crews[crew].people for crew in aboard))
    return replace(sailing, seats=seats, afloat=Afloat(place, free_min, tuple(in_turn)), is_recalled=not kept)


def announced_routes(
    trips: list[VesselTrip], problem: TransferProblem, seaway: Seaway, numbers: dict[JobKey, int]
) -> tuple[Route, ...]:
    """Return what is left of the trips as routes of the problem, without the jobs and crews that are gone."""
    chart, routes = seaway.chart, []
    sailings = {(own.vessel, seaway.first_day + timedelta(days=own.day)): n for n, own in enumerate(problem.sailings)}
    crews_of = {spell.job: spell.crew for own in problem.sailings if own.afloat for spell in own.afloat.working}
    for trip in (trip for trip in trips if (trip.vessel, trip.day) in sailings):
        index = sailings[trip.vessel, trip.day]
        afloat = problem.sailings[index].afloat
        working = {spell.crew: spell for spell in afloat.working} if afloat else {}
        calls, spells = [], {}
        for stop in trip.stops[len(passed_stops(trip, chart.grid.as_of)) :]:
            crew, job = chart.crew_numbers.get(stop.crew or "", -1), numbers.get((stop.farm, stop.job_id or ""), -1)
            if stop.action == "collect" and crew in working:
                spell = working.pop(crew)
                spells[spell.job] = spell._replace(end_min=min(chart.minute(stop.arrive_at), spell.end_min))
                calls.append(Transfer(spell.job, True, chart.minute(stop.arrive_at)))
            is_possible = job >= 0 and crew in problem.jobs[job].safe and job not in spells and crew not in working
            is_possible &= crew in problem.sailings[index].duties
            if stop.action == "drop" and is_possible and crews_of.setdefault(job, crew) == crew:
                working[crew] = Spell(job, crew, chart.minute(stop.leave_at), inf)
                calls.append(Transfer(job, False, chart.minute(stop.arrive_at)))
        routes.append(Route(index, tuple(calls), spells))
    return tuple(routes)


def _quickest_way_home(
    chart: Chart, kind: int, place: int, working: list[Spell], jobs: list[SeaJob]
) -> tuple[list[Spell], float]:
    """Collect the nearest crew each time, and return the spells in that order with the minutes until port."""
    legs, left, in_turn, minutes = chart.legs_min[kind], list(working), [], 0.0
    while left:
        left.sort(key=lambda spell: legs[place, jobs[spell.job].turbine])
        in_turn.append(left.pop(0))
        turbine = jobs[in_turn[-1].job].turbine
        minutes, place = minutes + legs[place, turbine] + chart.vessels[kind].transfer_min, turbine
    return in_turn, float(minutes + legs[place, chart.port])


def _duties_left(trip: VesselTrip, vessel: Vessel, aboard: list[int], seaway: Seaway) -> tuple[dict[int, Duty], float]:
    """Return what is left of each crew's duty, and when the first of those aboard, or the vessel, must be home."""
    chart, as_of = seaway.chart, seaway.chart.grid.as_of
    in_service = next((end for start, end in chart.roster.vessel_spans[trip.vessel] if start <= as_of < end), as_of)
    end = min(seaway.shift(vessel, trip.day)[1], chart.roster.horizon_end, in_service)
    duties = {
        crew: own for crew, own in duties_in(chart, vessel, (as_of, end)).items() if own.start_min <= chart.now_min
    }
    return duties, min(
        (duties[crew].end_min if crew in duties else chart.now_min for crew in aboard), default=chart.now_min
    )


def _next_free(trip: VesselTrip, chart: Chart) -> tuple[int, float]:
    """Return where and when the vessel can next do something else: a leg that it has begun is sailed to its end."""
    as_of = chart.grid.as_of
    last, following = next(pair for pair in pairwise(trip.stops) if pair[1].arrive_at >= as_of)
    is_on_the_way = following.crew and as_of > following.arrive_at - timedelta(hours=following.sailed_h)
    if last.action == "depart" or is_on_the_way:
        return chart.places[following.farm, following.place], chart.minute(following.arrive_at)
    return chart.places[last.farm, last.place], chart.minute(max(last.leave_at, as_of))


def _going_on(drop: Stop, chart: Chart, orders: list[WorkOrder], jobs: list[SeaJob], home_min: float) -> Spell:
    """Return the spell of a crew that is on a turbine, which lasts for as long as its job's weather is safe."""
    crew, start = chart.crew_numbers[drop.crew or ""], max(chart.minute(drop.leave_at), chart.now_min)
    for index, order in enumerate(orders):
        if (order.farm, order.job_id, order.turbine) == (drop.farm, drop.job_id, drop.place) and crew in jobs[
            index
        ].safe:
            safe = jobs[index].safe[crew]
            end = next((closes for opens, closes in safe if opens <= start < closes), start)
            is_cut = end < min(start + jobs[index].work_min, home_min)
            going_on = replace(jobs[index], may_pause=True, pinned_min=None, firm_min=inf, safe={crew: safe})
            jobs[index] = replace(going_on, ends_early=is_cut, release_min=min(going_on.release_min, start))
            return Spell(index, crew, start, end)
    place = chart.places[drop.farm, drop.place]
    jobs.append(SeaJob(drop.job_id or "", place, 0.0, {}, 0.0, stops=False, ends_early=True))
    return Spell(len(jobs) - 1, crew, start, start)
