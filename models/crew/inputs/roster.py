"""Everything about a planning day that does not depend on the weather: its grid, crews and travel."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from math import ceil

from ....data_contracts.settings import Crew, Settings, Vessel
from ...resources.layout import Layout
from ...resources.shifts import (
    HOUR,
    Span,
    first_hours,
    hours_in,
    merged,
    overtime_spans,
    shared,
    shift_hours,
    within,
    without,
    working_spans,
)
from ...resources.travel import shortest_legs
from ...resources.vessels import passage_h
from ...resources.weather_windows import has_limits
from ...resources.work_orders import JobKey, WorkOrder
from ..problem import STAY, Leg, Pool, Shift
from .time_grid import Grid, coarsest_step_min

# Shifts are listed this far past the horizon, for long jobs and for those that wait.
LOOK_AHEAD = timedelta(days=45)
# Under weather limits, a long job is given this many times its own hours in which to finish.
WEATHER_STRETCH = 3


@dataclass(frozen=True)
class Roster:
    """The grid of slots, the pools of crews with their working time, and the journeys between places."""

    grid: Grid
    horizon_end: datetime
    pools: tuple[Pool, ...]
    crews: tuple[Crew, ...]
    """The settings of each pool."""
    spans: tuple[list[Span], ...]
    """Each pool's time at work, well past the horizon."""
    legs: dict[tuple[str, str], Leg]
    carrying_on: frozenset[JobKey]
    """Jobs whose crew is in the middle of them at the as-of time."""
    longest_spans: tuple[list[Span], ...] = ()
    """Each pool's time at work if it does all the overtime that it may."""
    vessels: dict[str, Vessel] = field(default_factory=dict)
    """By id, the vessels that carry any crew."""
    vessel_spans: dict[str, list[Span]] = field(default_factory=dict)
    """By name, each of those vessels' time in service."""
    layouts: dict[str, Layout] = field(default_factory=dict)
    """Of the farms that they serve."""
    passages_h: dict[tuple[str, str], float] = field(default_factory=dict)
    """By the id of a vessel and a farm, the hours under way from port."""

    def pools_for(self, order: WorkOrder) -> list[int]:
        """Return the indices of the pools that may do the job: its named crew's, or all with its farm and skill."""
        if order.crew:
            return [index for index, pool in enumerate(self.pools) if order.crew in pool.names]
        return [n for n, crew in enumerate(self.crews) if crew.can_do(order.farm, order.skill, order.technicians)]

    def vessel_of(self, pool: int) -> Vessel | None:
        """Return the vessels that carry the pool's crews, or None if they travel by themselves."""
        return self.vessels.get(self.crews[pool].vessel or "")

    def crews_out(self, pool: int) -> float:
        """Return how many of the pool's crews can work at once, if all crews share their vessels' seats alike."""
        if not (vessel := self.vessel_of(pool)):
            return len(self.pools[pool].names)
        crews = zip(self.crews, self.pools, strict=True)
        sizes = [crew.people or 1 for crew, own in crews if crew.vessel == vessel.id for _ in own.names]
        seated = vessel.count * max(int(vessel.seats * len(sizes) / sum(sizes)), 1)
        return len(self.pools[pool].names) * min(seated / len(sizes), 1.0)

    def at_sea_h(self, farm: str) -> float:
        """Return the fewest hours in which a vessel gets to the farm, or 0 if none serves it."""
        return min((hours for (_, own), hours in self.passages_h.items() if own == farm), default=0.0)

    def travel_h(self, pool: int, farm: str) -> float:
        """Return how much of a shift the pool spends on the way to the farm and back."""
        if vessel := self.vessel_of(pool):
            return 2 * (self.passages_h.get((vessel.id, farm), 0.0) + vessel.transfer_min / 60)
        return 2 * self.legs.get((self.pools[pool].base or farm, farm), STAY).slots * self.grid.step_h

    def spans_on_site(self, pool: int, farm: str, with_overtime: bool = False) -> list[Span]:
        """Return the pool's shifts in clock time, each shortened by the journey to the farm and back."""
        spans = self.longest_spans[pool] if with_overtime and self.longest_spans else self.spans[pool]
        travel = self.travel_h(pool, farm) / 2 * HOUR
        return [(start + travel, end - travel) for start, end in spans if end - start > 2 * travel]

    def fits_later(self, order: WorkOrder, deadline: datetime) -> bool:
        """Tell whether some crew could still do the job in time after the horizon."""
        if deadline > self.horizon_end + LOOK_AHEAD:
            return True
        start = max(self.horizon_end, order.release_at or self.horizon_end)
        for pool in self.pools_for(order):
            on_site = self.spans_on_site(pool, order.farm, with_overtime=True)
            spans = within(on_site, start, deadline)
            regular = self.spans_on_site(pool, order.farm)
            pauses = order.pausable_repair or order.remaining_h > max(
                (hours_in([span]) for span in regular), default=0.0
            )
            # A job longer than any shift may use all of them. A shorter one must fit into a single shift.
            stretches = [spans] if pauses else [[span] for span in spans]
            if any(hours_in(stretch) >= order.remaining_h for stretch in stretches):
                return True
        return False


def make_roster(
    orders: list[WorkOrder],
    settings: Settings,
    as_of: datetime,
    taken: dict[str, list[Span]] | None = None,
    layouts: dict[str, Layout] | None = None,
) -> Roster:
    """Choose a grid that fits the orders and shifts from `as_of` on, and pool the identical crews.

    `taken` holds, by the name of a crew or vessel, the time that is promised to farms outside this plan. `layouts`
    holds those of the farms that vessels serve.
    """
    start = as_of.replace(minute=0, second=0, microsecond=0)
    horizon_end = start + settings.daily.horizon_h * HOUR
    spans = {
        name: without(own, (taken or {}).get(name, ()))
        for crew in settings.crews
        for name, own in working_spans(crew, settings.timezone, start, horizon_end + LOOK_AHEAD).items()
    }
    longest = {
        name: _joined(spans[name], without(overtime, (taken or {}).get(name, ())))
        for crew in settings.crews
        for name, overtime in overtime_spans(crew, settings.timezone, start, horizon_end + LOOK_AHEAD).items()
    }
    vessels = {vessel.id: vessel for vessel in settings.crew_vessels}
    vessel_spans = {
        name: without(own, (taken or {}).get(name, ()))
        for vessel in vessels.values()
        for name, own in working_spans(vessel.rota, settings.timezone, start, horizon_end + LOOK_AHEAD).items()
    }
    for vessel in vessels.values():
        in_service = merged(span for name in vessel.names for span in vessel_spans[name])
        for name in (name for crew in settings.crews if crew.vessel == vessel.id for name in crew.names):
            spans[name], longest[name] = _in_service(spans[name], in_service), _in_service(longest[name], in_service)
    routes = shortest_legs(
        {(route.between[0], route.between[1]): (route.hours, route.cost) for route in settings.travel}
    )
    # Vessels keep no grid, so the work at sea needs no fine one.
    ashore = [order for order in orders if order.farm not in (layouts or {})]
    step_min = settings.daily.step_min or coarsest_step_min(
        [order.reported_remaining_h or order.duration_h for order in ashore] + [hours for hours, _ in routes.values()],
        [
            moment
            for own in (*spans.values(), *longest.values())
            for span in within(own, start, horizon_end)
            for moment in span
        ]
        + [order.start_at for order in ashore if order.state == "pinned" and order.start_at],
    )
    travel_h = 2 * max((hours for hours, _ in routes.values()), default=0.0)
    grid = Grid.covering(as_of, _last_moment(orders, settings, spans, horizon_end, travel_h), step_min)
    legs = {pair: Leg(ceil(hours / grid.step_h - 1e-9), cost) for pair, (hours, cost) in routes.items()}
    # Round-the-clock work is one endless shift, which is cut where even the way home is past the grid.
    last_slot = grid.slots + max((leg.slots for leg in legs.values()), default=0)
    busy = {name: order for crew in settings.crews for name, order in _busy(crew, longest, orders, grid, legs).items()}
    pools = [
        (pool, crew) for crew in settings.crews for pool in _pools(crew, spans, longest, orders, busy, grid, last_slot)
    ]
    return Roster(
        grid,
        horizon_end,
        tuple(pool for pool, _ in pools),
        tuple(crew for _, crew in pools),
        tuple(spans[pool.names[0]] for pool, _ in pools),
        legs,
        frozenset(order.key for order in busy.values()),
        tuple(longest[pool.names[0]] for pool, _ in pools),
        vessels,
        vessel_spans,
        layouts or {},
        {
            (vessel.id, farm): passage_h(vessel, layout)
            for farm, layout in (layouts or {}).items()
            for vessel in settings.vessels_serving(farm)
        },
    )


def _in_service(shifts: list[Span], vessel_spans: list[Span]) -> list[Span]:
    return shifts if shifts == vessel_spans else shared(shifts, vessel_spans)


def _joined(shifts: list[Span], overtime: list[Span]) -> list[Span]:
    """Return the shifts, each running on into its overtime."""
    if not overtime:
        return shifts
    ends = dict(overtime)
    return sorted([(start, ends.pop(end, end)) for start, end in shifts] + list(ends.items()))


def _last_moment(
    orders: list[WorkOrder], settings: Settings, spans: dict[str, list[Span]], horizon_end: datetime, travel_h: float
) -> datetime:
    """Return the grid's end, which leaves time to finish a long job that starts at the end of the horizon."""
    last = horizon_end
    # At sea, the rest of a long job is left to a later plan.
    for crew in (crew for crew in settings.crews if not crew.vessel):
        day_h = max(shift_hours(crew) - travel_h, 1.0)
        longest_h = max((o.remaining_h for o in orders if o.remaining_h > day_h or o.may_pause), default=0.0)
        needed_h = longest_h + travel_h * ceil(longest_h / day_h)
        if has_limits(orders, settings):
            needed_h *= WEATHER_STRETCH
        if not needed_h:
            continue
        for name in crew.names:
            later = within(spans[name], horizon_end, horizon_end + LOOK_AHEAD)
            last = max([last, *(end + HOUR for _, end in first_hours(later, needed_h))])
    return last


def _busy(
    crew: Crew, spans: dict[str, list[Span]], orders: list[WorkOrder], grid: Grid, legs: dict[tuple[str, str], Leg]
) -> dict[str, WorkOrder]:
    """Return, by crew name, the job that it continues at once: its only one under way, if its shift leaves time."""
    busy = {}
    for name in crew.names:
        own = [order for order in orders if order.state == "under_way" and order.crew == name]
        if len(own) == 1:
            back = legs.get((own[0].farm, crew.base or own[0].farm), STAY).slots
            if any(start <= grid.as_of and grid.floor(end) > back for start, end in spans[name]):
                busy[name] = own[0]
    return busy


def _pools(
    crew: Crew,
    spans: dict[str, list[Span]],
    longest: dict[str, list[Span]],
    orders: list[WorkOrder],
    busy: dict[str, WorkOrder],
    grid: Grid,
    last_slot: int,
) -> list[Pool]:
    """Pool the crews whose shifts are identical. A crew that a job names gets a pool of its own."""
    named = {order.crew for order in orders}
    identical: dict[tuple[object, ...], list[str]] = defaultdict(list)
    shifts_of, overtime_of = {}, {}
    for name in crew.names:
        slots = ((grid.ceil(max(start, grid.as_of)), min(grid.floor(end), last_slot)) for start, end in longest[name])
        shifts = [Shift(first, end) for first, end in slots if first < grid.slots and end > 0]
        if name in busy:
            shifts[0] = Shift(0, shifts[0].end, busy[name].farm)
        shifts_of[name] = tuple(shift for shift in shifts if shift.start < shift.end)
        overtime_of[name] = _overtime_slots(shifts_of[name], spans[name], grid) if crew.overtime_h else ()
        # A later absence sets a crew apart too, since the pool's spans say how much work can wait.
        identical[name if name in named else None, shifts_of[name], overtime_of[name], tuple(spans[name])].append(name)
    return [
        Pool(
            tuple(names),
            shifts_of[names[0]],
            int(shift_hours(crew) / grid.step_h + 1e-9),
            crew.hire_cost_per_h * grid.step_h,
            crew.base,
            overtime_of[names[0]],
            crew.overtime_cost_per_h * grid.step_h,
            keeps_paused_crew=len(names) > 1,
        )
        for names in identical.values()
    ]


def _overtime_slots(shifts: tuple[Shift, ...], regular: list[Span], grid: Grid) -> tuple[int, ...]:
    """Count the slots at the end of each shift that lie after its regular hours."""
    ends = [grid.floor(end) for _, end in regular]
    starts = [grid.floor(start) for start, _ in regular]
    counts = []
    for shift in shifts:
        regular_end = max((end for start, end in zip(starts, ends, strict=True) if start < shift.end), default=0)
        counts.append(max(shift.end - max(regular_end, shift.start), 0))
    return tuple(counts)
