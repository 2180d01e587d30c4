"""Work orders and quotas in the transfer problem's terms."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from math import ceil, inf

from .....data_contracts.settings import Settings
from ....arrays import FloatArray
from ....resources.shifts import HOUR, hours_in, shift_hours, within
from ....resources.weather_windows import WeatherLimits, safe_hours
from ....resources.work_orders import WorkOrder
from ...deferral.quotas import CERTAIN_PENALTY
from ...inputs.build_problem import MOVE_GAIN_SHARE, deferral_cost, limits_for
from ...inputs.roster import LOOK_AHEAD
from ...planning_inputs import PlanningInputs
from ..problem import LEAST_SPELL_MIN, SeaJob, SeaQuota, Window
from .chart import Chart

# Most of what a waiting repair loses is the wait for a day that allows a trip, however little work is left.
RETURN_SHARE = 0.75
# Work that has begun is carried on before like work is begun.
CARRY_ON_FACTOR = 1.1
# Each shift of work after the horizon takes about this many days, since the weather closes the others.
DAYS_A_LATER_SHIFT = 1.5


@dataclass(frozen=True)
class JobTerms:
    """Turns the orders of one plan into jobs. `revenue` is by turbine of the chart and quarter of an hour."""

    inputs: PlanningInputs
    chart: Chart
    revenue: FloatArray
    settings: Settings
    _safe: dict[tuple[str, WeatherLimits, int], tuple[Window, ...]] = field(default_factory=dict)
    _later: dict[tuple[object, ...], float] = field(default_factory=dict)

    @cached_property
    def timing_cost(self) -> float:
        """More than timing any one job well could save."""
        chart, orders = self.chart, self.inputs.orders
        per_min = max(crew.hire_per_min + crew.overtime_per_min for crew in chart.crews)
        per_min += max(vessel.sailing_cost_per_h for vessel in chart.vessels) / 60
        per_min += max((order.risk_cost_per_h for order in orders), default=0.0) / 60
        waiting = max((deferral_cost(order, self.settings, self.inputs.waiting_costs) for order in orders), default=0.0)
        return float(ceil(self.revenue.sum(axis=1).max() + per_min * chart.horizon_min + waiting + 1))

    @cached_property
    def reserve_cost(self) -> float:
        """What a shift of work and sailing costs at the highest revenue."""
        chart = self.chart
        shift_h = max(shift_hours(chart.roster.crews[crew.pool]) for crew in chart.crews)
        dearest_per_h = max(float(view.revenue_per_h.max()) for view in self.inputs.views.values())
        return shift_h * (dearest_per_h + max(vessel.sailing_cost_per_h for vessel in chart.vessels))

    def job(self, order: WorkOrder) -> SeaJob:
        """Return the order as a job."""
        chart, daily, is_priced = self.chart, self.settings.daily, self.inputs.waiting_costs is not None
        pools, turbine = self._pools(order), chart.places[order.farm, order.turbine]
        shift_h = self._shift_h(pools, turbine)
        may_pause, is_begun = order.may_pause or order.remaining_h > shift_h, order.state == "under_way"
        safe = {pool: self._safe_windows(order, pool, min(order.remaining_h, shift_h)) for pool in pools}
        deadline = order.deadline(daily.max_wait_days if is_priced else None)
        pinned = chart.minute(order.start_at) if order.state == "pinned" and order.start_at else None
        announced = order.announced if order.state == "open" and order.announced else None
        announced = (
            announced if announced and not announced.provisional and announced.start_at >= chart.grid.as_of else None
        )
        firm_until = self.inputs.views[order.farm].firm_until if is_priced and not order.costs_by_the_hour else None
        stays_down, mean_per_h = order.stays_down and order.needs_stop, 4 * float(self.revenue[turbine].mean())
        standing_per_h = mean_per_h * 24 * DAYS_A_LATER_SHIFT / shift_h
        move_cost = (
            MOVE_GAIN_SHARE * mean_per_h * order.remaining_h if daily.min_move_gain is None else daily.min_move_gain
        )
        return SeaJob(
            order.job_id,
            turbine,
            60 * order.remaining_h,
            {index: safe[crew.pool] for index, crew in enumerate(chart.crews) if crew.pool in safe},
            deferral_cost(order, self.settings, self.inputs.waiting_costs) * (CARRY_ON_FACTOR if is_begun else 1.0),
            return_share=RETURN_SHARE * min(shift_h / order.remaining_h, 1.0) if order.corrective else 0.0,
            shares_wait=order.corrective and is_priced,
            may_pause=may_pause,
            lost_share=1.0 if is_begun and stays_down else order.lost_share,
            stops=order.needs_stop,
            stays_down=stays_down,
            standing_cost_per_min=standing_per_h / 60 if stays_down and not order.corrective else 0.0,
            risk_per_min=order.risk_cost_per_h / 60,
            release_min=pinned if pinned is not None else max(chart.minute(order.release_at or chart.grid.as_of), 0.0),
            due_min=chart.minute(deadline) if deadline else inf,
            later_min=self._later_min(order, pools, deadline, may_pause) if deadline else inf,
            late_cost=order.weight * (20 + 4 * CERTAIN_PENALTY) * self.timing_cost,
            hurry=order.priority <= 1,
            firm_min=chart.minute(firm_until) if firm_until and not (is_begun and stays_down) else inf,
            pinned_min=pinned,
            announced_min=chart.minute(announced.start_at) if announced else None,
            announced_crew=chart.crew_numbers.get(announced.crew) if announced else None,
            move_cost=move_cost,
        )

    def quotas(self) -> Iterator[SeaQuota]:
        """Yield the plan's quotas, without the jobs that have no due time of their own to meet.

        Such repairs are taken to go first. Counted in, they would be chosen for their hours and not for their loss. A
        quota that only keeps a reserve, or whose jobs cannot all be in time, costs what the dearest shift does.
        """
        orders, roster = self.inputs.orders, self.chart.roster
        too_little = (own for own in self.inputs.quotas if own.is_too_little and own.penalty >= CERTAIN_PENALTY)
        overloaded = {job for quota in too_little for job in quota.shifts_by_job}
        for quota in self.inputs.quotas:
            due = {
                job: shifts
                for job, shifts in quota.shifts_by_job.items()
                if orders[job].deadline(self.settings.daily.max_wait_days) and orders[job].state != "pinned"
            }
            if (shifts := quota.shifts - sum(quota.shifts_by_job.values()) + sum(due.values())) > 1e-6:
                is_certain = quota.penalty >= CERTAIN_PENALTY and not overloaded.issuperset(due)
                cost = quota.penalty * self.timing_cost if is_certain else self.reserve_cost
                yield SeaQuota(due, quota.before < roster.grid.floor(roster.horizon_end), shifts, cost)

    def _pools(self, order: WorkOrder) -> tuple[int, ...]:
        roster = self.chart.roster
        serving = (n for n in roster.pools_for(order) if (roster.crews[n].vessel, order.farm) in roster.passages_h)
        return tuple(serving)

    @cached_property
    def _longest_shifts_h(self) -> list[float]:
        return [min(max((hours_in([span]) for span in own), default=0.0), 24.0) for own in self.chart.roster.spans]

    def _shift_h(self, pools: tuple[int, ...], turbine: int) -> float:
        """Return the most that one crew can work on the turbine in a whole shift, with the vessel to itself."""
        chart, hours = self.chart, [LEAST_SPELL_MIN / 60]
        for pool in pools:
            vessel = chart.roster.vessel_of(pool)
            assert vessel, "these pools have vessels"
            away_min = 2 * (chart.legs_min[chart.vessels.index(vessel), turbine, chart.port] + vessel.transfer_min)
            hours.append(self._longest_shifts_h[pool] - away_min / 60)
        return max(hours)

    def _safe_windows(self, order: WorkOrder, pool: int, spell_h: float) -> tuple[Window, ...]:
        limits = limits_for(order, self.chart.roster, pool, self.settings, with_vessel=False)
        if (key := (order.farm, limits, ceil(spell_h))) not in self._safe:
            own = self.inputs.views[order.farm]
            safe = safe_hours(own.wind, own.waves, own.power_kw.shape, limits, spell_h, self.settings)
            self._safe[key] = self.chart.windows(safe)
        return self._safe[key]

    def _later_min(self, order: WorkOrder, pools: tuple[int, ...], deadline: datetime, may_pause: bool) -> float:
        """Return the minutes of the job that one crew could do between the horizon and its deadline."""
        roster = self.chart.roster
        if deadline > roster.horizon_end + LOOK_AHEAD - 24 * HOUR:
            return inf
        start = max(roster.horizon_end, order.release_at or roster.horizon_end)
        if (key := (pools, order.farm, start, deadline, may_pause)) not in self._later:
            by_pool = [within(roster.spans_on_site(pool, order.farm, True), start, deadline) for pool in pools]
            stretches = by_pool if may_pause else [[span] for spans in by_pool for span in spans]
            self._later[key] = 60 * max(map(hours_in, stretches), default=0.0)
        return self._later[key]
