"""Turn a farm's power into the net loss of a stop, in the wind of each hour."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ..arrays import BoolArray, FloatArray, IntArray, Series
from ..timeline import series_of
from .issues import by_issue, newest
from .wake_table import DIRECTIONS_DEG, WINDS_MS, WakeTable, direction_weights

# The standard deviation assumed for a forecast direction: at the issue, and its growth with the lead.
FORECAST_ERROR_DEG, FORECAST_ERROR_DEG_PER_H = 10.0, 0.25
# Enough to interpolate between the table's directions.
MEASURED_ERROR_DEG = 2.5
# Added to both sides of a ratio of powers, so that it tends to 1 in a calm.
NEGLIGIBLE_KW = 0.5


@dataclass(frozen=True)
class HourlyWind:
    """The wind in some hours. What is not known is NaN."""

    speed_ms: FloatArray
    direction_deg: FloatArray
    error_deg: FloatArray
    """The standard deviation of the direction."""


@dataclass(frozen=True)
class WindRecord:
    """The measured wind by UTC hour, with its direction as a mean unit vector."""

    speed_ms: Series
    east: Series
    north: Series

    @classmethod
    def of(cls, weather: pl.DataFrame) -> "WindRecord":
        """Return the record that the rows of the `weather` dataset hold."""
        angle = pl.col("wind_direction_deg").radians()
        rows = weather.with_columns(east=angle.sin(), north=angle.cos())
        return cls(*(series_of(rows, column) for column in ("wind_speed_ms", "east", "north")))

    def at(self, hours: IntArray) -> HourlyWind:
        """Return the wind in the UTC `hours`."""
        return _wind_of(self.speed_ms.at(hours), self.east.at(hours), self.north.at(hours), MEASURED_ERROR_DEG)


def forecast_wind(members: pl.DataFrame, hours: IntArray) -> HourlyWind:
    """Return the newest forecast of the wind in the UTC `hours`, from the rows of `hourly_members`."""
    issues = by_issue(members.filter(pl.col("step").is_between(int(hours.min()), int(hours.max()))))
    speeds, directions = newest(issues, "wind_speed_ms"), newest(issues, "east")
    speed_ms, east, north, lead_h = (
        Series.from_points(rows["step"].to_numpy(), rows[column].to_numpy()).at(hours)
        for rows, column in ((speeds, "wind_speed_ms"), *((directions, own) for own in ("east", "north", "lead_h")))
    )
    return _wind_of(speed_ms, east, north, FORECAST_ERROR_DEG + FORECAST_ERROR_DEG_PER_H * np.maximum(lead_h, 0))


def _wind_of(speed_ms: FloatArray, east: FloatArray, north: FloatArray, error_deg: FloatArray | float) -> HourlyWind:
    """Directions that disagree shorten their mean vector to R, which is a circular deviation of sqrt(-2 ln R)."""
    spread_deg = np.degrees(np.sqrt(-2 * np.log(np.clip(np.hypot(east, north), 1e-9, 1))))
    return HourlyWind(speed_ms, np.degrees(np.arctan2(east, north)), np.hypot(error_deg, spread_deg))


@dataclass(frozen=True)
class FarmWakes:
    """A farm's wake table with its wind climate. Results have a last axis for the turbines."""

    turbines: list[str]
    table: WakeTable
    rose: FloatArray
    """The share of the time in each of `DIRECTIONS_DEG`."""
    has_rose: bool
    """False if the site has too few directions, so that all count alike."""
    speed_shares: FloatArray
    """The share of the time at each of `WINDS_MS`."""
    measured_yields: dict[str, float]
    record_is_waked: bool
    """Whether power from the weather record was learnt from production, which has the wakes in it already."""
    forecast_is_waked: bool
    """The same of power from the weather forecast."""
    history_is_waked: bool
    """The same of the statistical models, which is so if most of their hours are production or a vendor's."""

    @cached_property
    def yields(self) -> dict[str, float]:
        """Each turbine's mean net loss over the mean power that the farm's statistical models give."""
        free_kw = self.speed_shares @ self.table.free_kw
        base_kw = self._usual(self.table.gross_kw).mean() if self.history_is_waked else free_kw
        factors = self._own_scales * np.maximum(self._usual(self.table.net_kw), 0) / base_kw
        return dict(zip(self.turbines, factors.tolist(), strict=True))

    def stop_loss_kw(
        self, power_kw: FloatArray, is_waked: BoolArray, wind: HourlyWind, turbines: list[str]
    ) -> FloatArray:
        """Return the net loss of stopping each of `turbines` by hour, given the mean turbine's power in that hour.

        Where `is_waked`, that power is of the mean turbine among its neighbours, and elsewhere of one in no wake.
        """
        own, weights = [self.turbines.index(name) for name in turbines], self._weights(wind)
        base_kw = np.where(is_waked[:, None], weights @ self._mean_kw, self.table.free_kw)
        speeds = _speed_weights(power_kw, base_kw, wind.speed_ms)
        ratio = _ratio(_look_up(self.table.net_kw[..., own], weights, speeds), (speeds * base_kw).sum(axis=1)[:, None])
        return power_kw[:, None] * ratio * self._own_scales[own]

    def net_of_own_kw(self, turbine: str, own_kw: FloatArray, wind: HourlyWind) -> FloatArray:
        """Return the net loss of stopping a turbine whose own output would have been `own_kw`."""
        own, weights = self.turbines.index(turbine), self._weights(wind)
        gross_kw, net_kw = (weights @ table[..., own] for table in (self.table.gross_kw, self.table.net_kw))
        speeds = _speed_weights(own_kw, gross_kw, wind.speed_ms)
        return own_kw * _ratio((speeds * net_kw).sum(axis=1), (speeds * gross_kw).sum(axis=1))

    def _weights(self, wind: HourlyWind) -> FloatArray:
        known, weights = ~np.isnan(wind.direction_deg), np.tile(self.rose, (len(wind.direction_deg), 1))
        weights[known] = direction_weights(wind.direction_deg[known], wind.error_deg[known], DIRECTIONS_DEG)
        return weights

    def _usual(self, table_kw: FloatArray) -> FloatArray:
        return self.speed_shares @ np.tensordot(self.rose, table_kw, 1)

    @cached_property
    def _mean_kw(self) -> FloatArray:
        return self.table.gross_kw.mean(axis=2)

    @cached_property
    def _own_scales(self) -> FloatArray:
        """The part of each measured yield that wakes do not explain, such as terrain or wear."""
        usual_kw = self._usual(self.table.gross_kw)
        modelled = zip(self.turbines, usual_kw / usual_kw.mean(), strict=True)
        return np.array([self.measured_yields.get(name, share) / share for name, share in modelled])


def _speed_weights(power_kw: FloatArray, curves_kw: FloatArray, wind_ms: FloatArray) -> FloatArray:
    """Return weights that interpolate `WINDS_MS` at each hour's free wind.

    That is the least wind at which the hour's row of `curves_kw` gives its power, or the stated wind if that is more.
    A stated wind may be missing or from below the hub, and power alone cannot tell winds above rated apart.
    """
    rising_kw = np.maximum.accumulate(curves_kw, axis=1)
    passed = (np.nan_to_num(power_kw)[:, None] - rising_kw[:, :-1]) / np.maximum(np.diff(rising_kw), 1e-9)
    # Steps beyond the curve's peak are not counted, so a power at or above it gives the rated wind.
    steps = (np.clip(passed, 0, 1) * (rising_kw[:, :-1] < rising_kw[:, -1:] - NEGLIGIBLE_KW)).sum(axis=1)
    places = np.arange(len(WINDS_MS))
    steps = np.fmax(steps, np.interp(wind_ms, WINDS_MS, places))
    return np.maximum(1 - np.abs(steps[:, None] - places), 0)


def _look_up(table_kw: FloatArray, weights: FloatArray, speeds: FloatArray) -> FloatArray:
    found_kw = np.zeros((len(weights), table_kw.shape[2]))
    for at in np.flatnonzero(speeds.any(axis=0)):
        hours = np.flatnonzero(speeds[:, at])
        found_kw[hours] += speeds[hours, at, None] * (weights[hours] @ table_kw[:, at])
    return found_kw


def _ratio(net_kw: FloatArray, base_kw: FloatArray) -> FloatArray:
    """A stop that would raise the farm's output counts as free, since no plan should stop turbines to earn."""
    return (np.maximum(net_kw, 0) + NEGLIGIBLE_KW) / (base_kw + NEGLIGIBLE_KW)
