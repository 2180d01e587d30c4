"""The stages that decide: the campaigns, the crew plan, and any declared decision by its name."""

from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from ...data_contracts.decisions import DECISIONS
from ...data_contracts.records.edits import Edit
from ...tasks.decisions.daily import plan_crews, read_daily_inputs
from ...tasks.decisions.edits import store_change
from ...tasks.decisions.weekly import decide_campaign
from ..execution.progress import announce
from ..execution.run_context import RunContext
from .fitting import Models, fit_farms, gather, prepare
from .ingestion import ingest_sources
from .studies import run_study


def decide_campaigns(runner: RunContext, models: Models) -> None:
    settings = runner.workspace.settings
    with runner.stage("weekly") as outcome:
        farms = [(campaign, settings.farm(campaign.farm)) for campaign in settings.campaigns]
        calls = [
            (farm, {"campaign": campaign, "models": models[farm.id]}) for campaign, farm in farms if farm.id in models
        ]
        gather(runner, outcome, "Deciding the campaigns", decide_campaign, calls)


def plan_crew_days(runner: RunContext, models: Models, change: tuple[Edit, ...] = ()) -> None:
    """A planner's `change` is stored only once a plan has been made with it, so it cannot spoil the later ones."""
    with runner.stage("daily") as outcome:
        announce("Planning the crews")
        morning = read_daily_inputs(replace(runner.workspace, pending=change), models)
        for farm, error in morning.refusals.items():
            outcome.problems += error.problems
            outcome.kept_farms.add(farm)
        served = set(runner.workspace.settings.farms_with_jobs) - outcome.kept_farms
        if served and all(edit.farm in (None, *served) for edit in change):
            outcome.absorb(plan_crews(runner.workspace, morning))
            if change:
                store_change(runner.workspace, change)
                runner.result.change_id = change[0].change_id


def run_all(runner: RunContext) -> Models:
    ingest_sources(runner, publish="always")
    models = fit_farms(runner, always_publish=True)
    decide(runner, "weekly", models=models)
    decide(runner, "daily", models=models)
    return models


def decide(runner: RunContext, name: str, *options: Any, models: Models | None = None) -> None:
    """Make a declared decision if the settings ask for it. Without `models`, first ingest and refit as needed."""
    if not runner.is_configured(name):
        return
    decision = DECISIONS[name]
    models = prepare(runner) if models is None else models
    if decision.stage:
        resolve_name(decision.stage)(runner, models, *options)
    else:
        run_study(runner, models, decision)
