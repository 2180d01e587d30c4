"""How a run grows with the number of farms, and publishing with the number of runs before it."""

import tempfile
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from statistics import median

import polars as pl

from windlull.cli.demo import DEMO_AS_OF
from windlull.data_contracts.settings import parse_settings
from windlull.sources.synthetic import synthetic_farm
from windlull.sql.manifests import Manifest
from windlull.sql.publisher import publish

from .measuring import WINDLULL, empty_flow, seconds, usage

_FARM = """
[[farms]]
id = "{0}"
turbines = 6
rated_power_kw = 3000
[[crews]]
id = "crew of {0}"
count = 2
farms = ["{0}"]
[[campaigns]]
id = "service of {0}"
farm = "{0}"
window_start = "04-01"
window_weeks = 16
"""
_SOURCE = '[[sources]]\ndataset = "{0}"\npath = "{1}.parquet"\nfarm = "{2}"\n'


def measure() -> Iterator[str]:
    flow, taken = empty_flow(), {}
    for farms in (3, 30):
        with tempfile.TemporaryDirectory() as scratch:
            _write_fleet(Path(scratch), farms)
            taken[farms] = usage(WINDLULL, "run", "-w", scratch, "--as-of", DEMO_AS_OF.isoformat())
            stored_mb = (Path(scratch) / "warehouse.duckdb").stat().st_size / 1e6
        yield f"run on {farms} synthetic farms: {taken[farms]}; warehouse {stored_mb:.0f} MB"
    yield f"ratio {taken[30].seconds / taken[3].seconds:.1f}; empty flow: {flow}"
    with tempfile.TemporaryDirectory() as scratch:
        times = [seconds(lambda number=number: _publish(Path(scratch), number), 1) for number in range(1, 1006)]
    tenth, thousandth = median(times[4:15]), median(times[-11:])
    yield f"10th run: {1e3 * tenth:.0f} ms; 1,000th: {1e3 * thousandth:.0f} ms; ratio {thousandth / tenth:.2f}"


def _write_fleet(folder: Path, farms: int) -> None:
    toml = "synthetic = true\n"
    for number in range(farms):
        name = f"farm{number}"
        toml += _FARM.format(name)
        for dataset, rows in synthetic_farm(parse_settings(_FARM.format(name)).farms[0], DEMO_AS_OF, number).items():
            if dataset in ("production", "weather", "weather_forecasts", "jobs") or (dataset, number) == ("prices", 0):
                rows.write_parquet(folder / f"{name}-{dataset}.parquet")
                toml += _SOURCE.format(dataset, f"{name}-{dataset}", name)
    (folder / "windlull.toml").write_text(toml)


def _publish(out: Path, number: int) -> None:
    moment = DEMO_AS_OF + timedelta(days=number)
    manifest = Manifest(f"run{number}", "daily", "completed", moment, moment, moment, "0", 1, "settings", "inputs")
    jobs = pl.DataFrame({"farm": "f", "job_id": [f"job{job}" for job in range(20)]})
    tables = dict.fromkeys(("crew_schedule", "deferred_jobs", "crew_changes"), jobs)
    publish(out, manifest, tables | {"crew_plans": pl.DataFrame({"status": ["optimal"]})})
