from datetime import date, timedelta

import polars as pl
import pytest
from support import at, sql

from windlull import flows
from windlull.cli.demo import write_demo
from windlull.data_contracts.errors import InputError
from windlull.data_contracts.settings import load_settings
from windlull.sources.synthetic import synthetic_layout

FIRST, LAST, CUT = date(2025, 4, 1), date(2025, 4, 21), at("2025-04-11")
LIVE = "('blind', 'rule_of_thumb', 'constant_price', 'flat_penalty', 'planned')"


def synthetic_log(folder):
    """The demo's farm with two jobs a day, each due in a week and logged as done the next noon."""
    write_demo(folder)
    releases = [at("2025-04-01") + timedelta(days=n // 2) for n in range(40)]
    rows = [
        {
            "job_id": f"J{n}",
            "turbine": f"T{n % 30 + 1:02}",
            "kind": "corrective" if n == 7 else "preventive",
            "duration_h": 12 if n == 4 else n % 4 + 1,
            "release_at": release,
            "due_at": release + timedelta(days=9),
            "done_at": release + timedelta(hours=36),
        }
        for n, release in enumerate(releases)
    ]
    pl.DataFrame(rows).write_csv(folder / "synthetic_jobs.csv")
    settings = folder / "windlull.toml"
    settings.write_text(settings.read_text().replace("max_wind_ms = 15", "").replace("turbines = 6", "turbines = 30"))
    synthetic_layout(load_settings(folder).farms[0]).write_csv(folder / "synthetic_layout.csv")
    return folder


@pytest.fixture(scope="module")
def replayed(server, tmp_path_factory):
    folder = synthetic_log(tmp_path_factory.mktemp("backtest"))
    flows.backtest_daily(FIRST, LAST, folder)
    return folder


def test_every_policy_does_every_job_and_knowing_more_costs_less(replayed):
    cost = dict(sql(replayed, "SELECT policy, cost FROM crew_backtest"))
    assert set(cost) == {"blind", "rule_of_thumb", "constant_price", "flat_penalty", "planned", "perfect", "as_done"}
    assert cost["perfect"] < cost["planned"] < cost["flat_penalty"] < cost["blind"]
    assert sql(replayed, "SELECT DISTINCT jobs, late_jobs, unfinished_jobs FROM crew_backtest") == [(40, 0, 0)]
    assert dict(sql(replayed, "SELECT policy, sum(cost) FROM crew_backtest_jobs GROUP BY ALL")) == pytest.approx(cost)


def test_no_crew_is_in_two_places(replayed):
    clashes = """SELECT count(*) FROM crew_backtest_work a JOIN crew_backtest_work b USING (policy, crew)
        WHERE a.job_id < b.job_id AND a.start_at < b.end_at AND b.start_at < a.end_at"""
    assert sql(replayed, clashes) == [(0,)]


def test_a_job_is_charged_what_its_turbine_really_earned(replayed):
    ((start, end, cost),) = sql(
        replayed, "SELECT start_at, end_at, cost FROM crew_backtest_jobs WHERE policy = 'as_done' AND job_id = 'J3'"
    )
    power, prices = (
        pl.read_csv(replayed / f"synthetic_{name}.csv", try_parse_dates=True) for name in ("production", "prices")
    )
    hours = power.filter(pl.col("turbine") == "T04", pl.col("time").is_between(start, end, closed="left")).join(
        prices, on="time"
    )
    assert cost == pytest.approx((hours["power_kw"] * hours["price_per_mwh"]).sum() / 1000)


def test_errors_grow_with_lead_and_only_back_test_tables_are_written(replayed):
    errors = dict(sql(replayed, "SELECT lead_h, mae FROM crew_backtest_errors WHERE variable = 'value_per_mwh'"))
    assert errors[6] == pytest.approx(0, abs=1e-9)
    assert errors[72] > 1
    assert sql(replayed, "SELECT curve_error NOTNULL FROM crew_backtest WHERE policy = 'planned'") == [(True,)]
    written = {path.name for path in (replayed / "published").iterdir() if path.is_dir()}
    tables = {"crew_backtest", "crew_backtest_jobs", "crew_backtest_work", "crew_backtest_errors", "safety_scores"}
    assert written == {"runs", *tables}


def test_changing_the_data_after_a_date_changes_no_decision_before_it(replayed, tmp_path):
    synthetic_log(tmp_path)
    later = {"production": "time", "weather": "time", "forecast": "issued_at", "prices": "time", "jobs": "release_at"}
    for name, known_at in later.items():
        path = tmp_path / f"synthetic_{name}.csv"
        values = pl.col(pl.Float64, pl.Int64)
        changed = pl.when(pl.col(known_at) < CUT).then(values).otherwise(values // 2 + 1).name.keep()
        pl.read_csv(path, try_parse_dates=True).with_columns(changed).write_csv(path)
    flows.backtest_daily(FIRST, LAST, tmp_path)
    work = f"SELECT policy, job_id, crew, start_at FROM crew_backtest_jobs WHERE policy IN {LIVE}"
    work += f" AND start_at {{}} '{CUT}' ORDER BY ALL"
    assert sql(tmp_path, work.format("<")) == sql(replayed, work.format("<")) != []
    assert sql(tmp_path, work.format(">")) != sql(replayed, work.format(">"))


def test_a_period_with_no_jobs_is_refused(replayed):
    with pytest.raises(InputError, match="No job has a release_at"):
        flows.backtest_daily(date(2024, 1, 1), date(2024, 1, 9), replayed)
