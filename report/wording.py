"""Money, counts, chances and times as a planner reads them."""

from calendar import month_abbr
from collections.abc import Collection
from datetime import date, datetime
from itertools import groupby
from zoneinfo import ZoneInfo

SYNTHETIC_LABEL = "Synthetic data: every figure here is made up."
# Weights that should sum to one miss it by about this much.
_ROUNDING = 1e-9


def money(amount: float, currency: str = "") -> str:
    return f"{round(amount):,} {currency}".strip()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def chance(share: float, samples: int | None = None) -> str:
    """Word a probability, to follow "the chance is": "42%", "over 99%", "under 1%", "all 12 of 12" or "none of 12".

    `samples` is how many cases the share was counted in, if it was and that is known. It is never "100%" or "0%".
    """
    if 0.005 < share < 0.995:
        return f"{share:.0%}"
    # By Laplace's rule, what never happened in n cases still has a chance of 1 in n + 2. This rounds that up.
    doubt = -(-100 // (samples + 2)) if samples else 1
    if doubt > 1 and min(share, 1 - share) < _ROUNDING:
        return f"all {samples} of {samples}" if share > 0.5 else f"none of {samples}"
    return f"over {100 - doubt}%" if share > 0.5 else f"under {doubt}%"


def chance_among(share: float, case: str, samples: int | None = None) -> str:
    """Word the share of sampled cases, such as weather years, in which something happens. It follows a verb.

    Where their number is not known, no bound such as "over 99%" is claimed.
    """
    if samples or 0.005 < share < 0.995:
        words = chance(share, samples)
        return f"in {words} {'of ' * words.endswith('%')}{case}s"
    is_exact = min(share, 1 - share) < _ROUNDING
    some = ("every" if is_exact else "nearly every") if share > 0.5 else ("no" if is_exact else "hardly any")
    return f"in {some} {case} tried"


def day(value: date, year: bool = False) -> str:
    return f"{value:%a} {value.day} {value:%b}{f' {value.year}' if year else ''}"


def moment(value: datetime, zone: str, year: bool = False) -> str:
    local = value.astimezone(ZoneInfo(zone))
    return f"{day(local, year)} {local:%H:%M}"


def clock(value: datetime, zone: str, on: date) -> str:
    """Word a time of day, with its weekday if it does not fall `on` the day that the reader has in mind."""
    local = value.astimezone(ZoneInfo(zone))
    return f"{local:%H:%M}" if local.date() == on else f"{local:%a %H:%M}"


def span(start: datetime, end: datetime, zone: str) -> str:
    first, last = start.astimezone(ZoneInfo(zone)), end.astimezone(ZoneInfo(zone))
    return f"{moment(start, zone)}–{f'{last:%H:%M}' if first.date() == last.date() else moment(end, zone)}"


def sentence(note: str) -> str:
    return f"{note[0].upper()}{note[1:]}."


def months_in_words(months: Collection[int]) -> str:
    """Word months, numbered from 1, as runs like "Apr, Nov–Feb"."""
    # Counting from a month that is not among them keeps a winter in one piece.
    outside = min(set(range(1, 13)) - set(months), default=0)
    year = [(outside + offset) % 12 + 1 for offset in range(12)]
    runs = [[month_abbr[month] for month in run] for inside, run in groupby(year, months.__contains__) if inside]
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)
