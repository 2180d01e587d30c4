"""The value of waiting for a job that its class does not describe: long, pinned, or on a turbine that is unwell."""

from datetime import datetime

import numpy as np

from ...arrays import FloatArray, IntArray, ridge
from ...resources.outages import outages_of
from ...resources.shifts import HOUR, Span, first_hours, hours_in, within, without
from ...resources.work_orders import WorkOrder
from ..inputs.roster import LOOK_AHEAD
from .later_days import LaterDays
from .workload import JobType


def costs_by_day(order: WorkOrder, spell: JobType, outages: tuple[Span, ...], later: LaterDays) -> FloatArray:
    """Return what starting the job on each day and path costs, in its own stops and hire; infinite if it cannot start.

    `spell` is its first shift of work, and in `outages` its turbine earns nothing anyway.
    """
    kind, slots = spell
    revenue = later.revenue_per_h(order.farm) * order.needs_stop * order.output_share
    if outages:
        revenue = revenue * ~later.hours_covered(outages)[:, None]
    spell_h, costs = slots * later.roster.grid.step_h, np.full((later.days, later.paths), np.inf)
    for pool, limits in later.unlike_pools(kind.limits, order.farm):
        windows = later.window_costs(pool, order.farm, revenue, later.safe_hours(order.farm, limits, spell_h))
        if slots < windows.shape[2]:
            costs = np.minimum(costs, windows[:, :, slots])
    shifts = order.remaining_h / spell_h
    if shifts <= 1:
        return costs * shifts
    return _with_later_shifts(costs, shifts, revenue.mean(axis=2) * order.stays_down * (24 - spell_h))


def holding_costs(order: WorkOrder, spell: JobType, since: datetime, later: LaterDays) -> FloatArray:
    """Return the output lost and the risk borne from `since` until the job ends, by the day of its start and path."""
    kind, slots = spell
    per_h = order.lost_share * later.revenue_per_h(order.farm) + order.risk_cost_per_h
    per_h = per_h * (later.hours >= since.timestamp() / 3600)[:, None]
    totals = per_h.transpose(1, 0, 2).reshape(later.paths, -1).cumsum(axis=1)
    shifts = later.daily_shifts(kind.pools[0], order.farm)
    spell_ends = shifts.hours[:, min(slots, shifts.hours.shape[1]) - 1]
    ends = np.where(shifts.worked[:, 0], spell_ends, 24 * np.arange(later.days) + 12)
    further_days = int((order.remaining_h - 1e-9) / (slots * later.roster.grid.step_h))
    return totals[:, np.minimum(ends + 24 * further_days, totals.shape[1] - 1)].T


def pinned_cost(order: WorkOrder, pools: tuple[int, ...], later: LaterDays) -> float:
    """Return the expected cost of a job that is pinned after the horizon, and so has no choice of days.

    It is the mean over the paths of its stop and hire, and of what its turbine loses from the horizon until it ends.
    """
    assert order.start_at, "a pinned job has a start"
    roster, start_at = later.roster, order.start_at
    pool = min(pools, key=lambda own: roster.crews[own].hire_cost_per_h, default=None)
    shifts = [] if pool is None else roster.spans_on_site(pool, order.farm, with_overtime=True)
    work = first_hours(within(shifts, start_at, start_at + LOOK_AHEAD), order.remaining_h)
    if not work or work[0][0] > start_at or hours_in(work) < order.remaining_h - 1e-6:
        work = [(start_at, start_at + order.remaining_h * HOUR)]
    outages, until_done = outages_of((order.farm, order.turbine), later.settings), (roster.horizon_end, work[-1][1])
    stopped = [(start_at, work[-1][1])] if order.stays_down else work
    return (
        order.needs_stop * (1 - order.lost_share) * later.mean_revenue_in(order.farm, without(stopped, outages))
        + order.lost_share * later.mean_revenue_in(order.farm, without([until_done], outages))
        + order.risk_cost_per_h * hours_in([until_done])
        + (0.0 if pool is None else roster.crews[pool].hire_cost_per_h * order.remaining_h)
    )


def stopping_value(
    costs: FloatArray, holding: FloatArray, signals: FloatArray, late_cost: float, days: range
) -> tuple[float, IntArray]:
    """Solve optimal stopping for one job that may start on the given `days`, by least squares.

    `costs` and `holding` are by day and path, and `signals` by day, path and signal. What has been held up to a day is
    sunk, so only the rest is estimated. Return the expected cost, and each path's day, which is -1 if it is late.
    """
    cost_to_go, chosen = late_cost + holding[days[-1]], np.full(costs.shape[1], -1)
    for day in reversed(days):
        waiting = signals[day] @ ridge(signals[day], cost_to_go - holding[day], 1e-3)
        goes = costs[day] <= waiting
        cost_to_go, chosen = np.where(goes, costs[day] + holding[day], cost_to_go), np.where(goes, day, chosen)
    return float(cost_to_go.mean()), chosen


def _with_later_shifts(first_shift: FloatArray, shifts: float, nights: FloatArray) -> FloatArray:
    """Add the later shifts of a long job to the cost of its first, by day and path.

    Only the first shift is chosen on a forecast. The others cost what the days after such a day are expected to,
    plus `nights` for a turbine that stays down between shifts.
    """
    possible = np.isfinite(first_shift)
    usual = float(first_shift[possible].mean()) if possible.any() else 0.0
    # A calm day is followed by a calmer one than usual, by about half as much.
    later = usual + 0.5 * (np.where(possible, first_shift, usual) - usual) / max(shifts - 1, 1) + nights
    return first_shift + (shifts - 1) * later
