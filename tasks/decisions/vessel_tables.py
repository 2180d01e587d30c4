"""The vessels' trips as published tables, and back."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from ...data_contracts.settings import Settings
from ...models.crew.planner import DayPlan
from ...models.crew.routing.trips import PORT, Stop, VesselTrip
from ...models.resources.shifts import absent_spans
from ..context import Outcome


def add_trips(outcome: Outcome, day: DayPlan, settings: Settings) -> None:
    """Add the day's trips and the layouts to draw them on. With no trips, the tables are still replaced."""
    trips = day.at_sea.trips if day.at_sea else ()
    stops = [
        {"vessel": trip.vessel, "day": trip.day, "stop": number} | stop._asdict()
        for trip in trips
        for number, stop in enumerate(trip.stops, 1)
    ]
    crews = [
        {"vessel": trip.vessel, "day": trip.day, "farm": trip.stops[0].farm, "crew": crew, "people": people}
        for trip in trips
        for crew, people in trip.crews.items()
    ]
    outcome.add("vessel_routes", stops)
    outcome.add("vessel_crews", crews)
    outcome.add("farm_layout", list(_places(day, settings)))


def trips_of(stops: pl.DataFrame, crews: pl.DataFrame, settings: Settings) -> Iterator[VesselTrip]:
    """Yield the published trips, without the vessels and crews that are gone or were absent."""
    rotas = [*(vessel.rota for vessel in settings.crew_vessels), *(crew for crew in settings.crews if crew.vessel)]
    away = {name: absent_spans(rota, name, settings.timezone) for rota in rotas for name in rota.names}
    for (run_id, vessel, day), rows in stops.sort("day", "vessel", "stop").group_by(
        "run_id", "vessel", "day", maintain_order=True
    ):
        route = [Stop(*row) for row in rows.select(Stop._fields).rows()]
        if (route[0].action, route[-1].action) != ("depart", "return"):
            continue
        present = {name for name, spans in away.items() if not any(a <= route[0].leave_at < b for a, b in spans)}
        aboard = crews.filter(run_id=run_id, vessel=vessel, day=day).select("crew", "people").rows()
        if vessel in present and any(stop.crew in present for stop in route):
            kept = {crew: people for crew, people in aboard if crew in present}
            yield VesselTrip(vessel, day, kept, _without(route, kept) if len(kept) < len(aboard) else tuple(route))


def _without(route: list[Stop], kept: dict[str, int]) -> tuple[Stop, ...]:
    stops, aboard = [], sum(kept.values())
    for stop in (stop for stop in route if stop.crew is None or stop.crew in kept):
        aboard += kept.get(stop.crew or "", 0) * (-1 if stop.action == "drop" else 1)
        stops.append(stop._replace(people_aboard=aboard))
    return tuple(stops)


def _places(day: DayPlan, settings: Settings) -> Iterator[dict[str, Any]]:
    for farm, layout in day.roster.layouts.items():
        for turbine, (x_m, y_m) in zip(layout.turbines, layout.plane_m.tolist(), strict=True):
            yield {"farm": farm, "place": turbine, "vessel": None, "x_m": x_m, "y_m": y_m}
        for vessel in settings.vessels_serving(farm):
            x_m, y_m = (layout.plane_m[0] - layout.seen_from(vessel.port)[0]).tolist()
            yield from ({"farm": farm, "place": PORT, "vessel": name, "x_m": x_m, "y_m": y_m} for name in vessel.names)
