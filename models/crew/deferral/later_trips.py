"""What waiting means at sea: a later trip to pay for, and a long job's need of many calm days in a row of shifts."""

from collections import Counter
from dataclasses import replace
from math import ceil

import numpy as np

from ...resources.shifts import shift_hours
from ...resources.vessels import hop_h
from ...resources.work_orders import JobKey, WorkOrder
from ..inputs.roster import Roster
from ..problem import WorkQuota
from .arrivals import Arrivals
from .later_days import LaterDays
from .quotas import RESERVE_PENALTY
from .workload import kind_of

# A job that waits shares its trip with those that arrive within about this many days.
GATHERING_DAYS = 3


def as_waiting(order: WorkOrder, roster: Roster) -> WorkOrder:
    """Return the order as the later days see it. At sea, begun work may wait for another calm day like any other."""
    if order.farm not in roster.layouts or order.state != "under_way":
        return order
    return replace(order, state="open", crew=None, pausable_repair=True)


def trip_shares(orders: list[WorkOrder], arrivals: Arrivals, roster: Roster) -> dict[JobKey, float]:
    """Return the cost of sailing that each job at sea is expected to bear if it waits.

    The way from and to port is shared by the open and the arriving jobs, as far as a vessel has seats for their crews.
    """
    at_sea = [order for order in orders if order.farm in roster.layouts]
    open_jobs, arrived = (Counter(order.farm for order in own) for own in (at_sea, arrivals.orders))
    shares = {}
    for order in at_sea:
        sharing = open_jobs[order.farm] + GATHERING_DAYS * arrived[order.farm] / arrivals.past_days
        pools = {roster.crews[pool].id: pool for pool in roster.pools_for(order)}
        shares[order.key] = min((_trip_share(order, pool, sharing, roster) for pool in pools.values()), default=0.0)
    return shares


def long_job_quotas(orders: list[WorkOrder], later: LaterDays) -> list[WorkQuota]:
    """Return a quota for each job at sea whose one crew may not get enough safe hours after the horizon."""
    quotas, roster, daily = [], later.roster, later.settings.daily
    sure_h: dict[tuple[object, ...], float] = {}
    for index, order in enumerate(orders):
        if order.farm not in roster.layouts or not (deadline := order.deadline(daily.max_wait_days)):
            continue
        kind = kind_of(order, later)
        shift_h = later.longest_shift_h(kind.pools, order.farm)
        if not shift_h or later.day_index(deadline) == later.days - 1:
            continue
        spell_h = min(order.remaining_h, shift_h)
        if (key := (kind, spell_h, deadline)) not in sure_h:
            by_pool = []
            for pool, limits in later.unlike_pools(kind.limits, order.farm):
                safe = later.safe_hours(order.farm, limits, spell_h)
                fits = np.isfinite(later.window_costs(pool, order.farm, later.revenue_per_h(order.farm), safe))
                starts_h = later.hours.ravel()[later.daily_shifts(pool, order.farm).hours[:, 0]]
                days = (starts_h >= roster.horizon_end.timestamp() / 3600) & (starts_h < deadline.timestamp() / 3600)
                safe_h = roster.grid.step_h * (fits[days].sum(axis=2) - 1)
                may_pause = order.may_pause or order.remaining_h > shift_h
                by_pool.append((safe_h * (may_pause | (safe_h >= spell_h))).sum(axis=0))
            sure_h[key] = float(np.quantile(np.max(by_pool, axis=0), 1 - daily.on_time_probability, method="lower"))
        if (short_h := order.remaining_h - sure_h[key]) > 0:
            before = roster.grid.ceil(roster.horizon_end)
            quotas.append(WorkQuota({index: order.remaining_h / shift_h}, before, short_h / shift_h, RESERVE_PENALTY))
    return quotas


def _trip_share(order: WorkOrder, pool: int, sharing: float, roster: Roster) -> float:
    vessel, crew = roster.vessel_of(pool), roster.crews[pool]
    if not vessel or (vessel.id, order.farm) not in roster.passages_h:
        return 0.0
    spells = ceil(order.remaining_h / max(shift_hours(crew) - roster.travel_h(pool, order.farm), 1.0) - 1e-9)
    crews = sum(
        len(own.names) for other, own in zip(roster.crews, roster.pools, strict=True) if other.vessel == vessel.id
    )
    sharing = max(min(sharing, vessel.seats // (crew.people or 1), crews), 1)
    hops_h = 2 * hop_h(vessel, roster.layouts[order.farm]) * (1 - 1 / sharing)
    return spells * vessel.sailing_cost_per_h * (2 * roster.passages_h[vessel.id, order.farm] / sharing + hops_h)
