"""Build the catalog that BI tools read, beside the old one, and swap it in whole."""

import glob
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts.contract import column_ddl, conform
from ..data_contracts.tables import TABLES, Table
from .manifests import Manifest, latest_shares, published_folder, put_in_place, read_manifests, table_file
from .query import catalog_file
from .statements import connect, literal

# Older BI drivers read this storage version.
STORAGE_VERSION = "v1.0.0"


def rebuild_catalog(out: Path) -> None:
    """Make the catalog from the manifests and Parquet files alone. The caller holds the workspace's lock."""
    manifests = read_manifests(out)
    draft = published_folder(out) / "catalog.draft"
    for leftover in (draft, draft.with_name("catalog.draft.wal")):
        leftover.unlink(missing_ok=True)
    with connect() as connection:
        connection.execute(f"ATTACH {literal(draft)} AS catalog (STORAGE_VERSION '{STORAGE_VERSION}')")
        connection.execute("USE catalog; BEGIN; CREATE SCHEMA history")
        for table in TABLES.values():
            _create_table(connection, table, latest_rows(out, table, manifests))
        for table in TABLES.values():
            has_files = table.latest != "all" and any(table.name in run.tables for run in manifests)
            connection.execute(f"CREATE VIEW history.{table.name} AS {_history(out, table, has_files)}")
        connection.execute(f"COMMENT ON VIEW history.runs IS {literal(out.resolve())}")
        connection.execute("COMMIT; USE memory; DETACH catalog")
    put_in_place(draft, catalog_file(out))


def runs_table(manifests: list[Manifest]) -> pl.DataFrame:
    table = TABLES["runs"]
    return pl.DataFrame([[getattr(run, name) for name in table.names] for run in manifests], table.schema, orient="row")


def latest_rows(out: Path, table: Table, manifests: list[Manifest]) -> pl.DataFrame:
    """Return the table's latest rows for each farm, among runs given latest first."""
    if table.latest == "all":
        return runs_table(manifests)
    writers = [run for run in manifests if table.name in run.tables]
    if table.latest == "each_flow":
        newest = {run.flow: run for run in reversed(writers)}
        parts = [_read(out, table, run) for run in newest.values()]
    elif "farm" not in table.names:
        parts = [_read(out, table, run) for run in writers[:1]]
    else:
        parts = []
        for share in latest_shares(writers):
            rows = _read(out, table, share.run)
            covered = [farm for farm in rows["farm"].unique() if share.covers(farm)]
            parts.append(rows.filter(pl.col("farm").is_in(covered)))
    return pl.concat([pl.DataFrame(schema=table.schema), *parts])


def _read(out: Path, table: Table, run: Manifest) -> pl.DataFrame:
    with table_file(out, table.name, run.run_id).open("rb") as file:
        return conform(pl.read_parquet(file), table.schema)


def _create_table(connection: DuckDBPyConnection, table: Table, rows: pl.DataFrame) -> None:
    comments = [f'COMMENT ON COLUMN {table.name}."{c.name}" IS {literal(c.doc)}' for c in table.columns]
    connection.execute(
        f"CREATE TABLE {table.name} ({column_ddl(table.columns)}); "
        f"COMMENT ON TABLE {table.name} IS {literal(table.doc)}; {'; '.join(comments)}"
    )
    if rows.height:
        connection.from_arrow(rows.to_arrow()).insert_into(table.name)


def _history(out: Path, table: Table, has_files: bool) -> str:
    if not has_files:
        return f"SELECT * FROM main.{table.name}"
    pattern = f"{glob.escape(str(published_folder(out).resolve()))}/{table.name}/run_id=*/*.parquet"
    # The empty select fixes the columns, whichever release wrote the files; the join hides unfinished runs.
    return (
        f"SELECT * FROM main.{table.name} WHERE false UNION ALL BY NAME "
        f"SELECT * FROM read_parquet({literal(pattern)}, hive_partitioning = false, union_by_name = true) "
        "WHERE run_id IN (SELECT run_id FROM main.runs)"
    )
