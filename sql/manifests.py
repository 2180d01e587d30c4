"""The record of each run. A run exists only once its manifest does.

Only the standard library is imported, so that `status` starts quickly.
"""

import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from ..data_contracts.advice import Advice
from ..data_contracts.errors import InputError

MANIFEST_FORMAT = 1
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


def table_file(out: Path, table: str, run_id: str) -> Path:
    return published_folder(out) / table / f"run_id={run_id}" / "data.parquet"


def exports_folder(out: Path, run_id: str | None = None) -> Path:
    """Return where a run's exported files are or, with no run, where the latest are copied to."""
    return published_folder(out) / "exports" / (f"run_id={run_id}" if run_id else "latest")


def write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".draft")
    draft.write_bytes(content)
    put_in_place(draft, path)


def read_manifests(out: Path) -> list[Manifest]:
    """Return every run, latest first: by as-of time, and then by when it finished."""
    manifests = [_read(path) for path in (published_folder(out) / "runs").glob("*.json")]
    return sorted(manifests, key=lambda run: (run.as_of, run.finished_at), reverse=True)


def write_manifest(out: Path, manifest: Manifest) -> None:
    path = published_folder(out) / "runs" / f"{manifest.run_id}.json"
    write_whole(path, json.dumps(asdict(manifest), indent=1, default=datetime.isoformat).encode())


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
        times = {name: datetime.fromisoformat(fields[name]) for name in _TIMES}
        return Manifest(**fields | times | {"advice": [Advice(**block) for block in fields["advice"]]})
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: not a run's manifest. Restore it, or move it out of that folder.") from None
