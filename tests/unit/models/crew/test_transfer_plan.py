"""The transfer plan against enumeration and hand-worked days. All share one file, and so one compilation."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from support import FARM, FIXED, at, hours, plan, source, write
from support.crew_days import CURVE, FLAT, MONDAY, column, jobs, times
from support.crew_replays import replayed
from support.sea_days import objective, optimum, sea_day, small_day
from support.sea_farm import LAYOUT, SITE, faults_minute_by_minute, fleet, repair, route, sailed, sea_forecast

from windlull.models.crew.routing.dispatcher import dispatch
from windlull.models.crew.routing.feasibility import find_route_violations
from windlull.models.crew.routing.search.solve import search_routes

TUESDAY = "2024-05-07"


@pytest.mark.parametrize("seed", range(20))
def test_a_small_day_is_within_two_percent_of_enumeration(seed):
    problem = small_day(seed)
    assert objective(problem, search_routes(problem).routes) == pytest.approx(optimum(problem), rel=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_several_days_cost_what_the_search_says_and_less_than_a_dispatchers(seed):
    problem = sea_day(seed, 14, 2, 4, days=3, lengths_h=(3, 7.5, 22))
    found = search_routes(problem)
    assert objective(problem, found.routes) == pytest.approx(found.objective, abs=1)
    assert found.objective < objective(problem, dispatch(problem, list(range(14))))


def test_the_check_finds_a_crew_left_behind_a_quick_vessel_a_full_one_and_a_late_one():
    problem = sea_day(1, 3, 1, 3, lengths_h=(3,), repairs=1.0, seats=12)
    (good,) = search_routes(problem).routes
    (sailing,) = problem.sailings
    early = good.calls[1]._replace(at_min=good.calls[0].at_min + 15)
    cases = {
        "on a turbine": (problem, good._replace(calls=good.calls[:-1])),
        "cannot reach": (problem, good._replace(calls=(good.calls[0], early, *good.calls[2:]))),
        "more people": (replace(problem, sailings=(replace(sailing, seats=1),)), good),
        "unsafe weather": (replace(problem, sailings=(replace(sailing, windows=((60.0, 300.0),)),)), good),
    }
    for words, (own, bad) in cases.items():
        assert words in " ".join(find_route_violations(own, (bad,)))


def test_one_repair_is_sailed_to_at_once_and_costs_its_hours(tmp_path):
    tables = sailed(tmp_path, fleet() + FLAT, [repair(1)])
    assert route(tables) == ["07:00 depart port", "08:00 drop T01", "11:15 collect T01", "12:30 return port"]
    assert tables["crew_plans"].select("expected_loss", "travel_cost").row(0) == pytest.approx((5.25 * 50, 120))
    manifest = (tmp_path / "published/exports/latest/manifest-v.html").read_text(encoding="utf-8")
    assert all(words in manifest for words in ("07:00", "T01", "11:15", tables["crew_schedule"]["crew"].item()))
    too_soon = pl.col("arrive_at") - timedelta(minutes=5) * (pl.col("stop") == 2).cast(int)
    assert (
        "short"
        in faults_minute_by_minute(tables | {"vessel_routes": tables["vessel_routes"].with_columns(too_soon)}, 12)[0]
    )


def test_a_crew_does_a_second_job_and_a_large_job_gets_a_large_crew(tmp_path):
    rows = [repair(1), repair(2), repair(3, 7, technicians=3), repair(4, technicians=4)]
    tables = sailed(tmp_path, fleet(pairs=1, trios=1) + FLAT, rows)
    assert column(tables, "crew") == {"A": "pair", "B": "pair", "C": "trio"}
    assert {end.date() for end in tables["crew_schedule"]["end_at"]} == {date(2024, 5, 6)}
    assert column(tables, "reason", "deferred_jobs") == {"D": "no crew for this farm has 4 technicians"}


def test_a_second_vessel_sails_only_when_seats_run_out(tmp_path):
    rows = [repair(n, 8) for n in (1, 2, 3)]
    for seats, vessels in ((12, 1), (4, 2)):
        tables = sailed(tmp_path / str(seats), fleet(2, 3, seats=seats) + FLAT, rows, seats=seats)
        assert tables["vessel_routes"]["vessel"].n_unique() == vessels


def test_nobody_is_dropped_who_cannot_be_home_before_the_sea_rises(tmp_path):
    # The work itself would end at 11:15, but the vessel would be at sea until 12:30.
    tables = sailed(tmp_path, fleet() + FLAT, [repair(1), repair(2, 2)], rough=range(12, 200))
    assert list(times(tables)) == ["B"]
    assert column(tables, "reason", "deferred_jobs") == {"A": "no safe weather window in the horizon"}


def test_a_service_takes_the_calm_hours_and_is_not_worth_a_trip_for_a_small_penalty(tmp_path):
    calm = dict.fromkeys((13, 14), 2.0)
    assert times(sailed(tmp_path / "a", fleet() + FLAT, [{}], calm=calm)) == {"A": "Mon 13:00-Mon 15:00"}
    tables = sailed(tmp_path / "b", fleet() + "[daily]\ndeferral_penalty = 110\n", [{}], calm=calm)
    assert tables["vessel_routes"].is_empty()
    assert column(tables, "reason", "deferred_jobs") == {"A": "not worth another trip"}


def test_pins_and_due_times_hold(tmp_path):
    rows = [
        {"status": "pinned", "start_at": f"{TUESDAY} 10:00"},
        {"due_at": f"{MONDAY} 11:00"},
        {"status": "pinned", "start_at": f"{TUESDAY} 07:00"},
        repair(6, 8),
    ]
    tables = sailed(tmp_path, fleet(pairs=1), rows)
    assert times(tables)["A"] == "Tue 10:00-Tue 12:00"
    assert not column(tables, "late")["B"]
    assert "no way out and home" in column(tables, "reason", "deferred_jobs")["C"]


def test_a_long_job_goes_on_from_plan_to_plan_and_gains_nothing_on_a_stormy_day(tmp_path):
    toml, rows = fleet() + "[daily]\nhorizon_h = 24\n", [repair(1, 22)]
    # A shift of twelve hours leaves nine and a half on the turbine.
    days = [sailed(tmp_path, toml, rows, range(24, 48), f"2024-05-0{day}T06:00") for day in (6, 7, 8, 9)]
    assert [days[n]["crew_schedule"]["left_h"].item() for n in (0, 2, 3)] == pytest.approx([12.5, 3, 0])
    assert days[1]["deferred_jobs"]["left_h"].item() == pytest.approx(12.5)
    assert route(days[3], day="2024-05-09")[2] == "11:15 collect T01"


def test_a_new_plan_at_sea_collects_the_crews_and_takes_up_a_new_failure(tmp_path):
    first = sailed(tmp_path, fleet() + FLAT, [repair(1), repair(2, 7)])
    again = sailed(tmp_path, fleet() + FLAT, [repair(1), repair(2, 7)], as_of=f"{MONDAY}T10:00")
    assert route(again) == route(first)
    assert again["crew_changes"].is_empty()
    later = sailed(tmp_path, fleet() + FLAT, [repair(1), repair(2, 7), repair(3)], as_of=f"{MONDAY}T13:00")
    assert times(later)["C"].startswith("Mon 13:")
    assert "Taken as done on this trip, as planned: A." in later["crew_plans"]["note"].item()


def test_a_worse_forecast_recalls_the_vessel_and_a_cancelled_jobs_crew_is_still_collected(tmp_path):
    sailed(tmp_path, fleet() + FLAT, [repair(1, 8), repair(2, 8)])
    worse = sea_forecast(range(11, 24)) | {"issued_at": at(f"{MONDAY}T09:00")}
    tables = sailed(tmp_path, fleet() + FLAT, [repair(1, 8)], as_of=f"{MONDAY}T10:00", weather_forecasts=worse)
    assert [stop[:13] for stop in route(tables)[3:5]] == ["10:00 collect", "10:21 collect"]
    assert "RECALL: v" in tables["crew_plans"]["note"].item()


def test_a_crew_that_only_the_log_shows_on_a_turbine_is_collected(tmp_path):
    begun = repair(1, 6, status="in_progress", start_at=f"{MONDAY} 08:15", crew="pair-2", remaining_h=2)
    tables = sailed(tmp_path, fleet() + FLAT, [begun], as_of=f"{MONDAY}T12:00")
    assert route(tables)[2:] == ["14:00 collect T01", "15:15 return port"]


def test_overtime_is_paid_until_the_vessel_is_home(tmp_path):
    crew = 'shift = "07:00-15:00"\novertime_h = 3\novertime_cost_per_h = 10'
    tables = sailed(tmp_path, fleet(crew=crew), [repair(1, 7)])
    assert tables["crew_schedule"].select("overtime_h", "overtime_cost").row(0) == pytest.approx((1.5, 15))


def test_two_farms_share_a_trip_unless_the_sea_closes_one_and_a_farm_on_land_is_planned_beside_them(tmp_path):
    def farm(name, layout):
        sources = "".join(source(d, f"{d}_{name}.csv", f'farm = "{name}"') for d in ("weather_forecasts", "jobs"))
        return FARM.replace('"f"', f'"{name}"') + f'power_curve = "curve.csv"\n{layout}{FIXED}{sources}'

    toml = farm("a", 'layout = "layout.csv"\n') + farm("b", 'layout = "layout.csv"\n') + farm("land", "")
    toml += fleet(crew='farms = ["a", "b"]') + '[[crews]]\nid = "van"\nfarms = ["land"]\n' + FLAT
    for rough, farms in (((), ["a", "b"]), (range(200), ["a"])):
        files = {f"jobs_{name}": jobs(repair(n + 1)) for n, name in enumerate(("a", "b", "land"))}
        files |= {
            f"weather_forecasts_{name}": sea_forecast(rough if name == "b" else ()) for name in ("a", "b", "land")
        }
        tables = plan(write(tmp_path / str(len(farms)), toml, curve=CURVE, layout=LAYOUT, **files), f"{MONDAY}T06:00")
        assert sorted(tables["vessel_routes"].filter(action="drop")["farm"]) == farms
        assert tables["vessel_routes"].filter(action="depart").height == 1
        assert tables["crew_schedule"].filter(farm="land")["start_at"].item() == at(f"{MONDAY}T07:00")


def test_the_back_test_sails_in_the_real_sea(tmp_path):
    """The forecast is always calm. On Monday the sea rises at 10:00, and on Tuesday it falls only at 09:00."""
    waves = np.where((np.arange(24 * 40) >= 10) & (np.arange(24 * 40) < 33), 3.0, 0.2)
    weather = {"time": hours(MONDAY, 24 * 40), "wind_speed_ms": 10.0, "wave_height_m": waves}
    log = jobs(repair(1, 6, release_at=f"{MONDAY} 00:00"))
    toml = SITE + source("weather") + fleet()
    write(tmp_path, toml, curve=CURVE, layout=LAYOUT, jobs=log, weather=weather, weather_forecasts=sea_forecast())
    tables, _, _ = replayed(tmp_path, date(2024, 5, 6), date(2024, 5, 6), "2024-06-20")
    spells = tables["crew_backtest_work"].filter(policy="blind").select("start_at", "end_at").rows()
    assert [f"{start:%a %H:%M}-{end:%H:%M}" for start, end in spells] == ["Mon 08:15-10:00", "Tue 10:15-14:30"]
    scores = {row["policy"]: row for row in tables["crew_backtest"].rows(named=True)}
    assert scores["blind"]["cost"] == pytest.approx(38.5 * 50 + 2 * 120)
    assert [scores[policy]["trips_cut_short"] for policy in ("blind", "planned", "perfect")] == [1, 1, 0]
    assert scores["planned"]["stood_down_h"] == pytest.approx(4.25, abs=0.01)


def last_calls(tables):
    return tables["vessel_routes"].filter(action="collect").select("crew", "place").rows()


def test_a_vessel_sails_home_when_every_job_is_done(tmp_path):
    sailed(tmp_path, fleet() + FLAT, [repair(1)])
    tables = sailed(tmp_path, fleet() + FLAT, [repair(1, status="done")], as_of=f"{MONDAY}T11:20")
    assert route(tables)[-1] == "12:30 return port"


@pytest.mark.parametrize("turbine", [1, 4])
def test_the_log_holds_over_the_plan_about_who_is_on_which_turbine(tmp_path, turbine):
    toml, begun = fleet(pairs=1, trios=1) + FLAT, {"status": "in_progress", "start_at": f"{MONDAY} 09:00"}
    planned = sailed(tmp_path, toml, [repair(1, 6)])["crew_schedule"]["crew"].item()
    other = {"pair": "trio", "trio": "pair"}[planned]
    rows = [repair(1, 6, crew=other, **begun)] if turbine == 1 else [repair(1, 6), repair(4, crew=other, **begun)]
    given = {"curve": CURVE, "layout": LAYOUT, "jobs": jobs(*rows), "weather_forecasts": sea_forecast()}
    tables = plan(write(tmp_path, SITE + toml, **given), f"{MONDAY}T10:00")
    assert set(last_calls(tables)) == {(other, f"T0{turbine}")} | ({(planned, "T01")} if turbine == 4 else set())
    assert "differs from the last plan" in tables["crew_plans"]["note"].item()


def test_a_vessel_that_came_home_early_stays_home(tmp_path):
    for hour in ("06:00", "17:30", "18:00"):
        tables = sailed(tmp_path, fleet() + FLAT, [repair(1, 22)], range(14, 24), f"{MONDAY}T{hour}")
    assert route(tables) == []


def test_a_crew_is_taken_off_when_the_wind_stops_its_job(tmp_path):
    rows = [repair(1, 8), repair(4, 8, max_wind_ms=17)]
    sailed(tmp_path, fleet() + FLAT, rows)
    windy = sea_forecast(calm=dict.fromkeys(range(11, 24), 21.0)) | {"issued_at": at(f"{MONDAY}T09:00")}
    tables = sailed(tmp_path, fleet() + FLAT, rows, as_of=f"{MONDAY}T10:00", weather_forecasts=windy)
    assert "11:00 collect T04" in route(tables)
    assert "STOP: B" in tables["crew_plans"]["note"].item()


def test_a_vessel_that_is_recalled_on_the_way_out_turns_round(tmp_path):
    sailed(tmp_path, fleet() + FLAT, [repair(1)])
    rough = sea_forecast(range(24)) | {"issued_at": at(f"{MONDAY}T06:30")}
    given = {"curve": CURVE, "layout": LAYOUT, "jobs": jobs(repair(1)), "weather_forecasts": rough}
    assert route(plan(write(tmp_path, **given), f"{MONDAY}T07:05")) == ["07:00 depart port", "07:10 return port"]


def test_announced_trips_are_withdrawn_when_their_jobs_are_closed(tmp_path):
    assert route(sailed(tmp_path, fleet() + FLAT, [repair(1)]))
    assert not route(sailed(tmp_path, fleet() + FLAT, [repair(1, status="cancelled")], as_of=f"{MONDAY}T06:30"))


def test_a_repair_goes_before_a_service_that_is_late_anyway_but_not_before_one_that_can_be_in_time(tmp_path):
    for hours_left, first in ((60, "B"), (9, "A")):
        rows = [{"duration_h": hours_left, "due_at": f"{MONDAY} 19:00"}, repair(2, 8)]
        tables = sailed(tmp_path / first, fleet(pairs=1), rows)
        assert tables["crew_schedule"].sort("start_at")["job_id"][0] == first
