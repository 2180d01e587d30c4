"""The long-term studies. They take the same arguments as the flows in `pipeline`."""

from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Literal

from ..tasks.interval import find_interval
from ..tasks.lifetime import find_policy
from ..tasks.replacements import YEARS_PER_TASK, cost_years, list_vessels, plan_years, prepare_study
from . import stages
from .fan_out import Calls, fan_out, unwrapped
from .progress import announce
from .runner import Result, Runner, running, windlull_flow


@windlull_flow
def replacements(
    workspace: Path = Path(),
    out: Path | None = None,
    as_of: datetime | None = None,
    valuation: Literal["strike", "market"] | None = None,
) -> Result:
    """Plan major replacements and the vessel's booking, under one valuation or else each that the farm allows."""
    with running(workspace, out, as_of) as runner:
        if runner.is_configured("replacements"):
            plan_replacements(runner, stages.prepare(runner), valuation)
    return runner.result


@windlull_flow
def interval(workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None) -> Result:
    """Find how often to service a turbine."""
    with running(workspace, out, as_of) as runner:
        if runner.is_configured("interval"):
            find_intervals(runner, stages.prepare(runner))
    return runner.result


@windlull_flow
def lifetime(workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None) -> Result:
    """Search the preventive policy to keep for life, and list this week's jobs under it."""
    with running(workspace, out, as_of) as runner:
        if runner.is_configured("lifetime"):
            find_policies(runner, stages.prepare(runner))
    return runner.result


@windlull_flow
def everything(workspace: Path = Path(), out: Path | None = None, as_of: datetime | None = None) -> Result:
    """`run`, and then each of the studies, as the demo does."""
    with running(workspace, out, as_of, with_report=True) as runner:
        models = stages.run_all(runner)
        for name, study in (
            ("interval", find_intervals),
            ("replacements", plan_replacements),
            ("lifetime", find_policies),
        ):
            if runner.is_configured(name):
                study(runner, models)
    return runner.result


def find_intervals(runner: Runner, models: stages.Models) -> None:
    with runner.stage("interval") as outcome:
        for study in runner.workspace.settings.service_intervals:
            if (farm := runner.workspace.settings.farm(study.farm)).id in models:
                announce(f"Searching the service interval of {farm.id}")
                with runner.serving(outcome, farm):
                    outcome.absorb(find_interval(runner.workspace, study, models[farm.id]))


def find_policies(runner: Runner, models: stages.Models) -> None:
    with runner.stage("lifetime") as outcome:
        for study in runner.workspace.settings.lifetime:
            if (farm := runner.workspace.settings.farm(study.farm)).id in models:
                progress = partial(announce, f"Searching the policy of {farm.id}")
                with runner.serving(outcome, farm):
                    outcome.absorb(find_policy(runner.workspace, study, models[farm.id], progress))


def plan_replacements(runner: Runner, models: stages.Models, asked: str | None = None) -> None:
    workspace = runner.workspace
    with runner.stage("replacements", valuation=asked) as outcome:
        studies = []
        # Every study is checked before any long work begins.
        for vessel in list_vessels(workspace.settings):
            if (farm := workspace.settings.farm(vessel.terms.farm)).id in models:
                announce(f"Drawing scenarios for {vessel.name}")
                with runner.serving(outcome, farm):
                    studies.append(prepare_study(workspace, vessel, models[farm.id], asked))
        for study in (study for study in studies if study.farm.id not in outcome.kept_farms):
            years = study.vessel.years
            blocks = [years[first : first + YEARS_PER_TASK] for first in range(0, len(years), YEARS_PER_TASK)]
            for valuation in study.valuations:
                with runner.serving(outcome, study.farm):
                    doing = f"Scheduling {study.vessel.name} at {valuation} prices"
                    calls: Calls = [(None, {"found": study, "valuation": valuation, "years": own}) for own in blocks]
                    costed = unwrapped(fan_out(workspace, doing, cost_years, calls, threads=False))
                    announce("Planning across the years")
                    outcome.absorb(plan_years(workspace, study, valuation, costed))
