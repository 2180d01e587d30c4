"""The search for the cheapest fleet, and for those that buy more availability.

Fleets are compared on one set of lives, so that chance favours none. The best few meet again on a larger set, which
chooses among them and their neighbours. Each change must then prove its worth on a third set.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import standard_error
from .changes import list_changes
from .moves import Move, far_moves, near_moves
from .policy import FleetPolicy
from .scoring import FleetLives, FleetScore, Simulator

# Each point by which a fleet misses a floor adds this share of the given fleet's cost.
PENALTY_PER_POINT = 0.3
# For the frontier, downtime is charged this many times more than the revenue that it loses.
EXTRA_PRICES = (1.0, 3.0, 9.0)
# A smaller gain than this share of the given fleet's cost is not worth another round of trials.
LEAST_GAIN = 2e-4
MOST_ROUNDS, FINAL_ROUNDS, SHORTLIST = 30, 1, 8
STAGES = 3 + len(EXTRA_PRICES)


class Searched(NamedTuple):
    """The chosen fleet, and how every fleet did on the lives of the search."""

    best: FleetPolicy
    tried: list[FleetScore]


class Trials:
    """Fleets that have been played on one set of lives."""

    def __init__(self, simulator: Simulator, lives: FleetLives) -> None:
        self.simulator, self.lives = simulator, lives
        self.scores: dict[FleetPolicy, FleetScore] = {}
        given = self.play([simulator.case.given])[0]
        self._cost = max(float(given.total_cost.mean()), 1.0)
        lost_share = max(1 - float(given.time_availability.mean()), 1e-9)
        self._revenue = max(float(given.costs["lost_revenue"].mean()) / lost_share, self._cost)

    def play(self, policies: Iterable[FleetPolicy]) -> list[FleetScore]:
        """Return the policies' scores, and play those that are new."""
        policies = list(policies)
        new = [policy for policy in dict.fromkeys(policies) if policy not in self.scores]
        self.scores |= zip(new, self.simulator.score(new, self.lives), strict=True)
        return [self.scores[policy] for policy in policies]

    def charge(self, score: FleetScore, extra_price: float = 0.0) -> float:
        """Return the fleet's yearly cost, with a penalty for missing a floor and any extra price on downtime."""
        extra = extra_price * self._revenue * (1 - score.time_availability.mean())
        return float(score.total_cost.mean() + 100 * PENALTY_PER_POINT * self._cost * score.shortfall + extra)

    def ranked(self, extra_price: float = 0.0) -> list[FleetScore]:
        """Return all the scores, with the lowest charge first."""
        return sorted(self.scores.values(), key=lambda score: self.charge(score, extra_price))

    def descend(self, moves: list[Move], extra_price: float = 0.0, rounds: int = MOST_ROUNDS) -> None:
        """From the best fleet so far, take the best step of each move in turn, until a round brings no gain."""
        best = self.ranked(extra_price)[0]
        for _ in range(rounds):
            before = self.charge(best, extra_price)
            for move in moves:
                best = min([best, *self.play(move(best.policy))], key=lambda score: self.charge(score, extra_price))
            if self.charge(best, extra_price) > before - LEAST_GAIN * self._cost:
                return


def search(simulator: Simulator, rng: np.random.Generator, progress: Callable[[int, int], None]) -> Searched:
    """Return the cheapest fleet that keeps to the study's floors or, if none does, that with the lowest charge."""
    case = simulator.case
    trials, near = Trials(simulator, FleetLives.to_search(case, rng)), near_moves(case)
    trials.descend(near)
    progress(1, STAGES)
    trials.descend(far_moves(case), rounds=1)
    trials.descend(near)
    for done, extra_price in enumerate(EXTRA_PRICES, 2):
        progress(done, STAGES)
        trials.descend(near, extra_price)
    progress(STAGES - 1, STAGES)
    # A dearer fleet may have come upon a rule that the cheapest can use too.
    trials.descend(near)
    finals = Trials(simulator, FleetLives.to_score(case, rng))
    finals.play(score.policy for score in _shortlist(trials))
    finals.descend(near, rounds=FINAL_ROUNDS)
    best = min(finals.scores.values(), key=lambda score: (score.shortfall > 0, finals.charge(score)))
    # The lives that chose a change would flatter it.
    proofs = Trials(simulator, FleetLives.to_score(case, rng))
    return Searched(_without_idle_changes(proofs, best.policy), list(trials.scores.values()))


def _shortlist(trials: Trials) -> list[FleetScore]:
    """Return the best fleets, and the best of those that clear the floors by more, in case the first were lucky."""
    ranked = trials.ranked()
    widest = max(0, *(best.margin for best in ranked[:SHORTLIST]))
    safer = [score for score in ranked if score.margin > widest]
    return ranked[:SHORTLIST] + safer[: SHORTLIST // 2]


def _without_idle_changes(trials: Trials, policy: FleetPolicy) -> FleetPolicy:
    """Undo, one at a time, each change from the given fleet that gains less than two standard errors."""
    best = trials.play([policy])[0]
    while changes := list_changes(trials.simulator.case.given, best.policy):
        idle = [
            plainer
            for plainer in trials.play(change.undone(best.policy) for change in changes)
            if trials.charge(plainer) - trials.charge(best) <= 2 * standard_error(plainer.total_cost - best.total_cost)
            and plainer.shortfall <= best.shortfall
        ]
        if not idle:
            break
        best = min(idle, key=trials.charge)
    return best.policy


def frontier(scores: Iterable[FleetScore]) -> list[FleetScore]:
    """Return, cheapest first, the fleets that do their services and that no cheaper one matches in availability."""
    front: list[FleetScore] = []
    for score in sorted(scores, key=lambda score: score.total_cost.mean()):
        is_higher = not front or score.time_availability.mean() > front[-1].time_availability.mean()
        if is_higher and score.services_done_share.mean() >= score.case.study.min_services_done:
            front.append(score)
    return front
