"""A workspace and a backup that the last release made open whole in today's code."""

import json
import shutil
from collections import Counter

import pytest
from support import at, command, hours, source, sql, write
from support.released import OLD_AS_OF, columns_of, make_old_workspace
from support.served_board import served_board

from windlull import flows

WAREHOUSE, CATALOG = "warehouse.duckdb", "published/catalog.duckdb"
# The format's number changes by design, and fingerprints and fits are caches.
NOT_DATA = {"main.format", "main.fingerprints", "main.fitted_models"}
BY_THE_CLOCK = {"main.data_freshness", "main.todays_plan"}
PLAN = "SELECT job_id, crew, start_at, end_at FROM crew_schedule ORDER BY 1"


@pytest.fixture(scope="module")
def old(server, tmp_path_factory):
    return make_old_workspace(tmp_path_factory.mktemp("old"), server)


@pytest.fixture(params=["in place", "restored"])
def opened(request, old, tmp_path):
    folder = tmp_path / "farm"
    if request.param == "in place":
        return shutil.copytree(old.folder, folder)
    succeed("restore", old.backup, "-w", folder)
    for file in old.folder.glob("*.csv"):
        shutil.copy(file, folder)
    return folder


def succeed(*arguments):
    done = command(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def rows(folder, file, table, columns):
    names = ", ".join(f'"{name}"' for name in columns)
    return Counter(map(repr, sql(folder, f"SELECT {names} FROM {table}", file)))


def assert_nothing_is_lost(old, folder, file, schema):
    """Compare on the released columns, and return the tables that had rows. Later runs may add more."""
    filled = set()
    for table, columns in columns_of(old.folder / file).items():
        if table.startswith(schema) and table not in NOT_DATA:
            before, after = rows(old.folder, file, table, columns), rows(folder, file, table, columns)
            assert table in BY_THE_CLOCK or not before - after, table
            filled |= {table.partition(".")[2]} if before else set()
    return filled


def test_what_was_published_can_be_read_and_reported_with_no_new_run(old, opened):
    status = json.loads(succeed("status", "--json", "-w", opened))
    assert {flow: run["run_id"] for flow, run in status["flows"].items()} == dict(
        sql(old.folder, "SELECT flow, run_id FROM runs")
    )
    assert "2 May 10:00" in succeed("status", "-w", opened)
    asked = "SELECT start_at FROM history.crew_schedule WHERE job_id = 'A'"
    assert succeed("query", asked, "--format", "csv", "-w", opened).split() == ["start_at", "2024-05-02T10:00:00Z"]
    (opened / "published/report.html").unlink(missing_ok=True)
    succeed("report", "-w", opened)
    assert "T02" in (opened / "published/report.html").read_text(encoding="utf-8")
    assert {"crew_schedule", "runs", "advice_over_time"} <= assert_nothing_is_lost(old, opened, CATALOG, "")
    assert all(
        str(opened) in view for (view,) in sql(opened, "SELECT sql FROM duckdb_views() WHERE sql LIKE '%.parquet%'")
    )


def test_a_new_daily_run_sees_the_announced_plan_and_keeps_every_row(old, opened):
    # Two other hours are now a little calmer, which would win if nothing had been announced.
    issue = (opened / "weather_forecasts.csv").read_text().splitlines()
    again = [line.replace("2024-05-01T00", "2024-05-01T01", 1) for line in issue[1:]]
    for hour in (37, 38):
        again[hour] = again[hour].rpartition(",")[0] + ",3.99"
    write(opened, weather_forecasts="\n".join([*issue, *again, ""]))
    flows.daily(opened, as_of=at("2024-05-01T02:00"))
    assert sql(opened, "SELECT count(DISTINCT run_id) FROM history.crew_schedule") == [(2,)]
    assert sql(opened, "SELECT min(wind_speed_ms) FROM hourly_outlook") == [(pytest.approx(3.99),)]
    assert sql(opened, PLAN) == sql(old.folder, PLAN)
    stored = assert_nothing_is_lost(old, opened, WAREHOUSE, "main")
    assert {"production", "weather", "weather_forecasts", "prices", "jobs", "loads"} <= stored
    assert {"crew_schedule", "power_curves"} <= assert_nothing_is_lost(old, opened, CATALOG, "history")
    assert sql(opened, "SELECT count(*) FROM production", WAREHOUSE) == [(72,)]


def test_a_fleet_study_can_be_added(old, tmp_path):
    folder = shutil.copytree(old.folder, tmp_path / "farm")
    toml = (folder / "windlull.toml").read_text().replace("[[sources]]", 'layout = "layout.csv"\n[[sources]]', 1)
    toml += source("weather", "hindcast.csv")
    toml += '[[vessels]]\nid = "ctv"\nport = { x_m = 9000, y_m = 0 }\nspeed_kmh = 30\n'
    toml += "[[fleet]]\ntechnicians = 2\ntechnician_cost_per_year = 70000\nsearch = false\nlives = 4\n"
    toml += 'tasks = [{ name = "reset", per_year = 5, work_h = 3, technicians = 2, vessel = "ctv" }]\n'
    hindcast = {"time": hours("2023-01-01", 8760), "wind_speed_ms": [5 + n % 7 for n in range(8760)]}
    write(folder, toml, layout="turbine,x_m,y_m\nT01,0,0\nT02,0,500\nT03,0,1000\n", hindcast=hindcast)
    flows.fleet(folder, as_of=at("2024-05-01T02:00"))
    assert sql(folder, "SELECT strategy, technician_cost FROM fleet_results") == [("given", 140_000)]
    assert "crew_schedule" in assert_nothing_is_lost(old, folder, CATALOG, "history")


def test_the_board_shows_the_releases_plan_and_takes_a_change(old, server, tmp_path):
    folder = shutil.copytree(old.folder, tmp_path / "farm")
    pin = {"jobs": [{"job_id": "A", "start_at": "2024-05-01T13:00"}]}
    with served_board(folder, server, as_of=OLD_AS_OF, token=None) as board:
        shown = board.client.get("/api/plan").json()
        assert [(shown["run_id"],)] == sql(old.folder, "SELECT run_id FROM crew_plans")
        assert {row["job_id"]: row["start_at"] for row in shown["schedule"]}["A"] == "2024-05-02T10:00:00Z"
        pages = ("/", "/api/board", "/crews/c", "/calendars/c.ics")
        assert [board.client.get(page).status_code for page in pages] == [200] * 4
        preview, applied = (board.client.post(f"/api/{route}", json=pin).json() for route in ("preview", "changes"))
    # Two hours at 1,000 kW in place of 400 kW, at 50 for a MWh.
    assert (preview["cost_change"], preview["expected_cost"]) == pytest.approx((60, applied["expected_cost"]))
    assert sql(folder, PLAN)[0] == ("A", "c", at("2024-05-01T13:00"), at("2024-05-01T15:00"))
    assert sql(folder, "SELECT job_id FROM edits", WAREHOUSE) == [("A",)]
    assert (folder / "warehouse.format-1.duckdb").is_file()
    assert "jobs" in assert_nothing_is_lost(old, folder, WAREHOUSE, "main.")
