"""Vessels that only a `[[fleet]]` names change nothing in the daily plan, and their ports are checked."""

import re
from types import SimpleNamespace

import pytest
from polars.testing import assert_frame_equal
from support import FARM, FIXED, history_of, workspace_at, write
from support.crew_days import CREW, MONDAY, planned
from support.sea_farm import LAYOUT, SITE, fleet, repair, sailed, sea_forecast

from windlull.data_contracts.settings import parse_settings
from windlull.models.backtest.crew_policies import _distinct_policies
from windlull.models.backtest.crew_replay import Replay
from windlull.models.resources.weather_windows import has_limits
from windlull.report.vessels import vessel_notes
from windlull.tasks.decisions.earlier_plans import announced_trips
from windlull.tasks.ingest.files import stage_layout

PORT = "x_m = 20000, y_m = 0"
JACK_UP = f"""[[vessels]]
id = "jack_up"
port = {{ {PORT} }}
speed_kmh = 10
max_wave_m = 0.1
max_wind_ms = 1
charter = {{ notice_days = 30, days = 10 }}
"""
STUDY = """[[fleet]]
technicians = 4
technician_cost_per_year = 80000
tasks = [{ name = "exchange", per_year = 0.1, work_h = 40, technicians = 4, vessel = "jack_up" }]
"""
BY_ROAD = SITE + CREW
DAWN = f"{MONDAY}T06:00"


def exports(folder):
    files = (path for path in (folder / "published").rglob("*") if path.suffix in (".csv", ".ics", ".html"))
    return {path.name: path.read_bytes() for path in files if path.name != "report.html"}


@pytest.mark.parametrize("crews", [CREW, fleet()], ids=["by road", "by vessel"])
def test_the_plan_and_its_exports_are_the_same_with_a_fleets_vessel(tmp_path, crews):
    rows, files = [repair(1), repair(2, hours=30)], {"layout": LAYOUT, "weather_forecasts": sea_forecast()}
    without, beside = (
        planned(tmp_path / name, extra + crews, rows, as_of=DAWN, site=SITE, **files)
        for name, extra in (("without", ""), ("beside", JACK_UP + STUDY))
    )
    assert without["crew_schedule"].height
    assert without.keys() == beside.keys()
    for name, table in without.items():
        timings = [column for column in table.columns if column.endswith("_s")]
        assert_frame_equal(table.drop(timings), beside[name].drop(timings))
    assert exports(tmp_path / "without")
    assert exports(tmp_path / "without") == exports(tmp_path / "beside")


def test_a_fleets_vessel_sets_no_limit_for_the_crews():
    assert not has_limits([], parse_settings(BY_ROAD + JACK_UP + STUDY))
    assert has_limits([], parse_settings(SITE + fleet()))


def test_only_a_vessel_that_nothing_names_is_pointed_out():
    assert vessel_notes(None, [], parse_settings(BY_ROAD + JACK_UP + STUDY)) == []
    assert "No crew names a vessel" in vessel_notes(None, [], parse_settings(BY_ROAD + JACK_UP))[0]


def test_the_back_test_plays_every_policy_by_road_beside_a_fleets_vessel():
    replays = {"constant_price": Replay(), "flat_penalty": Replay()}
    outlooks = {"f": SimpleNamespace(history=history_of(MONDAY, FARM + FIXED))}
    played = _distinct_policies(replays, outlooks, parse_settings(BY_ROAD + JACK_UP + STUDY))
    assert played == ["constant_price", "flat_penalty"]


def test_a_trip_is_forgotten_once_its_vessel_is_left_to_the_fleet(tmp_path):
    sailed(tmp_path, fleet(), [repair(1)])
    assert announced_trips(workspace_at(tmp_path, f"{MONDAY}T09:00"))
    moved = fleet().replace('"v"', '"w"') + (JACK_UP + STUDY).replace("jack_up", "v")
    assert announced_trips(workspace_at(write(tmp_path, SITE + moved), f"{MONDAY}T09:00")) == ()


def test_a_fleets_vessel_may_have_the_name_of_a_crew():
    assert parse_settings(BY_ROAD + (JACK_UP + STUDY).replace("jack_up", "c")).vessel("c")


def port_problems(folder, port, terms=""):
    toml = BY_ROAD + JACK_UP.replace(PORT, port) + terms + STUDY
    workspace = workspace_at(write(folder, toml, layout=LAYOUT), MONDAY)
    return stage_layout.fn(workspace, workspace.settings.farms[0]).problems


@pytest.mark.parametrize(
    ("port", "terms", "words"),
    [
        ("latitude = 55.5, longitude = 8.4", "", "Give the port x_m and y_m"),
        # 12 hours less two transfers of 15 minutes, at 10 km/h, there and back.
        ("x_m = 90000, y_m = 0", "", "90 km.*58 km.*or set stays_offshore = true"),
        ("x_m = 420000, y_m = 6151000", "stays_offshore = true\n", "6,155 km.*Correct the port"),
    ],
)
def test_a_fleets_port_is_checked_against_the_layout(tmp_path, port, terms, words):
    (problem,) = port_problems(tmp_path, port, terms)
    assert "'jack_up'" in problem
    assert re.match(f"layout.csv.*{words}", problem)


def test_a_vessel_that_stays_offshore_may_come_from_further_than_a_shift_away(tmp_path):
    assert not port_problems(tmp_path, "x_m = 600000, y_m = 0", "stays_offshore = true\n")
