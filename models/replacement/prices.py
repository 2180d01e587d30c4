"""Hourly price scenarios for each year of a study: generated from history, or imported and interpolated."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import polars as pl
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

from ..arrays import FloatArray, IntArray, Series
from ..forecast.imported_prices import newest_scenarios, scenario_probabilities
from ..timeline import date_of, in_season, local_days_and_hours, season_of, series_of, weekday_of
from .weather import DAYS, MONTH_OF_SLOT, slot_days

LEAST_DAYS = 28
LEAST_OVERLAP_DAYS = 90
SEASON_DAYS = 21
# An imported year with less of its hours than this is interpolated.
KNOWN_YEAR_SHARE = 0.5


class PriceYear(NamedTuple):
    """One year's hourly price scenarios, and how they respond to the wind."""

    base: FloatArray
    """The price per MWh by scenario, calendar slot and hour, before the wind's effect."""
    per_wind_score: float
    """The rise in a day's price per MWh for each standard deviation that its energy lies above the seasonal mean."""


class PriceScenarios(Protocol):
    """A source of hourly price scenarios for any year of a study."""

    @property
    def names(self) -> list[str]:
        """The label of each scenario in the published tables."""
        ...

    @property
    def probabilities(self) -> FloatArray:
        """The probability of each scenario, in the order of `names`."""
        ...

    @property
    def note(self) -> str:
        """What the report says about where the prices come from."""
        ...

    def year(self, year: int, rng: np.random.Generator) -> PriceYear:
        """Return the hourly prices of every scenario in a calendar year."""
        ...


@dataclass(frozen=True)
class GeneratedPrices:
    """Scenarios made of past weeks from the same season, around a price level that differs from year to year."""

    names: list[str]
    probabilities: FloatArray
    note: str
    first_day: int
    shapes: FloatArray
    """By past day and hour: the price less the level of the year around it, and less the wind's effect."""
    level: float
    level_sd: float
    per_wind_score: float

    def year(self, year: int, rng: np.random.Generator) -> PriceYear:
        """Draw a calendar year's prices week by week, from past weeks of that season that start on the same weekday."""
        days, count = slot_days(year), len(self.names)
        complete_weeks = np.lib.stride_tricks.sliding_window_view(~np.isnan(self.shapes[:, 0]), 7).all(axis=1)
        starts = self.first_day + np.flatnonzero(complete_weeks)
        weeks = []
        for day in days[::7]:
            same_weekday = starts[weekday_of(starts) == weekday_of(day)]
            same_weekday = same_weekday if len(same_weekday) else starts
            near = same_weekday[in_season(season_of(same_weekday), float(season_of(day)), SEASON_DAYS, 3)]
            weeks.append(rng.choice(near, count)[:, None] + np.arange(7) - self.first_day)
        # Evenly spaced quantiles keep each year's mean level free of sampling noise that the plan would exploit.
        levels = self.level + self.level_sd * rng.permutation(ndtri((np.arange(count) + 0.5) / count))
        return PriceYear(self.shapes[np.hstack(weeks)[:, :DAYS]] + levels[:, None, None], self.per_wind_score)


@dataclass(frozen=True)
class ImportedYears:
    """Imported price scenarios, whose missing years are interpolated as in HIPERWIND D6.3, section 6.1.

    A missing year takes a seasonal shape between those of the nearest known years, and the noise of one of them.
    """

    names: list[str]
    probabilities: FloatArray
    note: str
    known: list[dict[int, FloatArray]]
    """For each scenario, the prices per MWh of each imported year, by calendar slot and hour."""
    correlation: float

    def year(self, year: int, rng: np.random.Generator) -> PriceYear:
        """Return a calendar year's prices, with part of their daily variation tied to the wind by `correlation`."""
        base = np.array([_interpolated(own, year, rng) for own in self.known])
        daily = base.mean(axis=2)
        swings = daily - uniform_filter1d(daily, LEAST_DAYS, axis=1)
        damped = base - (1 - np.sqrt(1 - self.correlation**2)) * swings[:, :, None]
        return PriceYear(damped, self.correlation * float(swings.std()))


def generated_prices(
    hourly: Series, zone: str, wind_scores: Series, correlation: float, count: int
) -> GeneratedPrices | None:
    """Return `count` equally likely scenarios built from past hourly prices per MWh, or None if there are too few.

    At least `LEAST_DAYS` days are needed, seven of them in a row. The dependence on wind is regressed on the daily
    `wind_scores` where the two histories overlap enough, and otherwise follows `correlation`.
    """
    if not hourly.count:
        return None
    first_day, prices = _by_day_and_hour(hourly, zone)
    daily = prices.mean(axis=1)
    known = ~np.isnan(daily)
    if known.sum() < LEAST_DAYS or not np.lib.stride_tricks.sliding_window_view(known, 7).all(axis=1).any():
        return None
    swings, scores = daily - _running_mean(daily, LEAST_DAYS), wind_scores.at(first_day + np.arange(len(daily)))
    both = known & ~np.isnan(scores)
    if both.sum() >= LEAST_OVERLAP_DAYS and scores[both].std() > 0:
        slope = float(np.polyfit(scores[both], swings[both], 1)[0])
        effect, tie = slope * np.nan_to_num(scores), "their dependence on wind is learnt"
    else:
        slope = correlation * float(np.nanstd(swings))
        effect = (1 - np.sqrt(1 - correlation**2)) * swings
        tie = f"that history does not overlap the wind's, so price_wind_correlation = {correlation:g} ties the two"
    levels = _running_mean(daily, DAYS)
    return GeneratedPrices(
        [f"generated-{number + 1:03}" for number in range(count)],
        np.full(count, 1 / count),
        f"Prices are drawn from {known.sum():,} past days, around the last year's level; {tie}.",
        first_day,
        prices - (levels + effect)[:, None],
        float(daily[known][-DAYS:].mean()),
        float(levels[known].std()),
        slope,
    )


def imported_years(rows: pl.DataFrame, zone: str, study: range, correlation: float) -> ImportedYears | None:
    """Return the newest issue of the `price_scenarios` rows, or None if none of its scenarios covers half of a year.

    `study` holds the study's calendar years, and `correlation` is that between daily price and wind.
    """
    found = [(part, years) for part in newest_scenarios(rows) if (years := _known_years(part, zone))]
    if not found:
        return None
    covered = {year for _, years in found for year in years}
    missing = [year for year in study if year not in covered]
    held = sum(not min(covered) < year < max(covered) for year in missing)
    return ImportedYears(
        [part["scenario"][0] for part, _ in found],
        scenario_probabilities([part["probability"].mean() for part, _ in found]),
        f"Prices are {len(found)} imported scenarios. Of the study's years, {len(missing) - held} are interpolated "
        f"and {held} repeat the nearest imported year.",
        [years for _, years in found],
        correlation,
    )


def _by_day_and_hour(hourly: Series, zone: str) -> tuple[int, FloatArray]:
    """Return the first local day, and the values by day and local hour.

    A few missing hours in a day, as at a clock change, take that day's mean.
    """
    days, hours = local_days_and_hours(hourly.steps, zone)
    table = np.full((days[-1] - days[0] + 1, 24), np.nan)
    table[days - days[0], hours] = hourly.values
    counts = (~np.isnan(table)).sum(axis=1)
    means = np.where(counts >= 18, np.nansum(table, axis=1) / np.maximum(counts, 1), np.nan)[:, None]
    return int(days[0]), np.where(np.isnan(table + means), means, table)


def _running_mean(daily: FloatArray, days: int) -> FloatArray:
    """Return the centred running mean of the known days."""
    sums, counts = (uniform_filter1d(v, days, mode="constant") for v in (np.nan_to_num(daily), 1.0 - np.isnan(daily)))
    return sums / np.maximum(counts, 1e-9)


def _known_years(scenario: pl.DataFrame, zone: str) -> dict[int, FloatArray]:
    first_day, prices = _by_day_and_hour(series_of(scenario, "price_per_mwh"), zone)
    years = {}
    for year in range(date_of(first_day).year, date_of(first_day + len(prices) - 1).year + 1):
        rows: IntArray = slot_days(year) - first_day
        known = np.flatnonzero((rows >= 0) & (rows < len(prices)))
        known = known[~np.isnan(prices[rows[known], 0])]
        if len(known) >= KNOWN_YEAR_SHARE * DAYS:
            nearest = known[np.abs(np.arange(DAYS)[:, None] - known).argmin(axis=1)]
            years[year] = prices[rows[nearest]]
    return years


def _interpolated(known: dict[int, FloatArray], year: int, rng: np.random.Generator) -> FloatArray:
    low = max((other for other in known if other <= year), default=min(known))
    high = min((other for other in known if other >= year), default=max(known))
    if low == high:
        return known[low]
    share = (year - low) / (high - low)
    seasonal = [_seasonality(known[other]) for other in (low, high)]
    noises = [known[other] - shape for other, shape in zip((low, high), seasonal, strict=True)]
    noise = np.roll(noises[int(rng.random() < share)], 7 * rng.integers(-2, 3), axis=0)
    spread = (1 - share) * noises[0].std() + share * noises[1].std()
    return (1 - share) * seasonal[0] + share * seasonal[1] + noise * spread / max(noise.std(), 1e-9)


def _seasonality(prices: FloatArray) -> FloatArray:
    return np.array([prices[month == MONTH_OF_SLOT].mean(axis=0) for month in range(12)])[MONTH_OF_SLOT]
