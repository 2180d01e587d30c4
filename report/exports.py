"""The crew plan as files: a calendar for each crew, and a sheet."""

import csv
import io
import re
from datetime import datetime
from hashlib import sha256

from icalendar import Calendar, Event

from ..data_contracts.settings import Settings
from ..models.crew.planner import Visit
from .wording import money

SHEET = "crew_schedule.csv"
# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")


def plan_files(visits: list[Visit], settings: Settings, as_of: datetime) -> dict[str, bytes]:
    """Return each file by name. A crew with no work gets an empty calendar, which clears its old one."""
    crews = [name for crew in settings.crews for name in crew.names]
    calendars = {
        calendar_name(crew): _calendar(crew, [v for v in visits if v.crew == crew], settings, as_of) for crew in crews
    }
    return {SHEET: _sheet(visits, settings), **calendars}


def calendar_name(crew: str) -> str:
    """Make a name that is safe on any file system, and differs for crews that differ."""
    plain = re.sub(r"[^a-z0-9_-]+", "_", crew.lower())[:60]
    return f"crew-{plain}{'' if plain == crew else '-' + sha256(crew.encode()).hexdigest()[:6]}.ics"


def _calendar(crew: str, visits: list[Visit], settings: Settings, as_of: datetime) -> bytes:
    calendar = Calendar()
    for name, value in {
        "prodid": "-//windlull//crew plan//EN",
        "version": "2.0",
        "x-wr-calname": _one_line(crew),
    }.items():
        calendar.add(name, value)
    for visit in visits:
        order = visit.order
        for number, (start, end) in enumerate(visit.spans):
            event = Event()
            fields = {
                # The same job keeps its identity, so that a new plan moves its entry and adds none.
                "uid": f"{sha256(repr((*order.key, number)).encode()).hexdigest()[:24]}@windlull",
                "sequence": max(int(as_of.timestamp() // 60), 0),
                "dtstamp": as_of,
                "dtstart": start,
                "dtend": end,
                "summary": _one_line(f"{'[synthetic] ' * settings.synthetic}{order.job_id} on {order.turbine}"),
                "location": _one_line(f"{order.farm} {order.turbine}"),
                "description": f"Expected lost revenue: {money(visit.expected_loss, _one_line(settings.currency))}",
                "status": "TENTATIVE" if visit.state == "provisional" else "CONFIRMED",
            }
            for name, value in fields.items():
                event.add(name, value)
            calendar.add_component(event)
    return calendar.to_ical()


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)


def _sheet(visits: list[Visit], settings: Settings) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["start", "end", "timezone", "crew", "job_id", "farm", "turbine", "state", "late", "expected_loss"])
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
            ]
        )
    # The mark tells Excel that the file is UTF-8.
    return text.getvalue().encode("utf-8-sig")


def _as_text(cell: str) -> str:
    """Disarm a formula, also one that a spreadsheet splitting on semicolons would find inside the cell."""
    cell = re.sub(r"([;\t\r\n]\s*)(?=[=+\-@])", r"\1'", cell)
    return f"'{cell}" if _FORMULA.match(cell) else cell
