"""The cost of waiting for each open job, from the congestion among the jobs that share its crews."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...resources.outages import outages_of
from ...resources.work_orders import JobKey, WorkOrder
from .arrivals import Arrivals
from .capacity import linked
from .congestion import Congestion, estimate_congestion
from .later_days import LaterDays
from .repair_costs import repair_waiting_cost
from .special_jobs import costs_by_day, holding_costs, pinned_cost, stopping_value
from .workload import SharedWork, kind_of, shared_work, spells_of


class Price(NamedTuple):
    """What a job's wait is expected to cost in all, and the part of that which the job itself loses."""

    cost: float
    own_loss: float


class _Crews(NamedTuple):
    work: SharedWork
    congestion: Congestion
    signals: FloatArray


class JobPrices:
    """Plays the later days once for each set of crews that share jobs, and then prices any of their jobs."""

    def __init__(self, orders: list[WorkOrder], arrivals: Arrivals, later: LaterDays) -> None:
        self._later, self._kinds = later, {order.key: kind_of(order, later) for order in orders}
        self._repairs_h: dict[str, float] = defaultdict(float)
        for order in (order for order in orders if order.corrective):
            self._repairs_h[order.farm] += order.remaining_h
        self._crews: dict[JobKey, _Crews] = {}
        self._prices: dict[tuple[object, ...], Price] = {}
        possible = [order for order in orders if spells_of(order, self._kinds[order.key], later)]
        for pools in linked([frozenset(self._kinds[order.key].pools) for order in possible]):
            sharing = [order for order in possible if self._kinds[order.key].pools[0] in pools]
            if preventive := [order.key for order in sharing if not order.corrective]:
                work, signals = shared_work(sharing, arrivals, sorted(pools), later), _weather_signals(sharing, later)
                crews = _Crews(work, estimate_congestion(work.workload, signals), signals)
                self._crews |= dict.fromkeys(preventive, crews)

    def is_weathered_out(self, order: WorkOrder) -> bool:
        """Tell whether on most paths the job has shifts after the horizon in which to be on time, and none is safe."""
        later = self._later
        if not (order.due_at and order.key in self._crews and (days := self._days(order, later.roster.horizon_end))):
            return False
        work = self._crews[order.key].work
        job = work.types[spells_of(order, self._kinds[order.key], later)[0]]
        tables = work.workload.table[job]
        costs = work.workload.window_costs[
            days.start : days.stop, :, np.unique(tables[tables >= 0]), work.workload.slots[job]
        ]
        return bool(np.isfinite(costs).any(axis=(0, 2)).mean() < 0.5)

    def of(self, order: WorkOrder) -> Price:
        """Return the price of leaving a job until after the firm days, which the plan itself weighs.

        For a turbine that is down, derated or at risk, all the days of the horizon are firm.
        """
        later = self._later
        turbine_yield = later.forecasts[order.farm].yields.get(order.turbine, 1.0)
        if order.state == "pinned" and order.start_at and order.start_at >= later.roster.horizon_end:
            cost = turbine_yield * pinned_cost(order, self._kinds[order.key].pools, later)
            return Price(cost, cost)
        outages = tuple(outages_of((order.farm, order.turbine), later.settings))
        # A year's services differ in nothing but their turbines, and are priced once.
        alike = replace(order, job_id="", turbine="", announced=None, start_at=None, opened_at=later.as_of)
        alike = replace(alike, release_at=max(order.release_at or later.as_of, later.as_of))
        if (key := (alike, order.deadline(later.settings.daily.max_wait_days), outages)) not in self._prices:
            self._prices[key] = self._of_mean_turbine(order)
        return Price(*(turbine_yield * part for part in self._prices[key]))

    def _of_mean_turbine(self, order: WorkOrder) -> Price:
        later = self._later
        since = (
            None if order.costs_by_the_hour else later.forecasts[order.farm].firm_until
        ) or later.roster.horizon_end
        if order.corrective:
            cost = repair_waiting_cost(order, self._kinds[order.key], self._repairs_h[order.farm], later)
            return Price(cost, cost)
        if order.key in self._crews and (order.costs_by_the_hour or self._days(order, since)):
            return self._by_stopping(order, since)
        # A job with no day left will be late, which the plan itself charges for.
        cost = order.remaining_h * order.needs_stop * later.mean_revenue_per_h(order.farm)
        return Price(cost, cost)

    def _days(self, order: WorkOrder, since: datetime) -> range:
        first = self._later.day_index(max(order.release_at or since, since))
        return range(first, self._later.last_start_day(order, self._kinds[order.key].pools) + 1)

    def _by_stopping(self, order: WorkOrder, since: datetime) -> Price:
        later, (work, congestion, signals) = self._later, self._crews[order.key]
        spell, days = spells_of(order, self._kinds[order.key], later)[0], self._days(order, since)
        job, spells = work.types[spell], order.remaining_h / (spell[1] * later.roster.grid.step_h)
        outages = tuple(outages_of((order.farm, order.turbine), later.settings))
        if not (order.costs_by_the_hour or outages or spells > 1):
            place = days.start, days[-1], job
            return Price(spells * congestion.costs[place], spells * congestion.own_losses[place])
        days = days or range(days.start, later.days)
        own, holding = costs_by_day(order, spell, outages, later), holding_costs(order, spell, since, later)
        late_cost, crowding = spells * work.workload.late_cost[job], spells * congestion.crowding[:, :, job]
        cost, chosen = stopping_value(own + crowding, holding, signals, late_cost, days)
        if_late = spells * work.workload.dearest_cost[job] + holding[days[-1]]
        return Price(
            cost, float(np.where(chosen >= 0, (own + holding)[chosen, np.arange(later.paths)], if_late).mean())
        )


def _weather_signals(orders: list[WorkOrder], later: LaterDays) -> FloatArray:
    """Return a constant, the day's revenue and its root, and the hint of the next day, by day, path and signal."""
    farms = list(dict.fromkeys(order.farm for order in orders))
    revenue = np.mean([later.revenue_per_h(farm).mean(axis=2) for farm in farms], axis=0)
    level = revenue / max(revenue.mean(), 1e-12)
    terms = [term - term.mean(axis=1, keepdims=True) for term in (level, np.sqrt(level))]
    hints = np.mean([later.scenarios[farm].hints[: later.days] for farm in farms], axis=0)
    return np.stack([np.ones_like(level), *terms, hints], axis=2)
