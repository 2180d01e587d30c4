"""The hours in which wind and waves allow work."""

from dataclasses import dataclass

import numpy as np

from ...data_contracts.settings import Settings
from ..arrays import BoolArray
from ..forecast.weather_risk import WeatherRisk
from .work_orders import WorkOrder

# Turbines cut out at this wind, so a stop in it looks free, but nobody may climb one.
STORM_MS = 25.0


@dataclass(frozen=True)
class WeatherLimits:
    """The highest wind speed (m/s) and wave height (m) at which work may go on. None means no limit."""

    wind_ms: float | None
    wave_m: float | None


def has_limits(orders: list[WorkOrder], settings: Settings) -> bool:
    """Tell whether any of the orders, any crew or its vessel, or the daily plan's settings set a wind or wave limit."""
    parties = (*orders, *settings.crews, *settings.crew_vessels, settings.daily)
    return any(party.max_wind_ms is not None or party.max_wave_m is not None for party in parties)


def safe_hours(
    wind: WeatherRisk | None,
    waves: WeatherRisk | None,
    shape: tuple[int, ...],
    limits: WeatherLimits,
    spell_h: float,
    settings: Settings,
) -> BoolArray:
    """Mark the hours in which wind and waves stay within the limits with the configured safety probability.

    The probability holds for a whole spell of `spell_h` hours of work. The result has the given `shape`, which is that
    of the weather arrays. If a limit has no weather data to check it against, no hour is safe. With no wind limit,
    only the hours forecast to have a storm are unsafe.
    """
    checks = [(risk, limit) for risk, limit in ((wind, limits.wind_ms), (waves, limits.wave_m)) if limit is not None]
    safe = np.ones(shape, dtype=bool)
    for risk, limit in checks:
        # Wind and waves share the risk allowed, so that the probability holds for both together.
        probability = 1 - (1 - settings.daily.safety_probability) / len(checks)
        safe &= risk.ceiling(spell_h, probability) <= limit if risk else False
    if limits.wind_ms is None and wind:
        safe &= ~(wind.mean >= STORM_MS)
    return safe


def safe_runs(
    wind: WeatherRisk | None, waves: WeatherRisk | None, hours: range, limits: WeatherLimits, settings: Settings
) -> list[range]:
    """Return the longest runs among up to a day's `hours` that stay within the limits with the safety probability.

    Two may overlap. The chances that wind and waves pass their limits are added. As in `safe_hours`, a limit with no
    data closes every hour, and so does a storm.
    """
    passing = np.zeros((len(hours), len(hours)))
    for risk, limit in ((wind, limits.wind_ms), (waves, limits.wave_m)):
        if limit is not None and hours:
            passing += risk.chances_of_passing(limit, hours.start, hours.stop) if risk else 1.0
    for storm in np.flatnonzero(wind.mean[hours] >= STORM_MS) if wind and limits.wind_ms is None else ():
        passing[: storm + 1, storm:] = 1.0
    lengths = np.triu(passing <= 1 - settings.daily.safety_probability).sum(axis=1).tolist()
    ends = [0] + [first + length for first, length in enumerate(lengths)]
    return [hours[first:end] for first, end in enumerate(ends[1:]) if end > max(ends[first], first)]


def likely_safe_hours(
    wind: WeatherRisk | None, waves: WeatherRisk | None, shape: tuple[int, ...], limits: WeatherLimits
) -> BoolArray:
    """Mark the hours whose expected wind and waves are within the limits, whatever the forecast's error."""
    likely = np.ones(shape, dtype=bool)
    for risk, limit in ((wind, limits.wind_ms or STORM_MS), (waves, limits.wave_m)):
        if risk and limit is not None:
            likely &= ~(risk.mean > limit)
    return likely
