"""A farm's fitted power models, and the data that they were fitted to."""

from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from ..arrays import Series
from .curves import PowerCurve
from .from_forecast import ForecastPower
from .vendor import VendorPower


@dataclass(frozen=True)
class PowerModels:
    """A farm's ways of turning wind into power: a curve for each source of wind, and each turbine's relative yield."""

    given: PowerCurve | None
    nacelle: dict[str, PowerCurve]
    """Curves fitted to nacelle wind, by turbine. The empty name holds that of all turbines together."""
    weather: PowerCurve | None
    """The curve for the `weather` dataset's wind: learnt from that wind, or else the best one available."""
    weather_is_learnt: bool
    forecast: ForecastPower | None
    yields: dict[str, float]
    flagged_rows: dict[str, int]
    """The number of production rows that carry each flag."""
    vendor: VendorPower | None = None
    """The correction to the `power_forecasts` dataset, if the farm has one."""


class PowerFit(NamedTuple):
    """The fitted power models and their notes, with the data prepared for them, which the other fits reuse."""

    models: PowerModels
    notes: list[str]
    measured_kw: Series
    """The mean healthy turbine's power. Unreported outages are still in it, since they are only inferred."""
    members: pl.DataFrame
    flagged: pl.DataFrame
