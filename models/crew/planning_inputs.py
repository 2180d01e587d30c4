"""All that the planner is given on one morning, from what was known then."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
import polars as pl

from ...data_contracts.settings import Settings
from ..forecast.outlook import Outlook
from ..resources.shifts import Span
from ..resources.vessels import required_layout
from ..resources.work_orders import JobKey, WorkOrder, with_pausable_repairs, work_order_of
from .deferral.arrivals import ARRIVALS_WINDOW
from .deferral.costs import days_needed, price_waiting
from .deferral.later_days import LaterDays
from .deferral.scenarios import PATHS, PATHS_AT_SEA, draw_hourly_scenarios
from .inputs.revenue_forecast import RevenueForecast, forecast_revenue
from .inputs.roster import Roster, make_roster
from .inputs.time_grid import hours_from
from .problem import WorkQuota
from .routing.trips import VesselTrip


@dataclass(frozen=True)
class PlanningInputs:
    """The open orders, the roster, each farm's revenue forecast (`views`) and each job's cost of waiting."""

    orders: list[WorkOrder]
    roster: Roster
    views: dict[str, RevenueForecast]
    waiting_costs: dict[JobKey, float] | None
    """None when leaving a job out costs the flat penalty."""
    notes: list[str] = field(default_factory=list)
    quotas: tuple[WorkQuota, ...] = ()
    """The work that cannot wait, because the later shifts have no room for it. Jobs are indices into `orders`."""
    waiting_losses: dict[JobKey, float] | None = None
    """The part of each waiting cost that is the job's own expected loss."""
    weathered_out: frozenset[JobKey] = frozenset()
    """The jobs for which the weather will probably leave no day before they are due, if they wait."""
    trips: tuple[VesselTrip, ...] = ()
    """The trips of the last plan that are not over."""

    def only(self, at_sea: bool) -> "PlanningInputs":
        """Return the inputs of the farms that vessels serve, or those of the others. The two share no crew."""
        if not (self.roster.layouts or at_sea):
            return self
        kept = [n for n, order in enumerate(self.orders) if (order.farm in self.roster.layouts) == at_sea]
        places = {old: new for new, old in enumerate(kept)}
        quotas = tuple(
            replace(quota, shifts_by_job={places[job]: shifts for job, shifts in quota.shifts_by_job.items()})
            for quota in self.quotas
            if quota.shifts_by_job.keys() <= places.keys()
        )
        return replace(self, orders=[self.orders[n] for n in kept], quotas=quotas, trips=self.trips * at_sea)


def gather_planning_inputs(
    orders: list[WorkOrder],
    outlooks: dict[str, Outlook],
    jobs: dict[str, pl.DataFrame],
    settings: Settings,
    as_of: datetime,
    rng: np.random.Generator,
    taken: dict[str, list[Span]] | None = None,
    seen: dict[tuple[str, int, bool], RevenueForecast] | None = None,
    trips: tuple[VesselTrip, ...] = (),
    days: int | None = None,
) -> PlanningInputs:
    """Make the roster, forecast each farm's revenue and price each order's wait, as known at `as_of`.

    `outlooks` and `jobs` hold each farm's outlook and whole job log. `taken` holds, by crew name, the time that is
    promised elsewhere. Calls for the same morning can pass one `seen` dictionary, which caches the revenue forecasts.
    `trips` are those of the last plan that are not over. The scenarios cover `days`, or else as few as the orders need.
    """
    orders = with_pausable_repairs(orders, settings)
    farms = list(dict.fromkeys([*(order.farm for order in orders), *(s.farm for trip in trips for s in trip.stops)]))
    at_sea = (farm for farm in farms if settings.vessels_serving(farm))
    layouts = {farm: required_layout(farm, outlooks[farm].history.layout) for farm in at_sea}
    roster = make_roster(orders, settings, as_of, taken, layouts)
    hours = hours_from(as_of, roster.grid.moment(roster.grid.slots))
    seen = {} if seen is None else seen
    # The wind is forecast even with no limit set, since no crew is sent out in a storm.
    for farm in (farm for farm in farms if (farm, len(hours), True) not in seen):
        seen[farm, len(hours), True] = forecast_revenue(outlooks[farm], hours, settings.daily, with_limits=True)
    forecasts = {farm: seen[farm, len(hours), True] for farm in farms}
    notes = [note for forecast in forecasts.values() for note in forecast.notes]
    if settings.daily.deferral_penalty is not None:
        return PlanningInputs(orders, roster, forecasts, None, notes, trips=trips)
    if not orders:
        return PlanningInputs(orders, roster, forecasts, {}, notes, trips=trips)
    days, seed = days or days_needed(orders, roster, settings), int(rng.integers(2**63))
    paths = PATHS_AT_SEA if len(layouts) == len(farms) else PATHS
    # Farms that share crews are near each other, so their weather uses the same random numbers.
    scenarios = {
        farm: draw_hourly_scenarios(outlooks[farm], days, True, np.random.default_rng(seed), paths) for farm in farms
    }
    lately = pl.col("release_at").is_between(as_of - ARRIVALS_WINDOW, as_of)
    recent = [work_order_of(job, farm) for farm in farms for job in jobs[farm].filter(lately).iter_rows(named=True)]
    waiting = price_waiting(orders, recent, LaterDays(roster, forecasts, scenarios, settings), rng)
    return PlanningInputs(
        orders,
        roster,
        forecasts,
        waiting.costs,
        notes,
        waiting.quotas,
        waiting.own_losses,
        waiting.weathered_out,
        trips,
    )
