"""A case and a policy as the arrays on which the compiled simulator works. Times are whole seconds.

An asset is a turbine, or a group of them that one outage stops. A job is one task on one asset, and is used again each
time that the task comes due. A kind is an entry of `[[vessels]]`, and a boat is one vessel of that kind.
"""

from typing import Any, NamedTuple

import numpy as np

from ....data_contracts.settings import Vessel
from ....data_contracts.settings.fleet import FleetTask
from ...arrays import FloatArray, IntArray, record
from ...replacement.weather import slot_of
from ..case import FleetCase
from ..causes import CAUSES
from ..policy import FleetPolicy
from ..weather import DAY_S, HOUR_S

NONE = -1
# Later than any life ends, and still small enough to share a whole number with an event's id.
NEVER = 1 << 40
ID_BITS = 22
# A boat's collection slots are the bits of one whole number.
MOST_TEAMS = 60

# A task's open jobs are listed from `head` to `tail`, oldest first. Those before `next` have a team in this window.
TASK = record(
    "kind work_s team every_days rank restores is_outage head tail next open blocked round_began "
    "opened done due missed",
    "max_wind_ms scale_s shape repair_keeps service_keeps",
)
# `blamed` turbines count against it. `age_s` is the virtual age when its asset had run for `drawn_s`.
JOB = record(
    "task asset turbines first_link end_link is_open stops started left_s opened_at before after cause blamed since "
    "draws drawn_s due_s",
    "mwh_since revenue_since first_age_s age_s",
)
ASSET = record("is_turbine first_job end_repair first_link end_link blamed ran_s since next_failure")
_TERMS = "chartered notice_days hire_days extends gather_jobs wait_days months"
KIND = record(
    "passage_s transfer_s hop_s least_s arrival_s stays_by_job seats most_teams watches count first_boat "
    f"{_TERMS} boats ready_at arrives_on ends_on overstays waiting_turbines held_even held_odd window_end "
    "charters paid_days sailing_s trips",
    "mean_wind_ms worst_wind_ms",
)
BOAT = record("kind first_team teams people slots free_at")
TEAM = record("boat job size slot works_until is_working")
CLOCK = record(
    "turbines technicians second_jobs first_service_day warm_up_years years "
    "first_year now day year_began weather_year running_s technician_days",
    "service_below_ms service_catch_up mwh revenue",
)


class Life(NamedTuple):
    """One life as it is played. Fields of type Any are arrays of the records above."""

    clock: Any
    tasks: Any
    jobs: Any
    assets: Any
    kinds: Any
    boats: Any
    teams: Any
    links: IntArray
    """The assets that each job stops, and the jobs that can stop each asset, in the order in which they are blamed."""
    streams: Any
    """By job, the key of its random numbers."""
    events: IntArray
    """A tournament tree of each asset's next failure and each team's next start or stop."""
    earned: FloatArray
    """By weather year and hour, the MWh and the revenue of one running turbine since that year began."""
    downtime: FloatArray
    """By task and cause, the turbine-seconds, MWh and revenue lost."""

    def working_copy(self) -> "Life":
        """Return a life that shares with this one only the arrays that playing does not change."""
        own = (name for name in self._fields if name not in ("links", "earned"))
        return self._replace(**{name: getattr(self, name).copy() for name in own})


class Played(NamedTuple):
    """What each life leaves behind. The records are those of its end, and their counts leave out the warm-up."""

    clocks: Any
    tasks: Any
    kinds: Any
    downtime: FloatArray
    down_by_year_s: FloatArray
    """By life and counted year, the turbine-seconds lost so far."""


class CaseArrays(NamedTuple):
    """The arrays that do not depend on the policy."""

    tasks: Any
    jobs: Any
    assets: Any
    links: IntArray
    earned: FloatArray
    calls: Any


def pack_case(case: FleetCase) -> CaseArrays:
    """Return the farm's tasks, jobs and assets as they are when a life begins."""
    hourly = np.stack([case.years.energy_mwh, case.years.revenue], axis=2)
    # The row after the year's end lets that instant be read like any other.
    earned = np.cumsum(np.pad(hourly, ((0, 0), (1, 1), (0, 0))), axis=1)
    return CaseArrays(_tasks(case), *_jobs_and_assets(case), earned, case.calls)


def new_life(case: FleetCase, arrays: CaseArrays, policy: FleetPolicy) -> Life:
    """Return a life at its first second, with no failure drawn yet."""
    tasks, kinds = arrays.tasks.copy(), _kinds(case, policy)
    tasks["rank"] = _ranks(case, policy)
    boats = np.zeros(kinds["count"].sum(), BOAT)
    boats["kind"] = np.repeat(np.arange(len(kinds)), kinds["count"])
    most_teams = kinds["most_teams"][boats["kind"]]
    boats["first_team"] = np.cumsum(most_teams) - most_teams
    teams = np.zeros(most_teams.sum(), TEAM)
    teams["boat"] = np.repeat(np.arange(len(boats)), most_teams)
    events = np.full(2 * (len(arrays.assets) + len(teams)), NEVER << ID_BITS)
    changing = _clock(case, policy), tasks, arrays.jobs.copy(), arrays.assets.copy(), kinds, boats, teams
    streams, downtime = np.zeros(len(arrays.jobs), np.uint64), np.zeros((len(tasks), len(CAUSES), 3))
    return Life(*changing, arrays.links, streams, events, arrays.earned, downtime)


def room_for(life: Life, lives: int) -> Played:
    """Return empty results for so many lives."""
    clocks, tasks, kinds = (np.zeros((lives, len(each)), each.dtype) for each in (life.clock, life.tasks, life.kinds))
    return Played(
        clocks, tasks, kinds, np.zeros((lives, *life.downtime.shape)), np.zeros((lives, life.clock["years"][0]))
    )


def _fill(row: Any, **fields: Any) -> None:
    for name, value in fields.items():
        row[name] = value


def _clock(case: FleetCase, policy: FleetPolicy) -> Any:
    study, clock = case.study, np.zeros(1, CLOCK)
    _fill(clock, turbines=len(case.turbines), years=study.years, warm_up_years=study.warm_up_years)
    _fill(clock, first_service_day=slot_of(study.service_start))
    _fill(clock, technicians=policy.technicians, second_jobs=policy.second_jobs)
    _fill(clock, service_below_ms=policy.service_below_ms or np.inf, service_catch_up=policy.service_catch_up)
    return clock


def _tasks(case: FleetCase) -> Any:
    tasks = np.zeros(len(case.study.tasks), TASK)
    services = [task for task in case.study.tasks if task.every_days and not task.stops]
    longest = max(services, key=lambda task: task.work_h, default=None)
    _fill(tasks, head=NONE, tail=NONE, next=NONE, round_began=NONE)
    for row, task, own in zip(tasks, case.study.tasks, case.laws, strict=True):
        kind = case.kind(task)
        _fill(row, kind=kind, work_s=round(HOUR_S * task.work_h) + case.legs[kind].move_s, team=task.technicians)
        _fill(row, every_days=task.every_days or 0, restores=task is longest, max_wind_ms=case.wind_limit_ms(task))
        _fill(row, is_outage=case.is_outage(task))
        if own.law:
            _fill(row, scale_s=DAY_S * own.law.scale_days, shape=own.law.shape)
            _fill(row, repair_keeps=1 - own.law.restoration, service_keeps=1 - own.service_restoration)
    return tasks


def _ranks(case: FleetCase, policy: FleetPolicy) -> list[int]:
    """Return each task's place in the order of work, from 1. Within a rank, `first_in_line` decides by the time."""

    def turn(each: FleetTask) -> tuple[int, float]:
        if each.every_days:
            return 2, 0.0
        return int(not case.is_outage(each)), each.work_h * (policy.order == "shortest")

    turns = [turn(task) for task in case.study.tasks]
    in_order = sorted(set(turns))
    return [1 + in_order.index(own) for own in turns]


def _jobs_and_assets(case: FleetCase) -> tuple[Any, Any, IntArray]:
    members, rows = _places(case)
    jobs, assets, links = np.zeros(len(rows), JOB), np.zeros(len(members), ASSET), []
    jobs["asset"], is_service, jobs["task"], jobs["first_age_s"] = np.array(rows).reshape(-1, 4).T
    stoppers: list[list[tuple[int, int]]] = [[] for _ in members]
    for index, job in enumerate(jobs):
        asset = int(job["asset"])
        stopped = sorted({asset, *members[asset]})
        _fill(job, turbines=len(members[asset]), first_link=len(links), end_link=len(links) + len(stopped))
        links += stopped
        for each in stopped:
            # Repairs are blamed before services, and a turbine's own job before that of its group.
            stoppers[each].append((2 * int(is_service[index]) + (each != asset), index))
    for asset, own in zip(assets, stoppers, strict=True):
        _fill(asset, first_link=len(links), end_link=len(links) + len(own), blamed=NONE)
        links += [index for _, index in sorted(own)]
    assets["is_turbine"][: len(case.turbines)] = 1
    assets["first_job"] = np.searchsorted(jobs["asset"], np.arange(len(assets)))
    assets["end_repair"] = assets["first_job"] + np.bincount(jobs["asset"][is_service == 0], minlength=len(assets))
    return jobs, assets, np.array(links, np.int64)


def _places(case: FleetCase) -> tuple[list[frozenset[int]], list[tuple[int, bool, int, float]]]:
    """Return each asset's turbines, and for each job its asset, whether it is a service, its task and its age."""
    numbers = {turbine: number for number, turbine in enumerate(case.turbines)}
    assets, rows = {frozenset([number]): number for number in numbers.values()}, []
    for index, (task, own) in enumerate(zip(case.study.tasks, case.laws, strict=True)):
        for number, group in enumerate(task.groups(case.turbines) if task.every_days or own.law else ()):
            asset = assets.setdefault(frozenset(numbers[turbine] for turbine in group), len(assets))
            age_s = 0.0 if own.ages_days is None else DAY_S * float(own.ages_days[number])
            rows.append((asset, bool(task.every_days), index, age_s))
    return list(assets), sorted(rows)


def _kinds(case: FleetCase, policy: FleetPolicy) -> Any:
    kinds = np.zeros(len(case.vessels), KIND)
    for row, vessel, legs, rule in zip(kinds, case.vessels, case.legs, policy.vessels, strict=True):
        _fill(row, **{name: value for name, value in legs._asdict().items() if name != "move_s"})
        _fill(row, stays_by_job=vessel.stays_by_its_job, seats=vessel.seats, most_teams=_most_teams(case, vessel))
        _fill(row, watches=vessel.own_watches, count=rule.count, boats=0 if vessel.charter else rule.count)
        if terms := vessel.charter:
            _fill(row, chartered=1, notice_days=terms.notice_days, hire_days=terms.days, extends=terms.extends)
            # With more to gather than there are turbines, they would all stand still for ever.
            _fill(row, gather_jobs=min(rule.gather_jobs, _turbines_served(case, vessel)))
            _fill(row, months=sum(1 << (month - 1) for month in rule.months))
            _fill(row, wait_days=NEVER // DAY_S if rule.wait_days is None else rule.wait_days, arrives_on=NONE)
    kinds["first_boat"] = np.cumsum(kinds["count"]) - kinds["count"]
    return kinds


def _turbines_served(case: FleetCase, vessel: Vessel) -> int:
    arising = (task for task, own in zip(case.study.tasks, case.laws, strict=True) if own.law or task.every_days)
    groups = (group for task in arising if task.vessel == vessel.id for group in task.groups(case.turbines))
    return len(set().union(*groups))


def _most_teams(case: FleetCase, vessel: Vessel) -> int:
    seated = vessel.seats // min(task.technicians for task in case.tasks_of(vessel))
    return 1 if vessel.stays_by_its_job else min(seated, vessel.jobs_at_once or MOST_TEAMS)
