"""Scenarios of the days to come, hour by hour, as each will look on its own morning."""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..forecast.energy import DayForecasts
from ..forecast.outlook import Outlook
from ..forecast.weather_risk import WAVES, WIND, WeatherRisk
from ..timeline import date_of, hour_of, wall_clock, weekday_of
from ..valuation import value_per_mwh

PATHS = 400


@dataclass(frozen=True)
class Future:
    """Arrays are by day (today is 0), path and local hour."""

    hours: IntArray
    """The UTC hour of each day's local hours."""
    revenue_per_h: FloatArray
    """Of the mean turbine."""
    wind: WeatherRisk | None = None
    waves: WeatherRisk | None = None


def draw_future(outlook: Outlook, days: int, with_limits: bool, rng: np.random.Generator) -> Future | None:
    """Give each day of the shared scenarios the hours of a past day with the same output."""
    models, history = outlook.models, outlook.history
    if not (models.mornings and models.energy):
        return None
    farm, mornings = history.farm, models.mornings
    scenarios = outlook.scenarios(days, PATHS, rng, _foreseen(outlook))
    drawn = mornings.draw(scenarios.energy_mwh * 1000 / (24 * len(farm.turbines)), rng)
    power_kw = mornings.power_kw[drawn]
    # Counting from noon puts the working day right when the clock changes at night.
    noons = np.array([hour_of(wall_clock(date_of(day), 12 * 60, history.zone)) for day in scenarios.days])
    hours = noons[:, None] + np.arange(-12, 12)
    value = scenarios.value_per_mwh
    if farm.contract.follows_price and scenarios.price_per_mwh is not None:
        model = outlook.hourly_price
        swing = model.shape[weekday_of(scenarios.days)][:, None] + model.per_share / farm.rated_power_kw * power_kw
        value = value_per_mwh(
            scenarios.price_per_mwh[..., None] + swing - swing.mean(axis=2, keepdims=True), farm.contract
        )
    wind, waves = (
        WeatherRisk(*mornings.weather[name][:, drawn], correlation=error.correlation) if error and with_limits else None
        for name, error in ((WIND, models.wind), (WAVES, models.waves))
    )
    return Future(hours, power_kw / 1000 * value, wind, waves)


def _foreseen(outlook: Outlook) -> DayForecasts | None:
    """With no weather forecast, the last hours still say more of today than yesterday's total does."""
    return outlook.day_forecasts() or outlook.day_forecasts(statistical_days=1)
