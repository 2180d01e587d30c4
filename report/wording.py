"""Money, counts and times as a planner reads them."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

SYNTHETIC_LABEL = "Synthetic data: every figure here is made up."


def money(amount: float, currency: str = "") -> str:
    return f"{round(amount):,} {currency}".strip()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def day(value: date, year: bool = False) -> str:
    return f"{value:%a} {value.day} {value:%b}{f' {value.year}' if year else ''}"


def moment(value: datetime, zone: str, year: bool = False) -> str:
    local = value.astimezone(ZoneInfo(zone))
    return f"{day(local, year)} {local:%H:%M}"


def span(start: datetime, end: datetime, zone: str) -> str:
    first, last = start.astimezone(ZoneInfo(zone)), end.astimezone(ZoneInfo(zone))
    return f"{moment(start, zone)}–{f'{last:%H:%M}' if first.date() == last.date() else moment(end, zone)}"


def sentence(note: str) -> str:
    return f"{note[0].upper()}{note[1:]}."
