"""A campaign decision in a planner's words."""

from ..data_contracts.advice import Advice
from ..data_contracts.settings import Campaign, Farm, Settings
from ..models.campaign.decision import Assessment
from .wording import counted, day, money


def campaign_advice(campaign: Campaign, farm: Farm, decision: str, found: Assessment, settings: Settings) -> Advice:
    currency, first = settings.currency, day(found.starts[0], year=True)
    now, waiting = found.expected_costs[0], found.cost_of_waiting(campaign.rule)
    headline = {
        "start": f"START on {first}" + (": it is the last start that fits the window." if found.forced else "."),
        "wait": f"WAIT: do not start on {first}.",
        "none": f"Nothing to decide yet: the next start is {first}.",
    }[decision]
    lines = [
        headline,
        f"Starting then loses about {money(now, currency)} ({money(found.p10[0])} to {money(found.p90[0])} "
        f"in 8 cases of 10) over {counted(campaign.length_days(len(farm.turbines)), 'day')}.",
    ]
    if waiting is not None:
        best = 1 + int(found.expected_costs[1:].argmin())
        lines += [
            f"Waiting loses about {money(waiting, currency)}: "
            f"{money(abs(now - waiting))} {'less' if waiting < now else 'more'}.",
            f"That start has a {found.probability_best[0]:.0%} chance of being the cheapest of {len(found.starts)}.",
            f"The best later start now looks to be {day(found.starts[best])}, "
            f"at {money(found.expected_costs[best], currency)}.",
        ]
    return Advice(f"Campaign {campaign.id} at {farm.id}", lines, farm=farm.id)
