"""The stage that reads, validates and stores the sources."""

from dataclasses import replace
from typing import Literal

from ...sql.staging import clear_staging
from ...tasks.context import Workspace
from ...tasks.ingest.feeds import Feed, Staged, list_feeds
from ...tasks.ingest.files import stage_curve, stage_feed, stage_layout, store_staged
from ...tasks.ingest.services import fetch_feed
from ..execution.progress import announce
from ..execution.run_context import RunContext


def ingest_sources(runner: RunContext, publish: Literal["always", "changes", "rejections"]) -> None:
    if runner.replaying:
        return
    workspace = runner.workspace
    with runner.stage("ingest") as outcome:
        clear_staging(workspace.out)
        feeds = list_feeds(workspace)
        staged = [stage_curve(workspace, farm) for farm in runner.farms if farm.power_curve]
        staged += [stage_layout(workspace, farm) for farm in runner.farms if farm.layout]
        staged += _stage_feeds(workspace, feeds)
        runner.workspace = replace(workspace, stale=tuple(note for part in staged for note in part.stale))
        stored, is_new = store_staged(workspace, staged)
        if stored.problems or publish == "always" or (publish == "changes" and (is_new or runner.workspace.stale)):
            outcome.absorb(stored)
    runner.blocked |= outcome.kept_farms


def _stage_feeds(workspace: Workspace, feeds: list[Feed]) -> list[Staged]:
    """Read the files before the services, for which they can stand in. The result keeps the order of the settings."""
    staged: dict[int, Staged] = {}
    files: list[Staged] = []
    for number, feed in sorted(enumerate(feeds), key=lambda own: bool(own[1].sources[0].service)):
        announce(f"Reading {feed.dataset.name}", len(staged), len(feeds))
        if feed.sources[0].service:
            staged[number] = fetch_feed(workspace, feed, [own for own in files if own.scope == feed.scope])
        else:
            staged[number] = stage_feed(workspace, feed)
            files.append(staged[number])
    return [staged[number] for number in sorted(staged)]
