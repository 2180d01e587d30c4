"""Plan the vessels' trips and their crews' jobs together."""

from dataclasses import dataclass
from datetime import timedelta

from ....data_contracts.settings import Settings
from ...resources.work_orders import WorkOrder
from ..feasibility import Costs
from ..planning_inputs import PlanningInputs
from ..visits import Visit
from .feasibility import checked_routes, crews_of, left_min, route_costs, sailed_min
from .inputs.afloat import passed_stops
from .inputs.build_problem import PosedProblem, pose_transfers
from .problem import TOLERANCE_MIN, Route, port_times, spells_by_job
from .search.solve import Routes, search_routes
from .trips import PORT, Stop, VesselTrip


@dataclass(frozen=True)
class TransferPlan:
    """The checked routes of a posed problem, as trips and visits in clock time. `costs` are those of `orders`."""

    posed: PosedProblem
    found: Routes
    costs: Costs
    trips: tuple[VesselTrip, ...]
    visits: list[Visit]

    @property
    def orders(self) -> list[WorkOrder]:
        """The open jobs that vessels serve."""
        return self.posed.orders


def plan_transfers(inputs: PlanningInputs, settings: Settings) -> TransferPlan:
    """Return the cheapest routes found for the farms that vessels serve, given only their `inputs`."""
    posed = pose_transfers(inputs, settings)
    return plan_of(posed, search_routes(posed.problem, posed.start, settings.daily.time_limit_s))


def plan_of(posed: PosedProblem, found: Routes) -> TransferPlan:
    """Check the routes and put them into clock time. Routes that break a rule raise `PlanError`."""
    routes, count = checked_routes(posed.problem, found.routes), len(posed.orders)
    every = route_costs(posed.problem, routes)
    overtime_h = [minutes / 60 for minutes in every.overtime_slots_by_job]
    # A crew that only waits to be collected has a job in the problem, and no order.
    loss, hire, overtime_h, overtime, risk = (
        own[:count]
        for own in (every.loss_by_job, every.hire_by_job, overtime_h, every.overtime_by_job, every.risk_by_job)
    )
    costs = Costs(loss, hire, every.travel, overtime_h, overtime, risk)
    trips = {(own.vessel, own.day): own for own in (*posed.under_way.values(), *(_trip(posed, own) for own in routes))}
    in_order = tuple(sorted(trips.values(), key=lambda trip: (trip.day, trip.vessel)))
    return TransferPlan(posed, found, costs, in_order, _visits(posed, routes, costs))


def _trip(posed: PosedProblem, route: Route) -> VesselTrip:
    problem, chart = posed.problem, posed.seaway.chart
    sailing, legs_h = problem.sailings[route.sailing], [minutes / 60 for minutes in sailed_min(problem, route)]
    leaves, returns = map(chart.moment, port_times(problem, route))
    if sailing.afloat:
        begun = posed.under_way[sailing.vessel]
        crews, stops = begun.crews, passed_stops(begun, chart.grid.as_of)
        following = begun.stops[len(stops)]
        if len(stops) == 1 and not route.calls:
            outward = chart.grid.as_of - begun.departs_at
            returns, legs_h = chart.grid.as_of + outward, [2 * outward / timedelta(hours=1)]
        # Any other leg that it was on is sailed to its end, even if nobody gets off there.
        elif chart.turbines[sailing.afloat.place] != (stops[-1].farm, stops[-1].place):
            legs_h[0] += following.sailed_h
    else:
        crews = {problem.crews[crew].name: problem.crews[crew].people for crew in crews_of(problem, route)}
        farm = chart.turbines[problem.jobs[route.calls[0].job].turbine][0]
        stops = [Stop("depart", farm, PORT, None, None, leaves, leaves, sum(crews.values()))]
    for call, leg_h in zip(route.calls, legs_h, strict=False):
        job, crew = problem.jobs[call.job], problem.crews[route.spells[call.job].crew].name
        aboard = stops[-1].people_aboard + crews[crew] * (1 if call.collects else -1)
        times = chart.moment(call.at_min), chart.moment(call.at_min + sailing.transfer_min)
        stops.append(
            Stop(
                "collect" if call.collects else "drop",
                *chart.turbines[job.turbine],
                crew,
                job.id,
                *times,
                aboard,
                leg_h,
            )
        )
    stops.append(
        Stop("return", stops[-1].farm, PORT, None, None, returns, returns, stops[-1].people_aboard, legs_h[-1])
    )
    return VesselTrip(sailing.vessel, posed.seaway.first_day + timedelta(days=sailing.day), crews, tuple(stops))


def _visits(posed: PosedProblem, routes: tuple[Route, ...], costs: Costs) -> list[Visit]:
    problem, chart, visits = posed.problem, posed.seaway.chart, []
    vessels = {spell: problem.sailings[route.sailing].vessel for route in routes for spell in route.spells.values()}
    for index, spells in spells_by_job(routes).items():
        order, job, left = posed.orders[index], problem.jobs[index], left_min(problem.jobs[index], spells)
        is_firm = spells[0].start_min < job.firm_min and not posed.seaway.views[order.farm].stale
        visits.append(
            Visit(
                order,
                problem.crews[spells[0].crew].name,
                [(chart.moment(spell.start_min), chart.moment(spell.end_min)) for spell in spells],
                ("firm" if is_firm else "provisional") if order.state == "open" else order.state,
                costs.loss_by_job[index],
                costs.hire_by_job[index],
                costs.overtime_slots_by_job[index],
                costs.overtime_by_job[index],
                vessels[spells[0]],
                left / 60,
                left > job.later_min + TOLERANCE_MIN,
            )
        )
    return visits
