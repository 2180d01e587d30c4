"""Copies of part of the warehouse: one farm's for a worker, or the whole as it was for an earlier run."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection

from ..data_contracts.datasets import DATASETS
from .edits import EDITS
from .statements import connect
from .warehouse import WAREHOUSE_FILE, open_warehouse, transaction


class Snapshot:
    """Every revision of some farms' and zones' rows, so that the as-of reader works on it unchanged."""

    def __init__(self, out: Path, scopes: list[str]) -> None:
        # Planners' edits have the empty scope.
        scopes = [*scopes, ""]
        with open_warehouse(out) as connection:
            self._tables: dict[str, pa.Table] = {
                name: connection.sql(f"FROM {name} WHERE scope IN (SELECT unnest(?))", params=[scopes]).to_arrow_table()
                for name in (*DATASETS, "loads")
            }
            self._tables[EDITS] = connection.table(EDITS).to_arrow_table()

    @contextmanager
    def open(self) -> Iterator[DuckDBPyConnection]:
        with connect() as connection:
            for name, rows in self._tables.items():
                connection.from_arrow(rows).create(name)
            yield connection


def copy_as_of_load(out: Path, into: Path, last_load_id: int) -> None:
    """Rows are only ever appended, so taking away the later loads gives the warehouse as it was."""
    with open_warehouse(out) as connection:
        connection.execute("CHECKPOINT")
    shutil.copyfile(out / WAREHOUSE_FILE, into / WAREHOUSE_FILE)
    with open_warehouse(into) as connection, transaction(connection):
        for name in (*DATASETS, "loads", "checksums", "quarantine", EDITS):
            connection.execute(f"DELETE FROM {name} WHERE load_id > ?", [last_load_id])
        connection.execute("DELETE FROM fitted_models")
