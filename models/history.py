"""All that was known of a farm at one time: what the as-of reader hands to the models."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np
import polars as pl

from ..data_contracts.datasets import POWER_FORECASTS
from ..data_contracts.errors import InputError, suggest
from ..data_contracts.settings import Farm
from .arrays import Series
from .power.curves import PowerCurve
from .power.known_stops import Outage
from .resources.layout import Layout
from .timeline import series_of

QUARTERS_PER_HOUR = 4


@dataclass(frozen=True)
class FarmHistory:
    """A farm's settings and input datasets, holding only the rows that were known at `as_of`."""

    farm: Farm
    zone: str
    """The time zone of its days."""
    as_of: datetime
    given_curve: PowerCurve | None
    production: pl.DataFrame
    weather: pl.DataFrame
    forecasts: pl.DataFrame
    prices: pl.DataFrame
    price_scenarios: pl.DataFrame
    rainfall: pl.DataFrame
    events: pl.DataFrame
    weather_height_m: float | None = None
    forecast_height_m: float | None = None
    plan_at_min: int = 6 * 60
    """Minutes after local midnight at which its days are planned."""
    power_forecasts: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=POWER_FORECASTS.schema))
    earlier_issues: dict[str, list[datetime]] = field(default_factory=dict)
    """The last issue times of each kind of forecast that ended before the rows here begin."""
    without_source: tuple[str, ...] = ()
    """The forecast datasets that the settings name no source for, so that no new issue is awaited."""
    outages: tuple[Outage, ...] = ()
    """The planned outages of the settings, for each turbine that they cut off."""
    layout: Layout | None = None

    @cached_property
    def weather_wind_ms(self) -> Series:
        """The hourly wind speed of the `weather` dataset in m/s, at that dataset's own height."""
        return series_of(self.weather, "wind_speed_ms")

    @cached_property
    def quarter_prices(self) -> Series:
        """Prices per MWh by quarter hour. Where two resolutions cover the same time, only the finer is used."""
        rows = _in_auction(self.prices, self.farm)
        prices = Series.empty()
        for length_min in rows["interval_min"].unique().sort():
            resolution = rows.filter(pl.col("interval_min") == length_min)
            prices = prices.filled_from(series_of(resolution, "price_per_mwh", step_min=15))
        return prices

    @cached_property
    def hourly_prices(self) -> Series:
        """The mean price per MWh in each UTC hour."""
        return quarters_to_hours(self.quarter_prices)


def quarters_to_hours(quarters: Series) -> Series:
    """Average a quarter-hourly series into an hourly one, over the quarters that are known."""
    hours = np.arange(quarters.first // QUARTERS_PER_HOUR, -(-quarters.end // QUARTERS_PER_HOUR))
    values = quarters.at(QUARTERS_PER_HOUR * hours[:, None] + np.arange(QUARTERS_PER_HOUR))
    known = (~np.isnan(values)).sum(axis=1)
    return Series.from_points(hours, np.nansum(values, axis=1) / np.where(known, known, np.nan))


def _in_auction(prices: pl.DataFrame, farm: Farm) -> pl.DataFrame:
    """Keep the auction that the farm sells in; another is never put in its place."""
    usable = prices.filter(~pl.col("flags").str.contains("zero_day").fill_null(False))
    auctions = usable["auction"].unique().drop_nulls().sort().to_list()
    if farm.auction and auctions:
        return usable.filter(pl.col("auction") == farm.auction)
    if len(auctions) > 1:
        raise InputError(f"farm {farm.id!r}: its prices hold several auctions. Set auction. {suggest('', auctions)}")
    return usable
