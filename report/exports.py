"""The crew plan as files: a calendar for each crew, a manifest for each vessel, and a sheet."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import datetime
from hashlib import sha256

from ..data_contracts.settings import Settings
from ..models.crew.planner import Visit
from ..models.crew.routing.trips import VesselTrip
from .calendars import EarlierCalendars, crew_calendars
from .vessel_manifests import vessel_manifests

SHEET = "crew_schedule.csv"
# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")


def plan_files(
    visits: list[Visit],
    settings: Settings,
    as_of: datetime,
    earlier: EarlierCalendars | None = None,
    trips: Sequence[VesselTrip] = (),
) -> dict[str, bytes]:
    """Return each file by name.

    Every crew gets a calendar, which cancels what `earlier` holds and the plan drops. Every vessel that carries crews
    gets a manifest of its `trips`.
    """
    names = {name: calendar_name(name) for crew in settings.crews for name in crew.names}
    earlier = earlier or EarlierCalendars()
    manifests = vessel_manifests(trips, visits, settings, as_of, bool(earlier.standing))
    return {
        SHEET: _sheet(visits, settings),
        **crew_calendars(visits, names, settings, as_of, earlier, trips),
        **{manifest_name(vessel): content for vessel, content in manifests.items()},
    }


def calendar_name(crew: str) -> str:
    """Make a name that is safe on any file system, and differs for crews that differ."""
    return f"crew-{_safe(crew)}.ics"


def manifest_name(vessel: str) -> str:
    """Make a name that is safe on any file system, and differs for vessels that differ."""
    return f"manifest-{_safe(vessel)}.html"


def _safe(name: str) -> str:
    plain = re.sub(r"[^a-z0-9_-]+", "_", name.lower())[:60]
    return plain if plain == name else f"{plain}-{sha256(name.encode()).hexdigest()[:6]}"


def _sheet(visits: list[Visit], settings: Settings) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    header = ["start", "end", "timezone", "crew", "job_id", "farm", "turbine", "state", "late", "expected_loss"]
    has_vessels = bool(settings.daily_vessels)
    writer.writerow(header + ["vessel", "left_h"] * has_vessels)
    for visit in visits:
        times = (f"{moment.astimezone(settings.zone_info):%Y-%m-%d %H:%M}" for moment in (visit.start_at, visit.end_at))
        names = map(_as_text, (visit.crew, visit.order.job_id, visit.order.farm, visit.order.turbine))
        writer.writerow(
            [
                *times,
                settings.timezone,
                *names,
                visit.state,
                "yes" if visit.late else "no",
                round(visit.expected_loss, 2),
                *((_as_text(visit.vessel or ""), round(visit.left_h, 2)) if has_vessels else ()),
            ]
        )
    # The mark tells Excel that the file is UTF-8.
    return text.getvalue().encode("utf-8-sig")


def _as_text(cell: str) -> str:
    """Disarm a formula, also one that a spreadsheet splitting on semicolons would find inside the cell."""
    cell = re.sub(r"([;\t\r\n]\s*)(?=[=+\-@])", r"\1'", cell)
    return f"'{cell}" if _FORMULA.match(cell) else cell
