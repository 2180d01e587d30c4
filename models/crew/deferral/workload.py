"""Turn the open and the arriving jobs that share some crews into the arrays on which the later days are played."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray, IntArray
from ...resources.weather_windows import WeatherLimits
from ...resources.work_orders import WorkOrder
from ..inputs.build_problem import limits_for
from .arrivals import Arrivals
from .dispatch import Workload
from .later_days import LONGEST_WAIT_DAYS, LaterDays

# Being late is taken to cost a job its own hours and this many shifts, all at the highest revenue.
LATE_SHIFTS = 1.0
# Work at sea that is due far ahead is paced this many times faster than evenly, since later seasons may be rougher.
SEASON_MARGIN = 2


class JobKind(NamedTuple):
    """What sets the cost of an hour's work on a job."""

    farm: str
    needs_stop: bool
    limits: tuple[tuple[int, WeatherLimits], ...]
    """Each pool that can do it, with the weather limits that then hold."""

    @property
    def pools(self) -> tuple[int, ...]:
        """The pools that can do the job."""
        return tuple(pool for pool, _ in self.limits)


JobType = tuple[JobKind, int]
"""A kind of job, and the slots that it takes of one shift."""


@dataclass(frozen=True)
class SharedWork:
    """The arrays of some jobs, and the row of each job type in them."""

    workload: Workload
    types: dict[JobType, int]


def kind_of(order: WorkOrder, later: LaterDays) -> JobKind:
    """Return the order's kind. Only the pools with time at its farm count."""
    pools = (pool for pool in later.roster.pools_for(order) if later.longest_shift_h((pool,), order.farm))
    limits = tuple((pool, limits_for(order, later.roster, pool, later.settings)) for pool in pools)
    return JobKind(order.farm, order.needs_stop, limits)


def as_new(order: WorkOrder) -> WorkOrder:
    """Return a past job as it would arrive: with all its work to do, and no crew."""
    return replace(order, crew=None, worked_h=0.0, reported_remaining_h=None)


def spells_of(order: WorkOrder, kind: JobKind, later: LaterDays) -> list[JobType]:
    """Cut a job into whole shifts and a rest. Most jobs are one spell, and one that no crew can do is none."""
    shift_slots = int(later.longest_shift_h(kind.pools, kind.farm) / later.roster.grid.step_h + 1e-9)
    if not shift_slots:
        return []
    shifts, rest = divmod(later.slots_of(order.remaining_h), shift_slots)
    return [(kind, slots) for slots in [shift_slots] * shifts + [rest] if slots]


def cannot_wait(order: WorkOrder) -> bool:
    """Tell whether the job will take the first shift that it can, whatever the revenue."""
    return order.costs_by_the_hour or order.state != "open" or order.priority <= 1


def shared_work(orders: list[WorkOrder], arrivals: Arrivals, pools: list[int], later: LaterDays) -> SharedWork:
    """Return the workload of the given pools: their open `orders`, and the arrivals that they can do."""
    types: dict[JobType, int] = {}
    known, past, counted = [], [], 0.0
    for order in orders:
        kind = kind_of(order, later)
        first = later.day_index((order.start_at if order.state == "pinned" else order.release_at) or later.as_of)
        last = first if cannot_wait(order) else max(later.last_start_day(order, kind.pools), first)
        share = _share_in_reach(order, later)
        for day, spell in enumerate(spells_of(order, kind, later)):
            job, counted = types.setdefault(spell, len(types)), counted + share
            if counted > 1 - 1e-9:
                known.append((min(first + day, later.days - 1), job, min(last + day, later.days - 1)))
                counted -= 1
    for order, past_day, slack in zip(arrivals.orders, arrivals.past_day, arrivals.slack_days, strict=True):
        kind = kind_of(order, later)
        spells = spells_of(order, kind, later) if set(kind.pools) & set(pools) else []
        for day, spell in enumerate(reversed(spells)):
            past.append(
                (past_day, types.setdefault(spell, len(types)), 0 if cannot_wait(order) else max(slack - day, 0))
            )
    rows = np.array(sorted(past), dtype=np.int64).reshape(-1, 3)
    window_costs, table = _cost_tables(list(types), pools, later)
    slots, dearest = np.array([slots for _, slots in types], dtype=np.int64), _dearest_per_slot(list(types), later)
    workload = Workload(
        window_costs,
        table,
        slots,
        dearest * slots,
        dearest * (slots + LATE_SHIFTS * (window_costs.shape[3] - 1)),
        np.array(known, dtype=np.int64).reshape(-1, 3),
        np.ascontiguousarray(rows[:, 1:]),
        np.searchsorted(rows[:, 0], np.arange(arrivals.past_days + 1)),
        arrivals.drawn,
        arrivals.chance,
    )
    return SharedWork(workload, types)


def _share_in_reach(order: WorkOrder, later: LaterDays) -> float:
    """Return the share of a job that competes for the days of the scenarios. At sea, much is due in many months."""
    if order.farm not in later.roster.layouts or not order.due_at or cannot_wait(order):
        return 1.0
    reach = timedelta(days=SEASON_MARGIN * LONGEST_WAIT_DAYS)
    return reach / max(order.due_at - later.as_of, reach)


def _cost_tables(types: list[JobType], pools: list[int], later: LaterDays) -> tuple[FloatArray, IntArray]:
    """Return the tables of window costs, and the table of each job type and crew."""
    lengths_h = defaultdict(list)
    for kind, slots in types:
        lengths_h[kind].append(slots * later.roster.grid.step_h)
    tables: list[FloatArray] = []
    numbers: dict[tuple[object, ...], int] = {}
    by_kind, crews = {}, {pool: max(round(later.roster.crews_out(pool)), 1) for pool in pools}
    for kind, own_h in lengths_h.items():
        by_pool = dict.fromkeys(pools, -1)
        for pool, limits in (pair for pair in kind.limits if pair[0] in by_pool):
            # Crews that are named by a job have a pool each, but the same shifts as before.
            shifts = (later.roster.crews[pool].id, *later.spans(pool, kind.farm))
            if (key := (kind.farm, kind.needs_stop, limits, shifts)) not in numbers:
                numbers[key] = len(tables)
                safe = later.safe_hours(kind.farm, limits, float(np.mean(own_h)))
                tables.append(
                    later.window_costs(pool, kind.farm, later.revenue_per_h(kind.farm) * kind.needs_stop, safe)
                )
            by_pool[pool] = numbers[key]
        by_kind[kind] = [by_pool[pool] for pool in pools for _ in range(crews[pool])]
    longest = max(max(table.shape[2] for table in tables), 1 + max(slots for _, slots in types))
    stacked = np.full((later.days, later.paths, len(tables), longest), np.inf)
    for number, table in enumerate(tables):
        stacked[:, :, number, : table.shape[2]] = table
    return stacked, np.array([by_kind[kind] for kind, _ in types], dtype=np.int64)


def _dearest_per_slot(types: list[JobType], later: LaterDays) -> float:
    dearest_per_h = max(
        float(np.quantile(later.revenue_per_h(farm)[:, :50], 0.99)) for farm in {kind.farm for kind, _ in types}
    )
    hire_per_h = max(later.roster.crews[pool].hire_cost_per_h for kind, _ in types for pool in kind.pools)
    return (dearest_per_h + hire_per_h) * later.roster.grid.step_h
