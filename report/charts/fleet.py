"""The offshore fleet: cost against availability, and where the cost and the downtime come from."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from .base import BLUE, GREY, ORANGE, RED, Figure, Latest, alt, amount

_COSTS = {"vessel_cost": "vessels", "technician_cost": "technicians", "material_cost": "materials"}
_STRATEGIES = ["given", "optimised"]
_TIPS = "candidate", "vessels", "technicians", "settings", "total_cost", "time_availability", "services_done_share"


def fleet_figures(latest: Latest) -> Iterator[Figure]:
    results = latest["fleet_results"]
    if results.is_empty():
        return
    if latest["fleet_candidates"].height > 1:
        caption = (
            "Cost against availability, with a grey point for each fleet that was tried and does its services. "
            "The line joins the cheapest for each availability."
        )
        yield Figure(caption, [_frontier(latest)], is_wide=True)
    causes = (
        latest["fleet_downtime"]
        .group_by("strategy", pl.col("cause").str.replace("_", " "), maintain_order=True)
        .agg(pl.col("down_h").sum())
    )
    yield Figure("Why the turbines stand still.", [_bars(latest, causes, "cause", "down_h", "Turbine-hours a year")])
    names = _COSTS | {"lost_revenue": "lost revenue"}
    parts = results.rename(names).unpivot([*names.values()], index="strategy", variable_name="kind", value_name="cost")
    yield Figure("Each fleet's cost by kind.", [_bars(latest, parts, "kind", "cost", f"{latest.currency} a year")])


def _frontier(latest: Latest) -> Any:
    fleets = latest["fleet_candidates"]
    named, front = fleets.filter(pl.col("strategy").is_not_null()), fleets.filter("on_frontier")
    # A few hopeless trials would otherwise squeeze the fleets that matter into a corner.
    marked = pl.concat([named, front]).select(
        dearest=pl.max("total_cost"), lowest=pl.min("time_availability"), services=pl.min("services_done_share")
    )
    dearest, lowest, services = marked.row(0)
    others = fleets.filter(
        pl.col("total_cost") <= 1.05 * dearest,
        pl.col("time_availability") >= lowest - 0.01,
        pl.col("services_done_share") >= services,
    )
    share = alt.Axis(format=".1~%", tickCount=6, labelOverlap="greedy", labelSeparation=8)
    axes = (
        alt.X("time_availability:Q", title="Time availability", scale=alt.Scale(zero=False, padding=16), axis=share),
        amount("total_cost", f"Total cost, {latest.currency} a year", zero=False, padding=16),
    )
    strategy = {
        "color": alt.Color("strategy:N", scale=alt.Scale(domain=_STRATEGIES, range=[ORANGE, RED])),
        "shape": alt.Shape("strategy:N", scale=alt.Scale(domain=_STRATEGIES)),
    }
    return alt.layer(
        latest.chart(others, *_TIPS, height=280).mark_circle(color=GREY, size=18, opacity=0.35).encode(*axes),
        latest.chart(front, *_TIPS, height=280).mark_line(color=BLUE, point=True).encode(*axes),
        latest.chart(named, "strategy", *_TIPS, height=280)
        .mark_point(filled=True, size=150, opacity=1)
        .encode(*axes, **strategy),
    )


def _bars(latest: Latest, rows: pl.DataFrame, part: str, value: str, title: str) -> Any:
    bars = latest.chart(rows, "strategy", part, value, height=40 * rows["strategy"].n_unique()).mark_bar(stroke="white")
    return bars.encode(amount(value, title, alt.X), alt.Y("strategy:N", title=None, sort=None), color=f"{part}:N")
