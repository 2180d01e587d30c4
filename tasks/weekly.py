"""Decide whether a campaign starts."""

from datetime import timedelta

import polars as pl

from ..data_contracts.settings import Campaign
from ..models.campaign.decision import assess
from ..models.campaign.window import remaining_starts, stopped_shares
from ..models.farm_fit import FarmModels
from ..models.timeline import day_number, wall_clock
from ..report.campaigns import campaign_advice
from .history import read_outlook
from .retries import computing
from .workspace import Outcome, Workspace


@computing("decide {campaign.id}")
def decide_campaign(workspace: Workspace, campaign: Campaign, models: FarmModels) -> Outcome:
    settings, farm = workspace.settings, workspace.settings.farm(campaign.farm)
    with workspace.reader() as reader:
        outlook = read_outlook(workspace, reader, farm, models)
    outlook.require_inputs()
    starts = remaining_starts(campaign, len(farm.turbines), workspace.as_of, settings.timezone)
    shares = stopped_shares(campaign, len(farm.turbines))
    days = day_number(starts[-1]) + len(shares) - outlook.today
    scenarios = outlook.scenarios(days, settings.forecast.paths, workspace.rng("campaign", campaign.id))
    assessment = assess(starts, shares, scenarios)
    is_near = wall_clock(starts[0] - timedelta(weeks=1), 0, settings.timezone) <= workspace.as_of
    decision = "none" if not is_near else "start" if assessment.says_start(campaign.rule) else "wait"
    outcome, labels = Outcome(), {"farm": farm.id, "campaign": campaign.id}
    row = {
        "start_date": starts[0],
        "decision": decision,
        "rule": campaign.rule,
        "probability_now_best": assessment.probability_best[0],
        "expected_cost_now": assessment.expected_costs[0],
        "expected_cost_waiting": assessment.cost_of_waiting(campaign.rule),
    }
    outcome.add("campaign_decisions", [row], **labels)
    by_start = {
        "start_date": starts,
        "expected_cost": assessment.expected_costs,
        "p10": assessment.p10,
        "p90": assessment.p90,
        "probability_best": assessment.probability_best,
    }
    outcome.add("campaign_starts", pl.DataFrame(by_start), **labels)
    outcome.advice.append(campaign_advice(campaign, farm, decision, assessment, settings))
    return outcome
