"""What a farm can expect from now on, by hour and by day. Every decision draws on this."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import polars as pl

from ...data_contracts.errors import InputError
from ..arrays import BoolArray, FloatArray, IntArray, Series
from ..farm_fit import FarmModels, daily_energy_mwh, forecast_errors_kw, forecast_issues, past_power_kw
from ..history import QUARTERS_PER_HOUR, FarmHistory
from ..power.flags import flag_production
from ..power.from_forecast import ASSUMED_DAY_ERROR_SHARE, FIRST_DAY_SKILL
from ..power.issues import hourly_members, newest
from ..power.scada import available_power_kw
from ..power.standstill import without_standstills
from ..timeline import daily_means, day_of, hour_of, instant_of
from ..valuation import expected_value_per_mwh, value_per_mwh
from .energy import DayForecasts
from .hourly_price import HourlyPrice, fit_hourly_price
from .members import member_power_departures
from .staleness import stale_forecast

# How much history an outlook reads.
RECENT = timedelta(days=63)
STALE_PRICES = timedelta(days=30)
# A day is taken from the forecast while that removes at least this share of its variance.
USEFUL_SKILL = 0.2
LONGEST_FORECAST_DAYS = 36


@dataclass(frozen=True)
class HourlyOutlook:
    """Expected power by UTC hour, with its skill and whether it comes from a weather or power forecast."""

    hours: IntArray
    power_kw: FloatArray
    """The expected output of the farm's mean turbine."""
    skill: FloatArray
    """The share of the variance of power that is explained."""
    from_forecast: BoolArray


@dataclass(frozen=True)
class Outlook:
    """A farm's fitted models and its latest data, which together give forecasts from the as-of time."""

    models: FarmModels
    history: FarmHistory
    """It need reach back only as far as `RECENT`."""

    @property
    def today(self) -> int:
        """The number of the local day that contains the as-of time."""
        return day_of(self.history.as_of, self.history.zone)

    @cached_property
    def members(self) -> pl.DataFrame:
        """The weather forecasts, with one row for each issue, ensemble member and hour."""
        return hourly_members(self.history.forecasts)

    @cached_property
    def issues(self) -> pl.DataFrame | None:
        """Forecast power, skill, wind and waves by issue and hour, or None if no forecast can give power.

        A vendor's rows have no wind or waves, and a weather forecast's rows have no power where a vendor's is used.
        """
        issues = forecast_issues(self.history, self.models.power, self.members)
        return issues if issues is not None and issues.height else None

    @cached_property
    def stale_forecast(self) -> str | None:
        """A sentence with the age of the farm's newest weather or power forecast if that is overdue, or else None."""
        return stale_forecast(self.history)

    @cached_property
    def flagged(self) -> pl.DataFrame:
        """The production rows, with a boolean column for each quality flag."""
        history = self.history
        return flag_production(history.production, history.events, history.farm, history.outages)

    @cached_property
    def measured_kw(self) -> Series:
        """The measured hourly power of the mean healthy turbine."""
        return available_power_kw(self.flagged, self.history.farm)

    @cached_property
    def offered_kw(self) -> Series:
        """The measured power without the hours of unreported outages, which say nothing about the wind."""
        return without_standstills(self.measured_kw, self.history, self.members)

    @cached_property
    def past_kw(self) -> Series:
        """The mean turbine's past hourly power: measured, or else estimated from the wind or from forecasts."""
        return past_power_kw(self.history, self.models.power, self.offered_kw, self.issues)

    @cached_property
    def hourly_price(self) -> HourlyPrice:
        """The model of hourly prices, fitted to the recent prices and output."""
        share = Series(self.past_kw.first, self.past_kw.values / self.history.farm.rated_power_kw)
        return fit_hourly_price(self.history.hourly_prices, share, self.history.zone)

    def require_inputs(self, scenarios_will_do: bool = False) -> None:
        """Raise InputError if power cannot be forecast, or if the contract needs a price and none is recent.

        With `scenarios_will_do`, imported price scenarios are accepted in place of recent prices.
        """
        farm = self.history.farm
        if not self.models.hourly:
            raise InputError(
                f"farm {farm.id!r}: no usable power curve or wind is known at {self.history.as_of:%Y-%m-%d %H:%M} "
                "UTC. Add a production or power_forecasts source, or a power_curve with a weather or "
                "weather_forecasts source."
            )
        prices = self.history.hourly_prices
        ends = pl.col("time") + pl.duration(minutes=pl.col("interval_min").cast(pl.Int64))
        imported = scenarios_will_do and self.history.price_scenarios.select((ends > self.history.as_of).any()).item()
        if farm.contract.follows_price and not imported and prices.end <= hour_of(self.history.as_of - STALE_PRICES):
            auction = f" of auction {farm.auction!r}" if farm.auction else ""
            raise InputError(
                f"farm {farm.id!r}: its {farm.contract.kind} contract follows the price, and no price{auction} is "
                f"known from the {STALE_PRICES.days} days to {self.history.as_of:%Y-%m-%d}. Add recent prices, "
                "set a fixed contract, or give --as-of a time that the prices cover."
            )

    def hourly(self, hours: IntArray) -> HourlyOutlook:
        """Return expected power in the UTC `hours`: from the newest forecast, or else from the statistical model."""
        assert self.models.hourly, "require_inputs comes first"
        forecast_kw, forecast_skill = self._forecast
        known = self.past_kw.filled_from(forecast_kw)
        power_kw, skill = self.models.hourly.carry_on(known, hours)
        covered = ~np.isnan(forecast_kw.at(hours))
        # Extrapolating from the end of a forecast cannot have more skill than the forecast had.
        if forecast_skill.count:
            skill = skill * np.where(hours >= forecast_skill.end, forecast_skill.values[-1], 1.0)
        power_kw = np.where(covered, forecast_kw.at(hours), np.clip(power_kw, 0.0, self.history.farm.rated_power_kw))
        return HourlyOutlook(hours, power_kw, np.where(covered, forecast_skill.at(hours), skill), covered)

    def quarter_values(self, hourly: HourlyOutlook) -> FloatArray:
        """Return the value of a lost MWh by hour and quarter: from published prices, then forecast ones."""
        farm, hours = self.history.farm, hourly.hours
        prices = self.history.quarter_prices.at(QUARTERS_PER_HOUR * hours[:, None] + np.arange(QUARTERS_PER_HOUR))
        values = value_per_mwh(prices, farm.contract)
        if np.isnan(values).any():
            model = self.hourly_price
            forecast = model.predict(hours, hourly.power_kw / farm.rated_power_kw, self.history.zone)
            expected = expected_value_per_mwh(forecast, model.errors, farm.contract)
            values = np.where(np.isnan(values), expected[:, None], values)
        return values

    @cached_property
    def past_energy_mwh(self) -> Series:
        """The farm's energy on each local day before today."""
        daily_mwh = daily_energy_mwh(self.past_kw, self.history)
        days = daily_mwh.steps[daily_mwh.steps < self.today]
        return Series.from_points(days, daily_mwh.at(days))

    def day_forecasts(self) -> DayForecasts | None:
        """Return energy and skill for today, the days of the weather forecast and the next, or None if none has skill.

        Even with no weather forecast, the last hours say more of today than yesterday's total does, where
        the record is by the hour or finer.
        """
        forecast_kw, zone, now = self._forecast[0], self.history.zone, hour_of(self.history.as_of)
        records = (self.history.production, self.history.weather)
        if not (forecast_kw.count or any((rows["interval_min"] <= 60).any() for rows in records)):
            return None
        reach = min(forecast_kw.end, now + 24 * LONGEST_FORECAST_DAYS) if forecast_kw.count else now
        days = np.arange(self.today, day_of(instant_of(reach - 2), zone) + 2 if forecast_kw.count else self.today + 1)
        hours = np.arange(now - 25, reach + 48)
        hourly = self.hourly(hours)
        energy_mwh = daily_energy_mwh(Series(hours[0], self._calibrated_kw(hourly)), self.history).at(days)
        skill = daily_means(Series(hours[0], hourly.skill), zone).at(days)
        if forecast_kw.count:
            model = self.models.power.vendor if self.vendor_hours.size else self.models.power.forecast
            share = model.day_error_share if model else ASSUMED_DAY_ERROR_SHARE
            # A forecast's errors cancel over a day, but only as far as the day is foreseen at all.
            skill = 1 - (1 - skill) * share ** np.minimum(skill / FIRST_DAY_SKILL, 1)
        useful = np.logical_and.accumulate(skill >= USEFUL_SKILL)
        if not useful.any():
            return None
        return DayForecasts(
            days[useful], energy_mwh[useful], np.minimum(skill[useful], 0.97), self._members(days[useful])
        )

    def _members(self, days: IntArray) -> FloatArray | None:
        """Return each member's departure in energy by day and member, or None if the power comes from no ensemble."""
        rows = self._coming
        if rows.is_empty() or not (rows["curve_kw_spread"] > 0).any():
            return None
        curve = self.models.power.forecast.curve if self.models.power.forecast else None
        departures_kw = member_power_departures(rows, self.history, self.members, curve)
        hours = rows["step"].to_numpy()
        by_member = (Series.from_points(hours, own) for own in departures_kw.T)
        return np.nan_to_num([daily_energy_mwh(own, self.history, least_hours=1).at(days) for own in by_member]).T

    def _calibrated_kw(self, hourly: HourlyOutlook) -> FloatArray:
        """Shrink an uncalibrated single-member forecast toward climatology, and more so at longer leads."""
        forecast, statistical = self.models.power.forecast, self.models.hourly
        if not (forecast and statistical) or forecast.leads or self.members["member"].n_unique() > 1:
            return hourly.power_kw
        usual_kw, trust = statistical.climatology(hourly.hours), np.sqrt(np.minimum(hourly.skill / FIRST_DAY_SKILL, 1))
        from_wind = hourly.from_forecast & ~np.isin(hourly.hours, self.vendor_hours)
        return np.where(from_wind, usual_kw + trust * (hourly.power_kw - usual_kw), hourly.power_kw)

    @cached_property
    def _coming(self) -> pl.DataFrame:
        """The row of `issues` that gives the power of each hour from this one on."""
        if self.issues is None:
            return pl.DataFrame()
        return newest(self.issues.filter(pl.col("step") >= hour_of(self.history.as_of)), "power_kw")

    @property
    def vendor_hours(self) -> IntArray:
        """The coming hours whose power is a vendor's."""
        rows = self._coming
        return rows.filter("from_vendor")["step"].to_numpy() if "from_vendor" in rows else np.empty(0, np.int64)

    @cached_property
    def _forecast(self) -> tuple[Series, Series]:
        """The newest forecast of power from this hour on, corrected by its latest errors, and its skill."""
        rows = self._coming
        if rows.is_empty():
            return Series.empty(), Series.empty()
        hours, power_kw = rows["step"].to_numpy(), rows["power_kw"].to_numpy()
        if errors := self.models.forecast_errors:
            correction_kw, _ = errors.carry_on(forecast_errors_kw(self.offered_kw, self.issues), hours)
            power_kw = np.clip(power_kw + correction_kw, 0.0, self.history.farm.rated_power_kw)
        skill = rows["skill"].to_numpy()
        if self.models.hourly and self.models.hourly.sd > 0:
            # Members that disagree show a day that is harder to foresee than most at its lead.
            skill = np.clip(
                1 - (rows["curve_kw_spread"].to_numpy() / self.models.hourly.sd) ** 2,
                USEFUL_SKILL * (skill > USEFUL_SKILL),
                skill,
            )
        return Series.from_points(hours, power_kw), Series.from_points(hours, skill)
