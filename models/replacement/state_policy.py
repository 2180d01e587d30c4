"""A policy on (year, failures so far, replacements so far), which cannot learn a sampled scenario by heart."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import poisson

from ..arrays import BoolArray, FloatArray, IntArray
from .failures import FailurePaths
from .horizon import Horizon

# A state that few scenarios reach leans on its year's mean rate of failures, with the weight of this many.
PRIOR_SCENARIOS = 2.0
SPARE_FAILURES = 5
# In the paper's model a replacement covers any later failure, so without discounting a new part would be replaced
# as readily as a worn one. The policy is chosen at no less than this rate, which settles such ties for the later year.
LEAST_DISCOUNT_RATE = 0.002


@dataclass(frozen=True)
class StatePolicy:
    """Exact for one component. Several choose this year's mix together, each valuing its later years as if alone."""

    horizon: Horizon
    later: list[FloatArray]
    """For each component, the cost to come by year, failures so far, and replacements made by that year's end."""

    def __call__(self, year: int, failures: IntArray, made: IntArray) -> FloatArray:
        horizon = self.horizon
        scores = horizon.discount[year] * horizon.cost[year][None]
        for component, later in enumerate(self.later):
            seen = failures[:, year, component, None].clip(max=later.shape[1] - 1)
            after = (made[:, component, None] + horizon.mixes[:, component]).clip(max=later.shape[2] - 1)
            scores = scores + later[year, seen, after]
        return scores


def fit_state_policy(paths: FailurePaths, horizon: Horizon) -> StatePolicy:
    least = (1 + LEAST_DISCOUNT_RATE) ** -np.arange(horizon.years, dtype=float)
    horizon = replace(horizon, discount=np.minimum(horizon.discount, least))
    return StatePolicy(horizon, [_costs_to_come(paths, horizon, c) for c in range(paths.cumulative.shape[2])])


def _costs_to_come(paths: FailurePaths, horizon: Horizon, component: int) -> FloatArray:
    cost, failures = horizon.alone(component), paths.cumulative[:, :, component]
    seen = np.arange(failures.max() + SPARE_FAILURES + 1)
    made = np.arange(len(seen) + cost.shape[1])
    steps = _transitions(failures, paths.probabilities, len(seen))
    later, value = np.empty((horizon.years, len(seen), len(made))), np.zeros((len(seen), len(made)))
    for year in reversed(range(horizon.years)):
        uncovered = np.maximum(seen[:, None] - made, 0.0)
        for step in reversed(steps[year : year + horizon.lead_years[component]]):
            uncovered = step @ uncovered
        ahead = steps[year] @ value if year < len(steps) else 0.0
        later[year] = horizon.discount[year] * horizon.outage_cost[year] * uncovered + ahead
        after = made[:, None] + np.arange(cost.shape[1])
        allowed = np.isfinite(cost[year]) & ((after <= horizon.max_total[component]) | (after == made[:, None]))
        scores = horizon.discount[year] * cost[year] + later[year][:, after.clip(max=made[-1])]
        value = topped_up(scores, np.maximum(seen[:, None, None] - after, 0), allowed).min(axis=-1)
    return later


def topped_up(scores: FloatArray, uncovered: IntArray, allowed: BoolArray) -> FloatArray:
    """Bar, along the last axis, each choice that leaves more failed turbines standing than it must."""
    uncovered_if_allowed = np.where(allowed, uncovered, np.inf)
    return np.where(uncovered_if_allowed == uncovered_if_allowed.min(axis=-1, keepdims=True), scores, np.inf)


def _transitions(failures: IntArray, probabilities: FloatArray, size: int) -> list[FloatArray]:
    """Return, for each year but the last, the chance of each count next year given this year's."""
    weights, gains = probabilities / (probabilities**2).sum(), np.arange(size) - np.arange(size)[:, None]
    steps = []
    for now, then in zip(failures.T[:-1], failures.T[1:], strict=True):
        counts = PRIOR_SCENARIOS * poisson.pmf(gains, max(probabilities @ (then - now), 1e-12))
        np.add.at(counts, (now, then), weights)
        steps.append(counts / counts.sum(axis=1, keepdims=True))
    return steps
