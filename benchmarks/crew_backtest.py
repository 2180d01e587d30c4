"""A year's revenue saved by the daily plan, on two real farms."""

from collections.abc import Iterator

from .measuring import NO_SITES, SITES, backtest


def measure() -> Iterator[str]:
    if not SITES.is_dir():
        yield NO_SITES
        return
    for site, year in (("horns-rev", 2016), ("gefcom", 2010)):
        query = "SELECT policy, round(cost), round(100 * saving_share, 1), late_jobs FROM crew_backtest"
        yield from backtest("daily", site, year, year, query)
