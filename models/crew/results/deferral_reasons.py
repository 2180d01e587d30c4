"""Why a plan leaves a job for later."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....data_contracts.settings import Settings
from ...highs import ABSOLUTE_GAP
from ...resources.weather_windows import STORM_MS
from ...resources.work_orders import WorkOrder
from ...timeline import hour_of
from ..deferral.capacity import jobs_that_cannot_fit
from ..inputs.build_problem import limits_for
from ..milp.candidates import Candidate
from ..milp.greedy import Diaries
from ..milp.work_patterns import work_patterns
from ..planner import DayPlan, unchecked_limits
from ..planning_inputs import PlanningInputs
from ..problem import Booking, CrewProblem, Job
from ..routing.planner import TransferPlan
from ..routing.results import reason_to_wait

NO_WEATHER_DATA = "it has a weather limit, and no data to check it against"


@dataclass(frozen=True)
class Deferral:
    """A job that the plan leaves out, with the reason in words and what its wait costs in money."""

    order: WorkOrder
    reason: str
    waiting_cost: float
    late: bool
    """Waiting makes the job miss its due time."""


def deferrals(day: DayPlan) -> list[Deferral]:
    """Return each open job that has no booking, with the reason. A repair's cost includes its loss in the horizon."""
    booked = {booking.job for booking in day.plan.bookings}
    diaries, found = Diaries(day.problem), []
    for booking in day.plan.bookings:
        diaries.book(booking)
    for index, order in enumerate(day.orders):
        if index not in booked:
            cost = day.waiting_costs[order.key] if day.waiting_costs else day.problem.jobs[index].deferral_cost
            late = order.due_at is not None and not day.problem.jobs[index].can_wait
            cost += day.costs.loss_by_job[index] + day.costs.risk_by_job[index]
            found.append(_deferral(day, order, _reason(day, index, diaries), cost, late))
    return found + (list(_deferrals_at_sea(day, day.at_sea)) if day.at_sea else [])


def _deferrals_at_sea(day: DayPlan, plan: TransferPlan) -> Iterator[Deferral]:
    planned = {visit.order.key for visit in plan.visits}
    for index, (order, job) in enumerate(zip(plan.orders, plan.posed.problem.jobs, strict=False)):
        if order.key not in planned:
            cost = day.waiting_costs[order.key] if day.waiting_costs else job.waiting_cost
            cost += plan.costs.loss_by_job[index] + plan.costs.risk_by_job[index]
            unchecked = order.key in day.unknown_weather
            reason = NO_WEATHER_DATA if unchecked else reason_to_wait(plan, index, day.waiting_costs is not None)
            yield _deferral(day, order, reason, cost, order.due_at is not None and job.later_min < job.work_min)


def _deferral(day: DayPlan, order: WorkOrder, reason: str, cost: float, late: bool) -> Deferral:
    rough = "; the weather will probably make it late" * (order.key in day.weathered_out)
    return Deferral(order, reason + ("; it will be late" if late else rough), cost, late)


def jobs_at_risk(day: DayPlan, waiting: list[Deferral]) -> int:
    """Count the jobs that end late or have no safe day left, and the fewest others that later shifts cannot take."""
    possible = [job.order for job in waiting if not (job.late or job.order.key in day.weathered_out)]
    lost = sum(visit.late for visit in day.visits) + len(waiting) - len(possible)
    unfinished = (visit for visit in day.visits if visit.left_h and not visit.late)
    possible += [replace(visit.order, reported_remaining_h=visit.left_h, pausable_repair=True) for visit in unfinished]
    return lost + jobs_that_cannot_fit(possible, day.roster)


def brought_forward(day: DayPlan) -> int:
    """Count the booked jobs that would cost less if they waited, but for which the later shifts have no room."""
    counted = {job for quota in day.problem.quotas for job in quota.shifts_by_job}
    turbines = Counter(day.problem.jobs[booking.job].turbine for booking in day.plan.bookings)
    found = 0
    for booking in (booking for booking in day.plan.bookings if booking.job in counted):
        *starts, left_out = (day.choices.options[n] for n in day.choices.by_job[booking.job])
        job = day.problem.jobs[booking.job]
        # A shared stop costs less than its candidates say.
        if booking.work[0] < day.problem.firm_end(job.turbine) and turbines[job.turbine] == 1:
            found += min(_money(day.problem, start) for start in starts if start.work == booking.work) > left_out.cost
    return found


def weather_warnings(day: DayPlan, briefing: PlanningInputs, settings: Settings) -> list[str]:
    """Return a warning for each limit that has no weather data, and for each job kept in doubtful weather."""
    warnings = {}
    for order in day.all_orders:
        for name in unchecked_limits(order, briefing, settings):
            warnings[f"{order.farm} has a {name} limit and no {name} data, so no hour counts as safe."] = None
    pools = {name: index for index, pool in enumerate(day.problem.pools) for name in pool.names}
    for index, crew, work in day.plan.bookings:
        job = day.problem.jobs[index]
        doubtful = [slot for slot in work if not job.allowed[pools[crew]][slot]]
        resumes = job.may_resume.get(pools[crew])
        if doubtful and resumes is not None and resumes[doubtful].all():
            warnings[f"{job.id} goes on into days whose weather is not yet certain, so it may end later."] = None
        elif doubtful:
            warnings[_kept_in_doubt(day, briefing, settings, Booking(index, crew, tuple(doubtful)), pools[crew])] = None
    return list(warnings)


def _kept_in_doubt(day: DayPlan, briefing: PlanningInputs, settings: Settings, doubtful: Booking, pool: int) -> str:
    order, grid = day.orders[doubtful.job], day.roster.grid
    forecast, limits = briefing.views[order.farm], limits_for(order, day.roster, pool, settings)
    hours = grid.hours[list(doubtful.work)] - hour_of(grid.as_of)
    for risk, limit, unit in (
        (forecast.wind, limits.wind_ms or STORM_MS, "m/s"),
        (forecast.waves, limits.wave_m, "m waves"),
    ):
        if risk and limit is not None and (peak := risk.mean[hours].max()) > limit:
            weather = f"{peak:.3g} {unit} against a limit of {limit:g}"
            return f"UNSAFE: {order.job_id} is kept where it is pinned, in {weather}. Move it."
    return f"{order.job_id} is kept as it stands, but the weather may pass its limit."


def _reason(day: DayPlan, index: int, diaries: Diaries) -> str:
    problem, job, order = day.problem, day.problem.jobs[index], day.orders[index]
    *starts, left_out = (day.choices.options[n] for n in day.choices.by_job[index])
    if not job.allowed and order.technicians and day.roster.pools_for(replace(order, technicians=None)):
        return f"no crew that could do it has {order.technicians} technicians"
    if not job.allowed:
        return f"no crew for this farm has the skill {order.skill!r}" if order.skill else "no crew serves this farm"
    if job.pinned_start is not None:
        if job.pinned_start >= problem.horizon:
            return "pinned to a time after the horizon"
        return "pinned to a time when no crew is free for it"
    if job.release >= problem.horizon:
        return "released after the horizon"
    if not starts and order.key in day.unknown_weather:
        return NO_WEATHER_DATA
    if not starts:
        return (
            "no safe weather window in the horizon"
            if _starts_in_any_weather(day, job)
            else "no shift in the horizon has room for it"
        )
    free = [start for start in starts if diaries.free_crew(start)]
    if not free:
        return _why_no_crew(day, job, diaries)
    firm = [_money(problem, start) for start in free if start.work[0] < problem.firm_end(job.turbine)]
    if min(start.cost for start in free) < left_out.cost - ABSOLUTE_GAP:
        return (
            "not worth the journey"
            if problem.legs and day.plan.status == "optimal"
            else "the search ended before it was placed"
        )
    if day.waiting_costs is None:
        return "its best free slot costs more than the penalty"
    if not firm:
        has_firm = any(start.work[0] < problem.firm_end(job.turbine) for start in starts)
        return f"no {'free ' * has_firm}slot on the days with a good forecast; it waits for the next"
    if min(start.cost for start in starts) < left_out.cost:
        return (
            f"its cheapest hours go to other jobs, and a later day should cost less than those left ({min(firm):,.0f})"
        )
    return f"a later day should cost less than its best slot now ({min(firm):,.0f})"


def _money(problem: CrewProblem, start: Candidate) -> float:
    """Return what a start would lose and pay in hire."""
    return start.loss + problem.pools[start.pool or 0].hire_per_slot * problem.jobs[start.job].work_slots


def _why_no_crew(day: DayPlan, job: Job, diaries: Diaries) -> str:
    """Tell apart crews that are busy from those whose idle hours are unsafe or too few."""
    if any(map(diaries.free_crew, _starts_in_any_weather(day, job))):
        return "the hours of safe weather go to other jobs"
    if any(map(diaries.free_crew, _starts_in_any_weather(day, replace(job, work_slots=1.0)))):
        return f"no crew has {job.work_slots * day.roster.grid.step_h:.3g} free hours in a row"
    return "the crews are needed for other jobs"


def _starts_in_any_weather(day: DayPlan, job: Job) -> list[Candidate]:
    index = next(index for index, own in enumerate(day.problem.jobs) if (own.id, own.farm) == (job.id, job.farm))
    calm = replace(job, allowed={pool: np.ones_like(safe) for pool, safe in job.allowed.items()})
    patterns = ((pool, row) for pool in job.allowed for row in work_patterns(day.problem, calm, pool).tolist())
    return [Candidate(index, pool, tuple(row), 0.0, 0.0) for pool, row in patterns]
