"""The crews' calendars, in the iCalendar format of RFC 5545."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from typing import Any

from icalendar import Calendar, Event, Timezone, TimezoneStandard

from ..data_contracts.settings import Settings
from ..models.crew.planner import Visit
from ..models.crew.routing.trips import VesselTrip
from ..models.resources.work_orders import JobKey
from .wording import moment, money, span

Entry = dict[str, Any]
_CANCELLED = "CANCELLED"
_TEXTS = ("uid", "summary", "location", "description", "status")
_TIMES = ("dtstamp", "dtstart", "dtend")


@dataclass(frozen=True)
class EarlierCalendars:
    """What the crews were last told."""

    files: Mapping[str, bytes] = field(default_factory=dict)
    standing: Collection[JobKey] = ()
    """The jobs of farms that the new plan could not serve, whose entries stay as they are."""


def crew_calendars(
    visits: list[Visit],
    names: Mapping[str, str],
    settings: Settings,
    as_of: datetime,
    earlier: EarlierCalendars,
    trips: Sequence[VesselTrip] = (),
) -> dict[str, bytes]:
    """Return each calendar by its file's name, which `names` gives for each crew.

    A program that imports a calendar removes nothing by itself, so an entry that the plan has dropped stays in the
    file as cancelled until its time has passed. So does the calendar of a crew that is no longer in the settings.
    """
    titles, before = _read(earlier.files)
    titles |= {name: _one_line(crew) for crew, name in names.items()}
    planned: dict[str, list[Entry]] = {name: [] for name in titles}
    for visit in visits:
        entries = (_with_trip(entry, visit, trips, settings.timezone) for entry in _entries(visit, settings, as_of))
        planned.get(names.get(visit.crew, ""), []).extend(entries)
    most_spells = max(map(len, before.values()), default=0)
    standing = {_uid(key, number) for key in earlier.standing for number in range(most_spells)}
    carried = {name: list(_carried(before.get(name, []), planned[name], standing, as_of)) for name in titles}
    _outrank(_flat(planned), _flat(before) + _flat(carried))
    return {
        name: _calendar(title, planned[name] + carried[name])
        for name, title in titles.items()
        if carried[name] or name in names.values()
    }


def _uid(key: JobKey, spell: int) -> str:
    """The same job keeps its identity, so that a new plan moves its entry and adds none."""
    return f"{sha256(repr((*key, spell)).encode()).hexdigest()[:24]}@windlull"


def _entries(visit: Visit, settings: Settings, as_of: datetime) -> Iterator[Entry]:
    order = visit.order
    for number, (start, end) in enumerate(visit.spans):
        yield {
            "uid": _uid(order.key, number),
            "sequence": max(int(as_of.timestamp() // 60), 0),
            "dtstamp": as_of,
            "dtstart": start,
            "dtend": end,
            "summary": _one_line(f"{'[synthetic] ' * settings.synthetic}{order.job_id} on {order.turbine}"),
            "location": _one_line(f"{order.farm} {order.turbine}"),
            "description": f"Expected lost revenue: {money(visit.expected_loss, _one_line(settings.currency))}",
            "status": "TENTATIVE" if visit.state == "provisional" else "CONFIRMED",
        }


def _with_trip(entry: Entry, visit: Visit, trips: Sequence[VesselTrip], zone: str) -> Entry:
    """Add the vessel, if any. A crew's first job of a trip begins on the quay, so that a reminder comes in time.

    The entry still ends with the work. Otherwise a plan made on the way home would cancel a job that is done.
    """
    start, end = entry["dtstart"], entry["dtend"]
    trip = next((own for own in trips if visit.crew in own.crews and own.departs_at <= start < own.returns_at), None)
    if not trip:
        return entry
    first_job = next(((stop.farm, stop.job_id) for stop in trip.stops if stop.crew == visit.crew), None)
    boards, vessel = first_job == visit.order.key, _one_line(trip.vessel)
    lines = [
        f"{vessel} leaves port {moment(trip.departs_at, zone)} and is back {moment(trip.returns_at, zone)} ({zone}).",
        f"Work on the turbine: {span(start, end, zone)}.",
        *[f"{visit.left_h:.3g} h of work are left for a later plan."] * (visit.left_h > 0 and end == visit.end_at),
        entry["description"],
    ]
    return entry | {
        "dtstart": trip.departs_at if boards else start,
        "summary": f"Board {vessel} for {entry['summary']}" if boards else f"{entry['summary']}, from {vessel}",
        "description": "\n".join(lines),
    }


def _carried(before: list[Entry], planned: list[Entry], standing: set[str], as_of: datetime) -> Iterator[Entry]:
    """Yield the earlier entries that still lie ahead and are not in the plan."""
    uids = {entry["uid"] for entry in planned}
    for entry in (entry for entry in before if entry["uid"] not in uids and entry["dtend"] > as_of):
        if entry["uid"] in standing or entry["status"] == _CANCELLED:
            yield entry
        else:
            # Some programs show a cancelled entry like any other, so its title says it too.
            said = {"status": _CANCELLED, "summary": f"Cancelled: {entry['summary']}"}
            yield entry | said | {"sequence": entry["sequence"] + 1, "dtstamp": as_of}


def _outrank(planned: list[Entry], others: list[Entry]) -> None:
    """The highest sequence wins, so an entry must pass its cancellation, and its old self from the same minute."""
    by_uid = {entry["uid"]: entry for entry in planned}
    for other in (other for other in others if other["uid"] in by_uid):
        entry = by_uid[other["uid"]]
        differs = any(entry[key] != other[key] for key in ("status", "dtstart", "dtend", "summary", "location"))
        entry["sequence"] = max(entry["sequence"], other["sequence"] + differs)


def _flat(entries: Mapping[str, list[Entry]]) -> list[Entry]:
    return [entry for own in entries.values() for entry in own]


def _read(files: Mapping[str, bytes]) -> tuple[dict[str, str], dict[str, list[Entry]]]:
    """Return each calendar's title and entries. One that has been damaged must not stop a new plan."""
    titles, entries = {}, {}
    for name, content in files.items():
        with suppress(ValueError, KeyError):
            calendar: Any = Calendar.from_ical(content)
            entries[name] = [
                {key: str(event[key]) for key in _TEXTS}
                | {key: event.decoded(key).astimezone(UTC) for key in _TIMES}
                | {"sequence": int(event["sequence"])}
                for event in calendar.walk("VEVENT")
            ]
            titles[name] = str(calendar.get("x-wr-calname", name))
    return titles, entries


def _calendar(title: str, entries: Iterable[Entry]) -> bytes:
    calendar = _filled(Calendar(), {"prodid": "-//windlull//crew plan//EN", "version": "2.0", "x-wr-calname": title})
    for entry in entries:
        calendar.add_component(_filled(Event(), entry))
    if not calendar.subcomponents:
        # Section 3.6 asks for at least one component, and a time zone is one that shows nothing.
        zone, offsets = _filled(Timezone(), {"tzid": "UTC"}), dict.fromkeys(("tzoffsetfrom", "tzoffsetto"), timedelta())
        zone.add_component(_filled(TimezoneStandard(), {"dtstart": datetime.fromisoformat("1970-01-01")} | offsets))
        calendar.add_component(zone)
    return calendar.to_ical()


def _filled(component: Any, fields: Mapping[str, Any]) -> Any:
    for name, value in fields.items():
        component.add(name, value)
    return component


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)
