"""The weather windows of each kind of vessel, as one list of calls that the simulator works through.

No choice of fleet changes them, so they are found once. Times are seconds from the start of a weather year.
"""

from collections.abc import Iterator
from itertools import groupby
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from ...data_contracts.settings import Vessel
from ...data_contracts.settings.crews import WEEKDAYS
from ..arrays import FloatArray, record
from ..forecast.weather_risk import WeatherRisk
from ..replacement.weather import DAYS
from ..resources.weather_windows import WeatherLimits, likely_safe_hours
from .causes import OFF_SHIFT, WEATHER
from .weather import DAY_S, HOUR_S, YEAR_H, YEAR_S, SeaYears

# A RELEASE gives a new cause to the jobs that were visited, and a HOLD to all that wait. A SAIL gives out work.
# A HIRE turns the day of a charter.
RELEASE, MIDNIGHT, HIRE, HOLD, SAIL, YEAR_END = range(6)
# `day` is that on which the shift began. `later` has a bit for each kind that has yet to sail in a shift of that day.
CALL = record("at what kind cause day end later", "mean_wind_ms worst_wind_ms")

Window = tuple[int, int]


class Timetable(NamedTuple):
    """What decides when one kind of vessel can sail."""

    vessel: Vessel
    limits: WeatherLimits
    shortest_trip_s: int
    task_winds_ms: tuple[float, ...]
    """The wind limits of its tasks."""


def list_calls(years: SeaYears, timetables: list[Timetable]) -> Any:
    """Return the calls by weather year, in order of time. Each row is filled up with YEAR_END."""
    by_year = [_year(wind, waves, timetables) for wind, waves in zip(years.wind_ms, years.wave_m, strict=True)]
    calls = np.zeros((len(by_year), 1 + max(map(len, by_year))), CALL)
    calls["at"], calls["what"] = YEAR_S, YEAR_END
    for row, own in zip(calls, by_year, strict=True):
        row[: len(own)] = own
    return calls


def sailing_days_per_year(calls: Any, kind: int) -> float:
    """Return the number of shifts in a mean year in which the weather leaves this kind of vessel a window."""
    return float(np.mean([len(set(row["day"][(row["what"] == SAIL) & (row["kind"] == kind)])) for row in calls]))


def _year(wind_ms: FloatArray, wave_m: FloatArray, timetables: list[Timetable]) -> Any:
    rows: list[tuple[float, ...]] = [(DAY_S * day, MIDNIGHT, 0, 0, day, 0, 0, 0.0, 0.0) for day in range(DAYS)]
    winds, waves = (WeatherRisk(values, np.zeros(YEAR_H), 0.0) for values in (wind_ms, wave_m))
    for kind, timetable in enumerate(timetables):
        states = likely_safe_hours(winds, waves, (YEAR_H,), timetable.limits).astype(int)
        if timetable.vessel.stays_by_its_job:
            # It loses nothing by stopping and starting, so its windows end wherever the wind passes a task's limit.
            states *= (wind_ms[:, None] <= timetable.task_winds_ms).sum(axis=1)
        rows += [(at, HIRE, kind, 0, day, 0, 0, 0.0, 0.0) for day, at in enumerate(_turns_of_hire(timetable.vessel))]
        hourly = states.tolist()
        for day in range(-1, DAYS):
            for at, what, cause, end in _shift(timetable, hourly, day):
                wind = wind_ms[at // HOUR_S : ceil(end / HOUR_S)].tolist() or [0.0]
                rows.append((at, what, kind, cause, day, end, 0, sum(wind) / len(wind), max(wind)))
    calls = np.array(rows, CALL)
    # A chartered vessel costs most to keep waiting, so it has first call on the technicians.
    is_own = np.array([timetable.vessel.charter is None for timetable in timetables])
    calls = calls[np.lexsort((is_own[calls["kind"]], calls["what"], calls["at"]))]
    _mark_later_sailings(calls)
    return calls


def _turns_of_hire(vessel: Vessel) -> range:
    """Return when each day of hire begins: at midnight or, so that no shift is cut short, after the night's shift."""
    return range(max(60 * vessel.rota.shift_minutes[1] - DAY_S, 0), YEAR_S, DAY_S) if vessel.charter else range(0)


def _shift(timetable: Timetable, states: list[int], day: int) -> Iterator[tuple[int, int, int, int]]:
    """Yield the time, type, cause and window's end of each call in one shift. The year's ends cut a night shift."""
    vessel = timetable.vessel
    start, end = (min(max(DAY_S * day + 60 * minutes, 0), YEAR_S) for minutes in vessel.rota.shift_minutes)
    if start == end:
        return
    if WEEKDAYS[day % 7] not in vessel.days:
        yield start, HOLD, OFF_SHIFT, 0
        return
    windows = [run for run in _open_runs(states, start, end) if run[1] - run[0] >= timetable.shortest_trip_s]
    if windows and not vessel.stays_offshore:
        windows = [max(windows, key=lambda run: run[1] - run[0])]
    if not windows or windows[0][0] > start:
        yield start, HOLD, WEATHER, 0
    for opens, closes in windows:
        yield opens, SAIL, 0, closes
        if closes < end:
            yield closes, RELEASE, WEATHER, 0
    if windows:
        yield end, RELEASE, OFF_SHIFT, 0


def _open_runs(states: list[int], start: int, end: int) -> Iterator[Window]:
    """Yield the runs of hours that have one state, other than the 0 of a closed hour."""
    hour = start // HOUR_S
    for state, run in groupby(states[hour : ceil(end / HOUR_S)]):
        first, hour = hour, hour + len(list(run))
        if state:
            yield max(HOUR_S * first, start), min(HOUR_S * hour, end)


def _mark_later_sailings(calls: Any) -> None:
    later: dict[int, int] = {}
    for call in (calls[index] for index in np.flatnonzero(calls["what"] == SAIL)[::-1]):
        call["later"] = later.get(call["day"], 0)
        later[call["day"]] = call["later"] | 1 << call["kind"]
