"""Fit a farm's wakes: its table, its wind climate, and which of its power models have the wakes in them already."""

import numpy as np
import polars as pl

from ..data_contracts.settings import CurveSpec
from .arrays import FloatArray
from .history import FarmHistory
from .power.curves import formula_curve
from .power.fitted import PowerFit
from .power.issues import by_issue, newest
from .power.wake_table import DIRECTIONS_DEG, WINDS_MS, wake_table
from .power.wakes import FarmWakes, WindRecord

# Fewer hours than this are a spell of weather and no climate.
LEAST_HOURS = 30 * 24
# With no wind on record, speeds follow a Rayleigh distribution with this mean.
USUAL_WIND_MS = 8.5


def fit_wakes(history: FarmHistory, fit: PowerFit) -> FarmWakes | None:
    """Return the farm's wakes, or None if its settings ask for none."""
    farm, power = history.farm, fit.models
    if not (farm.wakes and history.layout):
        return None
    # A curve that is learnt against the site's wind has the wakes in it. One against each nacelle's wind has not.
    free = power.given or power.nacelle.get("")
    curve = free or formula_curve(CurveSpec(model="quadratic"), farm.rated_power_kw)
    speed_ms, direction_deg = _past_winds(history, fit.members)
    has_rose = len(direction_deg) >= LEAST_HOURS
    stand_in_is_waked = not power.given and (power.weather_is_learnt or not free)
    record_is_waked = power.weather_is_learnt or stand_in_is_waked
    modelled_h = history.weather_wind_ms.count or fit.members["step"].n_unique() * (not history.power_forecasts.height)
    mostly_metered = 2 * fit.measured_kw.count >= modelled_h
    return FarmWakes(
        turbines=list(farm.turbines),
        table=wake_table(farm, history.layout.plane_m, curve),
        rose=_rose(direction_deg if has_rose else DIRECTIONS_DEG),
        has_rose=has_rose,
        speed_shares=_speed_shares(speed_ms),
        measured_yields=power.yields,
        record_is_waked=record_is_waked,
        forecast_is_waked=bool(power.forecast and power.forecast.leads) or stand_in_is_waked,
        history_is_waked=record_is_waked or mostly_metered,
    )


def _past_winds(history: FarmHistory, members: pl.DataFrame) -> tuple[FloatArray, FloatArray]:
    """Return the site's hourly speeds and directions: measured or, where more hours have them, as forecast."""
    record, issues = WindRecord.of(history.weather), by_issue(members)
    measured = {"wind_speed_ms": record.speed_ms, "east": record.east, "north": record.north}
    speed_ms, east, north = (
        max(own.values[~np.isnan(own.values)], newest(issues, column)[column].to_numpy(), key=len)
        for column, own in measured.items()
    )
    return speed_ms, np.degrees(np.arctan2(east, north))


def _rose(direction_deg: FloatArray) -> FloatArray:
    count = len(DIRECTIONS_DEG)
    return np.bincount(np.round(direction_deg * count / 360).astype(int) % count, minlength=count) / len(direction_deg)


def _speed_shares(speed_ms: FloatArray) -> FloatArray:
    counts = np.histogram(speed_ms, np.r_[WINDS_MS - 0.5, WINDS_MS[-1] + 0.5])[0]
    if counts.sum() < LEAST_HOURS:
        counts = WINDS_MS * np.exp(-np.pi / 4 * (WINDS_MS / USUAL_WIND_MS) ** 2)
    return counts / counts.sum()
