"""The crew problem as it would be posed with the real output, prices and weather in place of forecasts."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from ...data_contracts.settings import Settings
from ..arrays import IntArray
from ..crew.inputs.build_problem import THESIS_PENALTY, build_problem, limits_for
from ..crew.inputs.revenue_forecast import RevenueForecast
from ..crew.inputs.roster import Roster, make_roster
from ..crew.inputs.time_grid import hours_from
from ..crew.planning_inputs import PlanningInputs
from ..crew.problem import CrewProblem, Job
from ..forecast.weather_risk import WeatherRisk
from ..resources.weather_windows import STORM_MS
from ..resources.work_orders import WorkOrder, with_pausable_repairs
from .truth import Truth
from .working_conditions import WorkingConditions


def hindsight_problem(
    orders: list[WorkOrder], conditions: WorkingConditions, settings: Settings, as_of: datetime
) -> tuple[PlanningInputs, CrewProblem]:
    """Return the inputs and the problem of planning `orders` from `as_of` with what really happened.

    A job is allowed in just the hours in which the replay would let it go on, and leaving it out costs more than any
    slot does.
    """
    orders = with_pausable_repairs(orders, settings)
    roster = make_roster(orders, settings, as_of)
    hours = hours_from(as_of, roster.grid.moment(roster.grid.slots))
    views = {
        farm: real_revenue(conditions.truths[farm], {o.turbine for o in orders if o.farm == farm}, hours)
        for farm in dict.fromkeys(order.farm for order in orders)
    }
    total_revenue = sum(float(view.revenue_per_h.sum()) for view in views.values())
    waiting_costs = {o.key: THESIS_PENALTY + total_revenue + o.risk_cost_per_h * len(hours) for o in orders}
    problem = build_problem(orders, roster, views, settings, waiting_costs)
    jobs = (_in_real_weather(job, order, roster, conditions) for job, order in zip(problem.jobs, orders, strict=True))
    return PlanningInputs(orders, roster, views, waiting_costs), replace(problem, jobs=tuple(jobs))


def real_revenue(truth: Truth, turbines: set[str], hours: IntArray) -> RevenueForecast:
    """Return the real output and prices of the UTC `hours` in the form of a forecast, with calm weather."""
    # A forecast has one wind for the whole farm, so it is left calm and each job gets its own turbine's afterwards.
    calm = WeatherRisk(np.zeros(len(hours)), np.zeros(len(hours)), 0.0)
    turbines_kw = {
        name: truth.turbine_power_at(name, hours) for name in turbines if truth.wakes or name in truth.turbines_kw
    }
    return RevenueForecast(
        truth.power_at(hours), truth.values_at(hours), truth.yields, calm, calm, turbines_kw=turbines_kw
    )


def _in_real_weather(job: Job, order: WorkOrder, roster: Roster, conditions: WorkingConditions) -> Job:
    hours, allowed = roster.grid.hours, {}
    # A stop in a storm loses nothing, but the live planner may not choose one, so neither may this.
    storm = conditions.truths[order.farm].turbine_wind_at(order.turbine, hours) >= STORM_MS
    for pool in job.allowed:
        unlimited = limits_for(order, roster, pool, conditions.settings).wind_ms is None
        allowed[pool] = ~(conditions.too_rough(order, roster.crews[pool], hours) | (storm & unlimited))
    return replace(job, allowed=allowed, may_resume={})
