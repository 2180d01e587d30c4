"""What it costs to leave a repair until after the horizon, while its turbine stands still."""

from math import ceil

import numpy as np

from ...resources.shifts import hours_in, within
from ...resources.work_orders import WorkOrder
from .later_days import LaterDays
from .workload import JobKind


def repair_waiting_cost(order: WorkOrder, kind: JobKind, repairs_h: float, later: LaterDays) -> float:
    """Return the revenue that the mean turbine is expected to lose from the horizon's end until the repair ends.

    The repair takes the first days that have a safe window, after its turn among `repairs_h` hours of open repairs.
    """
    revenue, hours = later.revenue_per_h(order.farm), np.arange(24 * later.days)
    after_horizon = later.hours.ravel() >= later.roster.horizon_end.timestamp() / 3600
    spell_h = min(order.remaining_h, later.longest_shift_h(kind.pools, order.farm)) or order.remaining_h
    slots = later.slots_of(spell_h)
    # By day and path, the hour in which that day's work would end.
    ends = np.full((later.days, later.paths), len(hours))
    for pool, limits in later.unlike_pools(kind.limits, order.farm):
        safe = later.safe_hours(order.farm, limits, spell_h) & after_horizon.reshape(-1, 1, 24)
        windows, shifts = later.window_costs(pool, order.farm, revenue, safe), later.daily_shifts(pool, order.farm)
        if slots < windows.shape[2]:
            own_ends = np.maximum(shifts.hours[:, slots - 1], after_horizon.argmax() + ceil(spell_h) - 1) + 1
            ends = np.where(np.isfinite(windows[:, :, slots]), np.minimum(ends, own_ends[:, None]), ends)
    days_needed = ceil(order.remaining_h / spell_h - 1e-9) + _days_in_queue(order, kind, repairs_h, later)
    workable = ends < len(hours)
    finished = np.where(workable & (workable.cumsum(axis=0) == days_needed), ends, len(hours)).min(axis=0)
    by_hour = revenue.transpose(1, 0, 2).reshape(later.paths, -1)
    return float((by_hour * after_horizon * (hours < finished[:, None])).sum(axis=1).mean())


def _days_in_queue(order: WorkOrder, kind: JobKind, repairs_h: float, later: LaterDays) -> int:
    """Return the working days spent behind other repairs. On average, half of those left at the horizon go first."""
    within_horizon_h = day_h = 0.0
    for pool in kind.pools:
        crews, spans = later.roster.crews_out(pool), later.spans(pool, order.farm)
        within_horizon_h += crews * hours_in(within(spans, later.as_of, later.roster.horizon_end))
        day_h += crews * later.longest_shift_h((pool,), order.farm)
    return int(max(repairs_h - order.remaining_h - within_horizon_h, 0.0) / 2 / max(day_h, 1.0))
