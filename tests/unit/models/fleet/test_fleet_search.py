"""The search for a fleet, against brute force, and the tables and advice that come of it."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import polars as pl
import pytest
from support.small_fleet import CTV, EXCHANGE, JACK_UP, RESET, SERVICE, TERMS, changeable_weather, play, small_case

from windlull.data_contracts.settings.fleet import FleetStudy
from windlull.models.fleet.changes import list_changes
from windlull.models.fleet.moves import far_moves, near_moves
from windlull.models.fleet.results import fleet_tables, judge
from windlull.models.fleet.scoring import COST_PARTS, FleetLives, Simulator
from windlull.models.fleet.search import search
from windlull.report.fleet import fleet_advice

QUICK = {"sea": changeable_weather(), "years": 2, "warm_up_years": 1, "search_lives": 8, "lives": 24}


def studied(case, seed=0):
    simulator, rng = Simulator(case, cores=1), np.random.default_rng(seed)
    return judge(simulator, search(simulator, rng, lambda done, total: None), rng)


def overstaffed(**study):
    return small_case([RESET | {"per_year": 12}, SERVICE], [CTV | {"count": 3}], 30, technicians=20, **QUICK | study)


@cache
def with_a_jack_up():
    return studied(small_case([RESET, SERVICE, EXCHANGE], turbines=16, **QUICK))


def text_of(verdict):
    return " ".join(line for advice in fleet_advice(verdict, [], "EUR") for line in advice.lines)


def test_the_search_is_within_a_hundredth_of_brute_force():
    case = overstaffed()
    grid = [
        replace(case.given.with_vessel(0, count=count), technicians=technicians, second_jobs=second_jobs)
        for count, technicians, second_jobs in product((1, 2), range(3, 17), (False, True))
    ]
    found = studied(case).optimised.policy
    ours, *others = Simulator(case, 1).score([found, *grid], FleetLives.draw(24, np.random.default_rng(7)))
    least = min(score.total_cost.mean() for score in others if score.services_done_share.mean() >= 0.98)
    assert ours.total_cost.mean() <= 1.01 * least
    assert ours.services_done_share.mean() >= 0.98


def test_services_are_kept_up_even_where_dropping_them_would_save_money():
    tasks = [RESET, SERVICE | {"work_h": 120, "material_cost": 50_000}]
    case = small_case(tasks, turbines=20, technicians=3, **QUICK)
    verdict = studied(case)
    assert verdict.given.services_done_share.mean() < 0.9
    assert verdict.optimised.services_done_share.mean() >= 0.98
    assert verdict.optimised.total_cost.mean() > verdict.given.total_cost.mean()
    assert "more than the given fleet" in text_of(verdict)
    assert "The given fleet has only" in text_of(verdict)


def test_a_guarantee_is_met_at_a_price_and_one_out_of_reach_is_said_to_be():
    free = with_a_jack_up()
    floor = round(free.optimised.time_availability.mean() + 0.01, 3)
    case = free.given.case
    held, beyond = (
        studied(replace(case, study=case.study.model_copy(update={"min_time_availability": share})))
        for share in (floor, 0.9999)
    )
    assert held.optimised.time_availability.mean() >= floor
    assert held.optimised.total_cost.mean() > free.optimised.total_cost.mean()
    assert text_of(held).startswith("KEEP")
    assert text_of(beyond).startswith("SHORT")
    assert "where 99.99% is asked for" in text_of(beyond)


def test_no_move_breaks_a_limit_or_changes_a_number_that_has_no_cost():
    limited = overstaffed(most_vessels={"ctv": 3}, most_technicians=21)
    free = small_case(vessels=[CTV | {"day_rate": 0}], technician_cost_per_year=0)
    watched = small_case([RESET, EXCHANGE], [CTV, JACK_UP | {"watches": 2}], technicians=9)
    within, unpriced, staffed = (
        [policy for move in near_moves(case) + far_moves(case) for policy in move(case.given)]
        for case in (limited, free, watched)
    )
    assert (max(p.technicians for p in within), max(p.vessels[0].count for p in within)) == (21, 3)
    assert {(p.technicians, p.vessels[0].count) for p in unpriced} == {(8, 1)}
    assert min(p.technicians for p in staffed) == 2 * EXCHANGE["technicians"]


def test_a_fleet_that_cannot_be_bettered_is_kept_as_it_is():
    verdict = studied(small_case([RESET | {"per_year": 0.5}], turbines=1, technicians=2, **QUICK))
    assert verdict.optimised.policy == verdict.given.policy
    assert text_of(verdict).startswith("KEEP the given fleet, 1 × ctv and 2 technicians")


def test_dear_charters_are_gathered_and_the_saving_holds_on_other_lives():
    verdict = with_a_jack_up()
    case, policy = verdict.given.case, verdict.optimised.policy
    given, best = play(case, 40, seed=5), play(case, 40, seed=5, policy=policy)
    assert best.played.kinds["charters"][:, 1].sum() < 0.7 * given.played.kinds["charters"][:, 1].sum()
    assert best.total_cost.mean() < 0.85 * given.total_cost.mean()
    assert not set(verdict.given.lives.keys) & set(verdict.tried[0].lives.keys)
    assert "Order jack_up" in text_of(verdict)


def test_undoing_every_change_gives_the_given_fleet():
    verdict = with_a_jack_up()
    for score in verdict.tried:
        policy = score.policy
        for change in list_changes(verdict.given.policy, policy):
            policy = change.undone(policy)
        assert policy == verdict.given.policy


def test_the_tables_add_up():
    verdict = with_a_jack_up()
    tables = {name: pl.DataFrame(rows, infer_schema_length=None) for name, rows in fleet_tables(verdict).items()}
    for row in tables["fleet_results"].iter_rows(named=True):
        downtime, policy = (
            tables[name].filter(strategy=row["strategy"]) for name in ("fleet_downtime", "fleet_policy")
        )
        assert sum(row[part] for part in COST_PARTS) == pytest.approx(row["total_cost"])
        assert downtime["down_h"].sum() == pytest.approx((1 - row["time_availability"]) * 16 * 8760)
        assert downtime["lost_revenue"].sum() == pytest.approx(row["lost_revenue"])
        assert policy["vessel_cost"].sum() == pytest.approx(row["vessel_cost"])
        assert row["bad_year_availability"] < row["time_availability"]
    fresh = tables["fleet_candidates"].filter("scored_afresh", pl.col("services_done_share") >= 0.98)
    assert fresh["on_frontier"].sum() > 2
    for row in fresh.iter_rows(named=True):
        better = pl.col("total_cost") < row["total_cost"], pl.col("time_availability") >= row["time_availability"]
        assert row["on_frontier"] == fresh.filter(*better).is_empty()


def test_a_rare_charter_is_not_given_a_rule_on_luck():
    """So few lives cannot tell a saving from chance. The rule must not be dearer in truth than ordering at once."""
    jack_up = JACK_UP | {"day_rate": 10_000, "charter": {"notice_days": 20, "days": 10}}
    case = small_case([EXCHANGE | {"per_year": 0.04}], [jack_up], 8, technicians=4, **QUICK)
    advised = {studied(case, seed).optimised.policy for seed in range(6)}
    given, *scores = Simulator(case, 1).score([case.given, *advised], FleetLives.draw(600, np.random.default_rng(9)))
    assert max(score.total_cost.mean() for score in scores) <= 1.005 * given.total_cost.mean()


def test_a_vessel_with_no_day_rate_is_named():
    notes = fleet_advice(unsearched(small_case(vessels=[CTV | {"day_rate": 0}], lives=4)), [], "EUR")[0].notes
    assert "No day_rate is set for ctv, so the costs leave that hire out." in notes


def test_a_guarantee_out_of_reach_names_the_most_that_any_fleet_reached():
    verdict = studied(overstaffed(min_time_availability=0.999))
    most = max(score.time_availability.mean() for score in verdict.fresh)
    assert f"The most that a fleet reached is {most:.2%}" in text_of(verdict)
    assert "nearest" not in text_of(verdict)


def unsearched(case):
    return judge(Simulator(case, 1), None, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("more", "is_doubted"), [({}, True), ({"jobs_at_once": 8}, False), ({"jobs_at_once": 1}, False)]
)
def test_a_chartered_service_vessel_is_not_taken_for_a_jack_up_in_silence(more, is_doubted):
    vessel = CTV | {"stays_offshore": True, "seats": 40, "charter": {"notice_days": 0, "days": 365}} | more
    text = text_of(unsearched(small_case(vessels=[vessel], lives=4)))
    assert text.startswith("CHECK: ctv is taken to lie by one job at a time") == is_doubted


def test_a_missing_season_leads_the_advice():
    sea = replace(changeable_weather(), uncovered_days=120, uncovered_months=(1, 2, 11, 12))
    assert text_of(unsearched(small_case(sea=sea, lives=4))).startswith(
        "DOUBTFUL: the weather lacks 120 dates, in Nov–Feb"
    )


def test_the_default_warm_up_keeps_a_short_life_from_flattering_a_rule_that_puts_charters_off():
    vessels = [JACK_UP | {"charter": TERMS | {"gather_jobs": 6, "wait_days": 365, "months": [4]}}]
    warm_up_years = FleetStudy.model_fields["warm_up_years"].default
    short, long = (
        play(small_case([EXCHANGE | {"per_year": 0.08}], vessels, 12, years=years, warm_up_years=warm_up_years), lives)
        for years, lives in ((1, 2000), (40, 100))
    )
    assert short.total_cost.mean() == pytest.approx(long.total_cost.mean(), rel=0.08)
