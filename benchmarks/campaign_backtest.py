"""The campaign rules and the daily forecasts, over real seasons."""

from collections.abc import Iterator

from .measuring import NO_SITES, SITES, backtest

SAVINGS = """SELECT policy, seasons, round(mean_cost), round(100 * share_of_perfect, 1), round(100 * share_low),
    round(100 * share_high) FROM campaign_savings"""
SCORES = """SELECT variable, lead_days, model, round(crps, 2), round(100 * coverage_80, 1) FROM forecast_scores
    WHERE lead_days IN (1, 7, 28) ORDER BY ALL"""


def measure() -> Iterator[str]:
    if not SITES.is_dir():
        yield NO_SITES
        return
    for site, first, last in (("north-sea", 1990, 2009), ("la-haute-borne", 2014, 2015)):
        for known_days in ("7", "0"):
            yield from backtest("weekly", site, first, last, SAVINGS, "--known-days", known_days)
    yield from backtest("forecast", "north-sea", 1990, 2009, SCORES)
