"""Put validated rows into the warehouse, keeping every revision."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts.contract import INSTANT, conform, polars_schema
from ..data_contracts.datasets import MARKET_ZONE, Dataset
from ..data_contracts.findings import Finding
from .statements import quoted, statement
from .warehouse import STORAGE_COLUMNS

ALWAYS = datetime(1800, 1, 1, tzinfo=UTC)
# Day-ahead prices come out at 13:00 on the market's clock.
PUBLISHED_BEFORE_MIDNIGHT = timedelta(hours=11)

FileFindings = list[tuple[str, Finding]]


@dataclass(frozen=True)
class Batch:
    """What one load brings: a file, or all the files of a snapshot."""

    dataset: Dataset
    scope: str
    source: str
    digest: str
    rows: pl.DataFrame
    quarantined: pl.DataFrame
    findings: FileFindings


def findings_if_loaded(
    connection: DuckDBPyConnection, dataset: Dataset, scope: str, source: str, digest: str
) -> FileFindings | None:
    """Return the findings of the source's last load if its content is the same, and otherwise None."""
    last = connection.execute(
        "SELECT digest, findings FROM loads WHERE dataset = ? AND scope = ? AND source = ? "
        "ORDER BY load_id DESC LIMIT 1",
        [dataset.name, scope, source],
    ).fetchone()
    if not last or last[0] != digest:
        return None
    return [(file, Finding(**fields)) for file, fields in json.loads(last[1])]


def last_load_id(connection: DuckDBPyConnection) -> int:
    return connection.execute("SELECT coalesce(max(load_id), 0) FROM loads").fetchall()[0][0]


def store(connection: DuckDBPyConnection, batch: Batch, as_of: datetime) -> int:
    """Append the batch's new and changed rows, inside the caller's transaction, and count them."""
    load = {"load_id": last_load_id(connection) + 1, "scope": batch.scope, "as_of": as_of}
    connection.register("staged", _staged(batch.rows, batch.dataset).to_arrow())
    added = connection.execute(_merge(batch.dataset), load | {"source": batch.source}).fetchall()[0][0]
    if batch.dataset.snapshot:
        added += connection.execute(statement("close_jobs"), load).fetchall()[0][0]
    connection.register("staged", batch.quarantined.to_arrow())
    connection.execute("INSERT INTO quarantine SELECT ?, * FROM staged", [load["load_id"]])
    connection.unregister("staged")
    findings = json.dumps([(file, asdict(finding)) for file, finding in batch.findings])
    connection.execute(
        "INSERT INTO loads VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        [load["load_id"], batch.dataset.name, batch.scope, batch.source, batch.digest, as_of, added, findings],
    )
    return added


def _staged(rows: pl.DataFrame, dataset: Dataset) -> pl.DataFrame:
    stated = pl.col("available_at") if "available_at" in rows.columns else pl.lit(None, INSTANT)
    schema = polars_schema(dataset.columns + STORAGE_COLUMNS)
    return (
        conform(rows.with_columns(stated_at=stated), schema)
        .with_columns(available_at=pl.coalesce("stated_at", _first_available(dataset), pl.lit(ALWAYS)))
        .drop("scope", "load_id")
    )


def _first_available(dataset: Dataset) -> pl.Expr:
    if dataset.available == "interval_end":
        return pl.col("time") + pl.duration(seconds=(pl.col("interval_min") * 60).round().cast(pl.Int64))
    if dataset.available == "day_ahead":
        midnight = pl.col("time").dt.convert_time_zone(MARKET_ZONE).dt.truncate("1d")
        return (midnight - PUBLISHED_BEFORE_MIDNIGHT).dt.convert_time_zone("UTC")
    return pl.lit(ALWAYS) if dataset.available == "always" else pl.col(dataset.available)


def _merge(dataset: Dataset) -> str:
    def same(names: Sequence[str], left: str, right: str) -> str:
        return " AND ".join(f'{left}."{name}" IS NOT DISTINCT FROM {right}."{name}"' for name in names)

    row = (*dataset.key, "occurrence", "stated_at")
    in_span = "time BETWEEN (SELECT min(time) FROM staged) AND (SELECT max(time) FROM staged)"
    return statement(
        "merge",
        table=dataset.name,
        key=quoted(dataset.key),
        order="time" if dataset.is_series else quoted(dataset.key),
        overlaps=in_span if dataset.is_series else "true",
        same_row_as_newest=same(row, "staged", "newest"),
        same_values_as_newest=same(dataset.value_names, "staged", "newest"),
        same_key_as_known=same(dataset.key, "changed", "known"),
        same_row_as_stored=same(row, "changed", "stored"),
        same_values_as_stored=same(dataset.value_names, "changed", "stored"),
        # A known job whose release is put off must stop showing its old release at once.
        earliest_revision=(
            "least(changed.available_at, known.first_available_at)" if dataset.snapshot else "changed.available_at"
        ),
    )
