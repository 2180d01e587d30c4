"""Turn orders, the roster and each farm's revenue forecast into a crew problem."""

from dataclasses import replace
from functools import cache
from math import inf

import numpy as np

from ....data_contracts.settings import Settings
from ...arrays import BoolArray, FloatArray
from ...resources.outages import Turbine, outages_of
from ...resources.shifts import HOUR, shift_hours
from ...resources.weather_windows import WeatherLimits, likely_safe_hours, safe_hours
from ...resources.work_orders import JobKey, WorkOrder
from ...timeline import hour_of
from ..problem import CrewProblem, Job, WorkQuota
from .revenue_forecast import RevenueForecast
from .roster import Roster
from .time_grid import Grid

# By default, moving an announced job must save this share of its mean loss.
MOVE_GAIN_SHARE = 0.05
# The default flat penalty for a job left out, which is C in Jakobsson's model 4.1.
THESIS_PENALTY = 10_000.0
# A job that loses nothing either way is done now, and of two identical jobs the more urgent goes first.
NUDGE = 0.04


def limits_for(
    order: WorkOrder, roster: Roster, pool: int, settings: Settings, with_vessel: bool = True
) -> WeatherLimits:
    """Return the strictest wind and wave limits of the job, the pool's crews, their vessel and the daily plan."""
    vessel = roster.vessel_of(pool) if with_vessel else None
    parties = (order, roster.crews[pool], settings.daily, *([vessel] if vessel else []))
    return WeatherLimits(
        min((party.max_wind_ms for party in parties if party.max_wind_ms is not None), default=None),
        min((party.max_wave_m for party in parties if party.max_wave_m is not None), default=None),
    )


def build_problem(
    orders: list[WorkOrder],
    roster: Roster,
    views: dict[str, RevenueForecast],
    settings: Settings,
    waiting_costs: dict[JobKey, float] | None,
    quotas: tuple[WorkQuota, ...] = (),
) -> CrewProblem:
    """Place the orders on the roster's grid, with each turbine's revenue and each job's safe slots.

    `views` holds each farm's revenue forecast. If `waiting_costs` is None, leaving a job out costs a flat penalty, as
    in Jakobsson's model 4.1. The problem's jobs are in the order of `orders`, to which `quotas` also refer.
    """
    grid, revenue = roster.grid, revenue_by_slot(orders, roster.grid, views, settings)
    hour_by_slot = grid.hours - hour_of(grid.as_of)

    @cache
    def safe(farm: str, limits: WeatherLimits, spell_h: float) -> BoolArray:
        forecast = views[farm]
        by_hour = safe_hours(forecast.wind, forecast.waves, forecast.power_kw.shape, limits, spell_h, settings)
        return by_hour[hour_by_slot]

    @cache
    def resumable(farm: str, limits: WeatherLimits) -> BoolArray:
        return _resumable_slots(views[farm], limits, roster)

    def rough(farm: str, limits: WeatherLimits) -> BoolArray:
        forecast = views[farm]
        return ~likely_safe_hours(forecast.wind, forecast.waves, forecast.power_kw.shape, limits)[hour_by_slot]

    jobs = []
    for order in orders:
        limits = {pool: limits_for(order, roster, pool, settings) for pool in roster.pools_for(order)}
        shift_h = {pool: shift_hours(roster.crews[pool]) for pool in limits}
        allowed = {pool: safe(order.farm, own, min(order.remaining_h, shift_h[pool])) for pool, own in limits.items()}
        may_resume = {
            pool: resumable(order.farm, own)
            for pool, own in limits.items()
            if order.may_pause or order.remaining_h > shift_h[pool] - roster.travel_h(pool, order.farm)
        }
        job = _job(order, allowed, revenue[order.farm, order.turbine], roster, settings, waiting_costs)
        too_rough = {pool: rough(order.farm, own) for pool, own in limits.items() if job.under_way}
        jobs.append(replace(job, may_resume=may_resume, too_rough=too_rough) if may_resume else job)
    skilful_until = {farm: forecast.firm_until for farm, forecast in views.items()} if waiting_costs is not None else {}
    firm_until = {farm: max(grid.ceil(moment), 0) for farm, moment in skilful_until.items() if moment}
    stale = frozenset(farm for farm, forecast in views.items() if forecast.stale)
    horizon = grid.floor(roster.horizon_end)
    return CrewProblem(tuple(jobs), roster.pools, revenue, horizon, firm_until, roster.legs, quotas, stale)


def revenue_by_slot(
    orders: list[WorkOrder], grid: Grid, views: dict[str, RevenueForecast], settings: Settings
) -> dict[Turbine, FloatArray]:
    """Return what each of the orders' turbines would earn in each slot, which is nothing while it stands anyway."""
    standing = {(order.farm, order.turbine): [(grid.origin, order.down_until)] for order in orders if order.down_until}
    return {
        (farm, name): grid.totals(views[farm].turbine_revenue_per_h(name))
        * (1 - grid.shares(outages_of((farm, name), settings) + standing.get((farm, name), [])))
        for farm, name in {(order.farm, order.turbine) for order in orders}
    }


def _resumable_slots(forecast: RevenueForecast, limits: WeatherLimits, roster: Roster) -> BoolArray:
    """Mark the slots past the firm days that no forecast expects to be above the limits.

    Few of them are safe with a high probability yet. If a long job needed that, it could never be started.
    """
    grid = roster.grid
    if not forecast.firm_until:
        return np.zeros(grid.slots, dtype=bool)
    by_hour = likely_safe_hours(forecast.wind, forecast.waves, forecast.power_kw.shape, limits)
    if forecast.forecast_hours is not None:
        by_hour |= ~forecast.forecast_hours
    return by_hour[grid.hours - hour_of(grid.as_of)] & (np.arange(grid.slots) >= grid.ceil(forecast.firm_until))


def _job(
    order: WorkOrder,
    allowed: dict[int, BoolArray],
    revenue: FloatArray,
    roster: Roster,
    settings: Settings,
    waiting_costs: dict[JobKey, float] | None,
) -> Job:
    grid, daily = roster.grid, settings.daily
    deadline = order.deadline(None if waiting_costs is None else daily.max_wait_days)
    work_h, release = order.remaining_h, grid.ceil(max(order.release_at or grid.as_of, grid.as_of))
    if order.key in roster.carrying_on:
        # The crew is on the turbine, so the job fills the first slot, the past part included.
        work_h, release = work_h + (grid.as_of - grid.origin) / HOUR, 0
    announced = order.announced
    movable = announced and order.state == "open" and not announced.provisional and announced.start_at >= grid.as_of
    mean_loss = float(revenue.mean()) * work_h / grid.step_h
    return Job(
        order.job_id,
        (order.farm, order.turbine),
        work_h / grid.step_h,
        allowed,
        deferral_cost(order, settings, waiting_costs),
        down_now=order.corrective or (order.state == "under_way" and order.stays_down and order.needs_stop),
        stops=order.needs_stop,
        stays_down=order.stays_down,
        release=release,
        due=grid.position(deadline) if deadline else inf,
        weight=order.weight,
        hurry=order.priority <= 1,
        can_wait=deadline is None or roster.fits_later(order, deadline),
        pinned_start=grid.floor(order.start_at) if order.state == "pinned" and order.start_at else None,
        under_way=order.state == "under_way",
        announced_start=grid.ceil(announced.start_at) if announced and movable else None,
        announced_crew=announced.crew if announced else None,
        move_cost=MOVE_GAIN_SHARE * mean_loss if daily.min_move_gain is None else daily.min_move_gain,
        derating=1.0 - order.output_share,
        risk_per_slot=order.risk_cost_per_h * grid.step_h,
        pauses_for_weather=True,
        may_pause=order.pausable_repair,
        prefers_early=order.down_until is not None,
    )


def deferral_cost(order: WorkOrder, settings: Settings, waiting_costs: dict[JobKey, float] | None) -> float:
    """Return what the plan pays for leaving the job out: its cost of waiting or the flat penalty, by its priority."""
    if waiting_costs is not None:
        return max(order.weight, 1.0) * waiting_costs[order.key] + order.weight * NUDGE
    return order.weight * (
        THESIS_PENALTY if settings.daily.deferral_penalty is None else settings.daily.deferral_penalty
    )
