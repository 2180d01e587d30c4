"""Plan the crews' days: the same function serves a live run and a back-test."""

import time
from dataclasses import astuple, dataclass, replace

from ...data_contracts.settings import Settings
from ..resources.shifts import Span
from ..resources.work_orders import JobKey, WorkOrder
from .feasibility import Costs, plan_costs
from .inputs.build_problem import build_problem, limits_for
from .inputs.roster import Roster
from .milp.candidates import CandidateSet, list_candidates
from .milp.solve import solve
from .planning_inputs import PlanningInputs
from .problem import Booking, CrewProblem, Plan
from .routing.planner import TransferPlan, plan_transfers
from .visits import Visit


@dataclass(frozen=True)
class DayPlan:
    """One morning's plan, with the inputs, problem and candidates behind it and the seconds taken to solve it.

    `orders` and `problem.jobs` are in the same order, so a booking's job index applies to both. They, `plan`
    and `costs` leave out the work that vessels serve, which is in `at_sea`. `visits` has both.
    """

    orders: list[WorkOrder]
    roster: Roster
    waiting_costs: dict[JobKey, float] | None
    problem: CrewProblem
    choices: CandidateSet
    plan: Plan
    costs: Costs
    visits: list[Visit]
    solve_s: float
    waiting_losses: dict[JobKey, float] | None = None
    """What each job itself is expected to lose if it waits, without what it costs other jobs or any penalty."""
    weathered_out: frozenset[JobKey] = frozenset()
    """The jobs for which the weather will probably leave no later day before they are due."""
    unknown_weather: frozenset[JobKey] = frozenset()
    """The jobs with a limit on wind or waves of which nothing is known."""
    at_sea: TransferPlan | None = None

    @property
    def all_orders(self) -> list[WorkOrder]:
        """The open jobs, on land and at sea."""
        return self.orders + (self.at_sea.orders if self.at_sea else [])

    @property
    def all_costs(self) -> Costs:
        """The costs of `all_orders`."""
        if not self.at_sea:
            return self.costs
        return Costs(*(a + b for a, b in zip(astuple(self.costs), astuple(self.at_sea.costs), strict=True)))


def plan_day(briefing: PlanningInputs, settings: Settings) -> DayPlan:
    """Build and solve one morning's crew problem, and return the checked plan with its visits and costs.

    The programme extends Jakobsson's models 4.1 and 4.3. `settings.daily` sets its method, time limit and gap.
    """
    started, daily, roster, ashore = time.perf_counter(), settings.daily, briefing.roster, briefing.only(at_sea=False)
    problem = build_problem(ashore.orders, roster, ashore.views, settings, ashore.waiting_costs, ashore.quotas)
    choices = list_candidates(problem)
    plan = solve(problem, daily.time_limit_s, daily.gap, daily.method, choices)
    at_sea = plan_transfers(afloat, settings) if (afloat := briefing.only(at_sea=True)).orders or afloat.trips else None
    solve_s = time.perf_counter() - started
    costs = plan_costs(problem, plan.bookings)
    visits = visits_of(plan.bookings, ashore.orders, roster, problem, costs)
    if at_sea:
        visits = sorted(visits + at_sea.visits, key=lambda visit: (visit.spans[0][0], visit.crew))
    return replace(
        DayPlan(ashore.orders, roster, briefing.waiting_costs, problem, choices, plan, costs, visits, solve_s),
        waiting_losses=briefing.waiting_losses,
        weathered_out=briefing.weathered_out,
        unknown_weather=frozenset(o.key for o in briefing.orders if unchecked_limits(o, briefing, settings)),
        at_sea=at_sea,
    )


def unchecked_limits(order: WorkOrder, briefing: PlanningInputs, settings: Settings) -> list[str]:
    """Return "wind" and "wave", each if the job has such a limit with some crew and its farm has no such data."""
    forecast, roster = briefing.views[order.farm], briefing.roster
    limits = [limits_for(order, roster, pool, settings) for pool in roster.pools_for(order)]
    unchecked = {
        "wind": not forecast.wind and any(own.wind_ms is not None for own in limits),
        "wave": not forecast.waves and any(own.wave_m is not None for own in limits),
    }
    return [name for name, applies in unchecked.items() if applies]


def visits_of(
    bookings: tuple[Booking, ...], orders: list[WorkOrder], roster: Roster, problem: CrewProblem, costs: Costs
) -> list[Visit]:
    """Convert bookings on the grid of slots into visits in clock time, each with its part of `costs`."""
    visits = []
    for index, crew, work in bookings:
        order, job = orders[index], problem.jobs[index]
        is_firm = work[0] < problem.firm_until.get(job.farm, problem.slots) and job.farm not in problem.stale_farms
        state = ("firm" if is_firm else "provisional") if order.state == "open" else order.state
        spans, loss, hire = _spans(work, job.work_slots, roster), costs.loss_by_job[index], costs.hire_by_job[index]
        overtime_h = costs.overtime_slots_by_job[index] * roster.grid.step_h if costs.overtime_by_job else 0.0
        overtime_cost = costs.overtime_by_job[index] if costs.overtime_by_job else 0.0
        visits.append(Visit(order, crew, spans, state, loss, hire, overtime_h, overtime_cost))
    return visits


def _spans(work: tuple[int, ...], work_slots: float, roster: Roster) -> list[Span]:
    runs: list[list[float]] = []
    for slot in work:
        if runs and runs[-1][1] == slot:
            runs[-1][1] += 1
        else:
            runs.append([slot, slot + 1])
    # The job may end part of the way through its last slot.
    runs[-1][1] -= len(work) - work_slots
    grid = roster.grid
    return [(max(grid.moment(start), grid.as_of), grid.moment(end)) for start, end in runs]
