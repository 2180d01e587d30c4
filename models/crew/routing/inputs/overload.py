"""Keep broken turbines from waiting behind due times that the weather will break anyway.

At sea, a season can hold less work than is due in it. Penalties for lateness would then put every service ahead of
every repair and save none of them, since the repairs take the same crews' time later.
"""

from dataclasses import replace

import numpy as np

from ...milp.candidates import DELAY_SHARE
from ..problem import QUARTER_MIN, SeaJob, SeaQuota, TransferProblem
from ..search.pricing import LATER_STRETCH

# Besides its own two transfers, a job keeps its crew for about as long again while the vessel serves others.
TRANSFERS_A_JOB = 4


def within_reach(problem: TransferProblem, reserve_cost: float) -> TransferProblem:
    """Return the problem with a money price on each due time and quota that cannot be met, and repairs ahead of those.

    `reserve_cost` is that of a shift's work in a quota that only keeps a reserve.
    """
    late = {
        index
        for index, job in enumerate(problem.jobs)
        if job.later_min < job.work_min and job.later_min + _most_min(problem, job, job.due_min) < job.work_min
    }
    quotas = tuple(
        own._replace(cost_per_shift=reserve_cost)
        if own.cost_per_shift > reserve_cost and _is_in_vain(problem, own, late)
        else own
        for own in problem.quotas
    )
    # By crew, the most that a minute of other work gains within the horizon, and what it adds before the next plan.
    jobs, pulls = list(problem.jobs), np.zeros((len(problem.crews), 2))
    for index, job in enumerate(problem.jobs):
        if not job.work_min or job.pinned_min is not None or job.hurry:
            continue
        mean_per_min = float(problem.revenue[job.turbine].mean()) / QUARTER_MIN
        pull = job.waiting_cost / job.work_min - mean_per_min
        if index in late:
            # Each hour of further delay costs what an hour's stop does.
            jobs[index] = replace(job, late_cost=60 * mean_per_min / DELAY_SHARE)
            pull += LATER_STRETCH * mean_per_min
        by_time = np.array([pull, 0.0])
        for own in (own for own in quotas if own.cost_per_shift <= reserve_cost):
            by_time[int(own.by_next_plan)] += own.cost_per_shift * own.shifts_by_job.get(index, 0.0) / job.work_min
        if not job.lost_share:
            pulls[list(job.safe)] = np.maximum(pulls[list(job.safe)], by_time)
    transfers_min = TRANSFERS_A_JOB * max((sailing.transfer_min for sailing in problem.sailings), default=0.0)
    for index, job in enumerate(jobs):
        if job.shares_wait and job.safe:
            later, early = (pulls[list(job.safe)].max(axis=0) * (job.work_min + transfers_min)).tolist()
            jobs[index] = replace(job, crowding_cost=later, early_crowding_cost=early)
    return replace(problem, jobs=tuple(jobs), quotas=quotas)


def _most_min(problem: TransferProblem, job: SeaJob, until_min: float) -> float:
    """Return no less than the work that the job can get by then, with a vessel to itself on every day."""
    by_day: dict[int, float] = {}
    for sailing in (own for own in problem.sailings if own.duties.keys() & job.safe.keys()):
        way_min = float(problem.legs_min[sailing.kind, job.turbine, sailing.port]) + sailing.transfer_min
        for start, end in sailing.windows:
            minutes = min(end - way_min, until_min) - (0.0 if sailing.afloat else start + way_min)
            by_day[sailing.day] = max(by_day.get(sailing.day, 0.0), minutes)
    return sum(by_day.values()) if job.may_pause else max(by_day.values(), default=0.0)


def _is_in_vain(problem: TransferProblem, quota: SeaQuota, late: set[int]) -> bool:
    """Tell whether the quota is only for jobs that are `late` anyway, or asks for more than the safe windows hold."""
    if quota.shifts <= sum(quota.shifts_by_job.get(index, 0.0) for index in late):
        return True
    jobs = {index: problem.jobs[index] for index in quota.shifts_by_job}
    crews = len({crew for job in jobs.values() for crew in job.safe})
    until_min = problem.next_plan_min if quota.by_next_plan else problem.horizon_min
    index = max(jobs, key=lambda index: quota.shifts_by_job[index] / jobs[index].work_min)
    most_min = crews * _most_min(problem, replace(jobs[index], may_pause=True), until_min)
    return quota.shifts > most_min * quota.shifts_by_job[index] / jobs[index].work_min
