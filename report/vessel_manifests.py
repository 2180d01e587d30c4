"""A vessel's manifest: a page to print for each day, with who is aboard, where and when."""

from collections.abc import Sequence
from datetime import datetime
from importlib.resources import files
from typing import Any

from jinja2 import Environment, Template

from ..data_contracts.settings import Settings, Vessel
from ..models.crew.planner import Visit
from ..models.crew.routing.trips import Stop, VesselTrip
from .wording import SYNTHETIC_LABEL, clock, counted, day, moment

STANDING_NOTE = "A farm could not be planned and keeps its earlier plan. Trips to it are on the earlier manifest."
# What a sheet of A4 or Letter has room for besides the heading and signatures, and the heights of the lines.
_ROOM_MM, _STOP_MM, _NAME_MM = 165.0, 5.4, 8.0
# A trip that would need smaller print than this runs on to a second sheet.
_SMALLEST_SCALE = 0.62


def vessel_manifests(
    trips: Sequence[VesselTrip],
    visits: list[Visit],
    settings: Settings,
    as_of: datetime,
    has_standing_jobs: bool = False,
) -> dict[str, bytes]:
    """Return an HTML file for each vessel that carries crews, by the vessel's name, whether or not it sails."""
    if not settings.crew_vessels:
        return {}
    template, in_order = _template(), sorted(trips, key=lambda trip: trip.departs_at)
    return {
        name: template.render(
            name=name,
            seats=vessel.seats,
            limits=_limits(vessel),
            made=moment(as_of, settings.timezone, year=True),
            zone=settings.timezone,
            alerts=[SYNTHETIC_LABEL] * settings.synthetic + [STANDING_NOTE] * has_standing_jobs,
            pages=[_page(trip, visits, settings.timezone) for trip in in_order if trip.vessel == name],
        ).encode()
        for vessel in settings.crew_vessels
        for name in vessel.names
    }


def _template() -> Template:
    text = files(__name__.rpartition(".")[0]).joinpath("vessel_manifest.html").read_text(encoding="utf-8")
    return Environment(autoescape=True, trim_blocks=True).from_string(text)


def _limits(vessel: Vessel) -> str:
    waves = f"significant wave height {vessel.max_wave_m:g} m" if vessel.max_wave_m else ""
    wind = f"wind {vessel.max_wind_ms:g} m/s at hub height" if vessel.max_wind_ms else ""
    return "; ".join(limit for limit in (waves, wind) if limit) or "none is set for this vessel"


def _page(trip: VesselTrip, visits: list[Visit], zone: str) -> dict[str, Any]:
    jobs = {(stop.farm, stop.job_id) for stop in trip.stops}
    farms = list(dict.fromkeys(stop.farm for stop in trip.stops))
    people = sum(trip.crews.values())
    # The names are written in two columns.
    needed_mm = len(trip.stops) * _STOP_MM + (people + 1) // 2 * _NAME_MM
    return {
        "day": day(trip.day, year=True),
        "short_day": day(trip.day),
        "farms": farms,
        "departs": clock(trip.departs_at, zone, trip.day),
        "returns": clock(trip.returns_at, zone, trip.day),
        "people": people,
        "crew_count": counted(len(trip.crews), "crew"),
        "crews": trip.crews,
        "is_provisional": any(visit.state == "provisional" and visit.order.key in jobs for visit in visits),
        "stops": [_line(stop, trip, zone, len(farms) > 1) for stop in trip.stops],
        "scale": round(max(min(_ROOM_MM / needed_mm, 1), _SMALLEST_SCALE), 2),
    }


def _line(stop: Stop, trip: VesselTrip, zone: str, names_farm: bool) -> dict[str, Any]:
    is_transfer = stop.action in ("drop", "collect")
    return {
        "arrive": "" if stop.action == "depart" else clock(stop.arrive_at, zone, trip.day),
        "leave": "" if stop.action == "return" else clock(stop.leave_at, zone, trip.day),
        "place": f"{stop.farm} {stop.place}" if names_farm and is_transfer else stop.place,
        "action": stop.action,
        "crew": f"{stop.crew} ({trip.crews[stop.crew]})" if stop.crew in trip.crews else stop.crew or "",
        "job": stop.job_id or "",
        "aboard": stop.people_aboard,
    }
