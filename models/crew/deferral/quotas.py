"""The work that the plan must do now, because the later shifts will have no room for it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from math import inf

import numpy as np

from ...arrays import FloatArray
from ...resources.weather_windows import WeatherLimits
from ...resources.work_orders import WorkOrder
from ..inputs.build_problem import limits_for
from ..inputs.revenue_forecast import next_planning_time
from ..problem import WorkQuota
from .arrivals import Arrivals
from .capacity import Backlog, backlogs, planning_deadlines
from .later_days import LaterDays

# What a shift's worth of work costs, in units of the most that timing can save, if it will not fit or may not.
CERTAIN_PENALTY, RESERVE_PENALTY = 4.0, 1.0
# One later shift in this many is kept free for what the recent past does not show: overruns, absence, a rush of jobs.
SPARE_ONE_IN = 10


def work_quotas(orders: list[WorkOrder], arrivals: Arrivals, later: LaterDays) -> tuple[WorkQuota, ...]:
    """Return the quotas of work for today and for the whole horizon. Jobs are indices into `orders`.

    The horizon's quota keeps what waits within the later shifts. Today's also keeps room, with `on_time_probability`,
    for the jobs that will arrive and the shifts that the weather will take.
    """
    roster, settings = later.roster, later.settings
    tomorrow = min(next_planning_time(later.as_of, settings.timezone, settings.daily), roster.horizon_end)
    quotas: list[WorkQuota] = []
    for backlog in backlogs(dict(enumerate(orders)), planning_deadlines(orders, roster, settings), roster):
        room = backlog.room(_hours(roster.horizon_end), backlog.deadlines_h)
        quotas += _quotas(backlog, room, roster.horizon_end, CERTAIN_PENALTY)
        for own, weather in _by_weather_limits(backlog, later):
            coming = [n for n, order in enumerate(arrivals.orders) if _competes(order, own, weather, later)]
            own = replace(own, other_lengths_h=tuple(arrivals.orders[n].remaining_h for n in coming))
            spare = _room_by_path(own, weather, tomorrow, later) - _arriving(own, arrivals, coming, later)
            spare -= np.floor(np.maximum(spare, 0.0) / SPARE_ONE_IN)
            by_deadline = np.quantile(spare, 1 - settings.daily.on_time_probability, axis=2, method="lower")
            room = by_deadline[:, np.unique(own.deadlines_h, return_inverse=True)[1]]
            quotas += _quotas(own, room, tomorrow, RESERVE_PENALTY)
    return tuple(quotas)


def _quotas(backlog: Backlog, room: FloatArray, before: datetime, penalty: float) -> Iterator[WorkQuota]:
    """Yield a quota wherever the work due by some time exceeds the `room` for it, which is by way and job.

    No quota asks for more than the shifts before it hold. One that asks no more than that of an earlier deadline, and
    so of fewer jobs, is left out.
    """
    grid, jobs = backlog.roster.grid, list(backlog.orders)
    possible = backlog.room(_hours(grid.as_of), np.array([_hours(before)]))
    excess = backlog.weights.cumsum(axis=1) - np.maximum(room, 0.0)
    needed, is_too_little = np.minimum(excess, possible), excess > possible + 1e-6
    last_of_its_deadline = np.diff(backlog.deadlines_h, append=inf) > 0
    for weights, own, too_little in zip(backlog.weights, needed, is_too_little, strict=True):
        most = 0.0
        for count in np.flatnonzero(last_of_its_deadline & (own > 1e-6)):
            if own[count] > most + 1e-6:
                most = float(own[count])
                by_job = {
                    job: weight for job, weight in zip(jobs[: count + 1], weights.tolist(), strict=False) if weight
                }
                yield WorkQuota(by_job, grid.ceil(before), most, penalty, bool(too_little[count]))


Weather = tuple[str, WeatherLimits]


def _by_weather_limits(backlog: Backlog, later: LaterDays) -> Iterator[tuple[Backlog, Weather | None]]:
    """Yield the whole backlog and, for each farm and limits, the jobs that have limits at least as strict."""
    limits = {index: _loosest_limits(order, later) for index, order in backlog.orders.items()}
    levels = dict.fromkeys((order.farm, limits[index]) for index, order in backlog.orders.items())
    is_whole = False
    for farm, level in (pair for pair in levels if pair[1] != WeatherLimits(None, None)):
        kept = [order.farm == farm and _within(limits[index], level) for index, order in backlog.orders.items()]
        orders = dict(pair for pair, keep in zip(backlog.orders.items(), kept, strict=True) if keep)
        is_whole |= all(kept)
        yield replace(backlog, orders=orders, deadlines_h=backlog.deadlines_h[kept]), (farm, level)
    if not is_whole:
        yield backlog, None


def _loosest_limits(order: WorkOrder, later: LaterDays) -> WeatherLimits:
    by_pool = [limits_for(order, later.roster, pool, later.settings) for pool in later.roster.pools_for(order)]
    wind, wave = (max(getattr(own, name) or inf for own in by_pool) for name in ("wind_ms", "wave_m"))
    return WeatherLimits(None if wind == inf else wind, None if wave == inf else wave)


def _within(limits: WeatherLimits, level: WeatherLimits) -> bool:
    return (limits.wind_ms or inf) <= (level.wind_ms or inf) and (limits.wave_m or inf) <= (level.wave_m or inf)


def _competes(order: WorkOrder, backlog: Backlog, weather: Weather | None, later: LaterDays) -> bool:
    pools = later.roster.pools_for(order)
    if not pools or not backlog.pools.issuperset(pools):
        return False
    return not weather or (order.farm == weather[0] and _within(_loosest_limits(order, later), weather[1]))


def _room_by_path(backlog: Backlog, weather: Weather | None, start: datetime, later: LaterDays) -> FloatArray:
    """Return the most weight that fits from `start` on, by way, distinct deadline and path."""
    deadlines_h = np.unique(backlog.deadlines_h)
    room = backlog.room(_hours(start), deadlines_h)[:, :, None]
    if not weather:
        return room
    # The weather takes what each day's longest safe spell cannot hold.
    farm, limits = weather
    spell_h = float(np.mean([min(order.remaining_h, 24.0) for order in backlog.orders.values()]))
    safe, step_h = later.safe_hours(farm, limits, spell_h), later.roster.grid.step_h
    for pool in backlog.pools:
        shifts = later.daily_shifts(pool, farm)
        safe_slots = np.isfinite(later.window_costs(pool, farm, later.revenue_per_h(farm), safe)).sum(axis=2) - 1
        shift_h = step_h * shifts.worked.sum(axis=1)
        # A shift that is cut short has no overtime either.
        longest_h = shift_h + later.roster.crews[pool].overtime_h * (shift_h > 0)
        safe_h = np.where(safe_slots * step_h < shift_h[:, None], safe_slots * step_h, longest_h[:, None])
        lost = backlog.loads(longest_h)[:, :, None] - backlog.loads(safe_h)
        starts_h = later.hours.ravel()[shifts.hours[:, 0]]
        counted = (starts_h >= np.floor(_hours(start))) & (starts_h < deadlines_h[:, None])
        room = room - later.roster.crews_out(pool) * (counted.astype(float) @ lost)
    return room


def _arriving(backlog: Backlog, arrivals: Arrivals, coming: list[int], later: LaterDays) -> FloatArray:
    """Return the weight of the jobs that will arrive and be due by then, by way, distinct deadline and path."""
    deadlines_h, ways = np.unique(backlog.deadlines_h), len(backlog.weights)
    by_slack = np.zeros((later.days, arrivals.past_days, ways))
    for n in (n for n in coming if arrivals.slack_days[n] < later.days):
        by_slack[arrivals.slack_days[n], arrivals.past_day[n]] += backlog.weigh(arrivals.orders[n])
    up_to_slack = by_slack.cumsum(axis=0)
    due_days = later.hour_indices(deadlines_h - 1 / 60) // 24
    by_day = {day: np.zeros((later.paths, ways)) for day in due_days.tolist()}
    for due_day, total in by_day.items() if coming else ():
        days = np.arange(1, due_day + 1)
        total += up_to_slack[(due_day - days)[:, None], arrivals.drawn[days]].sum(axis=0)
    return np.array([by_day[day] for day in due_days.tolist()]).transpose(2, 0, 1)


def _hours(moment: datetime) -> float:
    return moment.timestamp() / 3600
