"""When each crew is at work: shifts, working days, holidays and absences, in local time."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from ...data_contracts.settings import Settings
from ...data_contracts.settings.crews import WEEKDAYS, Crew
from ..timeline import wall_clock

Span = tuple[datetime, datetime]
HOUR = timedelta(hours=1)


def working_spans(crew: Crew, zone: str, start: datetime, end: datetime) -> dict[str, list[Span]]:
    """Return, by crew name, the UTC spans at work between `start` and `end`, without holidays and absences.

    Shifts are set in the time zone `zone`, and keep their local start and end when the clocks change.
    """
    first, last = (moment.astimezone(ZoneInfo(zone)).date() for moment in (start, end))
    days = (first + timedelta(days=offset) for offset in range(-1, (last - first).days + 1))
    shifts: list[Span] = []
    for day in days:
        if WEEKDAYS[day.weekday()] in crew.days and day not in _holidays(crew.holidays, day.year):
            begins, ends = (wall_clock(day, minutes, zone) for minutes in crew.shift_minutes)
            # Round-the-clock shifts run into each other.
            if shifts and shifts[-1][1] == begins:
                begins = shifts.pop()[0]
            shifts.append((begins, ends))
    shifts = within(shifts, start, end)
    return {name: without(shifts, absent_spans(crew, name, zone)) for name in crew.names}


def absent_spans(crew: Crew, name: str | None, zone: str) -> list[Span]:
    """Return the absences of the named one of these crews: its own, and those of them all."""
    return [away.span(zone) for away in crew.absences if away.crew in (None, name)]


def is_absent(name: str | None, settings: Settings, span: Span) -> bool:
    """Tell whether the named crew is absent in any part of the span."""
    own = (crew for crew in settings.crews if name in crew.names)
    absences = (away for crew in own for away in absent_spans(crew, name, settings.timezone))
    return any(start < span[1] and span[0] < end for start, end in absences)


def within(spans: Iterable[Span], start: datetime, end: datetime) -> list[Span]:
    """Return the parts of the spans that lie between `start` and `end`."""
    return [(max(a, start), min(b, end)) for a, b in spans if max(a, start) < min(b, end)]


def shared(spans: list[Span], others: list[Span]) -> list[Span]:
    """Return the time that lies in both lists of spans."""
    return [part for start, end in others for part in within(spans, start, end)]


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the spans in order, with those that overlap or touch joined."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))
    return joined


def without(spans: list[Span], gaps: Iterable[Span]) -> list[Span]:
    """Return what is left of the spans once the gaps are cut out of them."""
    for start, end in gaps:
        spans = [part for a, b in spans for part in ((a, min(b, start)), (max(a, end), b)) if part[0] < part[1]]
    return spans


def hours_in(spans: Iterable[Span]) -> float:
    """Return the total length of the spans in hours, counting any overlap twice."""
    return sum((end - start) / HOUR for start, end in spans)


def first_hours(spans: Iterable[Span], hours: float) -> list[Span]:
    """Return the leading part of the spans that `hours` hours of work would fill."""
    filled = []
    for start, end in spans:
        if hours > 1e-9:
            filled.append((start, min(end, start + hours * HOUR)))
            hours -= (end - start) / HOUR
    return filled


def shift_hours(crew: Crew) -> float:
    """Return the length in hours of the crew's full shift, by the local clock."""
    start, end = crew.shift_minutes
    return (end - start) / 60


@cache
def _holidays(code: str | None, year: int) -> frozenset[date]:
    if not code:
        return frozenset()
    from holidays import country_holidays

    country, _, region = code.partition("-")
    return frozenset(country_holidays(country, subdiv=region or None, years=year))


def overtime_spans(crew: Crew, zone: str, start: datetime, end: datetime) -> dict[str, list[Span]]:
    """Return, by crew name, the overtime that may follow each shift between `start` and `end`, in UTC.

    It stops at the next shift, and a crew that is absent at the end of a shift has none.
    """
    if not crew.overtime_h:
        return {name: [] for name in crew.names}
    margin = timedelta(days=2)
    everyone = crew.model_copy(update={"absences": [], "count": 1})
    (shifts,) = working_spans(everyone, zone, start - margin, end + margin).values()
    after = without([(ends, ends + crew.overtime_h * HOUR) for _, ends in shifts], shifts)
    found = {}
    for name, worked in working_spans(crew, zone, start - margin, end + margin).items():
        present = without(after, absent_spans(crew, name, zone))
        shift_ends = {ends for _, ends in worked}
        found[name] = within((span for span in present if span[0] in shift_ends), start, end)
    return found
