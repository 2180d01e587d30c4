"""Ingest of 40 million synthetic SCADA rows against a bare DuckDB load, and of one more day."""

import sys
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from .measuring import WINDLULL, empty_flow, usage

TURBINES, DAYS, START = 150, 1852, datetime(2019, 1, 1, tzinfo=UTC)
SETTINGS = f"""synthetic = true
[[farms]]
id = "fleet"
turbines = {TURBINES}
rated_power_kw = 3000
[[sources]]
dataset = "production"
path = "*.csv"
"""
_BARE = "import duckdb, sys; duckdb.connect(sys.argv[1]).execute('CREATE TABLE t AS FROM read_csv(?)', sys.argv[2:])"


def measure() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as scratch:
        full, empty = Path(scratch, "full"), Path(scratch, "empty")
        for folder in (full, empty):
            folder.mkdir()
            (folder / "windlull.toml").write_text(SETTINGS)
        write_fleet(full)
        flow, bare = empty_flow(), usage(sys.executable, "-c", _BARE, Path(scratch, "bare.duckdb"), full / "*.csv")
        ours = usage(WINDLULL, "ingest", "-w", full)
        yield f"{TURBINES * DAYS * 144:,} rows: {ours}; bare DuckDB {bare}; ratio {ours.seconds / bare.seconds:.2f}"
        yield f"less an empty flow's {flow.seconds:.1f} s: ratio {(ours.seconds - flow.seconds) / bare.seconds:.2f}"
        day = pl.concat(readings(turbine, START + timedelta(DAYS), 1) for turbine in range(1, TURBINES + 1))
        for folder in (full, empty):
            _write(day, folder / "next_day.csv")
        added, alone = (usage(WINDLULL, "ingest", "-w", folder) for folder in (full, empty))
        yield f"one more day: {added}; into an empty warehouse {alone}; ratio {added.seconds / alone.seconds:.2f}"


def write_fleet(folder: Path) -> None:
    for turbine in range(1, TURBINES + 1):
        _write(readings(turbine, START, DAYS), folder / f"T{turbine:03}.csv")


def readings(turbine: int, start: datetime, days: int) -> pl.DataFrame:
    """As in real SCADA, some readings are missing and a few are spikes."""
    rng, count = np.random.default_rng(turbine), 144 * days
    wind_ms, luck = 8 * rng.weibull(2, count), rng.random(count)
    power_kw = np.select([luck < 0.005, luck > 0.9999], [np.nan, 9999.0], 3000 * (wind_ms / 12).clip(max=1) ** 3)
    time = pl.datetime_range(start, start + timedelta(days), "10m", closed="left", eager=True)
    signals = {"power_kw": power_kw, "wind_speed_ms": wind_ms, "pitch_deg": rng.normal(1, 1, count)}
    signals["temperature_c"] = rng.normal(10, 6, count)
    return pl.DataFrame({"time": time, "turbine": f"T{turbine:02}"} | signals).fill_nan(None)


def _write(rows: pl.DataFrame, path: Path) -> None:
    rows.write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%SZ", float_precision=2)
