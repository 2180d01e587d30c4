"""Read one file as ingest would, with no workspace and no Prefect."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from ..data_contracts.datasets import Dataset
from ..data_contracts.errors import InputError, suggest
from ..data_contracts.settings.load import validated
from ..data_contracts.settings.root import UNNAMED_ZONE
from ..data_contracts.settings.sources import Source
from ..report.wording import counted
from ..sources.files.cells import MAIN_AUCTION, Request
from ..sources.files.checking import read_checked
from ..sources.files.curves import read_curve
from ..sources.files.positions import read_positions
from .printing import say


def check_curve(path: Path, turbine_type: str | None, mapping: dict[str, str]) -> None:
    curve = read_curve(path, str(path), turbine_type, mapping)
    say(
        f"{path}: a power curve of {counted(curve.height, 'point')}, up to {max(curve['power_kw']):,.0f} kW", error=True
    )
    sys.stdout.write(curve.write_csv())


def check_layout(path: Path) -> None:
    positions = read_positions(path, str(path))
    say(f"{path}: a layout of {counted(positions.height, 'turbine')}", error=True)
    sys.stdout.write(positions.write_csv())


def check_file(path: Path, options: dict[str, Any], currency: str | None, auction: str | None) -> None:
    """`options` are the keys of a source."""
    given = {key: value for key, value in options.items() if value or (key == "counter" and value is not None)}
    source = validated(Source, {"path": str(path)} | given)
    request = Request(
        source, source.zone or UNNAMED_ZONE, currency=currency, auctions=frozenset({auction or MAIN_AUCTION})
    )
    file = read_checked(path, request)
    rows, dataset = _in_auction(file.rows, auction, path), request.dataset
    for label, text in (*file.recognised.items(), *_coverage(rows, dataset)):
        say(f"{label}: {text}", error=True)
    for finding in (finding for finding in file.findings if finding.detail):
        say(f"{finding.severity}: {finding.detail}", error=True)
    sys.stdout.buffer.write(rows.write_csv(datetime_format="%Y-%m-%dT%H:%M:%SZ").encode())


def _in_auction(rows: pl.DataFrame, auction: str | None, path: Path) -> pl.DataFrame:
    """Show the prices that a farm in that auction would be given."""
    if not auction or "auction" not in rows or not (listed := rows["auction"].unique().drop_nulls().sort().to_list()):
        return rows
    if auction not in listed:
        raise InputError(f"{path}: no row is for auction {auction!r}. {suggest(auction, listed)}")
    return rows.filter(auction=auction)


def _coverage(rows: pl.DataFrame, dataset: Dataset) -> Iterator[tuple[str, str]]:
    if not (dataset.is_series and rows.height):
        yield "rows", f"{rows.height:,}"
        return
    yield "rows", f"{rows.height:,}, from {rows['time'].min():%FT%H:%MZ} to {rows['time'].max():%FT%H:%MZ}"
    steps = rows["interval_min"].unique().sort()
    yield "step", f"{', '.join(f'{step:g}' for step in steps[:8])}{', …' * (len(steps) > 8)} min"
    series = [name for name in dataset.series_key if name in rows] or [pl.lit(0)]
    reached = (
        (pl.col("time") + pl.duration(seconds=(60 * pl.col("interval_min")).cast(pl.Int64)))
        .cum_max()
        .shift()
        .over(series)
    )
    gaps = rows.select(start=reached, hours=(pl.col("time") - reached).dt.total_seconds() / 3600).filter(
        pl.col("hours") > 0
    )
    if gaps.is_empty():
        yield "gaps", "none"
        return
    start, hours = gaps.sort("hours").row(-1)
    yield (
        "gaps",
        f"{gaps.height:,}, of {gaps['hours'].sum():,.1f} h in all; the longest {hours:,.1f} h from {start:%FT%H:%MZ}",
    )
