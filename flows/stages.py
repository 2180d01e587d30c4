"""The stages that flows are made of. Each publishes one run."""

from dataclasses import replace
from typing import Any, Literal

from prefect import Task

from ..data_contracts.settings import Farm
from ..models.farm_fit import FarmModels
from ..sql.staging import clear_staging
from ..tasks.daily import brief_planner, plan_crews
from ..tasks.feeds import list_feeds
from ..tasks.fetch import fetch_feed
from ..tasks.ingest import stage_curve, stage_feed, store_staged
from ..tasks.refit import describe_models, fit_models, store_fits, stored_fits
from ..tasks.reliability import describe_reliability
from ..tasks.weekly import decide_campaign
from ..tasks.workspace import Outcome
from .fan_out import fan_out, unwrapped
from .progress import announce
from .runner import Runner, replaying

Models = dict[str, FarmModels]


def take_in(runner: Runner, publish: Literal["always", "changes", "rejections"]) -> None:
    if replaying.get():
        return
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
    workspace, settings, fresh = runner.workspace, runner.workspace.settings, {}
    with runner.stage("refit") as outcome:
        models, digests = stored_fits(workspace, runner.farms)
        lacking = [farm for farm in runner.farms if farm.id not in models]
        for farm, fitted in zip(
            lacking, fan_out(workspace, "Fitting", fit_models, [(f, {"farm": f}) for f in lacking]), strict=True
        ):
            with runner.serving(outcome, farm):
                fresh[farm.id] = unwrapped([fitted])[0]
        if fresh:
            store_fits(workspace, fresh, digests)
        models = {farm.id: found for farm in runner.farms if (found := (models | fresh).get(farm.id))}
        if always_publish or fresh:
            calls = [
                (settings.farm(name), {"farm": settings.farm(name), "models": own}) for name, own in models.items()
            ]
            logged = [call for call in calls if call[0].id in settings.farms_with("events")]
            gather(runner, outcome, "Forecasting", describe_models, calls)
            gather(runner, outcome, "Reading the stop log", describe_reliability, logged)
    runner.blocked |= outcome.kept_farms
    return {name: own for name, own in models.items() if name not in runner.blocked}


def gather(
    runner: Runner, outcome: Outcome, doing: str, task: Task[..., Outcome], calls: list[tuple[Farm, dict[str, Any]]]
) -> None:
    """Run a task for each farm or campaign, and take in what each brings."""
    for (farm, _), found in zip(calls, fan_out(runner.workspace, doing, task, list(calls)), strict=True):
        with runner.serving(outcome, farm):
            outcome.absorb(unwrapped([found])[0])


def prepare(runner: Runner) -> Models:
    """Do what a decision lacks: take in what has changed, and refit unless the stored fit would be the same."""
    take_in(runner, publish="changes")
    return fit(runner, always_publish=False)


def decide_campaigns(runner: Runner, models: Models) -> None:
    settings = runner.workspace.settings
    with runner.stage("weekly") as outcome:
        farms = [(campaign, settings.farm(campaign.farm)) for campaign in settings.campaigns]
        calls = [
            (farm, {"campaign": campaign, "models": models[farm.id]}) for campaign, farm in farms if farm.id in models
        ]
        gather(runner, outcome, "Deciding the campaigns", decide_campaign, calls)


def plan(runner: Runner, models: Models) -> None:
    with runner.stage("daily") as outcome:
        announce("Planning the crews")
        morning = brief_planner(runner.workspace, models)
        for farm, error in morning.refusals.items():
            outcome.problems += error.problems
            outcome.kept_farms.add(farm)
        if set(runner.workspace.settings.farms_with_jobs) - outcome.kept_farms:
            outcome.absorb(plan_crews(runner.workspace, morning))


def run_all(runner: Runner) -> Models:
    take_in(runner, publish="always")
    models = fit(runner, always_publish=True)
    if runner.is_configured("weekly"):
        decide_campaigns(runner, models)
    if runner.is_configured("daily"):
        plan(runner, models)
    return models
