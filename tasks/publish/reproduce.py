"""Restore the inputs of an earlier run, and compare its tables with those of a rerun."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

from ...data_contracts.errors import InputError, suggest
from ...data_contracts.settings import Settings
from ...data_contracts.tables import TABLES
from ...models.power.curves import PowerCurve
from ...sql.catalog import run_rows
from ...sql.manifests import Manifest, complete_runs, prepare_manifest, read_manifests, table_file, whole_manifest
from ...sql.snapshots import copy_as_of_load
from ..context import Workspace
from ..decorators import compute_task
from ..layouts import recorded_layouts

# The published tables that later runs read.
_INPUT_TABLES = (
    "crew_schedule",
    "crew_schedule_work",
    "deferred_jobs",
    "vessel_routes",
    "vessel_crews",
    "policy_thresholds",
)
_NEVER_THE_SAME = ("run_id", "solve_s")


@compute_task("restore the inputs of {run_id}")
def restore_inputs(out: Path, run_id: str, into: Path) -> tuple[Manifest, Workspace]:
    """Copy the inputs that a run saw from `out` to `into`, and return its manifest and a workspace for the rerun."""
    runs = {run.run_id: run for run in read_manifests(out)}
    if run_id not in runs:
        raise InputError(f"{out}: there is no run {run_id!r}. {suggest(run_id, runs)}")
    run = whole_manifest(out, runs[run_id])
    if "last_load_id" not in run.inputs:
        raise InputError(f"Run {run_id} ended before it had read its inputs, so there is nothing to reproduce.")
    copy_as_of_load(out, into, run.inputs["last_load_id"])
    for earlier in (other for other in runs.values() if other.finished_at <= run.started_at):
        if tables := {name: rows for name, rows in earlier.tables.items() if name in _INPUT_TABLES}:
            for name in tables:
                shutil.copytree(
                    table_file(out, name, earlier.run_id).parent, table_file(into, name, earlier.run_id).parent
                )
            prepare_manifest(into, replace(earlier, tables=tables, files=[]))
            complete_runs(into)
    curves = {farm: PowerCurve("table", *np.array(points)) for farm, points in run.inputs["power_curves"].items()}
    settings = Settings.model_validate(run.inputs["settings"] | {"cluster": {}}, strict=False)
    stale, layouts = tuple((run.stale or "").splitlines()), recorded_layouts(run.inputs.get("layouts", {}))
    return run, Workspace(into, into, settings, run.as_of, stale, curves, layouts=layouts)


@compute_task("compare with {run.run_id}")
def differing_tables(out: Path, run: Manifest, into: Path, again: Manifest) -> list[str]:
    """Return the names of the tables of `run` in `out` that the rerun `again` in `into` lacks or does not match.

    Numbers are compared within a tolerance, and run ids, solve times and columns that `run` lacks are ignored.
    """

    def differs(name: str) -> bool:
        with table_file(out, name, run.run_id).open("rb") as file:
            written = pl.read_parquet_schema(file)
        compared = [column for column in TABLES[name].names if column in written and column not in _NEVER_THE_SAME]
        ours, theirs = (
            run_rows(folder, TABLES[name], own).select(compared) for folder, own in ((out, run), (into, again))
        )
        try:
            assert_frame_equal(ours, theirs, rel_tol=1e-9)
        except AssertionError:
            return True
        return False

    return [name for name in run.tables if name not in again.tables or differs(name)]
