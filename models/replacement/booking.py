"""The charter to book a year ahead, when nothing is known of that year's weather."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..arrays import FloatArray, IntArray, standard_error
from ..compiled import compiled
from .in_year import COST, WorkYear, YearCosts, unfit_costs
from .operations import Operations, Rules
from .weather import DAYS

FOLDS = 5
MOST_SPARE_CHARTERS = 5
# A start is judged with the days around it, since a few decades cannot tell one day from the next.
SMOOTHING_DAYS = 21
# A window leaves midsummer only if that saves this many standard errors on weather years that it was not chosen on.
LEAST_GAIN_SE = 2.0


@dataclass(frozen=True)
class CharterBooking:
    """A window of consecutive charter days for one mix, with its expected cost and its chance of finishing."""

    mix: int
    """The row of `CharterGroup.mixes` that the window is booked for."""
    charters: int
    """The number of charters, which are booked back to back."""
    first_slot: int
    """The window's first day, on a calendar of 365 days that counts from 0."""
    days: int
    expected_cost: float
    probability_finish: float
    held_out_cost: float | None
    """The cost under five-fold cross-validation over weather years, or None if there is only one year."""
    held_out_finish: float | None
    midsummer_cost: float
    """The expected cost of a window of the same length that is centred on midsummer."""
    foresight_cost: float
    """The expected cost if the year's weather and prices were known in advance, as HIPERWIND D6.3 assumes."""


def book(seasons: list[WorkYear], year: YearCosts, mix: int) -> CharterBooking:
    """Return the window to book for a mix. It lies at midsummer unless the years of `seasons` show a better time.

    The search starts with the fewest charters that can hold the mix, and adds one at a time while the cost falls.
    """
    vessel = seasons[0].vessel
    fewest = ceil(vessel.mixes[mix].sum() / vessel.terms.max_per_charter)
    best = book_charters(seasons, year, mix, fewest)
    while best.days < DAYS and best.charters < fewest + MOST_SPARE_CHARTERS:
        longer = book_charters(seasons, year, mix, best.charters + 1)
        if longer.expected_cost >= best.expected_cost:
            break
        best = longer
    return best


def book_charters(
    seasons: list[WorkYear], year: YearCosts, mix: int, charters: int, first_slot: int | None = None
) -> CharterBooking:
    """Return the window of a given number of charters for a mix. With `first_slot`, that window is only costed."""
    vessel = seasons[0].vessel
    days = min(charters * vessel.terms.charter_days, DAYS)
    outcomes = np.array([_by_start(s, loss, year, mix, days) for s, loss in zip(seasons, year.daily_loss, strict=True)])
    outcomes[..., 0] += charters * vessel.terms.mobilisation_cost
    midsummer = int(np.clip(seasons[0].midsummer_slot - days // 2, 0, DAYS - days))
    earliest, latest = (slots[vessel.mixes[mix] > 0] for slots in vessel.allowed_slots)
    usual = min(max(min(midsummer, int(latest.max()) + 1 - days), int(earliest.min())), DAYS - days)

    def choose(own: FloatArray) -> int:
        return _shrunk_start(own, usual) if first_slot is None else first_slot

    best, means = choose(outcomes), outcomes.mean(axis=0)
    held_out = _held_out(outcomes, choose).mean(axis=0).tolist() if len(seasons) > 1 else [None, None]
    cost, finish = means[best]
    return CharterBooking(
        mix,
        charters,
        best,
        days,
        cost,
        finish,
        held_out[0],
        held_out[1],
        means[midsummer, 0],
        year.optimised[mix, COST],
    )


def _held_out(outcomes: FloatArray, choose: Callable[[FloatArray], int]) -> FloatArray:
    """Return each weather year's cost and finish at the start that `choose` picks from the other folds."""
    folds = np.arange(len(outcomes)) % FOLDS
    starts = {fold: choose(outcomes[folds != fold]) for fold in set(folds)}
    return outcomes[np.arange(len(outcomes)), [starts[fold] for fold in folds]]


def _shrunk_start(outcomes: FloatArray, usual: int) -> int:
    """Return the `usual` first slot, unless no work is ever finished there or held-out years show a gain elsewhere."""
    if not outcomes[:, usual, 1].any() and outcomes[..., 1].any():
        return _best_start(outcomes)
    if len(outcomes) < FOLDS:
        return usual
    gains = outcomes[:, usual, 0] - _held_out(outcomes, _best_start)[:, 0]
    # The margin keeps rounding from moving a window among days that cost the same.
    least_gain = LEAST_GAIN_SE * standard_error(gains) + 1e-6
    return _best_start(outcomes) if gains.mean() > least_gain else usual


def _best_start(outcomes: FloatArray) -> int:
    """Return the first slot with the least smoothed cost. `outcomes` is by weather year, slot, and cost or finish."""
    means = outcomes[..., 0].mean(axis=0)
    # Blending in the day's own cost keeps the choice inside a narrow gap between not-before and not-after dates.
    return int((uniform_filter1d(means, SMOOTHING_DAYS, mode="nearest") + means / SMOOTHING_DAYS).argmin())


def _by_start(season: WorkYear, daily_loss: FloatArray, year: YearCosts, mix: int, days: int) -> FloatArray:
    """Return the cost and the chance of finishing for each first slot. A late vessel still leaves on the booked day."""
    terms, operations = season.vessel.terms, season.operations
    late = np.r_[1 - terms.late_probability, np.full(terms.max_late_days, terms.late_probability / terms.max_late_days)]
    first_days = np.searchsorted(season.weather.slots, np.arange(DAYS - days + 1))
    cost, unfit = operations.own_cost + operations.totals(daily_loss), unfit_costs(season.vessel, year.outage)
    return _work_through(operations, season.rules, cost, unfit, mix, first_days, days, late, terms.max_parallel)


@compiled
def _work_through(
    operations: Operations,
    rules: Rules,
    cost: FloatArray,
    unfit: FloatArray,
    mix: int,
    first_days: IntArray,
    days: int,
    late: FloatArray,
    max_parallel: int,
) -> FloatArray:
    """Return the expected cost and the chance of finishing for each first day. `late` is the chance of each delay.

    Once on site, the vessel takes whichever operation can be finished first. It does not wait for cheaper days.
    """
    outcomes, wanted = np.zeros((len(first_days), 2)), rules.mixes[mix]
    done, free_from = np.zeros_like(wanted), np.zeros(max_parallel, dtype=np.int64)
    for row, first_day in enumerate(first_days):
        for delay, chance in enumerate(late):
            done[:], free_from[:] = 0, first_day + delay
            total, operation = 0.0, np.searchsorted(operations.last_day, first_day)
            while operation < len(cost) and operations.last_day[operation] < first_day + days:
                component, lane = operations.component[operation], free_from.argmin()
                place = done[component]
                if (
                    place < wanted[component]
                    and operations.first_day[operation] >= max(free_from[lane], rules.earliest_start[component, place])
                    and operations.last_day[operation] <= rules.latest_end[component, place]
                ):
                    total += cost[operation]
                    done[component] += 1
                    free_from[lane] = operations.last_day[operation] + 1
                else:
                    operation += 1
            outcomes[row, 0] += chance * (total + ((wanted - done) * unfit).sum())
            outcomes[row, 1] += chance * (done == wanted).all()
    return outcomes
