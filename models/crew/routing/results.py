"""What a transfer plan is expected to cost, why it leaves a job for later, and when no vessel may sail."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...resources.shifts import Span, merged
from ...resources.work_orders import JobKey
from .dispatcher import dispatch, in_turn, route_for
from .feasibility import checked_routes, crews_of, left_min, route_costs
from .planner import TransferPlan
from .problem import QUARTER_MIN, Route, SeaJob, TransferProblem, spells_by_job


def expected_cost_at_sea(
    plan: TransferPlan, routes: tuple[Route, ...], waiting_losses: dict[JobKey, float] | None
) -> float:
    """Return the money that the open jobs are expected to cost with these routes, with no penalties in it.

    Work that is left counts at what it should lose later or, under a flat penalty, at its mean loss in the horizon.
    """
    problem, spells = plan.posed.problem, spells_by_job(routes)
    total, repairs = route_costs(problem, routes).total, defaultdict(float)
    for index, (order, job) in enumerate(zip(plan.orders, problem.jobs, strict=False)):
        mean_loss = float(problem.revenue[job.turbine].mean()) * job.work_min / QUARTER_MIN * job.stops
        waiting = waiting_losses[order.key] if waiting_losses else mean_loss
        waiting *= job.waiting_share(left_min(job, spells.get(index, [])))
        if job.shares_wait:
            repairs[job.turbine] = max(repairs[job.turbine], waiting)
        else:
            total += waiting
    return total + sum(repairs.values())


def dispatchers_routes(plan: TransferPlan) -> tuple[Route, ...]:
    """Return the routes of a dispatcher on the same days. Vessels that are at sea keep the plan's."""
    problem = plan.posed.problem
    begun = tuple(route for route in plan.found.routes if problem.sailings[route.sailing].afloat)
    return checked_routes(problem, dispatch(problem, in_turn(plan.orders), begun))


def least_loss(problem: TransferProblem) -> float:
    """Return a lower bound on the objective: each turbine that is down stays so until its repair could first end."""
    opens = min((start for sailing in problem.sailings for start, _ in sailing.windows), default=problem.horizon_min)
    opens = 0.0 if any(sailing.afloat for sailing in problem.sailings) else opens
    losses: dict[int, float] = {}
    for job in problem.jobs:
        quarter = int(min(opens + job.work_min, problem.horizon_min) / QUARTER_MIN)
        losses[job.turbine] = max(losses.get(job.turbine, 0.0), job.lost_share * problem.earned[job.turbine, quarter])
    return float(sum(losses.values()))


def reason_to_wait(plan: TransferPlan, index: int, is_priced: bool) -> str:
    """Say why the job with this index gets no work."""
    problem, order = plan.posed.problem, plan.orders[index]
    job = problem.jobs[index]
    if not job.safe:
        needs = [f"the skill {order.skill!r}"] * bool(order.skill) + [f"{order.technicians} technicians"] * bool(
            order.technicians
        )
        return f"no crew for this farm has {' and '.join(needs)}" if needs else "its crew does not serve this farm"
    if job.release_min >= problem.horizon_min:
        return "released after the horizon" if job.pinned_min is None else "pinned to a time after the horizon"
    alone = list(_alone(problem, index))
    if not alone:
        if not any(_alone(_in_any_weather(problem, index), index)):
            is_pinned = job.pinned_min is not None
            return (
                "pinned to a time that leaves no way out and home in a shift"
                if is_pinned
                else "no shift in the horizon has room for it"
            )
        return (
            "no safe weather window in the horizon"
            if job.pinned_min is None
            else "pinned to a time when no trip is safe"
        )
    if job.pinned_min is not None:
        return "pinned to a time when no crew or vessel is free for it"
    at_sea = {(problem.sailings[own.sailing].day, crew) for own in plan.found.routes for crew in crews_of(problem, own)}
    sailing = {own.sailing for own in plan.found.routes}
    idle = [own for own in alone if (problem.sailings[own.sailing].day, own.spells[index].crew) not in at_sea]
    firm = [own for own in alone if own.spells[index].start_min < job.firm_min]
    if not firm:
        return "no trip on the days with a good forecast; it waits for the next"
    if (
        not job.lost_share
        and min(_loss_per_min(problem, job, own, index) for own in firm) * job.work_min > job.waiting_cost
    ):
        return "a later day should cost less" if is_priced else "its best free slot costs more than the penalty"
    if any(own.sailing not in sailing for own in idle):
        return "not worth another trip"
    return "the crews and vessels are needed for other jobs"


def closed_spans(plan: TransferPlan, farm: str, crew: int) -> list[Span]:
    """Return the times at which no vessel may carry the crew to the farm."""
    problem, chart = plan.posed.problem, plan.posed.seaway.chart
    turbines = [n for n, (own, _) in enumerate(chart.turbines) if own == farm][:1]
    is_open = merged(
        (chart.moment(0.0 if sailing.afloat else start), chart.moment(end))
        for sailing in problem.sailings
        if crew in sailing.duties
        for n, (start, end) in enumerate(sailing.windows)
        if sailing.reaches is None or sailing.reaches[n, turbines].all()
    )
    edges = [chart.grid.as_of, *(moment for span in is_open for moment in span), chart.roster.horizon_end]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]


def _alone(problem: TransferProblem, index: int) -> Iterator[Route]:
    """Yield a route for the job alone, on each vessel in port and with one crew of each pool."""
    job = problem.jobs[index]
    for number, sailing in enumerate(problem.sailings):
        crews = {problem.crews[crew].pool: crew for crew in job.safe if crew in sailing.duties and not sailing.afloat}
        yield from filter(None, (route_for(problem, number, [(index, crew, job.work_min)]) for crew in crews.values()))


def _in_any_weather(problem: TransferProblem, index: int) -> TransferProblem:
    always, jobs = ((0.0, np.inf),), list(problem.jobs)
    jobs[index] = replace(jobs[index], safe=dict.fromkeys(jobs[index].safe, always))
    return replace(
        problem, jobs=tuple(jobs), sailings=tuple(replace(s, windows=always, reaches=None) for s in problem.sailings)
    )


def _loss_per_min(problem: TransferProblem, job: SeaJob, route: Route, index: int) -> float:
    spell = route.spells[index]
    quarters = slice(int(spell.start_min / QUARTER_MIN), int(spell.end_min / QUARTER_MIN) + 1)
    return job.stops * float(problem.revenue[job.turbine, quarters].mean()) / QUARTER_MIN
