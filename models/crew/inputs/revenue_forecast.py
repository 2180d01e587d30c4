"""The forecast of a farm's revenue and weather over the hours of a plan."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import count

import numpy as np

from ....data_contracts.settings import Daily
from ...arrays import BoolArray, FloatArray, IntArray
from ...forecast.outlook import HourlyOutlook, Outlook
from ...forecast.weather_risk import WeatherRisk
from ...power.wakes import forecast_wind
from ...timeline import date_of, day_of, hour_of, instant_of, wall_clock

# A day can be planned on a forecast that explains this share of the variance of its power.
FIRM_SKILL = 0.6
SAME_MORNING = timedelta(hours=8)


@dataclass(frozen=True)
class RevenueForecast:
    """One farm's expected power, its value and the weather risk. Arrays begin with the hour of the as-of time."""

    power_kw: FloatArray
    """The power of the farm's mean turbine, by hour."""
    value_per_mwh: FloatArray
    """What a lost MWh costs, by hour and quarter of the hour."""
    yields: dict[str, float] = field(default_factory=dict)
    """What a stop of each turbine loses on average, over `power_kw`. With wakes, that is the farm's net loss."""
    wind: WeatherRisk | None = None
    waves: WeatherRisk | None = None
    firm_until: datetime | None = None
    """The time up to which the forecast is skilful enough for a firm plan."""
    notes: list[str] = field(default_factory=list)
    turbines_kw: dict[str, FloatArray] = field(default_factory=dict)
    """What a stop of each turbine loses by hour, where wakes or hindsight tell more than its yield does."""
    stale: str | None = None
    """Says how old the newest forecast is, if it is overdue."""
    forecast_hours: BoolArray | None = None
    """The hours that a forecast covers; all of them if None."""

    def turbine_power_kw(self, turbine: str) -> FloatArray:
        """Return the power that stopping the named turbine loses, by hour."""
        return self.turbines_kw.get(turbine, self.yields.get(turbine, 1.0) * self.power_kw)

    def turbine_revenue_per_h(self, turbine: str) -> FloatArray:
        """Return the revenue per hour that stopping the named turbine loses, by hour and quarter of the hour."""
        return self.turbine_power_kw(turbine)[:, None] / 1000 * self.value_per_mwh

    @property
    def revenue_per_h(self) -> FloatArray:
        """The mean turbine's revenue per hour, by hour and quarter of the hour."""
        return self.power_kw[:, None] / 1000 * self.value_per_mwh


def forecast_revenue(outlook: Outlook, hours: IntArray, daily: Daily, with_limits: bool) -> RevenueForecast:
    """Forecast one farm's power and its value for `hours`, which are UTC hours since the epoch.

    Wind and wave risks are included only if `with_limits` is true. The notes say where the statistical forecast stands
    in for a weather forecast.
    """
    outlook.require_inputs()
    models, history, hourly = outlook.models, outlook.history, outlook.hourly(hours)
    wind, waves = (
        error.risk(history, outlook.issues, hours) if error and with_limits else None
        for error in (models.wind, models.waves)
    )
    farm, covered_h, notes = history.farm.id, int(np.count_nonzero(hourly.from_forecast[: daily.horizon_h])), []
    kind = "power" if history.power_forecasts.height else "weather"
    if not covered_h:
        notes.append(f"{farm} has no {kind} forecast for these days, so the plan uses the statistical one.")
    elif covered_h < daily.horizon_h - 1:
        notes.append(
            f"{farm}: the {kind} forecast covers {covered_h} of {daily.horizon_h} hours; the rest is statistical."
        )
    turbines_kw, wake_notes = _net_losses_kw(outlook, hourly, daily)
    firm_until = _firm_until(outlook, hourly, daily)
    return RevenueForecast(
        hourly.power_kw,
        outlook.quarter_values(hourly),
        models.wakes.yields if models.wakes else models.power.yields,
        wind,
        waves,
        firm_until,
        notes + wake_notes,
        turbines_kw,
        stale=outlook.stale_forecast,
        forecast_hours=hourly.from_forecast,
    )


def _net_losses_kw(outlook: Outlook, hourly: HourlyOutlook, daily: Daily) -> tuple[dict[str, FloatArray], list[str]]:
    """Return the farm's hourly net loss from stopping each turbine, and notes. Both are empty without wakes."""
    if not (wakes := outlook.models.wakes):
        return {}, []
    wind, notes = forecast_wind(outlook.members, hourly.hours), []
    forecast_is_waked = wakes.forecast_is_waked | np.isin(hourly.hours, outlook.vendor_hours)
    is_waked = np.where(hourly.from_forecast, forecast_is_waked, wakes.history_is_waked)
    losses_kw = wakes.stop_loss_kw(hourly.power_kw, is_waked, wind, wakes.turbines)
    if (unknown_h := int(np.isnan(wind.direction_deg[: daily.horizon_h]).sum())) > 1:
        notes.append(
            f"{outlook.history.farm.id}: {unknown_h} of {daily.horizon_h} hours have no forecast wind direction, "
            f"so their wakes are averaged over {'the wind rose of the site' if wakes.has_rose else 'all directions'}."
        )
    return dict(zip(wakes.turbines, losses_kw.T, strict=True)), notes


def _firm_until(outlook: Outlook, hourly: HourlyOutlook, daily: Daily) -> datetime:
    """Return the first planning time whose day has no skilful forecast yet, or else the horizon's end."""
    as_of, zone = outlook.history.as_of, outlook.history.zone
    horizon_end = instant_of(hourly.hours[0] + daily.horizon_h)
    morning = next_planning_time(as_of, zone, daily)
    while morning < horizon_end:
        daytime = (hourly.hours >= hour_of(morning)) & (hourly.hours < hour_of(morning) + 12)
        if np.mean(hourly.skill[daytime] * hourly.from_forecast[daytime]) < FIRM_SKILL:
            return morning
        morning = next_planning_time(morning, zone, daily)
    return horizon_end


def next_planning_time(as_of: datetime, zone: str, daily: Daily) -> datetime:
    """Return when the next day will be planned. A plan made shortly before the planning time is that day's plan."""
    mornings = (wall_clock(date_of(day), daily.plan_at_min, zone) for day in count(day_of(as_of, zone)))
    return next(morning for morning in mornings if morning >= as_of + SAME_MORNING)
