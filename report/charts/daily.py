"""The figures of the daily plan: the crews' hours and jobs and, offshore, each day's routes."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from ..wording import day
from .base import BLUE, GREEN, RED, Figure, Latest, in_counting_order
from .crew_plan import crew_plan
from .route_map import route_map
from .route_timeline import route_timeline

# More than three paths on one map cannot be followed, so further vessels get further maps.
_COLOURS = (BLUE, RED, GREEN)
# A week of twelve vessels. A browser takes seconds over as many again.
MOST_MAPS = 28
# A farm that keeps an earlier plan has that run's trips, which must not be joined to this run's.
_TRIP = ("run_id", "vessel", "day")


def daily_figures(latest: Latest) -> Iterator[Figure]:
    """Yield the figures of a farm's daily plan."""
    yield from crew_plan(latest)
    yield from route_figures(latest)


def route_figures(latest: Latest) -> Iterator[Figure]:
    """Yield a map and a timeline for each day on which vessels call at the farm."""
    here = latest.tables.get("vessel_routes")
    if here is None or here.is_empty():
        return
    tables, farm = latest.all_farms or latest.tables, here["farm"][0]
    stops = tables["vessel_routes"].join(here, on=_TRIP, how="semi", nulls_equal=True).sort("day", "vessel", "stop")
    groups = list(_groups(stops))
    for number, (when, colours) in enumerate(groups[:MOST_MAPS], 1):
        trips = [stops.filter(day=when, vessel=vessel) for vessel in colours]
        title = f"{day(when)}, {', '.join(colours)}"
        if chart := route_map(latest, farm, trips, tables["farm_layout"], colours):
            key = "Stops are numbered as on the manifests, and legs to a collection are dashed."
            yield Figure(f"{title}: routes, with north up. {key}", [chart])
        more = " Further trips are in vessel_routes and on the manifests." * (number == MOST_MAPS < len(groups))
        caption = f"{title}: each vessel's stops, the people aboard and its crews' work, in local time.{more}"
        yield Figure(caption, [route_timeline(latest, farm, trips, colours)])


def _groups(stops: pl.DataFrame) -> Iterator[tuple[date, dict[str, str]]]:
    """Yield each map's day and its vessels' colours. A vessel keeps its colour and its map from day to day."""
    fleet = sorted(set(stops["vessel"]), key=in_counting_order)
    for (when,), own in stops.group_by("day", maintain_order=True):
        for first in range(0, len(fleet), len(_COLOURS)):
            paired = zip(fleet[first:], _COLOURS, strict=False)
            if colours := {vessel: colour for vessel, colour in paired if vessel in own["vessel"]}:
                yield when, colours
