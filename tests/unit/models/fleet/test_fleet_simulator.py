"""The fleet simulator against closed forms, hand sums and renewal theory."""

from dataclasses import replace

import numpy as np
import pytest
from support.small_fleet import (
    CTV,
    EXCHANGE,
    JACK_UP,
    RESET,
    SERVICE,
    changeable_weather,
    failing_on,
    hours_by_cause,
    play,
    small_case,
    weather,
)

from windlull.data_contracts.errors import InputError
from windlull.models.fleet.case import Legs
from windlull.models.fleet.causes import CAUSES
from windlull.models.fleet.scoring import FleetLives, Simulator

CABLE = RESET | {"name": "cable", "stops": 3}
SUBSTATION = RESET | {"name": "substation", "stops": "farm"}


def one_year(tasks, *days, vessels=(CTV,), turbines=1, **more):
    return play(failing_on(small_case(tasks, vessels, turbines, years=1, **more), *days), lives=1)


def test_rare_resets_cost_the_hours_of_the_closed_form():
    """A reset waits half a day for 07:00 on average, then for the passage and a transfer, and then for its work."""
    score = play(small_case([RESET | {"per_year": 1}], turbines=1, years=20), lives=400)
    resets = score.played.tasks["opened"].sum()
    hours = dict(zip(CAUSES, score.played.downtime[:, 0, :, 0].sum(axis=0) / 3600 / resets, strict=True))
    # The wait is uniform over a day, so its mean over 8,000 resets has a standard error of 0.08 hours.
    assert sum(hours.values()) == pytest.approx(16.25, abs=0.25)
    assert hours.pop("off_shift") == pytest.approx(12, abs=0.25)
    assert hours == pytest.approx({"weather": 0, "vessel": 0, "technicians": 0, "travel": 1.25, "work": 3}, abs=0.01)
    assert resets == pytest.approx(8000 * 8760 / (8760 + 16.25), rel=0.035)


def test_work_is_split_over_days_and_a_weekend_is_off_shift():
    # It fails at noon on a Thursday, and has 9.5 hours of work on Friday and the rest on Monday.
    weekdays = CTV | {"days": ["mon", "tue", "wed", "thu", "fri"]}
    score = one_year([RESET | {"work_h": 12}], [3.5], vessels=[weekdays])
    assert hours_by_cause(score) == {"off_shift": 19 + 60, "travel": 3 * 1.25, "work": 12}


def test_a_vessel_takes_the_longest_window_that_leaves_time_to_work():
    # On day 1 only 07:00 to 10:00 is calm, which is too short. On day 2 it is 07:00 to 11:00, and from 13:00 on.
    waves = [0] * 24 + [0] * 10 + [2] * 14 + [0] * 11 + [2] * 2 + [0] * 11
    score = one_year([RESET], [0.5], sea=weather(wave_m=waves))
    assert hours_by_cause(score) == {"off_shift": 19, "weather": 30, "travel": 1.25, "work": 3}


@pytest.mark.parametrize(("seats", "technicians", "cause"), [(2, 8, "vessel"), (12, 3, "technicians")])
def test_a_repair_that_is_passed_over_waits_a_day_for_what_was_short(seats, technicians, cause):
    score = one_year([RESET], [0.5, 0.75], vessels=[CTV | {"seats": seats}], turbines=2, technicians=technicians)
    assert hours_by_cause(score) == {"off_shift": 19 + 13, cause: 24, "travel": 2.5, "work": 6}


def test_a_team_that_finishes_early_is_taken_on_to_a_second_job():
    score = one_year([RESET], [0.5, 0.75], turbines=2, technicians=2, second_jobs=True)
    assert hours_by_cause(score) == {"off_shift": 32, "technicians": 4.25, "travel": 1.25 + 0.5, "work": 6}


@pytest.mark.parametrize(("brings", "waits_h"), [(False, 3 * 24), (True, 0)])
def test_the_watches_of_a_jack_up_keep_technicians_from_other_vessels_unless_it_brings_its_own(brings, waits_h):
    terms = {"notice_days": 0, "days": 5, "brings_technicians": brings}
    vessels = [CTV, JACK_UP | {"watches": 2, "charter": terms}]
    score = one_year([RESET, EXCHANGE], [0.5, None], [None, 0.5], vessels=vessels, turbines=2, technicians=9)
    assert hours_by_cause(score, task=0).get("technicians", 0) == waits_h


def test_an_own_vessel_leaves_technicians_for_a_chartered_one_that_sails_later():
    vessels = [CTV, JACK_UP | {"shift": "09:00-21:00", "charter": {"notice_days": 0, "days": 5}}]
    tasks = [RESET, EXCHANGE | {"work_h": 5}]
    score = one_year(tasks, [0.5, None], [None, 0.5], vessels=vessels, turbines=2, technicians=5)
    assert [hours_by_cause(score, task).get("technicians") for task in (0, 1)] == [24, None]


def test_a_cable_outage_takes_exactly_its_string_down():
    score = one_year([CABLE], [None, 0.5, 5.5], turbines=8)
    assert hours_by_cause(score) == {"off_shift": 5 * 19, "travel": 5 * 1.25, "work": 5 * 3}


def test_overlapping_outages_stop_each_turbine_once():
    # T01 fails at 09:00, its string at noon and the substation at 18:00. Their repairs end at 11:45, 11:15 and 11:30.
    score = one_year([RESET, CABLE, SUBSTATION], [0.375] + [None] * 5, [0.5, None], [0.75], turbines=6)
    by_task = score.downtime[0, :, :, 0].sum(axis=1)
    assert by_task == pytest.approx([26.75, 2 * 23.25, 3 * 17.5 + 2 * 0.25], abs=0.01)


def test_a_service_during_an_outage_costs_nothing_more():
    switchgear = SERVICE | {"stops": "farm", "work_h": 2}
    case = small_case([switchgear, CABLE | {"work_h": 8}], turbines=6, years=1)
    outage = failing_on(case, [0.1, None]).laws[0]
    score = play(replace(case, laws=[case.laws[0], outage]), lives=1)
    assert hours_by_cause(score, task=0) == {"work": 3 * 2}


def test_a_service_stops_its_turbine_only_for_the_work_and_is_missed_if_its_round_ends_first():
    # One team has 9.5 hours a day, so it does 5 services of four days each in a round of 20 days.
    score = play(small_case([SERVICE | {"every_days": 20}], turbines=8, technicians=3, years=1), lives=1)
    assert list(hours_by_cause(score)) == ["work"]
    assert score.played.tasks[["due", "missed"]].item() == (18 * 8, 18 * 3)


def test_the_service_whose_round_ends_first_goes_first():
    inspection = SERVICE | {"name": "inspection", "every_days": 20, "work_h": 2}
    score = play(small_case([SERVICE | {"work_h": 200}, inspection], technicians=3, years=1), lives=1)
    assert score.played.tasks["missed"].tolist() == [[0, 0]]


@pytest.mark.parametrize(("catch_up", "done"), [(0.0, 0), (0.1, 1)])
def test_services_wait_for_a_calm_until_it_is_time_to_catch_up(catch_up, done):
    score = play(small_case([SERVICE], years=1, service_below_ms=6, service_catch_up=catch_up), lives=1)
    assert score.services_done_share.item() == done


def test_the_costs_are_the_hand_sums():
    tasks = [RESET | {"material_cost": 500}, SERVICE]
    score = one_year(tasks, [100.5], vessels=[CTV | {"count": 2, "sailing_cost_per_h": 300}])
    # The service takes four trips and the reset one. The reset is due after 30 hours of service, at 18:00.
    down_h = 30 + 13 + 1.25 + 3
    costs = {"vessel_cost": 2 * 365 * 2000 + 5 * 2 * 300, "technician_cost": 8 * 70_000}
    costs |= {"material_cost": 500 + 9000, "lost_revenue": 100 * down_h}
    assert {name: cost.item() for name, cost in score.costs.items()} == pytest.approx(costs, abs=0.1)
    assert score.total_cost.item() == pytest.approx(sum(costs.values()), abs=0.1)
    assert [*score.time_availability, *score.energy_availability] == pytest.approx([1 - down_h / 8760] * 2)


def test_a_farm_with_nothing_to_do_loses_nothing():
    assert play(small_case([RESET | {"per_year": 0}], years=1)).time_availability.tolist() == [1] * 4


@pytest.mark.parametrize("restoration", [1.0, 0.0])
def test_a_weibull_task_fails_as_often_as_theory_says(restoration):
    wear = {"per_year": None, "scale_days": 400, "shape": 2.0, "restoration": restoration, "work_h": 0.1}
    score = play(small_case([RESET | wear], turbines=10, years=4, technicians=20), lives=200)
    running_days = 4 * 365 * score.time_availability.mean()
    # For shape 2 the mean life is the scale times root pi over 2, and its squared variation is 4 over pi, less 1.
    renewals = running_days / (400 * np.sqrt(np.pi) / 2) + (4 / np.pi - 2) / 2
    expected = renewals if restoration else (running_days / 400) ** 2
    assert score.played.tasks["opened"].mean() / 10 == pytest.approx(expected, rel=0.02)


def test_a_service_that_makes_a_part_new_keeps_its_hazard_to_that_of_one_round():
    wear = {"per_year": None, "scale_days": 73, "shape": 2.0, "restoration": 0, "service_restoration": 1}
    tasks = [RESET | wear | {"work_h": 0.1}, SERVICE | {"every_days": 73, "work_h": 0.1}]
    score = play(small_case(tasks, turbines=1, years=5), lives=200)
    assert score.jobs[:, 0].mean() == pytest.approx(5 * score.time_availability.mean() ** 2, rel=0.04)


def test_results_depend_on_neither_the_cores_nor_the_batches():
    case = small_case([RESET, SERVICE, EXCHANGE], sea=changeable_weather(), years=1, warm_up_years=1)
    lives, others = FleetLives.draw(20, np.random.default_rng(0)), [replace(case.given, technicians=4)] * 16
    (alone,) = Simulator(case, cores=1).score([case.given], lives)
    among = Simulator(case, cores=2).score([*others, case.given], lives)[-1]
    (last,) = Simulator(case, cores=1).score([case.given], FleetLives(lives.keys[-1:], lives.first_years[-1:]))
    for ours, theirs, single in zip(alone.played, among.played, last.played, strict=True):
        assert ours.tolist() == theirs.tolist()
        assert ours[-1:].tolist() == single.tolist()
    assert len(set(alone.total_cost)) == 20


def test_the_legs_follow_from_the_layout():
    # The turbines are 30 and 50 km from port, and two that are drawn at random are the root of 800 km apart.
    case = small_case([RESET, EXCHANGE], [CTV | {"farm_speed_kmh": 40}, JACK_UP], turbines=2, spacing_m=40_000)
    assert case.legs == [Legs(4800, 900, 2546, 3600), Legs(0, 0, 0, 1, 4800, 3394 + 1800)]


def test_a_shift_that_is_too_short_for_any_trip_is_refused():
    with pytest.raises(InputError, match=r"vessel 'ctv' needs 3\.5 hours"):
        small_case(vessels=[CTV | {"shift": "07:00-10:00"}])


@pytest.mark.parametrize("every_years", [3, 4, 6])
def test_a_service_that_comes_every_few_years_is_costed_at_its_long_run_rate(every_years):
    case = small_case([SERVICE | {"every_days": 365 * every_years}], years=10, warm_up_years=1)
    assert play(case, lives=12).jobs.mean() == pytest.approx(6 / every_years)
