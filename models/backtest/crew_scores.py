"""Charge replayed work at real production and real prices, and explain the gap to what was expected."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
import polars as pl

from ...data_contracts.settings import Settings
from ..arrays import FloatArray
from ..crew.feasibility import split_loss
from ..crew.inputs.revenue_forecast import RevenueForecast
from ..crew.inputs.time_grid import Grid
from ..history import QUARTERS_PER_HOUR
from ..resources.outages import outages_of
from ..resources.shifts import HOUR, Span, hours_in, overtime_spans, within
from ..resources.work_orders import WorkOrder
from ..timeline import hour_of
from .crew_replay import Replay, Work
from .truth import Truth

LEAD_BAND_H = 6


@dataclass(frozen=True)
class Charge:
    """The actual cost of one replayed job, and whether it ended after its due time."""

    work: Work
    lost_revenue: float
    hire_cost: float
    late: bool
    overtime_cost: float = 0.0
    risk_cost: float = 0.0
    """The expected cost of a failure while an alarm's job was open."""

    @property
    def cost(self) -> float:
        """The sum of lost revenue, hire, overtime and the risk of failure."""
        return self.lost_revenue + self.hire_cost + self.overtime_cost + self.risk_cost


@dataclass(frozen=True)
class ErrorSplit:
    """The expected loss of preventive work, and the price, forecast and curve errors that lead to the actual loss."""

    expected: float
    price: float
    forecast: float
    curve: float | None
    """It is None where no wind was measured, and the forecast error then includes it."""


class _Rates(NamedTuple):
    """What one crew is paid, and the spans in which its work is overtime."""

    hire_per_h: float
    overtime_per_h: float
    overtime: list[Span]


_UNPAID = _Rates(0.0, 0.0, [])


def charge(
    replay: Replay, orders: list[WorkOrder], truths: dict[str, Truth], settings: Settings, period: Span
) -> list[Charge]:
    """Return each order's lost revenue and other costs over `period`, at the actual output and prices in `truths`.

    A turbine's loss counts once however many jobs stop or derate it. The remaining hours of an unfinished job are
    charged at the turbine's mean revenue.
    """
    start = min([period[0], *(span[0] for work in replay.work.values() for span in work.spans)])
    grid = Grid.covering(start.replace(minute=0, second=0), period[1] + HOUR, 15)
    hours = np.unique(grid.hours)
    values = {farm: truth.values_at(hours) for farm, truth in truths.items()}
    rates = _crew_rates(settings, (start, period[1]))
    on_turbine = defaultdict(list)
    for order in orders:
        on_turbine[order.farm, order.turbine].append(replay.work.get(order.key, Work(order)))
    charges = []
    for (farm, turbine), works in on_turbine.items():
        per_h = truths[farm].turbine_power_at(turbine, hours)[:, None] / 1000 * values[farm]
        earned = grid.totals(per_h) * (1 - grid.shares(outages_of((farm, turbine), settings)))
        losses = split_loss(np.array([_lost_shares(work, grid, period[1]) for work in works]), earned)
        mean_per_h = QUARTERS_PER_HOUR * float(earned.mean())
        for work, loss in zip(works, losses.tolist(), strict=True):
            charges.append(_charge_of(work, loss, mean_per_h, rates.get(work.crew or "", _UNPAID), period[1]))
    return charges


def split_error(replay: Replay, truths: dict[str, Truth]) -> ErrorSplit:
    """Split the gap between a replay's expected and actual loss by cause (after Jakobsson, section 6.2).

    The actual price, the measured wind and the actual output replace their forecasts one after another.
    """
    totals, measured = np.zeros(4), False
    for work in (work for work in replay.work.values() if work.order.needs_stop and not work.order.corrective):
        truth = truths[work.order.farm]
        for (start, end), (first_hour, expected) in zip(work.spans, work.views, strict=True):
            hours = np.arange(hour_of(start), hour_of(end) + 1)
            rows = np.minimum(hours - first_hour, len(expected.power_kw) - 1)
            grid = Grid(start.replace(minute=0, second=0), 15, QUARTERS_PER_HOUR * len(hours))
            mwh_per_kw = grid.shares([(start, end)]).reshape(-1, QUARTERS_PER_HOUR) / 4000
            real_kw, value = truth.turbine_power_at(work.order.turbine, hours), truth.values_at(hours)
            curve_kw = truth.yields.get(work.order.turbine, 1.0) * truth.curve_kw.at(hours)
            measured |= not np.isnan(curve_kw).all()
            expected_kw = expected.turbine_power_kw(work.order.turbine)[rows]
            steps = (
                (expected_kw, expected.value_per_mwh[rows]),
                (expected_kw, value),
                (np.where(np.isnan(curve_kw), real_kw, curve_kw), value),
                (real_kw, value),
            )
            totals += [(power_kw[:, None] * per_mwh * mwh_per_kw).sum() for power_kw, per_mwh in steps]
    price, forecast, curve = np.diff(totals).tolist()
    return ErrorSplit(float(totals[0]), price, forecast, curve if measured else None)


def forecast_errors(views: list[tuple[datetime, RevenueForecast]], truth: Truth, horizon_h: int) -> pl.DataFrame:
    """Return the bias, MAE and RMSE of forecast minus actual, by variable and by band of lead time.

    `views` pairs each planning time with the revenue forecast made then.
    """
    hours = np.array([hour_of(as_of) for as_of, _ in views])[:, None] + np.arange(horizon_h)
    errors: dict[str, FloatArray] = {
        "power_kw": np.array([forecast.power_kw[:horizon_h] for _, forecast in views]) - truth.power_kw.at(hours)
    }
    if all(forecast.wind for _, forecast in views):
        wind_ms = np.array([forecast.wind.mean[:horizon_h] for _, forecast in views if forecast.wind])
        errors["wind_speed_ms"] = wind_ms - truth.wind_ms.at(hours)
    if truth.history.farm.contract.follows_price:
        real = truth.values_at(hours.ravel()).mean(axis=1).reshape(hours.shape)
        real[np.isnan(truth.history.hourly_prices.at(hours))] = np.nan
        errors["value_per_mwh"] = (
            np.array([forecast.value_per_mwh[:horizon_h].mean(axis=1) for _, forecast in views]) - real
        )
    lead_h = np.tile(np.minimum((np.arange(horizon_h) // LEAD_BAND_H + 1) * LEAD_BAND_H, horizon_h), len(views))
    error = pl.col("error")
    return (
        pl.concat(pl.DataFrame({"variable": name, "lead_h": lead_h, "error": e.ravel()}) for name, e in errors.items())
        .drop_nans()
        .group_by("variable", "lead_h", maintain_order=True)
        .agg(bias=error.mean(), mae=error.abs().mean(), rmse=(error**2).mean().sqrt(), hours=pl.len())
        .sort("variable", "lead_h")
    )


def _crew_rates(settings: Settings, period: Span) -> dict[str, _Rates]:
    return {
        name: _Rates(crew.hire_cost_per_h, crew.overtime_cost_per_h, overtime)
        for crew in settings.crews
        for name, overtime in overtime_spans(crew, settings.timezone, *period).items()
    }


def _charge_of(work: Work, loss: float, mean_per_h: float, rates: _Rates, end_of_replay: datetime) -> Charge:
    order, worked_h, end = work.order, hours_in(work.spans), _end_of(work, end_of_replay)
    undone_h = 0.0 if work.finished else max(order.duration_h - worked_h, 0.0) * order.needs_stop
    overtime_h = sum(hours_in(within(rates.overtime, *span)) for span in work.spans)
    return Charge(
        work,
        loss + undone_h * mean_per_h,
        rates.hire_per_h * worked_h,
        bool(order.due_at and end > order.due_at),
        rates.overtime_per_h * overtime_h,
        order.risk_cost_per_h * max((end - order.opened_at) / HOUR, 0.0),
    )


def _lost_shares(work: Work, grid: Grid, end_of_replay: datetime) -> FloatArray:
    """Return, by slot, the share of its turbine's output that the job costs: all in a stop, and part while derated."""
    order, end = work.order, _end_of(work, end_of_replay)
    stopped = grid.shares(_downtime(work, end))
    if not order.lost_share:
        return stopped
    return stopped + order.lost_share * np.maximum(grid.shares([(order.opened_at, end)]) - stopped, 0.0)


def _end_of(work: Work, end_of_replay: datetime) -> datetime:
    return work.spans[-1][1] if work.finished else end_of_replay


def _downtime(work: Work, end: datetime) -> list[Span]:
    order = work.order
    if order.corrective:
        return [(order.opened_at, end)]
    if not (order.needs_stop and work.spans):
        return []
    return [(work.spans[0][0], end)] if order.stays_down else work.spans
