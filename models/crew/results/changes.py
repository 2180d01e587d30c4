"""How a plan differs from the one announced before it, and from starting every job as early as possible."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ...resources.work_orders import Announcement, JobKey
from ..feasibility import plan_costs
from ..milp.greedy import bookings_of, earliest_start_schedule
from ..milp.solve import checked
from ..planner import DayPlan, Visit
from ..problem import Booking
from ..routing.results import dispatchers_routes, expected_cost_at_sea

# Vessels keep no grid, so a start at sea can move by seconds.
SAME_START = timedelta(minutes=1)


@dataclass(frozen=True)
class Change:
    """How one job's booking differs from its announcement. `was` or `now` is None if that plan lacks the job.

    `change` is "added", "deferred", "closed", "moved", "not_reported_done" or "new_crew".
    """

    key: JobKey
    change: str
    was: Announcement | None
    now: Visit | None


def changes(day: DayPlan, announced: dict[JobKey, Announcement], as_of: datetime) -> list[Change]:
    """Compare the plan with the earlier announcements, and return a change for each job that differs."""
    visits, still_open = {visit.order.key: visit for visit in day.visits}, {order.key for order in day.all_orders}
    found = []
    for key in dict.fromkeys([*announced, *visits]):
        was, now = announced.get(key), visits.get(key)
        if not was:
            change = "added"
        elif not now:
            change = "deferred" if key in still_open else "closed"
        elif abs(now.start_at - was.start_at) > SAME_START:
            change = "not_reported_done" if was.end_at <= as_of and not was.provisional else "moved"
        else:
            change = "new_crew" if now.crew != was.crew else ""
        if change:
            found.append(Change(key, change, was, now))
    return found


def first_thing_cost(day: DayPlan) -> float:
    """Return the expected cost of putting each job in the first free crew hours, as a dispatcher would at sea."""
    picks = earliest_start_schedule(day.problem, day.choices)
    ashore = _cost_ashore(day, checked(day.problem, bookings_of(picks)), provisional_waits=False)
    losses = day.waiting_losses or day.waiting_costs
    return ashore + (expected_cost_at_sea(day.at_sea, dispatchers_routes(day.at_sea), losses) if day.at_sea else 0.0)


def expected_cost(day: DayPlan, bookings: tuple[Booking, ...], provisional_waits: bool = True) -> float:
    """Return the money that all the open jobs are expected to cost, with no penalties in it.

    A job left out counts at what it should lose later or, under a flat penalty, at its mean loss in the horizon. A
    pinned job cannot wait for a better forecast, and counts at its own hours. Work at sea counts as the day plans it.
    """
    losses = day.waiting_losses or day.waiting_costs
    at_sea = expected_cost_at_sea(day.at_sea, day.at_sea.found.routes, losses) if day.at_sea else 0.0
    return _cost_ashore(day, bookings, provisional_waits) + at_sea


def _cost_ashore(day: DayPlan, bookings: tuple[Booking, ...], provisional_waits: bool) -> float:
    problem = day.problem
    costs, starts = plan_costs(problem, bookings), {booking.job: booking.work[0] for booking in bookings}
    total, waiting_losses = costs.total, day.waiting_losses or day.waiting_costs
    for index, (order, job) in enumerate(zip(day.orders, problem.jobs, strict=True)):
        mean_loss = float(problem.revenue[job.turbine].mean()) * job.work_slots * job.stops
        waiting = waiting_losses[order.key] if waiting_losses else mean_loss
        if index not in starts:
            total += waiting
        elif provisional_waits and order.state != "pinned" and starts[index] >= problem.firm_end(job.turbine):
            total += waiting - costs.loss_by_job[index] - costs.hire_by_job[index]
    return total
