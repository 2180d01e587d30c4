"""Publish a run: its Parquet files, then its manifest, then the catalog."""

from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import polars as pl

from ..data_contracts.schema import conform
from ..data_contracts.tables import TABLES
from .catalog import rebuild_catalog, runs_table
from .catalog_swap import waiting_catalogs
from .manifests import (
    Manifest,
    complete_runs,
    exports_folder,
    prepare_manifest,
    read_manifests,
    refresh_index,
    table_file,
    write_draft,
    write_whole,
)
from .retired import clear_retired


def publish(
    out: Path, manifest: Manifest, tables: dict[str, pl.DataFrame], files: dict[str, bytes] | None = None
) -> Manifest:
    """Write the run. If this stops before the manifest is prepared, no reader ever sees any of it."""
    manifest = replace(manifest, tables={name: frame.height for name, frame in tables.items()}, files=list(files or ()))
    for name, frame in (tables | {"runs": runs_table([manifest])}).items():
        schema, content = TABLES[name].schema, BytesIO()
        stamped = conform(frame, schema).with_columns(run_id=pl.lit(manifest.run_id), as_of=pl.lit(manifest.as_of))
        conform(stamped, schema).write_parquet(content)
        write_draft(table_file(out, name, manifest.run_id), content.getvalue())
    for name, exported in (files or {}).items():
        write_whole(exports_folder(out, manifest.run_id) / name, exported)
    prepare_manifest(out, manifest)
    show_runs(out, with_exports=bool(files))
    return manifest


def show_runs(out: Path, with_exports: bool = True) -> None:
    """Finish publishing. It may be repeated after a kill at any point."""
    complete_runs(out)
    manifests = read_manifests(out)
    rebuild_catalog(out, manifests)
    refresh_index(out, manifests)
    if not waiting_catalogs(out):
        clear_retired(out)
    if with_exports and (exporter := next((run for run in manifests if run.files), None)):
        _copy_latest_exports(out, exporter)


def _copy_latest_exports(out: Path, run: Manifest) -> None:
    """Keep the latest files under names that never change, for calendars to subscribe to."""
    for name in run.files:
        # A sheet that is open in Excel cannot be replaced; the run's own copy is published all the same.
        with suppress(PermissionError):
            write_whole(exports_folder(out) / name, (exports_folder(out, run.run_id) / name).read_bytes())
    earlier = (path for pattern in ("*.ics", "manifest-*.html") for path in exports_folder(out).glob(pattern))
    for stale in (path for path in earlier if path.name not in run.files):
        with suppress(PermissionError):
            stale.unlink()
