"""A warehouse, a run and a backup that the last release wrote, taken to format 2."""

import shutil
from contextlib import closing
from dataclasses import replace

import polars as pl
import pytest
from support import CURVE, FARM, FIXED, at, hours, known, load, source, sql, workspace_at, write
from support.mock_services import TOKEN, Services, wind_at
from support.released import columns_of, run_released, unpack_release
from support.served_farm import PLACED, fetch, served

from windlull.data_contracts.datasets import JOBS, POWER_FORECASTS, WEATHER
from windlull.data_contracts.tables import TABLES
from windlull.sql.catalog import run_rows
from windlull.sql.manifests import read_manifests
from windlull.sql.publisher import publish
from windlull.sql.query import run_query
from windlull.sql.upkeep import restore
from windlull.sql.warehouse import WAREHOUSE_FILE, require_readable
from windlull.tasks.publish.reproduce import differing_tables, restore_inputs

AS_OF, LATER = "2024-05-01", "2024-05-01T06:00"
SETTINGS = FARM + CURVE + FIXED + source("jobs") + source("weather_forecasts") + '[[crews]]\nid = "c"\n'
JOBS_FILE = """job_id,turbine,kind,duration_h,release_at,remaining_h
A,T01,corrective,6,,4
B,T02,preventive,2,,
C,T03,preventive,2,2024-05-02T00:00Z,
"""
# The release plans with its task functions, so that no server is needed.
MAKE = """import datetime, pathlib, sys
from windlull.data_contracts.settings import load_settings
from windlull.sql.upkeep import back_up
from windlull.tasks import daily, feeds, fetch, ingest, publish, refit, workspace
folder, as_of = pathlib.Path(sys.argv[1]), datetime.datetime.fromisoformat(sys.argv[2] + "T00:00Z")
own = workspace.Workspace(folder, folder, load_settings(folder), as_of)
ingest.store_staged.fn(own, [ingest.stage_feed.fn(own, feed) for feed in feeds.list_feeds(own)])
models = {"f": refit.fit_models.fn(own, own.settings.farms[0])}
outcome = daily.plan_crews.fn(own, daily.brief_planner.fn(own, models))
publish.publish_run.fn(own, publish.make_manifest.fn(own, "daily", as_of, outcome), outcome)
back_up(folder, folder, folder.parent / "backup.zip")
folder = folder.parent / "served"
own = workspace.Workspace(folder, folder, load_settings(folder), as_of)
outcome, _ = ingest.store_staged.fn(own, [fetch.fetch_feed.fn(own, feed) for feed in feeds.list_feeds(own)])
publish.publish_run.fn(own, publish.make_manifest.fn(own, "ingest", as_of, outcome), outcome)
"""


@pytest.fixture(scope="module")
def mocks():
    with closing(Services()) as found:
        yield found


@pytest.fixture(scope="module")
def old(tmp_path_factory, mocks):
    root = tmp_path_factory.mktemp("format_1")
    forecast = {"issued_at": at(AS_OF), "time": hours(AS_OF, 120), "wind_speed_ms": 6.0}
    folder = write(root / "farm", SETTINGS, jobs=JOBS_FILE, weather_forecasts=forecast)
    start = "start = 2024-04-01"
    write(
        root / "served", PLACED + served(mocks, "weather", "archive", start) + served(mocks, "prices", "entsoe", start)
    )
    run_released(
        unpack_release(root / "release"), "-c", MAKE, folder, AS_OF, NO_PROXY="127.0.0.1", ENTSOE_API_KEY=TOKEN
    )
    assert sql(folder, "FROM format", WAREHOUSE_FILE) == [(1,)]
    return folder


@pytest.fixture(params=["in place", "restored"])
def folder(request, old, tmp_path):
    if request.param == "in place":
        return shutil.copytree(old, tmp_path / "farm")
    folder = write(tmp_path / "farm", **{file.stem: file.read_text() for file in old.glob("*.csv")})
    restore(old.parent / "backup.zip", folder, folder, replace=False)
    return folder


def test_it_gets_the_columns_of_a_new_warehouse(folder, tmp_path):
    require_readable(folder)
    load(write(tmp_path / "new", FARM), AS_OF)
    query = "SELECT table_name, column_name, data_type, is_nullable FROM information_schema.columns ORDER BY ALL"
    assert sql(folder, query, WAREHOUSE_FILE) == sql(tmp_path / "new", query, WAREHOUSE_FILE)


def test_an_unchanged_jobs_file_is_read_again_once_and_with_a_warning(folder):
    notes = [note for block in load(folder, LATER).advice for note in block.notes]
    assert any("remaining_h is read since the upgrade" in note for note in notes)
    load(folder, "2024-05-01T07:00")
    stored = sql(folder, "SELECT job_id, remaining_h FROM jobs ORDER BY load_id, job_id", WAREHOUSE_FILE)
    assert stored == [("A", None), ("B", None), ("C", None), ("A", 4)]
    assert sql(folder, "SELECT dataset, count(*) FROM loads GROUP BY 1 ORDER BY 1", WAREHOUSE_FILE) == [
        ("jobs", 2),
        ("weather_forecasts", 1),
    ]
    with workspace_at(folder, LATER).reader() as reader:
        assert reader.jobs_to_plan("f", 72)["job_id"].to_list() == ["A", "B", "C"]


def test_new_rows_land_in_the_right_columns(folder):
    forecast = {"issued_at": at(AS_OF), "time": hours(AS_OF, 2), "power_kw": [700.0, 800.0]}
    jobs = "job_id,turbine,kind,duration_h,remaining_h,output_share,failure_risk_per_day,failure_cost\n"
    write(folder, SETTINGS + source("power_forecasts"), power_forecasts=forecast, jobs=jobs + "B,T02,pm,2,1,.4,.1,9\n")
    assert not load(folder, LATER).problems
    assert known(folder, POWER_FORECASTS, LATER)["power_kw"].to_list() == [700, 800]
    assert known(folder, JOBS, LATER).select("status", *JOBS.additions[0]).rows() == [
        ("closed", None, None, None, None),
        ("open", 1, 0.4, 0.1, 9),
    ]


def test_an_old_run_keeps_its_inputs_and_a_new_column_is_no_difference(folder, tmp_path):
    load(folder, LATER)
    (again := tmp_path / "again").mkdir()
    run, restored = restore_inputs.fn(folder, read_manifests(folder)[0].run_id, again)
    with restored.reader() as reader:
        assert reader.digest(restored.settings.scopes) == run.input_hash
        assert reader.jobs_to_plan("f", 72)["job_id"].to_list() == ["A", "B"]
    with workspace_at(folder, LATER).reader() as reader:
        assert reader.digest(restored.settings.scopes) != run.input_hash
    tables = {name: run_rows(folder, TABLES[name], run) for name in run.tables}
    for name, change, differing in (("new", "jobs_at_risk", []), ("changed", "objective", ["crew_plans"])):
        plans = tables["crew_plans"].with_columns(pl.lit(7).alias(change))
        rerun = publish(again, replace(run, run_id=name), tables | {"crew_plans": plans})
        assert differing_tables.fn(folder, run, again, rerun) == differing


def test_the_first_query_shows_old_runs_with_the_new_tables_and_columns(old):
    # A copy's catalog is rebuilt because it has moved, so this works where the release left it, and puts it back.
    catalog = old / "published/catalog.duckdb"
    before = catalog.read_bytes()
    assert "main.safety_scores" not in columns_of(catalog)
    for schema in ("main", "history"):
        assert run_query(old, f"SELECT jobs_at_risk FROM {schema}.crew_plans")[1] == [(None,)]
        assert run_query(old, f"FROM {schema}.safety_scores")[1] == []
    catalog.write_bytes(before)


@pytest.mark.parametrize(("latitude", "first_day"), [(55.5, "2024-04-24"), (56.5, "2024-04-01")])
def test_a_services_history_is_fetched_again_only_for_another_place(
    old, mocks, services, tmp_path, latitude, first_day
):
    folder = shutil.copytree(old.parent / "served", tmp_path / "farm")
    write(folder, (folder / "windlull.toml").read_text().replace("55.5", str(latitude)))
    mocks.calls.clear()
    outcome, stale = fetch(folder, LATER)
    assert (outcome.problems, stale) == ([], [])
    assert [query.get("start_date") for _, query, _ in mocks.calls] == [first_day]
    first = known(folder, WEATHER, "2024-04-02").row(0, named=True)
    assert first["wind_speed_ms"] == pytest.approx(wind_at(first["time"]) + latitude - 55.5)
    (again := tmp_path / "again").mkdir()
    run, restored = restore_inputs.fn(folder, read_manifests(folder)[0].run_id, again)
    with restored.reader() as reader:
        assert reader.digest(restored.settings.scopes) == run.input_hash
