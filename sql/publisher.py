"""Publish a run: its Parquet files, then its manifest, then the catalog."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from ..data_contracts.contract import conform
from ..data_contracts.tables import TABLES
from .catalog import rebuild_catalog, runs_table
from .manifests import Manifest, put_in_place, table_file, write_manifest


def publish(out: Path, manifest: Manifest, tables: dict[str, pl.DataFrame]) -> Manifest:
    """Write the run. If this stops before the manifest, no reader ever sees any of it."""
    manifest = replace(manifest, tables={name: frame.height for name, frame in tables.items()})
    for name, frame in (tables | {"runs": runs_table([manifest])}).items():
        stamped = conform(frame, TABLES[name].schema).with_columns(
            run_id=pl.lit(manifest.run_id), as_of=pl.lit(manifest.as_of)
        )
        path = table_file(out, name, manifest.run_id)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".draft")
        with draft.open("wb") as file:
            conform(stamped, TABLES[name].schema).write_parquet(file)
        put_in_place(draft, path)
    write_manifest(out, manifest)
    rebuild_catalog(out)
    return manifest
