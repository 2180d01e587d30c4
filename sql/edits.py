"""Planners' changes in the warehouse, and the jobs as those changes leave them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts.records.edits import Edit, in_force, values_from_json
from ..data_contracts.schema import INSTANT
from .statements import statement

EDITS = "edits"
"""The table, and the dataset of its loads. Their scope is empty, since one change may touch several farms."""


def store_edits(connection: DuckDBPyConnection, edits: Sequence[Edit]) -> None:
    """Append one change as one load, inside the caller's transaction."""
    first = edits[0]
    connection.execute(
        "INSERT INTO loads (load_id, dataset, scope, source, digest, as_of, rows_added, findings, loaded_at) "
        "VALUES (?, ?, '', 'board', '', ?, ?, '[]', ?)",
        [first.change_id, EDITS, first.as_of, len(edits), first.made_at],
    )
    connection.executemany(
        "INSERT INTO edits VALUES (?, ?, ?, ?, ?, ?, ?)",
        [(e.change_id, place, e.author, e.kind, e.farm, e.job_id, e.values_json) for place, e in enumerate(edits)],
    )


def read_edits(connection: DuckDBPyConnection, as_of: datetime) -> list[Edit]:
    """Return the edits made up to the as-of time in order, with those marked that the jobs file has overruled."""
    return [
        Edit(change_id, since.astimezone(UTC), made_at.astimezone(UTC), author, kind, values_from_json(text), *rest)
        for change_id, since, made_at, author, kind, text, *rest in connection.execute(
            statement("edits"), {"as_of": as_of}
        ).fetchall()
    ]


def with_undone(edits: Sequence[Edit]) -> list[Edit]:
    undone = {edit.values["change_id"] for edit in edits if edit.kind == "undo"}
    return [replace(edit, state="undone") if edit.change_id in undone else edit for edit in edits]


def edited_jobs(jobs: pl.DataFrame, edits: Sequence[Edit], farm: str) -> pl.DataFrame:
    """Lay the farm's edits over its jobs. `reported_at` then says when a planner gave a job's `remaining_h`."""
    own = [edit for edit in in_force(edits) if edit.farm == farm]
    if not own:
        return jobs
    is_edited = pl.col("job_id").is_in([edit.job_id for edit in own])
    rows = {row["job_id"]: row for row in jobs.filter(is_edited).iter_rows(named=True)}
    for edit in own:
        if edit.kind == "new_job":
            rows[edit.job_id] = {"job_id": edit.job_id, "available_at": edit.as_of, "known_since": edit.as_of}
        # A job that its file lists ahead of its release may not be among these yet.
        if row := rows.get(edit.job_id):
            row |= edit.values | ({"reported_at": edit.as_of} if "remaining_h" in edit.values else {})
    edited = pl.from_dicts(list(rows.values()), pl.Schema(jobs.schema | {"reported_at": INSTANT}))
    together = pl.concat([jobs.filter(~is_edited), edited], how="diagonal")
    return together.with_columns(pl.col("status").fill_null("open")).sort("job_id")
