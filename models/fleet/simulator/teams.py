"""A team's day: its drop, its work, any second job, and its collection."""

from typing import Any

from ...compiled import small_step
from ..causes import TRAVEL, WORK
from .arrays import NEVER, NONE, Life
from .clock import schedule
from .queues import close_job, first_in_line, take_next
from .stops import restore, set_cause, set_stops


@small_step
def send_team(life: Life, number: int, starts_at: int) -> None:
    """Drop the team so that its work starts at this time, and give it a place in the round of collections.

    It takes the earliest free place by which it can finish, or else the last one that is free.
    """
    team = life.teams[number]
    boat = life.boats[team.boat]
    kind, done_at, team.slot = life.kinds[boat.kind], starts_at + life.jobs[team.job].left_s, NONE
    for slot in range(boat.teams):
        if not boat.slots >> slot & 1 and (team.slot == NONE or done_at <= _collected_at(kind, slot)):
            team.slot = slot
    boat.slots |= 1 << team.slot
    boat.free_at = starts_at + kind.hop_s
    team.works_until, team.is_working = min(done_at, _collected_at(kind, team.slot)), 0
    schedule(life, len(life.assets) + number, starts_at)


@small_step
def _collected_at(kind: Any, slot: int) -> int:
    """Return when work ends for the team that is collected with `slot` others still to come."""
    return kind.window_end - kind.passage_s - kind.transfer_s - slot * (kind.transfer_s + kind.hop_s)


@small_step
def start_or_stop(life: Life, number: int) -> None:
    """Begin the team's work, or end it."""
    team = life.teams[number]
    job = life.jobs[team.job]
    is_service = life.tasks[job.task].every_days > 0
    if not team.is_working:
        team.is_working, job.started = 1, 1
        job.left_s -= team.works_until - life.clock[0].now
        set_cause(life, team.job, WORK)
        schedule(life, len(life.assets) + number, team.works_until)
        if is_service:
            set_stops(life, team.job, 1)
        return
    schedule(life, len(life.assets) + number, NEVER)
    if not job.left_s:
        _finish(life, team.job)
    if is_service or not job.left_s:
        set_stops(life, team.job, 0)
    set_cause(life, team.job, TRAVEL)
    if not job.left_s:
        _go_on(life, number)


@small_step
def _finish(life: Life, index: int) -> None:
    job = life.jobs[index]
    close_job(life, index)
    if life.tasks[job.task].restores:
        for repair in range(life.assets[job.asset].first_job, life.assets[job.asset].end_repair):
            keeps = life.tasks[life.jobs[repair].task].service_keeps
            if keeps < 1:
                restore(life, repair, keeps)


@small_step
def _go_on(life: Life, number: int) -> None:
    """Take a team that has finished to the next job, if the rules allow it and there is time."""
    team, clock = life.teams[number], life.clock[0]
    boat = life.boats[team.boat]
    kind = life.kinds[boat.kind]
    starts_at = max(clock.now, boat.free_at) + 2 * kind.transfer_s + kind.hop_s
    if not (clock.second_jobs or kind.stays_by_job) or starts_at + kind.least_s > _collected_at(kind, boat.teams - 1):
        return
    task_index = first_in_line(life, boat.kind, team.size)
    if task_index != NONE:
        team.job = take_next(life, task_index)
        boat.slots &= ~(1 << team.slot)
        kind.sailing_s += 2 * kind.hop_s
        send_team(life, number, starts_at)
