"""The days for which a job can wait: each pool's shifts on them, and what a stop in those shifts costs on each path."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from ....data_contracts.settings import Settings
from ...arrays import BoolArray, FloatArray, IntArray
from ...resources.shifts import HOUR, Span, hours_in, within
from ...resources.weather_windows import WeatherLimits, safe_hours
from ...resources.work_orders import WorkOrder
from ...timeline import date_of, day_of, wall_clock
from ..inputs.revenue_forecast import RevenueForecast
from ..inputs.roster import Roster
from .dispatch import cheapest_windows
from .scenarios import HourlyScenarios

# Time beyond this adds next to nothing to a job's choice of days.
LONGEST_WAIT_DAYS = 35


class DailyShifts(NamedTuple):
    """A pool's shift on each day, in slots of the plan's grid."""

    hours: IntArray
    """By day and slot of the shift, the index of its hour among all the hours of the scenarios."""
    worked: BoolArray
    """By day and slot, whether the shift is that long."""


@dataclass(frozen=True)
class LaterDays:
    """The roster and each farm's scenarios on common days. Today is day 0."""

    roster: Roster
    forecasts: dict[str, RevenueForecast]
    scenarios: dict[str, HourlyScenarios]
    settings: Settings
    _known: dict[tuple[object, ...], Any] = field(default_factory=dict)

    @property
    def as_of(self) -> datetime:
        """The time at which the plan is made."""
        return self.roster.grid.as_of

    @cached_property
    def days(self) -> int:
        """How many days every farm's scenarios cover."""
        return min(len(own.hours) for own in self.scenarios.values())

    @cached_property
    def paths(self) -> int:
        """How many scenarios there are."""
        return next(iter(self.scenarios.values())).revenue_per_h.shape[1]

    @cached_property
    def hours(self) -> IntArray:
        """The UTC hour of each day's local hours."""
        return next(iter(self.scenarios.values())).hours[: self.days]

    def slots_of(self, hours: float) -> int:
        """Return how many slots of the grid so many hours of work take up."""
        return max(ceil(hours / self.roster.grid.step_h - 1e-9), 1)

    def day_index(self, moment: datetime) -> int:
        """Return the day on which the moment falls, clipped to the days of the scenarios."""
        zone = self.settings.timezone
        return min(max(day_of(moment, zone) - day_of(self.as_of, zone), 0), self.days - 1)

    def revenue_per_h(self, farm: str) -> FloatArray:
        """Return the mean turbine's revenue by day, path and local hour. Today's is the present forecast."""
        if (key := ("revenue", farm)) not in self._known:
            forecast, revenue = self.forecasts[farm], self.scenarios[farm].revenue_per_h[: self.days].astype(float)
            hours_ahead = self.hours[0] - int(self.as_of.timestamp() // 3600)
            in_forecast = (hours_ahead >= 0) & (hours_ahead < len(forecast.power_kw))
            revenue[0] = revenue[0].mean(axis=0)
            revenue[0][:, in_forecast] = forecast.revenue_per_h.mean(axis=1)[hours_ahead[in_forecast]]
            self._known[key] = revenue
        return self._known[key]

    def mean_revenue_per_h(self, farm: str) -> float:
        """Return the mean turbine's revenue in an hour, over all days and paths."""
        if (key := ("mean", farm)) not in self._known:
            self._known[key] = float(self.revenue_per_h(farm).mean())
        return self._known[key]

    def mean_revenue_in(self, farm: str, spans: list[Span]) -> float:
        """Return the mean turbine's expected revenue in the spans. Past the scenarios, each hour is a mean one."""
        by_hour, hours, total = self.revenue_per_h(farm).mean(axis=1).ravel(), self.hours.ravel(), 0.0
        for start, end in spans:
            shares = np.clip(
                np.minimum(hours + 1, end.timestamp() / 3600) - np.maximum(hours, start.timestamp() / 3600), 0, 1
            )
            total += by_hour @ shares + ((end - start) / HOUR - shares.sum()) * self.mean_revenue_per_h(farm)
        return float(total)

    def safe_hours(self, farm: str, limits: WeatherLimits, spell_h: float) -> BoolArray:
        """Mark, by day, path and local hour, when that morning's forecast will allow work of `spell_h` hours."""
        if (key := ("safe", farm, limits, ceil(spell_h))) not in self._known:
            own = self.scenarios[farm]
            safe = safe_hours(own.wind, own.waves, own.revenue_per_h.shape, limits, spell_h, self.settings)
            safe &= ~own.closed_by_forecast(limits)
            # The way out and the way home must be safe too.
            for _ in range(int(self.roster.at_sea_h(farm))):
                safe[..., 1:-1] = safe[..., :-2] & safe[..., 1:-1] & safe[..., 2:]
            self._known[key] = safe[: self.days]
        return self._known[key]

    def spans(self, pool: int, farm: str, with_overtime: bool = False) -> list[Span]:
        """Return the pool's time on site from now on. Work around the clock is cut at each planning time."""
        if (key := ("spans", pool, farm, with_overtime)) not in self._known:
            spans = []
            for start, end in self.roster.spans_on_site(pool, farm, with_overtime):
                cuts = [cut for cut in self._mornings if start < cut < end] if end - start > 25 * HOUR else []
                spans += zip([start, *cuts], [*cuts, end], strict=True)
            self._known[key] = within(spans, self.as_of, self._mornings[-1])
        return self._known[key]

    def longest_shift_h(self, pools: tuple[int, ...], farm: str) -> float:
        """Return the most hours that any of the pools can spend at the farm in one regular shift, or 0."""
        if (key := ("longest", pools, farm)) not in self._known:
            lengths = (hours_in([span]) for pool in pools for span in self.spans(pool, farm))
            self._known[key] = min(max(lengths, default=0.0), 24.0)
        return self._known[key]

    def daily_shifts(self, pool: int, farm: str) -> DailyShifts:
        """Return the pool's longest shift among those that begin on each day."""
        if (key := ("shifts", pool, farm)) not in self._known:
            starts_h, lengths_h = np.zeros(self.days), np.zeros(self.days)
            today, step_h = day_of(self.as_of, self.settings.timezone), self.roster.grid.step_h
            for start, end in self.spans(pool, farm):
                day, length_h = day_of(start, self.settings.timezone) - today, min((end - start) / HOUR, 24.0)
                if day < self.days and length_h > lengths_h[day]:
                    starts_h[day], lengths_h[day] = start.timestamp() / 3600, length_h
            slots = np.floor(lengths_h / step_h + 1e-9)
            offsets = np.arange(max(int(slots.max()), 1))
            self._known[key] = DailyShifts(
                self.hour_indices(starts_h[:, None] + step_h * (offsets + 0.5)), offsets < slots[:, None]
            )
        return self._known[key]

    def hour_indices(self, hours: FloatArray) -> IntArray:
        """Return where times, in hours since 1970, fall among all the hours of the scenarios."""
        return np.maximum(np.searchsorted(self.hours.ravel(), hours, side="right") - 1, 0)

    def hours_covered(self, spans: tuple[Span, ...]) -> BoolArray:
        """Mark, by day and local hour, the hours whose midpoint lies in one of the spans."""
        midpoints = 3600 * self.hours[..., None] + 1800
        bounds = np.array([[start.timestamp(), end.timestamp()] for start, end in spans]).reshape(-1, 2)
        return np.count_nonzero((bounds[:, 0] <= midpoints) & (midpoints < bounds[:, 1]), axis=2) > 0

    def window_costs(self, pool: int, farm: str, cost_per_h: FloatArray, safe: BoolArray) -> FloatArray:
        """Return the least cost of a spell of work by the pool, by day, path and its length in slots from 0 up.

        `cost_per_h` and `safe` are by day, path and local hour. Hire is added, and a spell that cannot fit costs
        infinitely much.
        """
        shifts, step_h = self.daily_shifts(pool, farm), self.roster.grid.step_h
        hire_per_h = self.roster.crews[pool].hire_cost_per_h
        return cheapest_windows(cost_per_h, safe, shifts.hours, shifts.worked, hire_per_h, step_h)

    def unlike_pools(self, limits: tuple[tuple[int, WeatherLimits], ...], farm: str) -> list[tuple[int, WeatherLimits]]:
        """Keep one of the pools that have the same shifts, hire and limits, as crews that jobs name often do."""
        if (key := ("unlike", limits, farm)) not in self._known:
            hire = [crew.hire_cost_per_h for crew in self.roster.crews]
            self._known[key] = [
                *{(hire[pool], own, *self.spans(pool, farm)): (pool, own) for pool, own in limits}.values()
            ]
        return self._known[key]

    def last_start_day(self, order: WorkOrder, pools: tuple[int, ...]) -> int:
        """Return the last day on which the job can start and still end in time, or -1 if there is none."""
        limit = self.as_of + timedelta(days=LONGEST_WAIT_DAYS)
        deadline = min(order.deadline(self.settings.daily.max_wait_days) or limit, limit)
        if (key := ("last", pools, order.farm, order.remaining_h, deadline)) not in self._known:
            days = (self._last_start_day(pool, order.farm, order.remaining_h, deadline) for pool in pools)
            self._known[key] = max(days, default=-1)
        return self._known[key]

    def _last_start_day(self, pool: int, farm: str, work_h: float, deadline: datetime) -> int:
        may_pause, available_h = work_h > self.longest_shift_h((pool,), farm), 0.0
        for start, end in reversed(within(self.spans(pool, farm), self.as_of, deadline)):
            shift_h = (end - start) / HOUR
            available_h = shift_h + available_h if may_pause else shift_h
            if available_h >= work_h:
                return self.day_index(start)
        return -1

    @cached_property
    def _mornings(self) -> list[datetime]:
        zone, today = self.settings.timezone, day_of(self.as_of, self.settings.timezone)
        days = range(today, today + LONGEST_WAIT_DAYS + 10)
        return [wall_clock(date_of(day), self.settings.daily.plan_at_min, zone) for day in days]
