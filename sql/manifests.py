"""The record of each run. A run exists only once its manifest does.

Only the standard library is imported, so that `status` starts quickly.
"""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ..data_contracts.errors import InputError
from ..data_contracts.records.advice import Advice

MANIFEST_FORMAT = 1
INDEX_EVERY = 16
_TIMES = ("as_of", "started_at", "finished_at")


@dataclass(frozen=True)
class Manifest:
    run_id: str
    flow: str
    status: str
    as_of: datetime
    started_at: datetime
    finished_at: datetime
    version: str
    seed: int
    settings_hash: str
    input_hash: str
    timezone: str = "UTC"
    synthetic: bool = False
    error: str | None = None
    stale: str | None = None
    advice_hash: str | None = None
    """Changes only when what a planner is told to do changes."""
    tables: dict[str, int] = field(default_factory=dict)
    """Rows of each table that the run wrote."""
    files: list[str] = field(default_factory=list)
    """Names of the files that it exported."""
    kept_farms: list[str] = field(default_factory=list)
    """Farms that the run could not serve, whose earlier advice stands."""
    advice: list[Advice] = field(default_factory=list)
    inputs: dict[str, Any] = field(default_factory=dict)
    """What it takes to run it again: the settings, the last load, the plan already announced."""
    format: int = MANIFEST_FORMAT
    last_change: int = 0
    """The newest change on the board that it saw and that was not undone. It orders plans of one as-of time."""


@dataclass(frozen=True)
class Share:
    """The part of a run that is still the latest: the farms `only`, if given, and never those in `but`."""

    run: Manifest
    only: frozenset[str] | None
    but: frozenset[str]

    def covers(self, farm: str | None) -> bool:
        return (self.only is None or farm in self.only) and farm not in self.but


def published_folder(out: Path) -> Path:
    return out / "published"


def catalog_file(out: Path) -> Path:
    return published_folder(out) / "catalog.duckdb"


def report_file(out: Path) -> Path:
    return published_folder(out) / "report.html"


def table_file(out: Path, table: str, run_id: str) -> Path:
    return published_folder(out) / table / f"run_id={run_id}" / "data.parquet"


def exports_folder(out: Path, run_id: str | None = None) -> Path:
    """Return where a run's exported files are or, with no run, where the latest are copied to."""
    return published_folder(out) / "exports" / (f"run_id={run_id}" if run_id else "latest")


def write_draft(path: Path, content: bytes) -> Path:
    """Write the file beside its place, under a name that no reader looks for, so that it survives a power cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.with_suffix(".draft").open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return path.with_suffix(".draft")


def write_whole(path: Path, content: bytes) -> None:
    write_draft(path, content).replace(path)


def manifest_file(out: Path, run_id: str) -> Path:
    return published_folder(out) / "runs" / f"{run_id}.json"


def read_manifests(out: Path) -> list[Manifest]:
    """Return every run without its advice and inputs, latest first: by as-of time, and then by when it finished."""
    folder, indexed = published_folder(out) / "runs", {}
    # The index only spares opening each manifest, so one that cannot be read is passed over.
    with suppress(OSError, ValueError, TypeError, KeyError):
        indexed = {fields["run_id"]: _manifest(fields) for fields in json.loads((folder / "index").read_bytes())}
    names = [path.stem for path in folder.glob("*.json")]
    manifests = []
    for name in names:
        # A prune may remove it in between.
        with suppress(FileNotFoundError):
            manifests.append(indexed.get(name) or replace(_read(manifest_file(out, name)), advice=[], inputs={}))
    return sorted(manifests, key=lambda run: (run.as_of, run.finished_at), reverse=True)


def whole_manifest(out: Path, run: Manifest) -> Manifest:
    return _read(manifest_file(out, run.run_id))


def latest_advice(out: Path, runs: list[Manifest], flow: str) -> list[tuple[Manifest, list[Advice]]]:
    shares = latest_shares(run for run in runs if run.flow == flow and run.tables)
    return [(s.run, [block for block in whole_manifest(out, s.run).advice if s.covers(block.farm)]) for s in shares]


def prepare_manifest(out: Path, manifest: Manifest) -> None:
    """Record that all of the run's files have been drafted. From here on the run can only be completed."""
    content = json.dumps(asdict(manifest), indent=1, default=lambda value: value.isoformat())
    write_whole(manifest_file(out, manifest.run_id).with_suffix(".ready"), content.encode())


def complete_runs(out: Path) -> None:
    """Put each prepared run's tables in place, and then its manifest.

    Taking a table's file back would break a query that has just listed it, so a killed run is finished instead.
    """
    for ready in sorted((published_folder(out) / "runs").glob("*.ready")):
        for table in (*_read(ready).tables, "runs"):
            path = table_file(out, table, ready.stem)
            if path.with_suffix(".draft").exists():
                path.with_suffix(".draft").replace(path)
        ready.replace(manifest_file(out, ready.stem))


def refresh_index(out: Path, manifests: list[Manifest]) -> None:
    """Rewrite the index once enough runs are missing from it to be worth the while."""
    if len(manifests) % INDEX_EVERY == 0:
        content = json.dumps([vars(run) for run in manifests], default=datetime.isoformat)
        write_whole(published_folder(out) / "runs" / "index", content.encode())


def put_in_place(draft: Path, path: Path) -> None:
    """Rename a finished file over its place, once its bytes would survive a power cut."""
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    draft.replace(path)


def latest_shares(runs: Iterable[Manifest]) -> list[Share]:
    """Split "the latest" among runs given latest first: a farm that one skipped falls to the next."""
    shares: list[Share] = []
    waiting: frozenset[str] | None = None
    for run in runs:
        kept = frozenset(run.kept_farms)
        if waiting is None or waiting - kept:
            shares.append(Share(run, waiting, kept))
        waiting = kept if waiting is None else waiting & kept
        if not waiting:
            break
    return shares


def _read(path: Path) -> Manifest:
    try:
        fields = json.loads(path.read_text(encoding="utf-8"))
        if fields["format"] > MANIFEST_FORMAT:
            raise InputError(f"{path}: a newer windlull wrote it. Upgrade windlull.")
        return _manifest(fields)
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: not a run's manifest. Restore it, or move it out of that folder.") from None


def _manifest(fields: dict[str, Any]) -> Manifest:
    times = {name: datetime.fromisoformat(fields[name]) for name in _TIMES}
    return replace(Manifest(**fields), **times, advice=[Advice(**block) for block in fields["advice"]])
