"""Playing whole lives."""

from typing import Any

from ...arrays import IntArray
from ...compiled import kernel_of_steps, small_step
from ...random_streams import substream
from ..weather import YEAR_S
from ..windows import HIRE, HOLD, MIDNIGHT, RELEASE, SAIL, YEAR_END
from .arrays import Life, Played
from .clock import advance, next_event
from .days import begin_day, close_rounds, manage_charter
from .queues import fail, hold, release
from .stops import count_running, draw_failure, expect_failure, settle
from .teams import start_or_stop
from .trips import sail


@kernel_of_steps
def play_lives(fresh: Life, life: Life, calls: Any, keys: Any, first_years: IntArray, played: Played) -> None:
    """Play a life from `fresh` for each key of random numbers, using `life` as working space.

    Each life runs through the weather years in turn, from its own first one.
    """
    clock = life.clock[0]
    for number in range(len(keys)):
        _begin(fresh, life, keys[number])
        clock.first_year = first_years[number]
        for year in range(clock.warm_up_years + clock.years):
            clock.year_began, clock.weather_year = year * YEAR_S, (first_years[number] + year) % len(calls)
            _begin_year(life, year)
            _play_year(life, calls[clock.weather_year])
            if year >= clock.warm_up_years:
                played.down_by_year_s[number, year - clock.warm_up_years] = _down_s(life)
        _copy(life.clock, played.clocks[number])
        _copy(life.tasks, played.tasks[number])
        _copy(life.kinds, played.kinds[number])
        for cell in range(life.downtime.size):
            played.downtime[number].flat[cell] = life.downtime.flat[cell]


@small_step
def _copy(source: Any, target: Any) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@small_step
def _begin(fresh: Life, life: Life, key: Any) -> None:
    _copy(fresh.clock, life.clock)
    _copy(fresh.tasks, life.tasks)
    _copy(fresh.jobs, life.jobs)
    _copy(fresh.assets, life.assets)
    _copy(fresh.kinds, life.kinds)
    _copy(fresh.events, life.events)
    for index in range(len(life.jobs)):
        life.streams[index] = substream(substream(key, life.jobs[index].task), life.jobs[index].asset)


@small_step
def _begin_year(life: Life, year: int) -> None:
    clock = life.clock[0]
    advance(life, clock.year_began)
    for job in life.jobs:
        job.mwh_since = job.revenue_since = 0.0
    if year == 0 or year == clock.warm_up_years:
        _start_counting(life, year)


@small_step
def _start_counting(life: Life, year: int) -> None:
    """Forget what was counted so far, and give the parts that wear their present ages."""
    clock = life.clock[0]
    clock.running_s = clock.technician_days = 0
    for cell in range(life.downtime.size):
        life.downtime.flat[cell] = 0.0
    for task in life.tasks:
        task.opened = task.done = task.due = task.missed = 0
    for kind in life.kinds:
        kind.charters = kind.paid_days = kind.sailing_s = kind.trips = 0
    for number in range(len(life.assets)):
        for index in range(life.assets[number].first_job, life.assets[number].end_repair):
            if year == 0 or life.tasks[life.jobs[index].task].shape != 1:
                draw_failure(life, index, life.jobs[index].first_age_s)
        expect_failure(life, number)


@small_step
def _play_year(life: Life, calls: Any) -> None:
    for call in calls:
        _play_until(life, life.clock[0].year_began + call.at)
        if call.what == SAIL:
            sail(life, call)
        elif call.what == RELEASE:
            release(life, call.kind, call.cause)
        elif call.what == HOLD:
            hold(life, call.kind, call.cause)
        elif call.what == HIRE:
            manage_charter(life, call.kind)
        else:
            close_rounds(life)
            if call.what == MIDNIGHT:
                begin_day(life)
        if call.what == YEAR_END:
            break
    for index in range(len(life.jobs)):
        settle(life, index)
    for number in range(len(life.assets)):
        count_running(life, number)


@small_step
def _play_until(life: Life, until: int) -> None:
    """Play every failure, start and stop up to and at this time."""
    at, event = next_event(life)
    while at <= until:
        advance(life, at)
        if event < len(life.assets):
            fail(life, event)
        else:
            start_or_stop(life, event - len(life.assets))
        at, event = next_event(life)
    advance(life, until)


@small_step
def _down_s(life: Life) -> float:
    total = 0.0
    for cell in range(0, life.downtime.size, 3):
        total += life.downtime.flat[cell]
    return float(total)
