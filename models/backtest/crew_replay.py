"""The record of one policy in a back-test: what its crews have done, and what that leaves open."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime

from ...data_contracts.settings import Settings
from ..crew.feasibility import plan_costs
from ..crew.inputs.revenue_forecast import RevenueForecast
from ..crew.planner import Visit, visits_of
from ..crew.planning_inputs import PlanningInputs
from ..crew.problem import Booking, CrewProblem
from ..crew.routing.planner import TransferPlan
from ..crew.routing.problem import port_times
from ..crew.routing.trips import VesselTrip
from ..resources.shifts import Span, hours_in, merged, within
from ..resources.work_orders import Announcement, JobKey, WorkOrder, with_commitments
from ..timeline import hour_of
from .sea_day import sail
from .working_conditions import WorkingConditions
from .working_day import Stint, StintResult, work_stints

# Less work than this is left over only by rounding.
NEGLIGIBLE_H = 1e-6
# Work at sea is timed to the second, and a long job adds up the rounding of many spells.
ROUNDING_H = 0.005


@dataclass
class Work:
    """What was done of one job."""

    order: WorkOrder
    crew: str | None = None
    spans: list[Span] = field(default_factory=list)
    finished: bool = False
    views: list[tuple[int, RevenueForecast]] = field(default_factory=list)
    """For each span, the first hour and the revenue forecast of the plan under which it was worked."""

    @property
    def spells(self) -> list[Span]:
        """The unbroken spells of work: the spans, with those that touch joined."""
        return merged(self.spans)

    def add(self, spans: list[Span], view: tuple[int, RevenueForecast]) -> None:
        """Record `spans` as worked under the plan whose first hour and revenue forecast are `view`."""
        self.spans = sorted(self.spans + spans)
        self.views += [view] * len(spans)


@dataclass
class Replay:
    """One policy's state in a back-test: the work done, the plan last announced and the totals so far."""

    work: dict[JobKey, Work] = field(default_factory=dict)
    announced: dict[JobKey, Announcement] = field(default_factory=dict)
    travel_cost: float = 0.0
    stood_down_h: float = 0.0
    """Planned crew hours in which the weather passed a limit, whether or not they were made up later."""
    unmeasured_h: float = 0.0
    """Crew hours worked under a limit with no measurement to hold against it."""
    trips: tuple[VesselTrip, ...] = ()
    """The announced trips that have not left."""
    away: dict[str, list[Span]] = field(default_factory=dict)
    """The last trip of each vessel and crew, which may last beyond the next planning time."""
    trips_sailed: int = 0
    trips_cut_short: int = 0

    def unfinished(self, orders: list[WorkOrder], settings: Settings, as_of: datetime) -> list[WorkOrder]:
        """Return the orders that this policy has not finished, with their progress and commitments at `as_of`."""
        left = [order for order in orders if not (order.key in self.work and self.work[order.key].finished)]
        return [self._as_it_stands(order, settings, as_of) for order in left]

    def trips_ahead(self, as_of: datetime) -> tuple[VesselTrip, ...]:
        """Return the announced trips that are still to leave at `as_of`."""
        return tuple(trip for trip in self.trips if trip.departs_at >= as_of)

    def carry_out(
        self,
        briefing: PlanningInputs,
        problem: CrewProblem,
        bookings: tuple[Booking, ...],
        until: datetime,
        conditions: WorkingConditions | None = None,
    ) -> None:
        """Do the booked work before `until`, add its travel cost, and keep the plan as announced.

        Crews stand down where `conditions` pass their limits. With no `conditions`, all work goes as planned.
        """
        grid = briefing.roster.grid
        visits = visits_of(bookings, briefing.orders, briefing.roster, problem, plan_costs(problem, bookings))
        at_sea = {key: own for key, own in self.announced.items() if key[0] in briefing.roster.layouts}
        self.announced = at_sea | _announcements(visits)
        ending = {visit.order.key for visit in visits if visit.end_at <= until}
        for crew, result in _results(visits, (grid.as_of, until), conditions):
            self._record(crew, result, (hour_of(grid.as_of), briefing.views[result.order.farm]))
            if result.undone_h > NEGLIGIBLE_H:
                ending.discard(result.order.key)
        for key in ending & self.work.keys():
            self.work[key].finished = True
        if problem.legs:
            parts = (b._replace(work=tuple(slot for slot in b.work if slot < grid.ceil(until))) for b in bookings)
            self.travel_cost += plan_costs(problem, tuple(part for part in parts if part.work)).travel

    def sail(self, plan: TransferPlan, until: datetime, conditions: WorkingConditions) -> None:
        """Play each trip that leaves before `until` to its end, and add the rest of the plan to what is announced."""
        posed, chart = plan.posed, plan.posed.seaway.chart
        self.trips = tuple(trip for trip in plan.trips if trip.departs_at >= until)
        ashore = {key: own for key, own in self.announced.items() if key[0] not in chart.roster.layouts}
        self.announced = ashore | _announcements(plan.visits)
        for route in plan.found.routes:
            if chart.moment(port_times(posed.problem, route)[0]) >= until:
                continue
            trip = sail(posed, route, conditions)
            self.travel_cost += trip.cost
            self.trips_sailed += bool(trip.at_sea)
            self.trips_cut_short += trip.cut_short
            for crew, result in trip.results:
                self._record(crew, result, (hour_of(chart.grid.as_of), posed.seaway.views[result.order.farm]))
                if work := self.work.get(result.order.key):
                    work.finished = result.order.duration_h - hours_in(work.spans) < ROUNDING_H
                if trip.at_sea:
                    self.away[crew] = self.away[posed.problem.sailings[route.sailing].vessel] = [trip.at_sea]

    def _record(self, crew: str, result: StintResult, view: tuple[int, RevenueForecast]) -> None:
        self.stood_down_h += result.stood_down_h
        self.unmeasured_h += result.unmeasured_h
        if result.worked:
            self.work.setdefault(result.order.key, Work(result.order, crew)).add(result.worked, view)

    def _as_it_stands(self, order: WorkOrder, settings: Settings, as_of: datetime) -> WorkOrder:
        announced = self.announced.get(order.key)
        if begun := self.work.get(order.key):
            left_h = order.duration_h - hours_in(begun.spans)
            # A log may cut a job's duration to less than has been worked, and the job then counts as an overrun.
            reported_h = left_h if left_h > NEGLIGIBLE_H else None
            order = replace(
                order, state="under_way", start_at=begun.spans[0][0], crew=begun.crew, reported_remaining_h=reported_h
            )
        elif announced and announced.start_at < as_of:
            # The weather kept the job from starting, and its announcement would have it taken for under way.
            announced = None
        return with_commitments(order, announced, settings, as_of)


def _announcements(visits: list[Visit]) -> dict[JobKey, Announcement]:
    return {v.order.key: Announcement(v.crew, v.start_at, v.end_at, v.state == "provisional") for v in visits}


def _results(
    visits: list[Visit], period: Span, conditions: WorkingConditions | None
) -> Iterator[tuple[str, StintResult]]:
    """Yield the crew and the result of each stint that the visits have in `period`."""
    by_crew = defaultdict(list)
    for visit in visits:
        by_crew[visit.crew] += [Stint(visit.order, span) for span in within(visit.spans, *period)]
    for crew, stints in by_crew.items():
        if conditions:
            yield from ((crew, result) for result in work_stints(crew, stints, period[1], conditions))
        else:
            yield from ((crew, StintResult(order, [span])) for order, span in stints)
