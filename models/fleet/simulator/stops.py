"""When assets fail, which job each stopped turbine is blamed on, and what it loses."""

from math import log

from ...compiled import small_step
from ...random_streams import uniform
from .arrays import NEVER, NONE, Life
from .clock import schedule


@small_step
def settle(life: Life, index: int) -> None:
    """Book what the job's turbines have lost since it was last settled, under its present cause."""
    job, clock = life.jobs[index], life.clock[0]
    if job.blamed:
        life.downtime[job.task, job.cause, 0] += job.blamed * (clock.now - job.since)
        life.downtime[job.task, job.cause, 1] += job.blamed * (clock.mwh - job.mwh_since)
        life.downtime[job.task, job.cause, 2] += job.blamed * (clock.revenue - job.revenue_since)
    job.since, job.mwh_since, job.revenue_since = clock.now, clock.mwh, clock.revenue


@small_step
def set_cause(life: Life, index: int, cause: int) -> None:
    """Say why the job is not yet done, from now on."""
    if life.jobs[index].cause != cause:
        settle(life, index)
        life.jobs[index].cause = cause


@small_step
def set_stops(life: Life, index: int, stops: int) -> None:
    """Let the job stop its asset and that asset's turbines, or let them go."""
    job = life.jobs[index]
    job.stops = stops
    for link in range(job.first_link, job.end_link):
        _blame(life, life.links[link])


@small_step
def _blame(life: Life, number: int) -> None:
    asset, blamed = life.assets[number], NONE
    for link in range(asset.first_link, asset.end_link):
        if life.jobs[life.links[link]].stops:
            blamed = life.links[link]
            break
    if blamed == asset.blamed:
        return
    count_running(life, number)
    if asset.blamed != NONE:
        settle(life, asset.blamed)
        life.jobs[asset.blamed].blamed -= asset.is_turbine
    if blamed != NONE:
        settle(life, blamed)
        life.jobs[blamed].blamed += asset.is_turbine
    asset.blamed = blamed
    expect_failure(life, number)


@small_step
def count_running(life: Life, number: int) -> None:
    """Bring the asset's running time up to now."""
    asset, clock = life.assets[number], life.clock[0]
    if asset.blamed == NONE:
        asset.ran_s += clock.now - asset.since
        clock.running_s += asset.is_turbine * (clock.now - asset.since)
    asset.since = clock.now


@small_step
def expect_failure(life: Life, number: int) -> None:
    """Schedule the first of the asset's failures, if it runs. Its running time must be up to date."""
    asset, left_s = life.assets[number], NEVER
    if asset.blamed == NONE:
        for index in range(asset.first_job, asset.end_repair):
            if life.jobs[index].due_s - asset.ran_s < left_s:
                asset.next_failure, left_s = index, life.jobs[index].due_s - asset.ran_s
    schedule(life, number, min(life.clock[0].now + left_s, NEVER))


@small_step
def draw_failure(life: Life, index: int, age_s: float) -> None:
    """Draw the running time at which the job next comes due, from this virtual age, as `Law.time_to_failure` does."""
    job = life.jobs[index]
    task, exponential = life.tasks[job.task], -log(uniform(life.streams[index], job.draws))
    if task.shape == 1:
        left_s = task.scale_s * exponential
    else:
        left_s = task.scale_s * ((age_s / task.scale_s) ** task.shape + exponential) ** (1 / task.shape) - age_s
    job.draws, job.age_s, job.drawn_s = job.draws + 1, age_s, life.assets[job.asset].ran_s
    job.due_s = job.drawn_s + 1 + int(min(max(left_s, 0.0), NEVER))


@small_step
def restore(life: Life, index: int, keeps: float) -> None:
    """Take the job's virtual age back to this share of itself. Its asset must be stopped."""
    job = life.jobs[index]
    draw_failure(life, index, keeps * (job.age_s + (life.assets[job.asset].ran_s - job.drawn_s)))
