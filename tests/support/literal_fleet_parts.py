"""What the literal fleet simulator is made of: random numbers, parts that fail, jobs, shifts and their windows."""

from dataclasses import dataclass, field
from itertools import groupby, pairwise
from math import inf, log

import numpy as np

HOUR, DAY, YEAR = 3600, 86_400, 365 * 86_400
CAUSES = ("weather", "vessel", "technicians", "off_shift", "travel", "work")
STORM_MS = 25


def split_mix(key, number):
    bits = (key + (number + 1) * 0x9E3779B97F4A7C15) % 2**64
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    return bits ^ bits >> 31


@dataclass(eq=False)
class Part:
    """What one failure task wears out at one place. It counts down while that place runs."""

    number: int
    place: frozenset
    law: object
    key: int
    present_age_s: float
    draws: int = 0
    age_s: float = 0.0
    run_s: int = 0
    life_s: int = 0

    def start_from(self, age_s):
        chance = ((split_mix(self.key, self.draws) >> 12) + 0.5) / 2**52
        life_days = self.law.time_to_failure(age_s / DAY, -log(chance))
        self.draws, self.age_s, self.run_s, self.life_s = self.draws + 1, age_s, 0, 1 + int(DAY * life_days)

    def restore(self, share):
        self.start_from((1 - share) * (self.age_s + self.run_s))


@dataclass(eq=False)
class Job:
    """One repair or service. `history` says from when it stopped its place for which cause, or for None did not."""

    number: int
    task: object
    place: frozenset
    opened_at: int
    left_s: int
    begun: bool = False
    history: list = field(default_factory=list)

    @property
    def is_repair(self):
        return not self.task.every_days

    @property
    def stops(self):
        return bool(self.history and self.history[-1][1])

    def spells(self, end):
        marks = pairwise([*self.history, (end, None)])
        return [(start, stop, cause) for (start, cause), (stop, _) in marks if cause and start < stop]


@dataclass
class Window:
    day: int
    opens: int
    closes: int
    winds: list


@dataclass
class Shift:
    day: int
    start: int
    end: int
    is_worked: bool
    windows: list


def wind_limit(case, task):
    return task.max_wind_ms or case.work_limits.wind_ms or inf


def shifts_of(case, vessel, legs, year, weather_year):
    """The vessel's shifts in one year of a life. Each year begins on a Monday, and its ends cut a night shift."""
    winds, waves = case.years.wind_ms[weather_year].tolist(), case.years.wave_m[weather_year].tolist()
    task_limits = [wind_limit(case, task) for task in case.study.tasks if task.vessel == vessel.id]
    most_wind = min(vessel.max_wind_ms or inf, max(task_limits))
    most_wind = STORM_MS if most_wind == inf else most_wind
    most_wave = min(vessel.max_wave_m or inf, case.work_limits.wave_m or inf)

    def allowed(hour):
        """Nothing in a closed hour. A vessel that lies by its job looks at each task's limit hour by hour."""
        if winds[hour] > most_wind or waves[hour] > most_wave:
            return None
        return [winds[hour] <= limit for limit in task_limits] if vessel.stays_by_its_job else True

    began, (first_min, last_min) = year * YEAR, vessel.rota.shift_minutes
    for day in range(-1, 365):
        start, end = max(day * DAY + 60 * first_min, 0), min(day * DAY + 60 * last_min, YEAR)
        if start >= end:
            continue
        is_worked, windows = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")[day % 7] in vessel.days, []
        for state, run in groupby(range(start // HOUR, -(-end // HOUR)), allowed):
            hours = list(run)
            opens, closes = max(hours[0] * HOUR, start), min((hours[-1] + 1) * HOUR, end)
            if state and is_worked and closes - opens >= 2 * (legs.passage_s + legs.transfer_s) + legs.least_s:
                windows.append(Window(365 * year + day, began + opens, began + closes, [winds[h] for h in hours]))
        if not vessel.stays_offshore:
            windows = sorted(windows, key=lambda window: window.opens - window.closes)[:1]
        yield Shift(365 * year + day, began + start, began + end, is_worked, windows)


def downtime_of(case, jobs, places, weather_years):
    """By task and cause, the turbine-seconds, MWh and revenue lost in the counted years, one turbine at a time."""
    counted_from, end = case.study.warm_up_years * YEAR, len(weather_years) * YEAR
    hourly = [np.concatenate(each[weather_years]) for each in (case.years.energy_mwh, case.years.revenue)]
    lost = np.zeros((len(case.study.tasks), len(CAUSES), 3))
    # Repairs are blamed before services, and a turbine's own job before that of a group.
    jobs = sorted(jobs, key=lambda job: (not job.is_repair, places.index(job.place), job.number))
    for turbine in case.turbines:
        own = [(*spell, job.number) for job in jobs if turbine in job.place for spell in job.spells(end)]
        edges = sorted({counted_from, *(at for spell in own for at in spell[:2] if at > counted_from)})
        position, blamed = {at: index for index, at in enumerate(edges)}, {}
        for start, stop, cause, number in own:
            for index in range(position.get(start, 0), position.get(stop, 0)):
                blamed.setdefault(index, (number, CAUSES.index(cause)))
        for index, cell in blamed.items():
            start, stop = edges[index : index + 2]
            lost[cell] += stop - start, *(_integral(each, start, stop) for each in hourly)
    return lost


def _integral(hourly, start, stop):
    first, last = start // HOUR, (stop - 1) // HOUR
    cut = hourly[first] * (start - first * HOUR) + hourly[last] * ((last + 1) * HOUR - stop)
    return hourly[first : last + 1].sum() - cut / HOUR
