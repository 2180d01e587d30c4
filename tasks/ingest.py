"""Read, validate and store the sources' files."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path

import polars as pl

from ..data_contracts.datasets import DATASETS, Dataset
from ..data_contracts.errors import InputError
from ..data_contracts.findings import Finding, name_rows
from ..data_contracts.row_flags import with_flags
from ..data_contracts.settings import Farm, Source
from ..data_contracts.version import VERSION
from ..report.inputs import ingest_advice
from ..sources.files.discovery import content_digest, find_files, label
from ..sources.files.reader import read_file
from ..sql.loads import Batch, FileFindings, findings_if_loaded, store
from ..sql.warehouse import open_warehouse, transaction
from .history import given_curve
from .retries import touching_files
from .workspace import Outcome, Workspace


@dataclass(frozen=True)
class Feed:
    """Sources that are read together: one, or all that make up a farm's snapshot."""

    dataset: Dataset
    scope: str
    farms: list[str]
    sources: list[Source]


@dataclass
class Staged:
    dataset: str
    farms: list[str]
    batches: list[Batch] = field(default_factory=list)
    findings: FileFindings = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def reject(self, name: str, error: InputError) -> None:
        self.problems += error.problems
        self.findings += [(name, Finding("file_is_readable", "error", 1, problem)) for problem in error.problems]


def list_feeds(workspace: Workspace) -> list[Feed]:
    settings, feeds = workspace.settings, {}
    for number, source in enumerate(settings.sources):
        dataset, scope = DATASETS[source.dataset], settings.scope(source)
        key = (dataset.name, scope) if dataset.snapshot else number
        feeds.setdefault(key, Feed(dataset, scope, settings.farms_fed_by(source), [])).sources.append(source)
    return list(feeds.values())


@touching_files("read {feed.dataset.name} of {feed.scope}")
def stage_feed(workspace: Workspace, feed: Feed) -> Staged:
    """Read and validate the files that have changed, storing nothing."""
    staged = Staged(feed.dataset.name, feed.farms)
    files: list[tuple[Source, Path]] = []
    for source in feed.sources:
        try:
            files += [(source, path) for path in find_files(workspace.folder, source.path)]
        except InputError as error:
            staged.reject(source.path, error)
    for group in [files] if feed.dataset.snapshot else [[file] for file in files]:
        if group:
            _stage_files(workspace, feed, group, staged)
    return staged


@touching_files("read the power curve of {farm.id}")
def stage_curve(workspace: Workspace, farm: Farm) -> Staged:
    staged = Staged("power_curve", [farm.id])
    try:
        given_curve(workspace, farm)
    except InputError as error:
        staged.reject((farm.power_curve and farm.power_curve.path) or "", error)
    return staged


@touching_files("store the inputs")
def store_staged(workspace: Workspace, staged: list[Staged]) -> tuple[Outcome, bool]:
    """Store every farm's files or none of them, in one transaction. Also tell whether any was new."""
    outcome = Outcome(problems=[problem for part in staged for problem in part.problems])
    outcome.kept_farms = {farm for part in staged if part.problems for farm in part.farms}
    sound = [p for p in staged if not p.problems and (not p.farms or set(p.farms) - outcome.kept_farms)]
    batches = [batch for part in sound for batch in part.batches]
    with open_warehouse(workspace.out) as connection, transaction(connection):
        added = [(batch.dataset.name, store(connection, batch, workspace.as_of)) for batch in batches]
    rows = [
        {"farm": part.farms[0] if len(part.farms) == 1 else None, "dataset": part.dataset, "source": name}
        | vars(finding)
        for part in staged
        for name, finding in part.findings
    ]
    outcome.add("data_quality", rows)
    findings = [finding for part in sound for finding in part.findings]
    outcome.advice.append(ingest_advice(added, findings, outcome.kept_farms))
    return outcome, bool(batches)


def _stage_files(workspace: Workspace, feed: Feed, files: list[tuple[Source, Path]], staged: Staged) -> None:
    names = [label(workspace.folder, path) for _, path in files]
    # A snapshot is one thing whatever its files are called, so going back to an old file counts as a change.
    identity = feed.dataset.name if feed.dataset.snapshot else names[0]
    try:
        digest = _digest(workspace, feed, files)
        with open_warehouse(workspace.out) as connection:
            known = findings_if_loaded(connection, feed.dataset, feed.scope, identity, digest)
        if known is not None:
            staged.findings += known
            return
        parts = [
            _validated(workspace, feed, source, path, name) for (source, path), name in zip(files, names, strict=True)
        ]
    except InputError as error:
        staged.reject(names[0], error)
        return
    findings = [finding for part in parts for finding in part.findings] + list(_repeats_across_files(parts))
    staged.findings += findings
    staged.problems += [
        f"{name}{', ' if finding.detail.startswith('row') else ': '}{finding.detail}"
        for name, finding in findings
        if finding.rejects
    ]
    rows = pl.concat([part.rows for part in parts], how="diagonal_relaxed")
    staged.batches.append(replace(parts[0], source=identity, digest=digest, rows=rows, findings=findings))


def _validated(workspace: Workspace, feed: Feed, source: Source, path: Path, name: str) -> Batch:
    from ..data_contracts.expectations import validate

    settings = workspace.settings
    farm = settings.farm(feed.scope) if feed.dataset.scope == "farm" else None
    file = read_file(path, name, source, settings)
    rows = with_flags(file.rows, feed.dataset, farm)
    crews = [name for crew in settings.crews for name in crew.names]
    findings = file.findings + validate(rows, feed.dataset, farm, "power_kw" in source.units, crews)
    return Batch(feed.dataset, feed.scope, name, "", rows, file.quarantined, [(name, f) for f in findings])


def _repeats_across_files(parts: list[Batch]) -> Iterator[tuple[str, Finding]]:
    for number, part in enumerate(parts):
        for earlier in parts[:number]:
            again = part.rows.join(earlier.rows, on=part.dataset.key, how="semi")["row"].to_list()
            if again:
                detail = f"{name_rows(again)}: the job is also in {earlier.source}. Keep it in one file."
                yield part.source, Finding("key_is_unique", "error", len(again), detail)


def _digest(workspace: Workspace, feed: Feed, files: list[tuple[Source, Path]]) -> str:
    """Cover the content, and all that bears on how it is read and judged."""
    settings = workspace.settings
    parts = [VERSION, *(content_digest(path) + source.model_dump_json(exclude={"path"}) for source, path in files)]
    if feed.dataset.scope == "farm":
        parts.append(settings.farm(feed.scope).model_dump_json(include={"turbines", "rated_power_kw", "overrating"}))
    if feed.dataset.snapshot:
        parts += [name for crew in settings.crews for name in crew.names]
    return sha256("\n".join(parts).encode()).hexdigest()
