"""Waiting must be possible: whatever waits has to fit into whole shifts before it is due."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from heapq import heappop, heappush

import numpy as np

from ....data_contracts.settings import Settings
from ...arrays import FloatArray
from ...resources.shifts import HOUR, shift_hours, within
from ...resources.work_orders import WorkOrder
from ..inputs.roster import LOOK_AHEAD, Roster
from .packing import Weighing, weighing


@dataclass(frozen=True)
class Backlog:
    """The open jobs that only some pools can do, set against those pools' shifts with all their overtime."""

    orders: dict[int, WorkOrder]
    """By index in the plan's list, in order of their deadlines."""
    deadlines_h: FloatArray
    """In hours since 1970."""
    pools: frozenset[int]
    roster: Roster
    other_lengths_h: tuple[float, ...] = ()
    """Of jobs that may yet arrive."""

    @cached_property
    def shifts(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each shift's start and end in hours since 1970, and its number of crews, at the farm that is nearest."""
        rows = []
        for pool in sorted(self.pools):
            by_farm = [self.roster.spans_on_site(pool, farm, with_overtime=True) for farm in self._farms]
            spans = max(by_farm, key=lambda own: sum((end - start) / HOUR for start, end in own))
            rows += [(a.timestamp() / 3600, b.timestamp() / 3600, self.roster.crews_out(pool)) for a, b in spans]
        starts, ends, crews = np.array(rows).reshape(-1, 3).T
        return starts, ends, crews

    @cached_property
    def weighing(self) -> Weighing:
        """The ways in which these jobs, and those that may arrive, are weighed."""
        lengths = [
            self._length(hours) for hours in (*(o.remaining_h for o in self.orders.values()), *self.other_lengths_h)
        ]
        paused = any(order.may_pause for order in self.orders.values())
        whole = {1 if slots > self._regular_slots else slots for slots in lengths} | ({1} if paused else set())
        return weighing(frozenset(whole), self._shift_slots)

    @cached_property
    def weights(self) -> FloatArray:
        """By way and job."""
        return np.array([self.weigh(order) for order in self.orders.values()]).T

    def weigh(self, order: WorkOrder) -> FloatArray:
        """Return a job's weight in each way."""
        slots = self._length(order.remaining_h)
        return self.weighing.of_job(slots, slots > self._regular_slots or order.may_pause)

    def loads(self, hours: FloatArray) -> FloatArray:
        """Return the most weight that fits into spells of so many hours, by way and then by the axes of `hours`."""
        slots = np.floor(np.maximum(hours, 0.0) / self.roster.grid.step_h + 1e-6).astype(np.int64)
        table, lengths = self.weighing.heaviest_load, np.arange(1, self._shift_slots + 1)
        # Work around the clock is one endless shift, in which no time is lost to the ends of days.
        densest = (table[:, 1:] / lengths).max(axis=1)
        endless = np.multiply.outer(densest, slots)
        return np.where(slots > self._shift_slots, endless, table[:, np.minimum(slots, self._shift_slots)])

    def room(self, start_h: float, ends_h: FloatArray) -> FloatArray:
        """Return the most weight that fits between a start and each of several ends, by way and end."""
        starts, ends, crews = self.shifts
        return self.loads(np.minimum(ends, ends_h[:, None]) - np.maximum(starts, start_h)) @ crews

    def _length(self, hours: float) -> int:
        return max(int(np.ceil(hours / self.roster.grid.step_h - 1e-9)), 1)

    @cached_property
    def _farms(self) -> list[str]:
        return sorted({order.farm for order in self.orders.values()})

    @cached_property
    def _shift_slots(self) -> int:
        starts, ends, _ = self.shifts
        return max(
            int(min((ends - starts).max(initial=0.0), 24.0) / self.roster.grid.step_h + 1e-6), self._regular_slots
        )

    @cached_property
    def _regular_slots(self) -> int:
        """A job longer than this may pause with some pool."""
        spans = (self.roster.spans_on_site(pool, farm) for pool in self.pools for farm in self._farms)
        longest_h = min((max((end - start) / HOUR for start, end in own) for own in spans if own), default=0.0)
        return max(int(min(longest_h, 24.0) / self.roster.grid.step_h + 1e-6), 1)


def backlogs(orders: dict[int, WorkOrder], deadlines: dict[int, datetime], roster: Roster) -> Iterator[Backlog]:
    """Yield a backlog for each set of pools that some job is limited to, and one for all of those that overlap."""
    pools = {index: frozenset(roster.pools_for(orders[index])) for index in deadlines}
    in_reach = [index for index, due in deadlines.items() if pools[index] and due < roster.horizon_end + LOOK_AHEAD]
    deadlines = {index: _last_possible_end(orders[index], deadlines[index], roster) for index in in_reach}
    in_reach.sort(key=deadlines.__getitem__)
    own_sets = [pools[index] for index in in_reach]
    for scope in dict.fromkeys([*own_sets, *linked(own_sets)]):
        members = [index for index in in_reach if pools[index] <= scope]
        due_h = np.array([deadlines[index].timestamp() / 3600 for index in members])
        yield Backlog({index: orders[index] for index in members}, due_h, scope, roster)


def _last_possible_end(order: WorkOrder, deadline: datetime, roster: Roster) -> datetime:
    """Return the end of the last shift that can hold the job by its deadline. A shorter part of a day is no use."""
    ends = []
    for pool in roster.pools_for(order):
        on_site_h = shift_hours(roster.crews[pool]) - roster.travel_h(pool, order.farm)
        may_pause = order.may_pause or order.remaining_h > on_site_h
        spans = within(roster.spans_on_site(pool, order.farm, with_overtime=True), roster.grid.as_of, deadline)
        ends += [end for start, end in spans if may_pause or (end - start) / HOUR >= order.remaining_h][-1:]
    return max(ends, default=deadline)


def linked(pool_sets: list[frozenset[int]]) -> list[frozenset[int]]:
    """Join the sets of pools that overlap, directly or through others."""
    groups: list[frozenset[int]] = []
    for pools in dict.fromkeys(filter(None, pool_sets)):
        groups = [own for own in groups if not own & pools] + [pools.union(*(own for own in groups if own & pools))]
    return groups


def planning_deadlines(orders: list[WorkOrder], roster: Roster, settings: Settings) -> dict[int, datetime]:
    """Return, by index, when each job has to be done. A repair or a job under way will not wait for its due time."""
    deadlines = {}
    for index, order in enumerate(orders):
        deadline = order.deadline(settings.daily.max_wait_days)
        if order.state == "pinned" and order.start_at:
            deadline = order.start_at + order.remaining_h * HOUR
        elif order.corrective or order.state == "under_way":
            deadline = min(deadline or roster.horizon_end, roster.horizon_end)
        if deadline:
            deadlines[index] = deadline
    return deadlines


def jobs_that_cannot_fit(waiting: list[WorkOrder], roster: Roster) -> int:
    """Return a lower bound on how many of the jobs left for after the horizon will miss their due time."""
    deadlines = {index: order.due_at for index, order in enumerate(waiting) if order.due_at}
    counts = []
    for backlog in backlogs(dict(enumerate(waiting)), deadlines, roster):
        rooms = backlog.room(roster.horizon_end.timestamp() / 3600, backlog.deadlines_h)
        counts.append((max(map(_fewest_dropped, backlog.weights, rooms)), backlog.pools))
    total, counted = 0, frozenset()
    for count, pools in sorted(counts, key=lambda pair: -pair[0]):
        if not pools & counted:
            total, counted = total + count, counted | pools
    return total


def _fewest_dropped(weights: FloatArray, rooms: FloatArray) -> int:
    """Take the jobs by due time, and drop the heaviest whenever they no longer fit. See Moore (1968)."""
    kept: list[float] = []
    load = 0.0
    for weight, room in zip(weights.tolist(), rooms.tolist(), strict=True):
        heappush(kept, -weight)
        load += weight
        if load > room + 1e-6:
            load += heappop(kept)
    return len(weights) - len(kept)
