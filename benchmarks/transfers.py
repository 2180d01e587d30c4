"""The transfer plan against enumeration and OR-Tools, as it grows, and over a year at the offshore reference farm."""

import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from windlull.models.crew.routing.problem import TransferProblem
from windlull.models.crew.routing.search.solve import search_routes

from .measuring import NO_SITES, SITES, installed_alone, paired, run_backtest, seconds, usage

TESTS = Path(__file__).parents[1] / "tests"
sys.path.insert(0, str(TESTS))
from support.sea_days import objective, optimum, sea_day, small_day  # noqa: E402

SMALL_DAYS, LARGE_DAYS = 100, 5
COLUMNS = "policy, cost, saving (%), late jobs, unfinished jobs, hours stood down, sailing cost, trips, trips cut short"
QUERY = """SELECT policy, round(cost), round(100 * saving_share, 1), late_jobs, unfinished_jobs, round(stood_down_h),
    round(travel_cost), trips, trips_cut_short FROM crew_backtest"""
busy_day = partial(sea_day, lengths_h=(3, 3, 3, 7.5), repairs=0.8, seats=12, steady=True)


def measure() -> Iterator[str]:
    yield from against_enumeration()
    yield from against_or_tools()
    yield from growth()
    yield from a_year() if SITES.is_dir() else [NO_SITES]


def against_enumeration() -> Iterator[str]:
    days = map(small_day, range(SMALL_DAYS))
    gaps = [objective(day, search_routes(day).routes) / optimum(day) - 1 for day in days]
    yield f"{SMALL_DAYS} small days against enumeration: mean {sum(gaps) / len(gaps):+.3%}, worst {max(gaps):+.3%}"


def against_or_tools() -> Iterator[str]:
    python, script = installed_alone("ortools==9.15.*"), Path(__file__).with_name("ortools_routes.py")
    for seed in range(LARGE_DAYS):
        day = busy_day(seed, 40, 3, 8)
        ours, ours_s = objective(day, search_routes(day).routes), seconds(partial(search_routes, day), 3)
        theirs = [
            float(subprocess.check_output([python, "-I", script], input=_as_json(day, factor * ours_s), text=True))
            for factor in (10, 30)
        ]
        yield f"40 jobs: {ours:,.0f} in {ours_s:.2f} s; OR-Tools in 10 and 30 times that: " + ", ".join(
            f"{cost:,.0f} ({cost / ours - 1:+.1%})" for cost in theirs
        )


def growth() -> Iterator[str]:
    for days in (1, 3):
        small, large = (busy_day(0, 40 * n, 3 * n, 8 * n, days) for n in (1, 4))
        small_s, large_s, ratio = paired(partial(search_routes, small), partial(search_routes, large), 3)
        yield f"{days} days: four times the size takes {large_s:.2f} s against {small_s:.2f}: {ratio:.1f}x"
    code = "from benchmarks.transfers import *; search_routes(busy_day(0, 160, 12, 32, 3))"
    yield f"the largest, with its imports: {usage(sys.executable, '-c', code)}"


def a_year() -> Iterator[str]:
    light, _ = run_backtest("daily", SITES / "horns-rev", "2016-01-01", "2016-12-31", QUERY)
    taken, rows = run_backtest("daily", SITES / "offshore-reference/daily.toml", "2014-01-01", "2014-12-31", QUERY)
    yield f"offshore-reference 2014: {taken}, {taken.seconds / light.seconds:.2f} times a light Horns Rev year"
    yield f"columns: {COLUMNS}"
    yield from rows


def _as_json(day: TransferProblem, time_limit_s: float) -> str:
    sailing, per_s = day.sailings[0], float(day.revenue[0, 0]) / 900
    jobs = [
        {
            "turbine": job.turbine,
            "people": min(day.crews[crew].people for crew in job.safe),
            "work_s": round(60 * job.work_min),
            "loss_per_s": job.lost_share * per_s,
            "fixed": 60 * per_s * (job.work_min + job.lost_share * sailing.transfer_min),
            "left_out": job.waiting_cost + job.lost_share * 60 * per_s * day.horizon_min,
        }
        for job in day.jobs
    ]
    vessels = {"vessels": len(day.sailings), "port": sailing.port, "seats": sailing.seats}
    times = {
        "transfer_s": round(60 * sailing.transfer_min),
        "window_s": [round(60 * end) for end in sailing.windows[0]],
    }
    sailing_terms = {"legs_s": (60 * day.legs_min[0]).tolist(), "cost_per_s": sailing.cost_per_min / 60}
    crews = [crew.people for crew in day.crews]
    return json.dumps({"jobs": jobs, "crews": crews, "seconds": time_limit_s} | vessels | times | sailing_terms)
