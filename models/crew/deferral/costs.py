"""What it costs to leave a job for a later day, whose forecast is not yet known."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from ....data_contracts.settings import Settings
from ...resources.work_orders import JobKey, WorkOrder
from ...timeline import day_of
from ..inputs.revenue_forecast import RevenueForecast
from ..inputs.roster import Roster
from ..problem import WorkQuota
from .arrivals import draw_arrivals
from .job_prices import JobPrices
from .later_days import LONGEST_WAIT_DAYS, LaterDays
from .later_trips import as_waiting, long_job_quotas, trip_shares
from .quotas import work_quotas
from .scenarios import HourlyScenarios
from .workload import as_new

# Jobs that arrive before the last known one is due compete with it, and need days of their own after that.
RUN_OUT_DAYS = 5
MOST_DAYS = LONGEST_WAIT_DAYS + 1 + RUN_OUT_DAYS


@dataclass(frozen=True)
class Waiting:
    """What leaving each job for later costs in money, and how much work cannot be left."""

    costs: dict[JobKey, float]
    """The job's own expected loss, what it will cost the jobs that it competes with, and its risk of being late."""
    own_losses: dict[JobKey, float]
    quotas: tuple[WorkQuota, ...]
    weathered_out: frozenset[JobKey]
    """The jobs for which the weather will probably leave no day before they are due."""


def days_needed(orders: list[WorkOrder], roster: Roster, settings: Settings) -> int:
    """Return how many days of scenarios, counting today, it takes to price the waiting of these orders."""
    as_of, zone = roster.grid.as_of, settings.timezone
    deadlines = [
        order.deadline(settings.daily.max_wait_days) or roster.horizon_end + timedelta(weeks=1) for order in orders
    ]
    last_day = max(day_of(moment, zone) for moment in (roster.horizon_end, *deadlines)) - day_of(as_of, zone)
    return min(last_day, LONGEST_WAIT_DAYS) + 1 + RUN_OUT_DAYS


def price_waiting(
    orders: list[WorkOrder], recent: list[WorkOrder], later: LaterDays, rng: np.random.Generator
) -> Waiting:
    """Return what each order is expected to cost if it is left for a later day, and the quotas of work that cannot be.

    `recent` holds the jobs released lately, done or not, as a guide to those to come. A preventive job is priced by
    least-squares optimal stopping (Longstaff and Schwartz, 2001) among all the jobs that share its crews, and a repair
    by the revenue lost until it can be done.
    """
    orders = [as_waiting(order, later.roster) for order in orders]
    arrivals = draw_arrivals([as_new(order) for order in recent], later, rng)
    prices = JobPrices(orders, arrivals, later)
    found = {order.key: prices.of(order) for order in orders}
    costs = _with_shared_stops(orders, {key: price.cost for key, price in found.items()}, later.roster)
    own_losses = _with_shared_stops(orders, {key: price.own_loss for key, price in found.items()}, later.roster)
    for key, share in trip_shares(orders, arrivals, later.roster).items():
        costs[key], own_losses[key] = costs[key] + share, own_losses[key] + share
    weathered_out = frozenset(order.key for order in orders if prices.is_weathered_out(order))
    quotas = (*work_quotas(orders, arrivals, later), *long_job_quotas(orders, later))
    return Waiting(costs, own_losses, quotas, weathered_out)


def waiting_costs(
    orders: list[WorkOrder],
    recent: list[WorkOrder],
    roster: Roster,
    views: dict[str, RevenueForecast],
    futures: dict[str, HourlyScenarios],
    settings: Settings,
    rng: np.random.Generator,
) -> dict[JobKey, float]:
    """Return only the costs of `price_waiting`, given each farm's revenue forecast (`views`) and scenarios."""
    return price_waiting(orders, recent, LaterDays(roster, views, futures, settings), rng).costs if orders else {}


def _with_shared_stops(orders: list[WorkOrder], separate: dict[JobKey, float], roster: Roster) -> dict[JobKey, float]:
    """Lower the costs of the jobs that wait on one turbine and, given several crews, can share a later stop."""
    by_turbine = defaultdict(list)
    for order in orders:
        if order.needs_stop and not order.costs_by_the_hour and order.state != "pinned":
            by_turbine[order.farm, order.turbine].append(order)
    costs = dict(separate)
    for together in (own for own in by_turbine.values() if len(own) > 1):
        pools = {pool for order in together for pool in roster.pools_for(order)}
        crews = max(sum(len(roster.pools[pool].names) for pool in pools), 1)
        separate_cost = sum(separate[order.key] for order in together)
        stop_h = max(*(order.remaining_h for order in together), sum(order.remaining_h for order in together) / crews)
        joint_cost = stop_h * max(separate[order.key] / order.remaining_h for order in together)
        if joint_cost < separate_cost:
            costs |= {order.key: separate[order.key] * joint_cost / separate_cost for order in together}
    return costs
