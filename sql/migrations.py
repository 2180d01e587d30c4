"""The warehouse's format version, and the steps from each older one."""

from collections.abc import Callable

from duckdb import DuckDBPyConnection

FORMAT_VERSION = 1

# MIGRATIONS[n] takes a warehouse from format n to n + 1, inside the caller's transaction.
MIGRATIONS: dict[int, Callable[[DuckDBPyConnection], None]] = {}


def stored_version(connection: DuckDBPyConnection) -> int | None:
    """Return the format version, or None for a warehouse that has not been set up."""
    if not connection.execute("FROM duckdb_tables() WHERE table_name = 'format'").fetchall():
        return None
    return connection.execute("SELECT version FROM format").fetchall()[0][0]


def migrate(connection: DuckDBPyConnection, version: int) -> None:
    for step in range(version, FORMAT_VERSION):
        MIGRATIONS[step](connection)
    connection.execute("UPDATE format SET version = ?", [FORMAT_VERSION])
