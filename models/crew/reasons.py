"""Why a plan leaves a job for later."""

from dataclasses import dataclass, replace

import numpy as np

from .options import list_options
from .orders import Order
from .planner import DayPlan


@dataclass(frozen=True)
class Deferral:
    order: Order
    reason: str
    waiting_cost: float


def deferrals(day: DayPlan) -> list[Deferral]:
    booked = {booking.job for booking in day.plan.bookings}
    return [
        Deferral(order, _reason(day, index), day.problem.jobs[index].deferral_cost + day.costs.loss_by_job[index])
        for index, order in enumerate(day.orders)
        if index not in booked
    ]


def _reason(day: DayPlan, index: int) -> str:
    problem, job, order = day.problem, day.problem.jobs[index], day.orders[index]
    *starts, left_out = (day.choices.options[n] for n in day.choices.by_job[index])
    if not job.allowed:
        return f"no crew for this farm has the skill {order.skill!r}" if order.skill else "no crew serves this farm"
    if job.pinned_start is not None:
        if job.pinned_start >= problem.horizon:
            return "pinned to a time after the horizon"
        return "pinned to a time when no crew is free for it"
    if job.release >= problem.horizon:
        return "released after the horizon"
    if not starts:
        fair = replace(job, allowed={pool: np.ones_like(safe) for pool, safe in job.allowed.items()})
        fits = len(list_options(replace(problem, jobs=(fair,))).options) > 1
        return "no safe weather window in the horizon" if fits else "no shift in the horizon has room for it"
    if not job.can_wait or job.hurry or min(option.cost for option in starts) < left_out.cost:
        return "the crews are needed for other jobs" + ("" if job.can_wait else "; it will be late")
    return "a later day is expected to cost less" if problem.firm_until else "its best slot costs more than the penalty"
