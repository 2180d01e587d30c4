"""How each policy of the crew back-test plans the work that vessels serve."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from ...data_contracts.settings import Settings
from ..arrays import BoolArray, IntArray, Series
from ..crew.inputs.roster import Roster, make_roster
from ..crew.inputs.time_grid import hours_from
from ..crew.planning_inputs import PlanningInputs
from ..crew.routing.dispatcher import dispatch, in_turn
from ..crew.routing.inputs.build_problem import PosedProblem, pose_transfers
from ..crew.routing.planner import TransferPlan, plan_of
from ..crew.routing.problem import Sailing
from ..crew.routing.search.solve import Routes, search_routes
from ..forecast.weather_risk import WeatherRisk
from ..resources.shifts import HOUR, shift_hours
from ..resources.vessels import required_layout
from ..resources.work_orders import JobKey, WorkOrder, with_pausable_repairs
from ..timeline import hour_of
from .crew_replay import Replay
from .hindsight import real_revenue
from .working_conditions import WorkingConditions

# The rule of thumb counts on this share of the later shifts, since the weather and repairs take the others.
USABLE_SHIFTS = 1 / 3
# With hindsight, work that can wait is fitted into this share of the hours that vessels can serve.
HINDSIGHT_LOAD = 0.6
HINDSIGHT_DAYS = 366


def plan_at_sea(
    policy: str, inputs: PlanningInputs, past_kw: dict[str, Series], settings: Settings, until: datetime
) -> TransferPlan:
    """Return a policy's plan, given each farm's recent power. Only `planned` looks ahead when none can sail today."""
    posed = pose_transfers(inputs, settings)
    problem, until_min = posed.problem, posed.seaway.chart.minute(until)
    today = tuple(own for own in problem.sailings if own.windows and own.windows[0][0] < until_min)
    if policy in ("blind", "rule_of_thumb") or (policy != "planned" and not today):
        posed = posed._replace(problem=replace(problem, sailings=today))
        holds_back = _on_windy_days(posed, past_kw, settings) if policy == "rule_of_thumb" and today else None
        return plan_of(posed, Routes(dispatch(posed.problem, in_turn(posed.orders), holds_back=holds_back), 0.0))
    return plan_of(posed, search_routes(problem, posed.start, settings.daily.time_limit_s))


def sail_with_hindsight(
    replay: Replay,
    orders: list[WorkOrder],
    conditions: WorkingConditions,
    settings: Settings,
    day: tuple[datetime, datetime],
) -> None:
    """Plan the open `orders` with the real output and weather in place of forecasts, and sail the day's trips."""
    as_of, truths = day[0], conditions.truths
    orders = with_pausable_repairs(orders, settings)
    farms = list(dict.fromkeys(order.farm for order in orders))
    layouts = {farm: required_layout(farm, truths[farm].history.layout) for farm in farms}
    roster = make_roster(orders, settings, as_of, replay.away, layouts)
    hours, views = hours_from(as_of, roster.grid.moment(roster.grid.slots)), {}
    for farm in farms:
        wind, waves = (
            WeatherRisk(np.nan_to_num(own.at(hours)), np.zeros(len(hours)), 0.0)
            for own in (truths[farm].wind_ms, truths[farm].wave_m)
        )
        turbines = {order.turbine for order in orders if order.farm == farm}
        views[farm] = replace(real_revenue(truths[farm], turbines, hours), wind=wind, waves=waves)
    waiting = _real_waiting_costs(orders, roster, conditions, settings)
    inputs = PlanningInputs(orders, roster, views, waiting, trips=replay.trips_ahead(as_of))
    replay.sail(plan_at_sea("perfect", inputs, {}, settings, day[1]), day[1], conditions)


def _on_windy_days(
    posed: PosedProblem, past_kw: dict[str, Series], settings: Settings
) -> Callable[[int, Sailing], bool]:
    """Return the rule: a service waits if the day is windier than usual, and the later shifts have room for all."""
    problem, roster, orders = posed.problem, posed.seaway.chart.roster, posed.orders
    usual_kw = {farm: float(np.nanmedian(own.values)) for farm, own in past_kw.items() if own.count}
    due_h = np.array(
        [((o.deadline(settings.daily.max_wait_days) or roster.horizon_end) - roster.horizon_end) / HOUR for o in orders]
    )
    work_h, has_room = np.array([order.remaining_h for order in orders]), {}
    for index, order in enumerate(orders):
        shifts_h = [
            (shift_hours(crew) - roster.travel_h(pool, order.farm)) * len(crew.days) / 7 * roster.crews_out(pool)
            for pool in roster.pools_for(replace(order, crew=None))
            for crew in [roster.crews[pool]]
        ]
        room_h = USABLE_SHIFTS * due_h[index] / 24 * np.array([sum(shifts_h), max(shifts_h, default=0.0)])
        has_room[index] = room_h[0] >= work_h[due_h <= due_h[index]].sum() and room_h[1] >= order.remaining_h

    def holds_back(index: int, sailing: Sailing) -> bool:
        order = orders[index]
        if order.costs_by_the_hour or order.state == "pinned" or order.priority <= 1 or not order.needs_stop:
            return False
        first, last = (
            int((minute - posed.seaway.chart.first_hour_min) // 60)
            for minute in (sailing.windows[0][0], sailing.windows[-1][1])
        )
        power_kw = posed.seaway.views[order.farm].power_kw[first : last + 1].mean()
        return bool(
            has_room[index] and not problem.jobs[index].lost_share and power_kw > usual_kw.get(order.farm, np.inf)
        )

    return holds_back


def _real_waiting_costs(
    orders: list[WorkOrder], roster: Roster, conditions: WorkingConditions, settings: Settings
) -> dict[JobKey, float]:
    """Price waiting with hindsight. A repair loses until the days that allow it have come. Other work is worth the
    dearest of the cheapest hours that would hold all that is due no later.
    """
    hours = hours_from(roster.horizon_end, roster.horizon_end + timedelta(days=HINDSIGHT_DAYS))
    deadlines = {order.key: order.deadline(settings.daily.max_wait_days) or roster.horizon_end for order in orders}
    due_h = {
        due: sum(o.remaining_h for o in orders if deadlines[o.key] <= due and not o.corrective)
        for due in {*deadlines.values()}
    }
    costs, known = {}, {}
    for order in orders:
        pools = roster.pools_for(replace(order, crew=None))
        if (key := (order.farm, *pools)) not in known:
            truth = conditions.truths[order.farm]
            revenue = truth.power_at(hours) / 1000 * truth.values_at(hours).mean(axis=1)
            known[key] = revenue, _hours_on_site(order.farm, pools, hours, roster, conditions)
        revenue, on_site = known[key]
        ends = min(int(np.searchsorted(on_site.cumsum(), order.remaining_h)) + 1, len(hours))
        holding = order.lost_share * float(revenue[:ends].sum()) + order.risk_cost_per_h * ends
        in_time = np.sort(revenue[on_site & (hours < hour_of(deadlines[order.key]))])
        crews = max(sum(roster.crews_out(pool) for pool in pools), 1.0)
        needed = int(max(due_h[deadlines[order.key]] / crews, order.remaining_h) / HINDSIGHT_LOAD)
        per_h = in_time[needed] if needed < len(in_time) else 2 * float(revenue.max())
        sailing_per_h = (
            max(vessel.sailing_cost_per_h for vessel in roster.vessels.values()) * roster.at_sea_h(order.farm) / 12
        )
        costs[order.key] = holding + order.remaining_h * (
            (1 - order.lost_share) * order.needs_stop * per_h + sailing_per_h
        )
    return costs


def _hours_on_site(
    farm: str, pools: list[int], hours: IntArray, roster: Roster, conditions: WorkingConditions
) -> BoolArray:
    """Mark the hours that a crew could work in: those of a usual day's shift, on days when the sea allows all of it."""
    vessel = next(filter(None, map(roster.vessel_of, pools)), None)
    spans = next(filter(None, (roster.spans_on_site(pool, farm)[1:2] for pool in pools)), [])
    if not (vessel and spans):
        return np.zeros(len(hours), dtype=bool)
    in_shift = (hours - hour_of(spans[0][0])) % 24 < int((spans[0][1] - spans[0][0]) / HOUR)
    rough, unknown = conditions.sea_state(vessel, {farm}, hours)
    days = (hours - hour_of(spans[0][0])) // 24
    return in_shift & ~np.isin(days, days[(rough | unknown) & in_shift])
