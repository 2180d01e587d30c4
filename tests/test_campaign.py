from datetime import date, timedelta

import numpy as np
import pytest
from support import at

from windlull.data_contracts.settings import Campaign
from windlull.models.campaign.decision import assess
from windlull.models.campaign.window import remaining_starts, season_starts, stopped_shares
from windlull.models.forecast.outlook import Scenarios
from windlull.models.timeline import day_number

PELAJO = Campaign(id="c", window_start="03-01", window_weeks=18, teams=4, days_per_turbine=2)


def test_the_papers_case_has_17_starts_and_stops_a_seventh_for_14_days():
    assert len(season_starts(PELAJO, 28, 2016)) == 17
    assert stopped_shares(PELAJO, 28) == pytest.approx([1 / 7] * 14)


def test_the_last_round_stops_only_the_turbines_that_are_left():
    assert stopped_shares(PELAJO, 6) * 6 == pytest.approx([4, 4, 2, 2])


@pytest.mark.parametrize(
    ("as_of", "first"),
    [("2016-02-29T23:00", date(2016, 3, 1)), ("2016-02-29T23:01", date(2016, 3, 8)), ("2016-06-22", date(2017, 3, 1))],
)
def test_a_run_decides_the_first_local_midnight_at_or_after_it(as_of, first):
    assert remaining_starts(PELAJO, 28, at(as_of), "Europe/Paris")[0] == first


def assessed(weekly_costs):
    """Assess one-day campaigns a week apart, whose costs by start and path are given."""
    starts = [date(2024, 3, 1) + timedelta(weeks=week) for week in range(len(weekly_costs))]
    energy = np.zeros((7 * len(starts), len(weekly_costs[0])))
    energy[::7] = weekly_costs
    return assess(starts, np.ones(1), Scenarios(day_number(starts[0]) + np.arange(len(energy)), energy, None, 1.0))


def test_the_probability_rule_asks_for_half_of_the_paths():
    found = assessed([[5, 5, 5, 5], [6, 6, 1, 1], [9, 9, 9, 0]])
    assert found.probability_best.tolist() == [0.5, 0.25, 0.25]
    assert found.expected_costs.tolist() == [5, 3.5, 6.75]
    assert found.says_start("probability")
    assert not found.says_start("expected_cost")


def test_the_last_start_is_forced():
    found = assessed([[5, 7]])
    assert found.says_start("least_squares")
    assert found.cost_of_waiting("least_squares") is None


def test_waiting_is_worth_nothing_when_nothing_will_be_learnt():
    costs = np.random.default_rng(0).uniform(0, 2, (8, 20_000))
    assert assessed(costs).option_cost == pytest.approx(1, abs=0.015)
