"""The jobs that are open at the as-of time, and what earlier plans announced for them."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple

import polars as pl

from ...data_contracts.settings import Settings
from .shifts import HOUR, hours_in, is_absent, within, working_spans

JobKey = tuple[str, str]
"""The identifiers of a farm and of one of its jobs."""
NORMAL_PRIORITY = 3
# A job still in progress after its whole duration is given this much longer.
OVERRUN_H = 1.0
# A repair up to this long is not worth a second climb.
SHORT_REPAIR_H = 4.0


class Announcement(NamedTuple):
    """The crew and times that an earlier plan published for a job, and whether they were only provisional."""

    crew: str
    start_at: datetime
    end_at: datetime
    provisional: bool
    worked_h: float | None = None
    """How much of the job is done by the as-of time, if that plan was kept, with its pauses and overtime."""


@dataclass(frozen=True)
class WorkOrder:
    """One job on one turbine as it stands at the as-of time. Its turbine is already down if it is `corrective`.

    `needs_stop` says that the turbine must stop for the work, and `stays_down` that it stays stopped between shifts.
    Priority 1 is the most urgent. `start_at` and `crew` bind the plan only if the job is pinned or under way.
    """

    farm: str
    job_id: str
    turbine: str
    corrective: bool
    duration_h: float
    opened_at: datetime
    release_at: datetime | None = None
    due_at: datetime | None = None
    priority: int = NORMAL_PRIORITY
    skill: str | None = None
    needs_stop: bool = True
    stays_down: bool = False
    max_wind_ms: float | None = None
    max_wave_m: float | None = None
    state: Literal["open", "pinned", "under_way"] = "open"
    start_at: datetime | None = None
    crew: str | None = None
    worked_h: float = 0.0
    announced: Announcement | None = None
    reported_remaining_h: float | None = None
    """The work that the crew says is left, which holds over `duration_h` and `worked_h`."""
    output_share: float = 1.0
    """The share of its output that the turbine makes until the job is done."""
    failure_risk_per_day: float = 0.0
    failure_cost: float = 0.0
    down_until: datetime | None = None
    """When its turbine, which stands still for another reason, is expected back."""
    pausable_repair: bool = False
    """A repair that may be spread over several spells, although one shift could hold it."""
    logged_as_repair: bool = False
    """The log calls it corrective, but its turbine still runs at `output_share`."""
    assumed_under_way: bool = False
    """The log does not say that it has begun. Only the last plan does."""
    technicians: int | None = None
    """The smallest crew that can do it."""
    logged_on_turbine: bool = False
    """At sea, the log says that it has begun, and no plan has brought its crew back since."""
    reported_at: datetime | None = None
    """When `reported_remaining_h` was given, if that is known. A file's figure is taken to be current."""

    @property
    def may_pause(self) -> bool:
        """Whether the job may pause, however little of it is left."""
        return self.state == "under_way" or self.pausable_repair

    @property
    def key(self) -> JobKey:
        """The farm and job identifiers, which together are unique across the fleet."""
        return self.farm, self.job_id

    @property
    def remaining_h(self) -> float:
        """The hours of work still to do: as reported, or else `OVERRUN_H` for a job that has used up its duration."""
        if self.reported_remaining_h:
            return self.reported_remaining_h
        return self.duration_h - self.worked_h if self.worked_h < self.duration_h else OVERRUN_H

    @property
    def lost_share(self) -> float:
        """The share of its output that the turbine loses until the job is done: all of it for a repair."""
        return 1.0 if self.corrective else 1.0 - self.output_share

    @property
    def risk_cost_per_h(self) -> float:
        """The expected cost of a failure for each hour until the job is done."""
        return self.failure_risk_per_day * self.failure_cost / 24

    @property
    def costs_by_the_hour(self) -> bool:
        """Whether each hour until the job is done costs something: its turbine is down, derated or at risk."""
        return bool(self.lost_share or self.risk_cost_per_h)

    @property
    def weight(self) -> float:
        """The factor on the cost of being late or left out: 1 at normal priority, doubling with each level above."""
        return 2.0 ** (NORMAL_PRIORITY - min(max(self.priority, 1), 5))

    def deadline(self, max_wait_days: int | None) -> datetime | None:
        """Return the due time, or `max_wait_days` after opening for a preventive job without one, or else None."""
        if self.due_at or self.corrective or max_wait_days is None:
            return self.due_at
        return self.opened_at + timedelta(days=max_wait_days)


def open_orders(jobs: pl.DataFrame, farm: str) -> list[WorkOrder]:
    """Return an order for each unfinished job in a farm's job log, as that log stood at the as-of time."""
    still_open = jobs.filter(pl.col("done_at").is_null(), pl.col("status").is_in(["open", "pinned", "in_progress"]))
    # Some systems write 0 hours left for work that has not been reported on, so only a begun job is finished by it.
    unfinished = (
        job for job in still_open.iter_rows(named=True) if job.get("remaining_h") != 0 or job["status"] != "in_progress"
    )
    return [work_order_of(job, farm) for job in unfinished]


def work_order_of(job: dict[str, Any], farm: str) -> WorkOrder:
    """Convert one row of a farm's job log into a work order, filling in the defaults for empty cells."""
    derated = 0 < (job.get("output_share") or 0) < 1
    return WorkOrder(
        farm,
        job["job_id"],
        job["turbine"],
        corrective=job["kind"] == "corrective" and not derated,
        logged_as_repair=job["kind"] == "corrective" and derated,
        duration_h=job["duration_h"],
        opened_at=job["release_at"] or job["known_since"],
        release_at=job["release_at"],
        due_at=job["due_at"],
        priority=NORMAL_PRIORITY if job["priority"] is None else job["priority"],
        skill=job["skill"],
        needs_stop=job["needs_stop"] != "no",
        stays_down=job["stays_down"] == "yes",
        max_wind_ms=job["max_wind_ms"],
        max_wave_m=job["max_wave_m"],
        state="under_way" if job["status"] == "in_progress" else "pinned" if job["status"] == "pinned" else "open",
        start_at=job["start_at"],
        crew=job["crew"],
        reported_remaining_h=job.get("remaining_h"),
        output_share=1.0 if job.get("output_share") is None else job["output_share"],
        failure_risk_per_day=job.get("failure_risk_per_day") or 0.0,
        failure_cost=job.get("failure_cost") or 0.0,
        technicians=job.get("technicians"),
        reported_at=job.get("reported_at"),
    )


def with_pausable_repairs(orders: list[WorkOrder], settings: Settings) -> list[WorkOrder]:
    """Return the orders, with the longer repairs allowed to pause if the settings let them."""
    return [
        replace(order, pausable_repair=True)
        if settings.daily.pauses_repairs and order.corrective and order.remaining_h > SHORT_REPAIR_H
        else order
        for order in orders
    ]


def with_commitments(
    order: WorkOrder, announced: Announcement | None, settings: Settings, as_of: datetime
) -> WorkOrder:
    """Return the order with its state, start, crew and hours worked brought up to date at `as_of`.

    `announced` is what the last plan published for the job. If that has the job running at `as_of`, and was not
    provisional, the job is taken to be under way, unless the log says that all its hours are left.
    """
    running = announced and not announced.provisional and announced.start_at < as_of < announced.end_at
    is_outdated = order.reported_at and announced and order.reported_at <= announced.start_at
    untouched = (order.reported_remaining_h or 0.0) >= order.duration_h and not is_outdated
    state = (
        "under_way"
        if running and not untouched and order.start_at in (None, announced and announced.start_at)
        else order.state
    )
    if state == "open":
        return replace(order, announced=announced, start_at=None, crew=None)
    start_at = order.start_at or (announced.start_at if announced else None)
    is_bound = announced and (state != "pinned" or _keeps_its_crew(start_at, announced, settings, as_of))
    crew = order.crew or (announced.crew if announced and is_bound else None)
    crew = crew if any(crew in group.names for group in settings.crews) else None
    if state == "pinned" and start_at and start_at < as_of:
        started = order.reported_remaining_h or shift_hours_since(start_at, crew, settings, as_of) < order.duration_h
        state = "under_way" if started else "open"
    # A log exported after the as-of time may show a job as started when it had not yet begun.
    if state == "under_way" and order.start_at and order.start_at > as_of:
        state, start_at, crew = "open", None, None
    if state == "open" or (state == "pinned" and not start_at):
        return replace(order, announced=announced, state="open", start_at=None, crew=None)
    if state == "pinned":
        return replace(order, announced=announced, start_at=start_at, crew=crew)
    start_at = min(start_at or as_of, as_of)
    if announced and announced.worked_h is not None and announced.start_at == start_at:
        worked_h = announced.worked_h
    else:
        worked_h = shift_hours_since(start_at, crew, settings, as_of)
    assumed = order.state != "under_way" and not order.reported_remaining_h
    return replace(
        order,
        announced=announced,
        state=state,
        start_at=start_at,
        crew=crew,
        worked_h=worked_h,
        assumed_under_way=assumed,
        reported_remaining_h=_still_remaining_h(order, announced, crew, settings, as_of),
    )


def _keeps_its_crew(start_at: datetime | None, announced: Announcement, settings: Settings, as_of: datetime) -> bool:
    """Tell whether a pin that names no crew keeps the announced one, which may be busy at a new time, or now absent."""
    is_away = is_absent(announced.crew, settings, (announced.start_at, announced.end_at))
    return start_at == announced.start_at and not (is_away and announced.start_at >= as_of)


def _still_remaining_h(
    order: WorkOrder, announced: Announcement | None, crew: str | None, settings: Settings, as_of: datetime
) -> float | None:
    """Return the reported hours, less the work that the last plan has given the job since they were reported."""
    reported_h = order.reported_remaining_h
    if not (reported_h and order.reported_at and announced and announced.worked_h is not None):
        return reported_h
    # That plan's hours count from its own start, which may lie before the report.
    planned_h = max(reported_h - (order.duration_h - announced.worked_h), 0.0)
    left_h = reported_h - min(planned_h, shift_hours_since(order.reported_at, crew, settings, as_of))
    return left_h if left_h > 1e-6 else min(OVERRUN_H, reported_h)


def shift_hours_since(start_at: datetime, name: str | None, settings: Settings, as_of: datetime) -> float:
    """Return the hours that the named crew, or else the first, has been on shift from `start_at` to `as_of`."""
    crews = [crew for crew in settings.crews if name is None or name in crew.names]
    if not crews:
        return (as_of - start_at) / HOUR
    spans = working_spans(crews[0], settings.timezone, start_at, as_of)[name or crews[0].names[0]]
    return hours_in(within(spans, start_at, as_of))
