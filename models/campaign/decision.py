"""Start the campaign now, or wait (Pelajo et al.)."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ...data_contracts.settings.campaigns import Rule
from ..arrays import FloatArray, IntArray
from ..forecast.outlook import Scenarios
from ..timeline import day_number
from .stopping import least_squares


@dataclass(frozen=True)
class Assessment:
    """What each remaining start would cost. The first is the one to decide."""

    starts: list[date]
    expected_costs: FloatArray
    p10: FloatArray
    p90: FloatArray
    probability_best: FloatArray
    triggers: FloatArray
    option_cost: float
    """Expected cost of waiting and then choosing week by week."""

    @property
    def forced(self) -> bool:
        return len(self.starts) == 1

    def cost_of_waiting(self, rule: Rule) -> float | None:
        """Only the least-squares rule values the choice to come; the others name the best later start."""
        if self.forced:
            return None
        return self.option_cost if rule == "least_squares" else float(self.expected_costs[1:].min())

    def says_start(self, rule: Rule) -> bool:
        waiting = self.cost_of_waiting(rule)
        if waiting is None:
            return True
        if rule == "probability":
            return bool(self.probability_best[0] >= 0.5)
        return bool(self.expected_costs[0] <= waiting * (1 + 1e-12))


def assess(starts: list[date], shares: FloatArray, scenarios: Scenarios) -> Assessment:
    offsets = np.array([day_number(start) for start in starts]) - scenarios.days[0]
    revenue = scenarios.energy_mwh * scenarios.value_per_mwh
    costs = np.array([shares @ revenue[offset : offset + len(shares)] for offset in offsets])
    stopping = least_squares(costs, _signals(offsets, revenue))
    p10, p90 = np.quantile(costs, [0.1, 0.9], axis=1)
    # A tie goes to the earliest start.
    best = np.bincount(costs.argmin(axis=0), minlength=len(starts)) / costs.shape[1]
    return Assessment(
        starts, costs.mean(axis=1), p10, p90, best, stopping.triggers, float(stopping.waiting_costs.mean())
    )


def _signals(offsets: IntArray, revenue: FloatArray) -> FloatArray:
    """Return what each later decision will have seen: the last day's revenue, and the last week's."""
    signals = np.zeros((len(offsets), 2, revenue.shape[1]))
    for start, offset in enumerate(offsets[1:], 1):
        signals[start] = revenue[offset - 1], revenue[offset - 7 : offset].mean(axis=0)
    return signals
