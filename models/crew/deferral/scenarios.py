"""Scenarios of the days to come, hour by hour, as each will look on its own morning."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ...arrays import BoolArray, FloatArray, IntArray
from ...forecast.outlook import Outlook
from ...forecast.scenarios import draw_scenarios
from ...forecast.weather_risk import WAVES, WIND, WeatherRisk
from ...power.issues import newest
from ...resources.weather_windows import STORM_MS, WeatherLimits
from ...timeline import date_of, hour_of, wall_clock, weekday_of
from ...valuation import value_per_mwh

PATHS = 400
# At sea the weather closes whole days, which fewer paths show well enough, and a backlog makes each path slow to play.
PATHS_AT_SEA = 200


@dataclass(frozen=True)
class HourlyScenarios:
    """One farm's simulated revenue and weather. Arrays are by day (today is 0), path and local hour."""

    hours: IntArray
    """The UTC hour of each day's local hours."""
    revenue_per_h: FloatArray
    """What the farm's mean turbine earns in each hour."""
    hints: FloatArray
    """By day and path, a standardised signal of what that morning's forecast adds to persistence for the next day."""
    wind: WeatherRisk | None = None
    waves: WeatherRisk | None = None
    forecasts: dict[str, tuple[WeatherRisk, BoolArray]] = field(default_factory=dict)
    """Today's forecast of wind and of waves for all the `hours` in a row, and the hours after today that it covers."""

    def closed_by_forecast(self, limits: WeatherLimits) -> BoolArray:
        """Mark the hours that today's forecast closes, on as large a share of the paths as its chance says.

        The roughest paths are closed first, so that the hours that they close themselves are not counted twice.
        """
        closed = np.zeros(self.revenue_per_h.shape, dtype=bool)
        for name, own, limit in ((WIND, self.wind, limits.wind_ms or STORM_MS), (WAVES, self.waves, limits.wave_m)):
            if own and limit is not None and name in self.forecasts:
                risk, covered = self.forecasts[name]
                safe_share = np.where(covered, risk.chance(limit), 1.0).reshape(-1, 1, 24)
                ranks = own.mean.mean(axis=2).argsort(axis=1).argsort(axis=1)
                closed |= (ranks[..., None] + 0.5) / ranks.shape[1] > safe_share
        return closed


def draw_hourly_scenarios(
    outlook: Outlook, days: int, with_limits: bool, rng: np.random.Generator, paths: int = PATHS
) -> HourlyScenarios:
    """Draw hourly scenarios of one farm's revenue for `days` days, starting today.

    Each day of the daily scenarios takes its hourly profile from a past day with about the same output. Wind and waves
    are included only if `with_limits` is true.
    """
    models, history = outlook.models, outlook.history
    assert models.mornings, "require_inputs comes first"
    farm, mornings = history.farm, models.mornings
    day_forecasts = outlook.day_forecasts()
    scenarios = draw_scenarios(outlook, days, paths, rng, day_forecasts)
    drawn = mornings.draw(scenarios.energy_mwh * 1000 / (24 * len(farm.turbines)), rng)
    power_kw = mornings.power_kw[drawn]
    # Counting from noon puts the working day right when the clock changes at night.
    noons = np.array([hour_of(wall_clock(date_of(day), 12 * 60, history.zone)) for day in scenarios.days])
    hours = noons[:, None] + np.arange(-12, 12)
    value = scenarios.value_per_mwh
    if farm.contract.follows_price and scenarios.price_per_mwh is not None:
        model = outlook.hourly_price
        swing = model.shape[weekday_of(scenarios.days)][:, None] + model.per_share / farm.rated_power_kw * power_kw
        # Prices are published before each morning, so the planner can exploit their hourly irregularities.
        swing += model.quirks[rng.integers(len(model.quirks), size=drawn.shape)]
        value = value_per_mwh(
            scenarios.price_per_mwh[..., None] + swing - swing.mean(axis=2, keepdims=True), farm.contract
        )
    wind, waves = (
        WeatherRisk(*mornings.weather[name][:, drawn], correlation=error.correlation) if error and with_limits else None
        for name, error in ((WIND, models.wind), (WAVES, models.waves))
    )
    skill = float(day_forecasts.skill[1]) if day_forecasts and len(day_forecasts.days) > 1 else 0.0
    hints = _hints(power_kw.mean(axis=2), scenarios.energy_mwh, skill, rng)
    return HourlyScenarios(
        hours, power_kw / 1000 * value, hints, wind, waves, _weather_forecasts(outlook, hours) if with_limits else {}
    )


def _weather_forecasts(outlook: Outlook, hours: IntArray) -> dict[str, tuple[WeatherRisk, BoolArray]]:
    found, issues = {}, outlook.issues
    for error in filter(None, (outlook.models.wind, outlook.models.waves)):
        if issues is not None:
            coming = newest(issues.filter(pl.col("step") > hours[0, -1]), error.variable)["step"].to_numpy()
            # A forecast that ends before tomorrow's noon closes no later shift.
            if len(coming) > 12:
                ascending = np.maximum.accumulate(hours.ravel())
                found[error.variable] = error.risk(outlook.history, issues, ascending), np.isin(ascending, coming)
    return found


def _hints(seen_kw: FloatArray, energy_mwh: FloatArray, skill: float, rng: np.random.Generator) -> FloatArray:
    """Simulate each morning's forecast of the next day, by day and path.

    The signal is the part of the next day's output that persistence does not explain, with noise added. Together with
    persistence it explains the share `skill` of the variance, as today's forecast of tomorrow does.
    """
    today, tomorrow = _standardised(seen_kw[:-1]), _standardised(energy_mwh[1:])
    persistence = (today * tomorrow).mean(axis=1, keepdims=True)
    added_skill = np.clip((skill - persistence**2) / np.maximum(1 - persistence**2, 1e-9), 0.0, 1.0)
    residual = _standardised(tomorrow - persistence * today)
    noisy = np.sqrt(added_skill) * residual + np.sqrt(1 - added_skill) * rng.standard_normal(today.shape)
    hints = np.vstack([noisy * (added_skill > 0), np.zeros(seen_kw.shape[1])])
    # Today's own forecast has already shaped the paths.
    hints[0] = 0.0
    return hints


def _standardised(values: FloatArray) -> FloatArray:
    return (values - values.mean(axis=1, keepdims=True)) / np.maximum(values.std(axis=1, keepdims=True), 1e-9)
