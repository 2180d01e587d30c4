"""The strategies of the part-by-part simulation, and the search for the best rule on age."""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import IntArray, standard_error
from .part_simulator import play_lives
from .part_world import ExchangeStrategy, PartWorld
from .weather import DAYS

# Ages are searched as shares of a law's scale, so that one grid serves every component.
AGE_SHARES = (*(np.arange(2, 25) / 20).tolist(), 1.35, 1.5, 1.75, 2.0, np.inf)
STARTING_SHARES = (0.3, 0.5, 0.7, 1.0)
# A rule must save this many standard errors on lives that it was not searched on, or else the simpler one is kept.
LEAST_GAIN_SE = 2.0
MOST_SWEEPS = 5
NEARBY_STEPS = 2


class _Rule(NamedTuple):
    """A point of the search. The tuples are by component."""

    visit_shares: tuple[float, ...]
    book_shares: tuple[float, ...]
    last_years: tuple[int, ...]
    book_count: int


def on_failure(world: PartWorld) -> ExchangeStrategy:
    """Return the strategy that books nothing and exchanges only failed parts."""
    years, components = world.max_per_year.shape
    never, last_year = np.full(components, np.inf), np.full(components, years - 1)
    return ExchangeStrategy(np.zeros((components, years, 1, 1), dtype=np.int64), never, never, 1, last_year)


def by_counts(world: PartWorld, counts: IntArray) -> ExchangeStrategy:
    """Return the strategy that makes up each year's `counts` of `ExchangeStrategy` with the oldest parts."""
    return on_failure(world)._replace(counts=np.ascontiguousarray(counts, dtype=np.int64))


def search_age_rule(world: PartWorld, streams: np.ndarray, check_streams: np.ndarray) -> ExchangeStrategy:
    """Return the rule on age with the least mean cost over the lives of `streams`.

    The best point of a coarse grid is improved one setting at a time. The lives of `check_streams` then decide whether
    the rule beats `on_failure`, and whether the first year's booking is better reversed.
    """

    @cache
    def cost(rule: _Rule) -> float:
        return float(play_lives(world, _strategy(world, rule), streams).costs.mean())

    # A part whose hazard does not rise with age is as good as a new one.
    wearing = np.flatnonzero(world.shape > 1).tolist()
    best = min(_starting_rules(world), key=cost)
    for sweep in range(MOST_SWEEPS if wearing else 0):
        before = best
        for component, setting in product(wearing, ("last_years", "visit_shares", "book_shares")):
            best = min((best, *_along(world, best, setting, component, is_first=not sweep)), key=cost)
        best = min((best, *_bookings(world, best)), key=cost)
        if sweep and best == before:
            break
    found = _better(world, on_failure(world), _strategy(world, best), check_streams)
    return _better(world, found, found._replace(reverses_first_booking=True), check_streams)


def _better(world: PartWorld, held: ExchangeStrategy, other: ExchangeStrategy, streams: np.ndarray) -> ExchangeStrategy:
    gains = play_lives(world, held, streams).costs - play_lives(world, other, streams).costs
    return other if gains.mean() > LEAST_GAIN_SE * standard_error(gains) else held


def _strategy(world: PartWorld, rule: _Rule) -> ExchangeStrategy:
    return on_failure(world)._replace(
        visit_age_days=np.array(rule.visit_shares) * world.scale_days,
        book_age_days=np.array(rule.book_shares) * world.scale_days,
        book_count=rule.book_count,
        last_year=np.array(rule.last_years),
    )


def _full_charter(world: PartWorld) -> int:
    return int(max(min(world.per_charter, world.vessel_max_per_year.max(), world.ages_days.size), 1))


def _starting_rules(world: PartWorld) -> Iterator[_Rule]:
    def shares(share: float) -> tuple[float, ...]:
        return tuple(share if shape > 1 else np.inf for shape in world.shape)

    last_year, count = len(world.discount) - 1, _full_charter(world)
    for share, books, stop_share in product(STARTING_SHARES, (False, True), (0.15, 0.4)):
        # A new part needs time to repay its cost, so exchanges end some share of a life before the study does.
        last_years = tuple(max(last_year - round(stop_share * scale / DAYS), 0) for scale in world.scale_days)
        yield _Rule(shares(share), shares(share if books else np.inf), last_years, count)


def _along(world: PartWorld, rule: _Rule, setting: str, component: int, is_first: bool) -> Iterator[_Rule]:
    """Vary one setting of one component: to every other value in the first sweep, and later to those nearby."""
    held = getattr(rule, setting)
    values = list(range(len(world.discount)) if setting == "last_years" else AGE_SHARES)
    place = values.index(held[component])
    nearby = values[max(place - NEARBY_STEPS, 0) : place + NEARBY_STEPS + 1]
    for value in [*(values[::2] if is_first else nearby), values[-1]]:
        yield rule._replace(**{setting: (*held[:component], value, *held[component + 1 :])})


def _bookings(world: PartWorld, rule: _Rule) -> Iterator[_Rule]:
    """Vary the number of parts that calls for a booking. It may exceed a charter's, since failures thin them out."""
    most = min(2 * _full_charter(world), world.ages_days.size)
    if np.isfinite(rule.book_shares).any():
        yield from (rule._replace(book_count=count) for count in range(1, most + 1))
