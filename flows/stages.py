"""The stages that flows are made of. Each publishes one run."""

from dataclasses import replace
from typing import Literal

from ..models.farm_fit import FarmModels
from ..sql.staging import clear_staging
from ..tasks.daily import brief_planner, plan_crews
from ..tasks.feeds import list_feeds
from ..tasks.fetch import fetch_feed
from ..tasks.ingest import stage_curve, stage_feed, store_staged
from ..tasks.refit import describe_models, fit_models
from ..tasks.reliability import describe_reliability
from ..tasks.weekly import decide_campaign
from .progress import announce
from .runner import Runner

Models = dict[str, FarmModels]


def take_in(runner: Runner, publish: Literal["always", "changes", "rejections"]) -> None:
    workspace = runner.workspace
    with runner.stage("ingest") as outcome:
        clear_staging(workspace.out)
        feeds = list_feeds(workspace)
        staged = [stage_curve(workspace, farm) for farm in runner.farms if farm.power_curve]
        for done, feed in enumerate(feeds):
            announce(f"Reading {feed.dataset.name}", done, len(feeds))
            staged.append((fetch_feed if feed.sources[0].service else stage_feed)(workspace, feed))
        runner.workspace = replace(workspace, stale=tuple(note for part in staged for note in part.stale))
        stored, is_new = store_staged(workspace, staged)
        if stored.problems or publish == "always" or (publish == "changes" and (is_new or runner.workspace.stale)):
            outcome.absorb(stored)
    runner.blocked |= outcome.kept_farms


def fit(runner: Runner, always_publish: bool) -> Models:
    workspace, models, is_new = runner.workspace, {}, False
    with runner.stage("refit") as outcome:
        for done, farm in enumerate(runner.farms):
            announce(f"Fitting {farm.id}", done, len(runner.farms))
            with runner.serving(outcome, farm):
                models[farm.id], fresh = fit_models(workspace, farm)
                is_new |= fresh
        for name, fitted in models.items() if always_publish or is_new else ():
            farm = workspace.settings.farm(name)
            outcome.absorb(describe_models(workspace, farm, fitted))
            if name in workspace.settings.farms_with("events"):
                outcome.absorb(describe_reliability(workspace, farm, fitted))
    runner.blocked |= outcome.kept_farms
    return models


def prepare(runner: Runner) -> Models:
    """Do what a decision lacks: take in what has changed, and refit unless the stored fit would be the same."""
    take_in(runner, publish="changes")
    return fit(runner, always_publish=False)


def decide_campaigns(runner: Runner, models: Models) -> None:
    workspace = runner.workspace
    with runner.stage("weekly") as outcome:
        for campaign in workspace.settings.campaigns:
            farm = workspace.settings.farm(campaign.farm)
            if farm.id in models:
                announce(f"Deciding {campaign.id}")
                with runner.serving(outcome, farm):
                    outcome.absorb(decide_campaign(workspace, campaign, models[farm.id]))


def plan(runner: Runner, models: Models) -> None:
    with runner.stage("daily") as outcome:
        announce("Planning the crews")
        morning = brief_planner(runner.workspace, models)
        for farm, error in morning.refusals.items():
            outcome.problems += error.problems
            outcome.kept_farms.add(farm)
        if set(runner.workspace.settings.farms_with_jobs) - outcome.kept_farms:
            outcome.absorb(plan_crews(runner.workspace, morning))
