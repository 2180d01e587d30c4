"""Play a strategy on parts that each have an age, without sight of the failures or the year's weather ahead.

A day has four stages: bookings are decided, parts fail, vessels come and go, and exchanges start. The kernel skips the
days on which none of these can happen.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, record
from ..compiled import F, allocating_nothing, compiled, on_all_cores
from ..random_streams import substream, uniform
from .part_world import ExchangeStrategy, PartWorld
from .weather import DAYS

# The columns of a ledger. From BOOKED_PARTS on there is one for each component: the parts that a booking is for.
VESSEL_COST, WORK_COST, LOST_REVENUE, LOST_MWH, FAILURES, PREVENTIVE, CHARTERS, BOOKED, BOOKED_PARTS = range(9)
# The children of a life's random stream. From PART_STREAMS on there is one for each part.
WEATHER_STREAM, LATENESS_STREAM, PART_STREAMS = range(3)
LIVES_PER_BATCH = 250
_NEVER = 10**9
_NOT_TODAY, _NO_WORK = -1, -2

_STATUS = np.dtype(
    [
        ("stream", np.uint64),
        ("spent", np.float64),
        ("years_decided", np.int64),
        ("next_failure", np.int64),
        ("waiting", np.int64),  # Failed parts whose exchange has not started.
        ("ordered_for", np.int64),
        ("came", np.int64),
        ("paid_until", np.int64),  # The first day that is not paid for.
        ("room", np.int64),  # Exchanges that the paid charters still allow.
        ("on_site", np.bool_),
        ("was_booked", np.bool_),
    ],
    align=True,
)
_BOOKING = record("start arrival until charters")


def _step(function: F) -> F:
    """Compile a part of the kernel. Python never calls it, and leaving out the wrappers for that speeds compiling."""
    return compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


class PlayedLives(NamedTuple):
    """What a strategy came to in a set of simulated lives of the farm."""

    costs: FloatArray
    """The discounted cost of vessels, work and lost revenue, by life."""
    ledger: FloatArray
    """The undiscounted means over the lives, by year and ledger column."""


class _Life(NamedTuple):
    """The state of one life. The first four arrays are by component and turbine."""

    fitted_day: FloatArray
    fails_on: IntArray
    has_failed: BoolArray
    generation: IntArray
    counted_until: IntArray
    """By turbine, the day before which its standstill has been charged."""
    lane_free: IntArray
    weather: IntArray
    failures: IntArray
    made: IntArray
    """Exchanges by year and component."""
    made_in_all: IntArray
    wanted: IntArray
    ledger: FloatArray
    bookings: Any
    status: Any


def play_lives(
    world: PartWorld, strategy: ExchangeStrategy, streams: np.ndarray, cores: int | None = None
) -> PlayedLives:
    """Play the strategy through one life of the farm for each random stream.

    A stream fixes the weather years, the vessels' lateness and the life of each turbine's first, second… part, so that
    strategies are compared on the same random numbers.
    """

    def play(first: int) -> PlayedLives:
        own, life = streams[first : first + LIVES_PER_BATCH], _empty_life(world)
        played = PlayedLives(np.zeros(len(own)), np.zeros_like(life.ledger))
        _play_batch(world, strategy, life, own, played.costs, played.ledger)
        return played

    costs, ledgers = zip(*on_all_cores(play, range(0, len(streams), LIVES_PER_BATCH), cores), strict=True)
    return PlayedLives(np.concatenate(costs), np.sum(ledgers, axis=0) / len(streams))


def _empty_life(world: PartWorld) -> _Life:
    years, parts = len(world.discount), world.ages_days.shape
    components, turbines = parts

    def integers(*shape: int) -> IntArray:
        return np.zeros(shape, dtype=np.int64)

    return _Life(
        fitted_day=np.zeros(parts),
        fails_on=integers(*parts),
        has_failed=np.zeros(parts, dtype=bool),
        generation=integers(*parts),
        counted_until=integers(turbines),
        lane_free=integers(world.max_parallel),
        weather=integers(years),
        failures=integers(components),
        made=integers(years, components),
        made_in_all=integers(components),
        wanted=integers(components),
        ledger=np.zeros((years, BOOKED_PARTS + components)),
        bookings=np.zeros(years, dtype=_BOOKING),
        status=np.zeros(1, dtype=_STATUS),
    )


@allocating_nothing
def _play_batch(
    world: PartWorld, strategy: ExchangeStrategy, life: _Life, streams: Any, costs: FloatArray, totals: FloatArray
) -> None:
    years, status = len(world.discount), life.status[0]
    for number in range(len(streams)):
        _begin(world, life, streams[number])
        day: Any = np.int64(0)  # A plain 0 would have Numba compile each step twice.
        while day < years * DAYS:
            while _next_decision(world, life) <= day:
                _decide_booking(world, strategy, life, status.years_decided)
                status.years_decided += 1
            if status.next_failure <= day:
                _record_failures(life, day)
            _move_vessels(world, life, day)
            has_work = status.on_site and _start_exchanges(world, strategy, life, day)
            day = _next_event(world, life, day, has_work)
        for turbine in range(len(life.counted_until)):
            _charge_standstill(world, life, turbine, day, day)
        for year in range(years):
            row = life.ledger[year]
            costs[number] += world.discount[year] * (row[VESSEL_COST] + row[WORK_COST] + row[LOST_REVENUE])
            for column in range(len(row)):
                totals[year, column] += row[column]


@_step
def _begin(world: PartWorld, life: _Life, stream: np.uint64) -> None:
    status = life.status[0]
    status.stream, status.spent, status.years_decided, status.waiting = stream, 0.0, 0, 0
    status.next_failure, status.ordered_for, status.paid_until, status.on_site = _NEVER, _NEVER, 0, False
    for year in range(len(life.weather)):
        life.weather[year] = int(uniform(substream(stream, WEATHER_STREAM), year) * len(world.wait_days))
        life.bookings[year].start = life.bookings[year].arrival = _NEVER
        for column in range(life.ledger.shape[1]):
            life.ledger[year, column] = 0.0
        for component in range(len(life.failures)):
            life.made[year, component] = 0
    for lane in range(len(life.lane_free)):
        life.lane_free[lane] = 0
    for component in range(len(life.failures)):
        life.failures[component] = life.made_in_all[component] = 0
        for turbine in range(len(life.counted_until)):
            life.generation[component, turbine] = life.counted_until[turbine] = 0
            _fit_part(world, life, component, turbine, -world.ages_days[component, turbine])


@_step
def _fit_part(world: PartWorld, life: _Life, component: int, turbine: int, fitted_day: float) -> None:
    """Draw the day on which a part fails. One that was fitted before the study is known to have lasted until then."""
    status, scale, shape = life.status[0], world.scale_days[component], world.shape[component]
    stream = substream(status.stream, PART_STREAMS + component * len(life.counted_until) + turbine)
    hazard = -np.log(uniform(stream, life.generation[component, turbine]))
    if fitted_day < 0:
        hazard += (-fitted_day / scale) ** shape
    fails_on = int(min(max(fitted_day + scale * hazard ** (1 / shape), 0.0), _NEVER))
    life.fitted_day[component, turbine], life.fails_on[component, turbine] = fitted_day, fails_on
    life.has_failed[component, turbine] = False
    life.generation[component, turbine] += 1
    status.next_failure = min(status.next_failure, fails_on)


@_step
def _record_failures(life: _Life, day: int) -> None:
    status = life.status[0]
    status.next_failure = _NEVER
    for component in range(len(life.failures)):
        for turbine in range(len(life.counted_until)):
            if life.has_failed[component, turbine]:
                continue
            if life.fails_on[component, turbine] <= day:
                life.has_failed[component, turbine] = True
                life.failures[component] += 1
                life.ledger[day // DAYS, FAILURES] += 1
                status.waiting += 1
            else:
                status.next_failure = min(status.next_failure, life.fails_on[component, turbine])


@_step
def _next_decision(world: PartWorld, life: _Life) -> int:
    year = life.status[0].years_decided
    return year * DAYS - world.booking_notice_days if year < len(life.weather) else _NEVER


@_step
def _decide_booking(world: PartWorld, strategy: ExchangeStrategy, life: _Life, year: int) -> None:
    books = _list_summer_work(world, strategy, life, year)
    parts = _trim_to_limits(world, life, year)
    books = books and parts > 0
    if year == 0 and strategy.reverses_first_booking:
        books = not books and world.vessel_max_per_year[0] > 0 and world.mobilisation_cost <= _funds(world, life, year)
    if not books:
        return
    booking, charters = life.bookings[year], max(-(-parts // world.per_charter), 1)
    booking.start, booking.charters = year * DAYS + world.window_slots[charters - 1], charters
    booking.until = min(booking.start + charters * world.charter_days, (year + 1) * DAYS)
    draw = uniform(substream(life.status[0].stream, LATENESS_STREAM), year)
    late_days = 1 + int(draw / world.late_probability * world.max_late_days) if draw < world.late_probability else 0
    booking.arrival = min(booking.start + late_days, booking.until - 1)
    _pay_charters(world, life, year, charters)
    life.ledger[year, BOOKED] = 1
    for component in range(len(life.wanted)):
        life.ledger[year, BOOKED_PARTS + component] = life.wanted[component]


@_step
def _list_summer_work(world: PartWorld, strategy: ExchangeStrategy, life: _Life, year: int) -> bool:
    """Put into `wanted` the parts that a booked vessel would take, and tell whether they call for a booking."""
    summer_day, old_parts, counted_parts = year * DAYS + world.window_slots[0], 0, 0
    for component in range(len(life.wanted)):
        working = taken = 0
        takes_from = _age_to_take(strategy, component, year, True)
        for turbine in range(len(life.counted_until)):
            if not life.has_failed[component, turbine]:
                age_days = summer_day - life.fitted_day[component, turbine]
                working += 1
                taken += age_days >= takes_from
                old_parts += age_days >= strategy.book_age_days[component] and year <= strategy.last_year[component]
        # A vessel that is coming for a failure anyway makes up the year's count.
        short = 0 if life.status[0].waiting else min(_short_of_count(strategy, life, component, year), working)
        life.wanted[component] = min(max(taken, short), _allowance(world, life, component, year))
        counted_parts += short
    return counted_parts > 0 or old_parts >= strategy.book_count


@_step
def _trim_to_limits(world: PartWorld, life: _Life, year: int) -> int:
    """Cut `wanted` down to the vessel's limit and the budgets, from its largest count, and return the parts left."""
    while True:
        parts, cost, largest = 0, 0.0, 0
        for component in range(len(life.wanted)):
            parts += life.wanted[component]
            cost += life.wanted[component] * world.fixed_costs[component]
            if life.wanted[component] >= life.wanted[largest]:
                largest = component
        cost += -(-parts // world.per_charter) * world.mobilisation_cost
        if parts == 0 or (parts <= world.vessel_max_per_year[year] and cost <= _funds(world, life, year)):
            return parts
        life.wanted[largest] -= 1


@_step
def _age_to_take(strategy: ExchangeStrategy, component: int, year: int, was_booked: bool) -> float:
    if year > strategy.last_year[component]:
        return np.inf
    return min(strategy.visit_age_days[component], strategy.book_age_days[component] if was_booked else np.inf)


@_step
def _short_of_count(strategy: ExchangeStrategy, life: _Life, component: int, year: int) -> int:
    counts, made = strategy.counts, life.made[year, component]
    failures = min(life.failures[component], counts.shape[2] - 1)
    made_before = min(life.made_in_all[component] - made, counts.shape[3] - 1)
    return max(counts[component, year, failures, made_before] - made, 0)


@_step
def _allowance(world: PartWorld, life: _Life, component: int, year: int) -> int:
    """Return how many more working parts of a component the limits allow to be exchanged in the year."""
    vessel_left = world.vessel_max_per_year[year]
    for other in range(len(life.failures)):
        vessel_left -= life.made[year, other]
    left = min(world.max_per_year[year, component] - life.made[year, component], vessel_left)
    return max(int(min(left, world.max_total[component] - life.made_in_all[component])), 0)


@_step
def _funds(world: PartWorld, life: _Life, year: int) -> float:
    this_year = world.yearly_budget[year] - life.ledger[year, VESSEL_COST] - life.ledger[year, WORK_COST]
    return min(this_year, world.total_budget - life.status[0].spent)


@_step
def _pay_charters(world: PartWorld, life: _Life, year: int, charters: int) -> None:
    life.ledger[year, CHARTERS] += charters
    life.ledger[year, VESSEL_COST] += charters * world.mobilisation_cost
    life.status[0].spent += charters * world.mobilisation_cost


@_step
def _begin_charter(world: PartWorld, life: _Life, day: int) -> None:
    status = life.status[0]
    _pay_charters(world, life, day // DAYS, 1)
    status.paid_until, status.room = max(status.paid_until, day + world.charter_days), world.per_charter


@_step
def _move_vessels(world: PartWorld, life: _Life, day: int) -> None:
    """Let a booked vessel come, an idle one leave, and one be ordered, come or stay on for the failed parts."""
    status, booking = life.status[0], life.bookings[day // DAYS]
    if booking.arrival == day:
        status.room = (status.room if day < status.paid_until else 0) + booking.charters * world.per_charter
        status.paid_until, status.ordered_for = max(status.paid_until, booking.until), _NEVER
        status.on_site, status.was_booked, status.came = True, True, day
        booking.start = booking.arrival = _NEVER
    if status.on_site and day >= status.paid_until:
        status.on_site = status.waiting > 0 and _in_season_from(world, day) == day
        for lane in range(len(life.lane_free)):
            status.on_site |= life.lane_free[lane] > day
    if status.waiting and not status.on_site and status.ordered_for == _NEVER:
        _order_vessel(world, life, day)
    if status.ordered_for == day:
        status.on_site, status.was_booked, status.came, status.ordered_for = True, False, day, _NEVER
    if status.on_site and day >= status.paid_until:
        _begin_charter(world, life, day)


@_step
def _order_vessel(world: PartWorld, life: _Life, day: int) -> None:
    status, comes = life.status[0], _in_season_from(world, day + world.order_lead_days)
    for year in range(day // DAYS, status.years_decided):
        # The operator goes by the booked day, since nobody knows yet whether that vessel will be late.
        if life.bookings[year].start <= comes:
            return
    status.ordered_for = comes


@_step
def _in_season_from(world: PartWorld, day: int) -> int:
    year, slot = divmod(day, DAYS)
    if slot > world.last_slot:
        return (year + 1) * DAYS + world.first_slot
    return year * DAYS + max(slot, world.first_slot)


@_step
def _start_exchanges(world: PartWorld, strategy: ExchangeStrategy, life: _Life, day: int) -> bool:
    """Start what the weather allows today, failed parts first. Tell whether the vessel may have more to do."""
    for lane in range(len(life.lane_free)):
        if life.lane_free[lane] > day:
            continue
        if life.status[0].waiting:
            component, turbine = _first_failed(world, life, day)
        else:
            component, turbine = _most_worn(world, strategy, life, day)
        if component < 0:
            return component == _NOT_TODAY
        life.lane_free[lane] = _exchange(world, life, component, turbine, day)
    return True


@_step
def _first_failed(world: PartWorld, life: _Life, day: int) -> tuple[int, int]:
    found, failed_on = (_NOT_TODAY, 0), _NEVER
    for component in range(len(life.failures)):
        if world.operation_days[life.weather[day // DAYS], component, day % DAYS]:
            for turbine in range(len(life.counted_until)):
                if life.has_failed[component, turbine] and life.fails_on[component, turbine] < failed_on:
                    found, failed_on = (component, turbine), life.fails_on[component, turbine]
    return found


@_step
def _most_worn(world: PartWorld, strategy: ExchangeStrategy, life: _Life, day: int) -> tuple[int, int]:
    """Return the working part to exchange today, which is the oldest for its law of those that the strategy takes."""
    status, year = life.status[0], day // DAYS
    found, most_wear = (_NO_WORK, 0), -1.0
    for component in range(len(life.failures) if status.room else 0):
        takes_from = _age_to_take(strategy, component, year, status.was_booked)
        if _short_of_count(strategy, life, component, year):
            takes_from = 0.0
        if takes_from == np.inf or not _allowance(world, life, component, year):
            continue
        oldest = 0
        for turbine in range(len(life.counted_until)):
            if life.fitted_day[component, turbine] < life.fitted_day[component, oldest]:
                oldest = turbine
        # Ages are taken on the day that the vessel came, since it must bring the new parts with it.
        age_days = status.came - life.fitted_day[component, oldest]
        if age_days < takes_from:
            continue
        if not _fits_today(world, life, component, day):
            found = (_NOT_TODAY, 0) if most_wear < 0 else found
        elif age_days / world.scale_days[component] > most_wear:
            found, most_wear = (component, oldest), age_days / world.scale_days[component]
    return found


@_step
def _fits_today(world: PartWorld, life: _Life, component: int, day: int) -> bool:
    """Tell whether a working part's exchange can start today, and end within the paid charter, dates and budgets."""
    year, slot = divmod(day, DAYS)
    days, place = world.operation_days[life.weather[year], component, slot], life.made[year, component]
    return (
        days > 0
        and day + days <= life.status[0].paid_until
        and slot >= world.earliest_start[component, place]
        and slot + days - 1 <= world.latest_end[component, place]
        and world.operation_cost[life.weather[year], component, slot] <= _funds(world, life, year)
    )


@_step
def _exchange(world: PartWorld, life: _Life, component: int, turbine: int, day: int) -> int:
    """Start an exchange, and return the day on which the new part begins to run."""
    status, (year, slot) = life.status[0], divmod(day, DAYS)
    ready = day + world.operation_days[life.weather[year], component, slot]
    cost = world.operation_cost[life.weather[year], component, slot]
    if not status.room:
        _begin_charter(world, life, day)
    status.room -= 1
    status.spent += cost
    life.ledger[year, WORK_COST] += cost
    life.made[year, component] += 1
    life.made_in_all[component] += 1
    if life.has_failed[component, turbine]:
        status.waiting -= 1
    else:
        life.ledger[year, PREVENTIVE] += 1
    _charge_standstill(world, life, turbine, day, ready)
    _fit_part(world, life, component, turbine, float(ready))
    return ready


@_step
def _charge_standstill(world: PartWorld, life: _Life, turbine: int, first: int, until: int) -> None:
    """Charge a turbine's days from `first`, or from an earlier failure, up to `until`. No day is charged twice."""
    for component in range(len(life.failures)):
        if life.has_failed[component, turbine]:
            first = min(first, life.fails_on[component, turbine])
    first = max(first, life.counted_until[turbine])
    while first < until:
        year, slot = divmod(first, DAYS)
        weather, end = life.weather[year], min(until - year * DAYS, DAYS)
        revenue, energy_mwh = world.revenue_before[year, weather], world.energy_before_mwh[weather]
        life.ledger[year, LOST_REVENUE] += revenue[end] - revenue[slot]
        life.ledger[year, LOST_MWH] += world.output_share[year] * (energy_mwh[end] - energy_mwh[slot])
        first = life.counted_until[turbine] = year * DAYS + end


@_step
def _next_event(world: PartWorld, life: _Life, day: int, has_work: bool) -> int:
    status, year = life.status[0], day // DAYS
    soonest = min((year + 1) * DAYS, _next_decision(world, life), status.next_failure)
    soonest = min(soonest, status.ordered_for, life.bookings[year].arrival)
    if status.on_site:
        soonest = min(soonest, status.paid_until)
    if has_work:
        free = _NEVER
        for lane in range(len(life.lane_free)):
            free = min(free, max(life.lane_free[lane], day + 1))
        if free < soonest:
            soonest = min(soonest, free + world.wait_days[life.weather[year], free % DAYS])
    return soonest
