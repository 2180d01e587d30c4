"""Build the catalog that BI tools read, beside the old one, and swap it in whole."""

import glob
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts.contract import column_ddl, conform
from ..data_contracts.tables import TABLES, Table
from .manifests import Manifest, Share, latest_shares, published_folder, put_in_place, read_manifests, table_file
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
            _create_table(connection, out, table, manifests)
        for table in TABLES.values():
            has_files = table.latest != "all" and any(table.name in run.tables for run in manifests)
            connection.execute(f"CREATE VIEW history.{table.name} AS {_history(out, table, has_files)}")
        connection.execute(f"COMMENT ON VIEW history.runs IS {literal(out.resolve())}")
        connection.execute("COMMIT; USE memory; DETACH catalog")
    put_in_place(draft, catalog_file(out))


def runs_table(manifests: list[Manifest]) -> pl.DataFrame:
    table = TABLES["runs"]
    return pl.DataFrame([[getattr(run, name) for name in table.names] for run in manifests], table.schema, orient="row")


def _shares(table: Table, manifests: list[Manifest]) -> list[Share]:
    """Return the runs, or their farms, that hold the table's latest rows, among runs given latest first."""
    writers = [run for run in manifests if table.name in run.tables]
    if table.latest == "each_flow":
        return [Share(run, None, frozenset()) for run in {run.flow: run for run in reversed(writers)}.values()]
    return latest_shares(writers) if "farm" in table.names else [Share(run, None, frozenset()) for run in writers[:1]]


def latest_rows(out: Path, table: Table, manifests: list[Manifest]) -> pl.DataFrame:
    with connect() as connection:
        _create_table(connection, out, table, manifests)
        return conform(pl.DataFrame(connection.table(table.name).to_arrow_table()), table.schema)


def _create_table(connection: DuckDBPyConnection, out: Path, table: Table, manifests: list[Manifest]) -> None:
    comments = [f'COMMENT ON COLUMN {table.name}."{c.name}" IS {literal(c.doc)}' for c in table.columns]
    connection.execute(
        f"CREATE TABLE {table.name} ({column_ddl(table.columns)}); "
        f"COMMENT ON TABLE {table.name} IS {literal(table.doc)}; {'; '.join(comments)}"
    )
    if table.latest == "all":
        connection.from_arrow(runs_table(manifests).to_arrow()).insert_into(table.name)
        return
    for share in _shares(table, manifests):
        if share.run.tables[table.name]:
            file = glob.escape(str(table_file(out, table.name, share.run.run_id).resolve()))
            rows = f"read_parquet({literal(file)}, hive_partitioning = false)"
            connection.execute(f"INSERT INTO {table.name} BY NAME SELECT * FROM {rows} WHERE {_covered(share)}")


def _covered(share: Share) -> str:
    tests = [f"farm IS DISTINCT FROM {literal(farm)}" for farm in share.but]
    if share.only is not None:
        tests.append(f"farm IN ({', '.join(map(literal, share.only))})")
    return " AND ".join(tests) or "true"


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
