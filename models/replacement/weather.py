"""Weather years: each is one scenario of what a year of work could meet."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, Series
from ..forecast.weather_risk import shear
from ..history import FarmHistory
from ..power.curves import PowerCurve
from ..timeline import date_of, day_number, hour_of, local_days_and_hours, month_of, series_of, wall_clock

# A calendar year with less of its hours than this is not a scenario.
WHOLE_YEAR_SHARE = 0.95
LONGEST_BRIDGED_GAP_H = 6
DAYS, FEBRUARY_28 = 365, 58
# From 0 for January.
MONTH_OF_SLOT = month_of(np.arange(DAYS))


class Record(NamedTuple):
    """One year of hourly wind speed and wave height. Waves are NaN where they are not known."""

    name: str
    wind_ms: FloatArray
    wave_m: FloatArray


@dataclass(frozen=True)
class WeatherYear:
    """One year's weather as the scheduler needs it: each day's worst conditions, and a turbine's hourly energy."""

    name: str
    worst_wind_ms: FloatArray
    """Each day's highest wind at the hub. It is NaN if an hour is unknown, which closes the day to a limited step."""
    worst_wave_m: FloatArray
    energy_mwh: FloatArray
    """The energy of one turbine, by day and hour."""

    @property
    def days(self) -> int:
        """The length of the year, which is 366 days for a recorded leap year and otherwise 365."""
        return len(self.energy_mwh)

    @cached_property
    def slots(self) -> IntArray:
        """Each day's position on a calendar of 365 days; see `calendar_slots`."""
        return calendar_slots(self.days)

    @cached_property
    def daily_mwh(self) -> FloatArray:
        """The energy that one running turbine makes on each day."""
        return self.energy_mwh.sum(axis=1)

    def open_days(self, max_wind_ms: float | None, max_wave_m: float | None) -> BoolArray:
        """Return, for each day, whether its worst hour is within both limits. None means no limit."""
        is_open = np.ones(self.days, dtype=bool)
        for worst, limit in ((self.worst_wind_ms, max_wind_ms), (self.worst_wave_m, max_wave_m)):
            if limit is not None:
                # The margin keeps a reading that was stored in single precision at its limit.
                is_open &= worst <= limit + 1e-6
        return is_open


def calendar_slots(days: int) -> IntArray:
    """Place each day of a year on a calendar of 365, where 29 February shares the 28th's slot."""
    slots = np.arange(days)
    leap_days = days - DAYS
    return np.where(slots > FEBRUARY_28, slots - leap_days, slots)


def slot_of(month_day: str) -> int:
    """Return the slot of a date written as "MM-DD", counting from 0 on 1 January in a year of 365 days."""
    return (date.fromisoformat(f"2001-{month_day}") - date(2001, 1, 1)).days


def slot_days(year: int) -> IntArray:
    """Return each slot's day in a calendar year, as days since 1970."""
    first, slots = day_number(date(year, 1, 1)), np.arange(DAYS)
    leap_days = day_number(date(year + 1, 1, 1)) - first - DAYS
    return first + np.where(slots > FEBRUARY_28, slots + leap_days, slots)


def recorded_years(history: FarmHistory) -> tuple[list[Record], list[int]]:
    """Return each complete local calendar year of the record, and the years that are left out for their gaps."""
    wind, waves = history.weather_wind_ms, series_of(history.weather, "wave_height_m")
    if not wind.count:
        return [], []
    (first, last), _ = local_days_and_hours(np.array([wind.first, wind.end - 1]), history.zone)
    records, partial = [], []
    for year in range(date_of(first).year, date_of(last).year + 1):
        # Both ends are in the same clock, winter's or summer's, so the year is a multiple of 24 hours.
        start = hour_of(wall_clock(date(year, 1, 1), 0, history.zone))
        hours = start + np.arange(24 * (date(year + 1, 1, 1) - date(year, 1, 1)).days)
        record = Record(str(year), bridged(wind, hours), bridged(waves, hours))
        if is_whole(record.wind_ms):
            records.append(record)
        else:
            partial.append(year)
    return records, partial


def is_whole(values: FloatArray) -> bool:
    """Tell whether enough of a year's hourly values are known for the year to count as complete."""
    return bool(np.mean(~np.isnan(values)) >= WHOLE_YEAR_SHARE)


def weather_year(record: Record, curve: PowerCurve, history: FarmHistory) -> WeatherYear:
    """Return a record's daily worst hub wind and wave, and the hourly energy that the power curve gives.

    An hour with unknown wind takes the year's mean energy.
    """
    energy_mwh = curve(record.wind_ms) / 1000
    hub_ms = record.wind_ms * shear(history, history.weather_height_m)
    return WeatherYear(
        record.name,
        hub_ms.reshape(-1, 24).max(axis=1),
        record.wave_m.reshape(-1, 24).max(axis=1),
        np.nan_to_num(energy_mwh, nan=float(np.nanmean(energy_mwh))).reshape(-1, 24),
    )


def bridged(series: Series, hours: IntArray) -> FloatArray:
    """Read the hours, joining the two sides of each short gap by a line."""
    values = series.at(hours)
    known = np.flatnonzero(~np.isnan(values))
    if len(known) < 2:
        return values
    gaps = np.flatnonzero(np.isnan(values))
    after = np.searchsorted(known, gaps).clip(1, len(known) - 1)
    short = gaps[
        (known[after] - known[after - 1] <= LONGEST_BRIDGED_GAP_H + 1) & (known[0] < gaps) & (gaps < known[-1])
    ]
    values[short] = np.interp(short, known, values[known])
    return values
