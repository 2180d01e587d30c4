"""The site's record as whole years on the local clock, which the fleet's lives run through."""

from dataclasses import dataclass

import numpy as np

from ...data_contracts.errors import InputError
from ..arrays import BoolArray, FloatArray, IntArray, Series
from ..replacement.weather import DAYS, MONTH_OF_SLOT, bridged, slot_days
from ..site_record import LEAST_DAYS, SiteRecord
from ..timeline import date_of, local_days_and_hours

YEAR_H = 24 * DAYS
HOUR_S = 3600
DAY_S = 24 * HOUR_S
YEAR_S = YEAR_H * HOUR_S
# A calendar year with fewer whole days than this only fills the gaps of others.
LEAST_DAYS_OF_A_YEAR = DAYS // 4


@dataclass(frozen=True)
class SeaYears:
    """Hourly weather and output, by year and hour of a 365-day year on the local clock."""

    names: tuple[int, ...]
    wind_ms: FloatArray
    wave_m: FloatArray
    energy_mwh: FloatArray
    """Of one running turbine."""
    revenue: FloatArray
    notes: tuple[str, ...] = ()
    uncovered_days: int = 0
    """Dates that no year of the record has, and that the dates beside them stand in for."""
    uncovered_months: tuple[int, ...] = ()
    """The months that have such dates, from 1."""
    whole_days: int | None = None
    """Of the record. None stands for all the days of the years."""

    def only(self, years: slice) -> "SeaYears":
        """Return some of the years."""
        return SeaYears(
            self.names[years], self.wind_ms[years], self.wave_m[years], self.energy_mwh[years], self.revenue[years]
        )


def sea_years(farm: str, record: SiteRecord, waves: Series | None, zone: str) -> SeaYears:
    """Return the record's calendar years, with gaps filled by whole days. `waves` is None if nothing minds them.

    A missing day is the same date of the nearest year that has it. Raise InputError if too few days are whole.
    """
    days, clock = local_days_and_hours(record.hours, zone)
    names = np.arange(date_of(days.min()).year, date_of(days.max()).year + 1)
    hours = 24 * np.array([slot_days(int(year)) for year in names])[..., None] + np.arange(24)
    wave_m = waves.at(record.hours) if waves else np.zeros(len(days))
    energy_mwh = record.power_kw / 1000
    # Short gaps are bridged first, and with them the hour that summer time skips.
    every_hour = np.arange(hours.min(), hours.max() + 1)
    values = np.array(
        [
            bridged(Series.from_points(24 * days + clock, each), every_hour)[hours - every_hour[0]]
            for each in (record.wind_ms, wave_m, energy_mwh, energy_mwh * record.value_per_mwh)
        ]
    )
    is_whole = np.isnan(values).sum(axis=(0, 3)) == 0
    if is_whole.sum() < LEAST_DAYS:
        raise InputError(
            f"farm {farm!r}: the fleet study needs {LEAST_DAYS} whole days of wind{' and waves' * bool(waves)}, "
            f"and the weather has {is_whole.sum()}. Add a longer or more complete weather source, such as a hindcast."
        )
    kept = np.flatnonzero(is_whole.sum(axis=1) >= min(LEAST_DAYS_OF_A_YEAR, is_whole.sum(axis=1).max()))
    filled = np.stack([values[:, *_sources(is_whole, int(year))].reshape(4, YEAR_H) for year in kept], axis=1)
    borrowed = 1 - float(is_whole[kept].mean())
    note = f"{borrowed:.0%} of the weather years' days are missing from the record, and are copies of others."
    uncovered = 1 + MONTH_OF_SLOT[~is_whole.any(axis=0)]
    return SeaYears(
        tuple(names[kept].tolist()),
        *filled,
        notes=(note,) * (borrowed >= 0.01),
        uncovered_days=len(uncovered),
        uncovered_months=tuple(np.unique(uncovered).tolist()),
        whole_days=int(is_whole.sum()),
    )


def _sources(is_whole: BoolArray, year: int) -> tuple[IntArray, IntArray]:
    """Return the year and the date from which each day of `year` is taken."""
    distances = np.abs(np.arange(len(is_whole)) - year)[:, None]
    years, dates = np.where(is_whole, distances, len(is_whole)).argmin(axis=0), np.arange(DAYS)
    covered = np.flatnonzero(is_whole.any(axis=0))
    for missing in np.setdiff1d(dates, covered):
        # A gap is a mirror of the dates on its nearer side, which keeps their season and their spells.
        back, ahead = (missing - covered) % DAYS, (covered - missing) % DAYS
        away = back if back.min() <= ahead.min() else ahead
        dates[missing] = covered[np.argsort(away)[(away.min() - 1) % len(covered)]]
    return years[dates], dates
