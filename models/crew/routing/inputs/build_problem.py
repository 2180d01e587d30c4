"""Pose the transfer problem of one plan."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .....data_contracts.settings import Settings
from ....resources.work_orders import WorkOrder
from ...inputs.build_problem import revenue_by_slot
from ...inputs.revenue_forecast import next_planning_time
from ...planning_inputs import PlanningInputs
from ..problem import Route, Sailing, TransferProblem
from ..trips import PORT, VesselTrip
from .afloat import afloat_sailing, announced_routes, passed_stops
from .chart import Chart
from .jobs import JobTerms
from .logged_trips import logged_trips
from .overload import within_reach
from .sailings import Seaway, list_sailings


class PosedProblem(NamedTuple):
    """A transfer problem with what its numbers stand for. Its first jobs are the `orders`."""

    problem: TransferProblem
    orders: list[WorkOrder]
    seaway: Seaway
    start: tuple[Route, ...]
    """What is left of the last plan's routes."""
    under_way: dict[str, VesselTrip]
    """By vessel, the trips that have begun."""
    as_logged: frozenset[str] = frozenset()
    """The vessels whose trips had to be made to agree with the log."""


def pose_transfers(inputs: PlanningInputs, settings: Settings) -> PosedProblem:
    """Return the problem of the farms that vessels serve, given only their `inputs`."""
    orders, as_of = inputs.orders, inputs.roster.grid.as_of
    under_way = {trip.vessel: trip for trip in inputs.trips if trip.departs_at < as_of}
    as_logged = logged_trips(orders, under_way, inputs.roster, settings)
    under_way |= as_logged
    called_at = [(stop.farm, stop.place) for trip in under_way.values() for stop in trip.stops if stop.place != PORT]
    chart = Chart(inputs.roster, tuple(dict.fromkeys([*((o.farm, o.turbine) for o in orders), *called_at])))
    by_turbine = revenue_by_slot(orders, chart.grid, inputs.views, settings)
    revenue = np.reshape(
        [by_turbine.get(own, np.zeros(chart.grid.slots)) for own in chart.turbines], (-1, chart.grid.slots)
    )
    seaway, terms = Seaway(chart, inputs.views, settings), JobTerms(inputs, chart, revenue, settings)
    jobs = [terms.job(order) for order in orders]
    unfinished = (trip for trip in under_way.values() if len(passed_stops(trip, as_of)) < len(trip.stops))
    afloat = [afloat_sailing(trip, seaway, orders, jobs) for trip in unfinished]
    in_port = [own for sailing in list_sailings(seaway) if (own := _after(sailing, under_way, afloat, seaway))]
    next_plan_min = chart.minute(next_planning_time(as_of, settings.timezone, settings.daily))
    problem = TransferProblem(
        tuple(jobs),
        chart.crews,
        (*afloat, *in_port),
        chart.legs_min,
        revenue,
        chart.horizon_min,
        next_plan_min,
        tuple(terms.quotas()) if orders else (),
    )
    if inputs.waiting_costs:
        problem = within_reach(problem, terms.reserve_cost)
    kept = (trip for trip in inputs.trips if trip.vessel not in as_logged or trip.departs_at >= as_of)
    still_to_sail = [trip for trip in kept if len(passed_stops(trip, as_of)) < len(trip.stops)]
    start = announced_routes(still_to_sail, problem, seaway, {order.key: n for n, order in enumerate(orders)})
    return PosedProblem(problem, orders, seaway, start, under_way, frozenset(as_logged))


def _after(sailing: Sailing, under_way: dict[str, VesselTrip], afloat: list[Sailing], seaway: Seaway) -> Sailing | None:
    """Take a vessel and the crews that are at sea out of that day's sailings from port, and out of any until home."""
    chart, duties = seaway.chart, dict(sailing.duties)
    for trip in under_way.values():
        windows = [window for own in afloat if own.vessel == trip.vessel for window in own.windows]
        home_min = max((end for _, end in windows), default=chart.minute(trip.returns_at))
        aboard = {chart.crew_numbers.get(name) for name in trip.crews}
        for crew in [crew for crew in duties if crew in aboard or trip.vessel == sailing.vessel]:
            duties[crew] = duties[crew]._replace(start_min=max(duties[crew].start_min, home_min))
            if (trip.day - seaway.first_day).days == sailing.day:
                del duties[crew]
    return replace(sailing, duties=duties) if duties else None
