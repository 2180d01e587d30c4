"""Connections and SQL text. It imports little, so that `query` starts quickly."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import duckdb

# Extensions are never fetched: a run must not depend on the network.
_CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False}


def connect(path: Path | None = None, read_only: bool = False, **config: Any) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(str(path or ":memory:"), read_only=read_only, config=_CONFIG | config)
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection


@cache
def statement(name: str, **fragments: str) -> str:
    """Return a .sql file of this folder. Fragments are names from the contracts, never users' text."""
    text = files(__name__.rpartition(".")[0]).joinpath(f"{name}.sql").read_text(encoding="utf-8")
    return Template(text).substitute(fragments) if fragments else text


def literal(text: object) -> str:
    """Quote text for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def quoted(names: list[str] | tuple[str, ...]) -> str:
    return ", ".join(f'"{name}"' for name in names)
