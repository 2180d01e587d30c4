"""What planned stops turned out to cost, at the actual output and prices."""

from datetime import datetime

import numpy as np
import polars as pl

from ...arrays import FloatArray, IntArray, Series
from ...forecast.outlook import Outlook
from ...power.wakes import WindRecord
from ...valuation import value_per_mwh


def realised_losses(visits: pl.DataFrame, outlook: Outlook, need_no_stop: set[str]) -> pl.DataFrame:
    """Add `realised_loss` to a farm's past visits, leaving out those whose output or price is not yet known.

    As in the plan, a repair's turbine is down from the plan's as-of time, and a stop that jobs share counts once.
    """
    farm, rows = outlook.history.farm, visits.to_dicts()
    minutes = [
        _minutes(row["as_of"] if row["kind"] == "corrective" else row["start_at"], row["end_at"]) for row in rows
    ]
    stops = [own[:0] if row["job_id"] in need_no_stop else own for row, own in zip(rows, minutes, strict=True)]
    known_kw = outlook.measured_kw
    if curve := outlook.models.power.weather:
        wind = outlook.history.weather_wind_ms
        known_kw = known_kw.filled_from(Series(wind.first, curve(wind.values)))
    losses, record = [], WindRecord.of(outlook.history.weather) if outlook.models.wakes else None
    for row, own in zip(rows, stops, strict=True):
        sharing = sum(
            np.isin(own, theirs)
            for other, theirs in zip(rows, stops, strict=True)
            if other["turbine"] == row["turbine"]
        )
        value = value_per_mwh(outlook.history.quarter_prices.at(own // 15), farm.contract)
        output_mwh = _lost_kw(outlook, row["turbine"], own // 60, known_kw, record) / 60_000
        losses.append(float((output_mwh * value / sharing).sum()))
    return visits.with_columns(realised_loss=pl.Series(losses, dtype=pl.Float64)).filter(
        pl.col("realised_loss").is_not_nan()
    )


def _lost_kw(outlook: Outlook, turbine: str, hours: IntArray, mean_kw: Series, record: WindRecord | None) -> FloatArray:
    """Return what the turbine's stop lost in each of `hours`, which may repeat: with wakes, the farm's net loss."""
    wakes = outlook.models.wakes
    if not (wakes and record and turbine in wakes.turbines):
        return mean_kw.at(hours) * outlook.models.power.yields.get(turbine, 1.0)
    each, places = np.unique(hours, return_inverse=True)
    is_waked = wakes.record_is_waked | ~np.isnan(outlook.measured_kw.at(each))
    return wakes.stop_loss_kw(mean_kw.at(each), is_waked, record.at(each), [turbine])[places, 0]


def _minutes(start: datetime, end: datetime) -> IntArray:
    return np.arange(round(start.timestamp() / 60), round(end.timestamp() / 60))
