"""Chartered vessels, in cases whose answers can be worked out by hand."""

import numpy as np
import pytest
from support.small_fleet import EXCHANGE, JACK_UP, TERMS, failing_on, hours_by_cause, play, small_case, weather

from windlull.models.fleet.weather import YEAR_H

BLADE = EXCHANGE | {"name": "blade"}


def hired(failures, tasks=(EXCHANGE,), vessel=None, sea=None, **terms):
    """One year in which each task's turbines fail once, on the given days. Moving the jack-up takes half an hour."""
    vessels = [JACK_UP | {"charter": TERMS | terms} | (vessel or {})]
    case = small_case(tasks, vessels, len(failures[0]), sea, years=1)
    return play(failing_on(case, *failures), lives=1)


def hires(score):
    return score.played.kinds["charters"].item(), score.played.kinds["paid_days"].item()


def test_a_vessel_is_ordered_at_midnight_comes_after_its_notice_and_is_paid_in_full():
    score = hired([[10.5]])
    assert hours_by_cause(score) == {"vessel": 12 + 20 * 24, "travel": 1, "work": 50.5}
    assert hires(score) == (1, 10)
    assert score.costs["vessel_cost"].item() == 300_000 + 10 * 100_000


def test_a_failure_during_the_notice_shares_the_hire_and_waits_its_turn():
    score = hired([[10.5, 30.5]])
    assert hours_by_cause(score) == {"vessel": 492 + 12 + 51.5, "travel": 1, "work": 101}
    assert hires(score) == (1, 10)


def test_a_vessel_stays_on_by_the_day_for_the_repair_that_it_has_begun_and_no_other():
    score = hired([[10.5, 11.5]], days=1)
    # Each repair takes three days of hire. The second vessel is ordered on day 34, when the first has left.
    assert hires(score) == (2, 6)
    assert hours_by_cause(score) == {"vessel": 492 + (54 - 11.5) * 24, "travel": 2, "work": 101}


def test_a_vessel_that_does_not_extend_leaves_its_repair_to_the_next_hire():
    score = hired([[10.5]], days=2, extends=False)
    assert hires(score) == (2, 4)
    assert hours_by_cause(score) == {"vessel": 492 + 20 * 24, "travel": 2, "work": 50.5}


@pytest.mark.parametrize(
    ("terms", "arrives_on"),
    [
        ({"gather_jobs": 2}, 101 + 20),
        ({"gather_jobs": 2, "wait_days": 30}, 41 + 20),
        ({"months": [6]}, 151),
        # The farm has only two turbines to gather.
        ({"gather_jobs": 5}, 101 + 20),
    ],
)
def test_the_rules_of_ordering_set_the_day_of_arrival(terms, arrives_on):
    score = hired([[10.5, None], [None, 100.5]], [EXCHANGE, BLADE], **terms)
    assert hours_by_cause(score, task=0)["vessel"] == (arrives_on - 10.5) * 24


@pytest.mark.parametrize("extends", [True, False])
def test_a_hire_covers_the_whole_of_its_last_night_shift(extends):
    score = hired([[10.0]], [EXCHANGE | {"work_h": 10}], {"shift": "19:00-07:00"}, days=1, extends=extends)
    assert hires(score) == (1, 1)
    assert score.played.tasks["done"].item() == 1


def test_a_repair_waits_for_a_vessel_from_the_moment_that_the_hire_ends():
    score = hired([[10.5]], [EXCHANGE | {"work_h": 20}], {"shift": "07:00-19:00"}, days=1, extends=False)
    assert hours_by_cause(score) == {"vessel": 492 + 7 + 20 * 24 + 7, "off_shift": 5, "work": 20.5}


def test_a_jack_up_does_not_leave_a_begun_repair_that_the_wind_holds_up():
    wind_ms = np.full(YEAR_H, 5.0)
    wind_ms[32 * 24 : 35 * 24] = 10
    tasks = [BLADE | {"max_wind_ms": 8}, EXCHANGE]
    score = hired([[10.5, None], [None, 11.5]], tasks, sea=weather(wind_ms))
    assert hours_by_cause(score, task=0)["weather"] == 72
    assert hours_by_cause(score, task=1) == {"vessel": (31 - 11.5) * 24 + 51.5 + 72, "work": 50.5}


def test_a_jack_up_works_in_each_hour_that_is_within_the_limit_of_its_task():
    tasks = [BLADE | {"max_wind_ms": 8}, EXCHANGE]
    score = hired([[10.5], [None]], tasks, sea=weather([5] * 20 + [10] * 4))
    assert hours_by_cause(score) == {"vessel": 492, "travel": 1, "work": 50.5, "weather": 8}


def test_a_job_that_an_overstaying_vessel_will_not_begin_waits_for_a_vessel_in_any_wind():
    wind_ms = np.full(YEAR_H, 5.0)
    wind_ms[32 * 24 : 35 * 24] = 10
    tasks = [EXCHANGE, BLADE | {"max_wind_ms": 8}]
    score = hired([[10.5, None], [None, 11.5]], tasks, sea=weather(wind_ms), days=1)
    assert "weather" not in hours_by_cause(score, task=1)


def test_an_outage_of_several_turbines_does_not_wait_for_the_season():
    score = hired([[None, None], [10.5]], [EXCHANGE, BLADE | {"stops": "farm"}], months=[9])
    assert hours_by_cause(score)["vessel"] == 2 * (12 + 20 * 24)
