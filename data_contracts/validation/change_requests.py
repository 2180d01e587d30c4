"""Read a request to change the plan. What it means for the jobs as they stand is settled in `models/crew/edits.py`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from math import isfinite
from typing import Any, TypeVar

from ..datasets import JOBS
from ..errors import InputError, suggest
from ..schema import Column
from ..settings import Settings
from .checks import LONGEST_JOB_H

T = TypeVar("T")

MOST_EDITS = 500
MOST_CHARACTERS = 200
UNNAMED_AUTHOR = "a planner"
_BOUNDS = {
    "duration_h": (0.01, LONGEST_JOB_H),
    "remaining_h": (0, LONGEST_JOB_H),
    "output_share": (0, 1),
    "failure_risk_per_day": (0, 1),
    "failure_cost": (0, 1e12),
    "max_wind_ms": (0.1, 100),
    "max_wave_m": (0.01, 30),
    "priority": (1, 1000),
    "technicians": (1, 1000),
}
# A date alone means the end of that day for these, as it does in a jobs file and in the settings.
_ENDS = ("due_at", "end")


@dataclass(frozen=True)
class JobRequest:
    farm: str
    job_id: str
    values: dict[str, Any]
    is_new: bool = False
    """The planner means to add it, so a job that already has this name must not be changed by mistake."""


@dataclass(frozen=True)
class ChangeRequest:
    jobs: list[JobRequest]
    absences: list[dict[str, Any]]
    """Each has one `crew`, and its `start_at` and `end_at`."""
    undo: list[int]
    author: str
    run_id: str | None
    """The plan that the planner was looking at."""


def read_request(body: Any, settings: Settings) -> ChangeRequest:
    """Check a request's JSON, and report all of its faulty entries at once."""
    _require_keys(body, ("jobs", "absences", "undo", "author", "run_id"), "The request")
    problems: list[str] = []
    jobs = _each(body, "jobs", lambda entry: _job(entry, settings), problems)
    absences = _each(body, "absences", lambda entry: _absences(entry, settings), problems)
    undo = _each(body, "undo", _change_id, problems)
    if problems:
        raise InputError(*problems)
    author, run_id = (_text(name, body[name]) if body.get(name) else None for name in ("author", "run_id"))
    each_crew = [absence for group in absences for absence in group]
    return ChangeRequest(jobs, each_crew, list(dict.fromkeys(undo)), author or UNNAMED_AUTHOR, run_id)


def _each(body: dict[str, Any], name: str, read: Callable[[Any], T], problems: list[str]) -> list[T]:
    entries, found = [] if body.get(name) is None else body[name], []
    if not isinstance(entries, list) or len(entries) > MOST_EDITS:
        problems.append(f"{name} must be a list of at most {MOST_EDITS} entries.")
        return []
    for number, entry in enumerate(entries, 1):
        try:
            found.append(read(entry))
        except InputError as error:
            problems.append(f"{name}, entry {number}: {error}" if len(entries) > 1 else str(error))
    return found


def _require_keys(entry: Any, known: tuple[str, ...], what: str) -> None:
    if not isinstance(entry, dict):
        raise InputError(f"{what} must be a JSON object, with keys among {', '.join(known)}.")
    for key in (key for key in entry if key not in known):
        raise InputError(f"{what} has the unknown key {key[:MOST_CHARACTERS]!r}. {suggest(key, known)}")


def _job(entry: Any, settings: Settings) -> JobRequest:
    _require_keys(entry, ("farm", "new", *JOBS.names), "A job")
    farms = settings.farms_with_jobs
    farm = farms[0] if entry.get("farm") is None and len(farms) == 1 else _text("farm", entry.get("farm"))
    if farm not in farms:
        raise InputError(f"There is no farm {farm!r} with jobs. {suggest(farm, farms)}")
    values = {name: _value(JOBS.column(name), entry[name], settings) for name in JOBS.names if name in entry}
    job_id = values.pop("job_id", None) or _text("job_id", None)
    turbines = settings.farm(farm).turbines
    if (turbine := values.get("turbine")) and turbine not in turbines:
        raise InputError(f"{job_id}: turbine {turbine!r} is not part of {farm}. {suggest(turbine, turbines)}")
    crews = [name for crew in settings.crews for name in crew.names]
    if (crew := values.get("crew")) and crew not in crews:
        raise InputError(f"{job_id}: there is no crew {crew!r}. {suggest(crew, crews)}")
    if not values:
        raise InputError(f"{job_id}: nothing is changed. Give a column of jobs, such as status.")
    if not isinstance(entry.get("new"), bool | None):
        raise InputError(f"{job_id}: new must be true or false, without quotes.")
    return JobRequest(farm, job_id, values, bool(entry.get("new")))


def _absences(entry: Any, settings: Settings) -> list[dict[str, Any]]:
    """An absence is written as in the settings. The id of several identical crews stands for all of them."""
    _require_keys(entry, ("crew", "start", "end", "start_at", "end_at"), "An absence")
    names = {crew.id: crew.names for crew in settings.crews} | {n: [n] for crew in settings.crews for n in crew.names}
    if (crew := _text("crew", entry.get("crew"))) not in names:
        raise InputError(f"There is no crew {crew!r} to be absent. {suggest(crew, names)}")
    start_at, end_at = (_edge_of_absence(name, entry, settings) for name in ("start", "end"))
    if end_at <= start_at:
        raise InputError(f"The absence of {crew} does not end after it starts. Correct start or end.")
    return [{"crew": name, "start_at": start_at, "end_at": end_at} for name in names[crew]]


def _edge_of_absence(name: str, entry: dict[str, Any], settings: Settings) -> datetime:
    """The settings call it `start` or `end`, and the published tables add `_at`."""
    given = [entry[key] for key in (name, f"{name}_at") if entry.get(key) not in (None, "")]
    if not given:
        raise InputError(f"The absence's {name} is missing. Give a date or a time, like 2025-05-13T09:00.")
    if len(given) > 1:
        raise InputError(f"The absence has both {name} and {name}_at, which mean the same. Leave one out.")
    return _instant(name, given[0], settings)


def _change_id(entry: Any) -> int:
    if type(entry) is not int:
        raise InputError("undo takes the numbers of changes, as the column change_id of plan_changes gives them.")
    return entry


def _value(column: Column, given: Any, settings: Settings) -> Any:
    if given is None or given == "":
        if not column.gaps_allowed:
            raise InputError(f"{column.name} cannot be empty. Fill it in.")
        return None
    if column.kind == "instant":
        return _instant(column.name, given, settings)
    if column.kind != "text":
        return _number(column, given)
    if not column.choices:
        return _text(column.name, given)
    word = re.sub(r"[\s-]+", "_", _text(column.name, str(given)).lower())
    if (word := column.synonyms.get(word, word)) not in column.choices:
        raise InputError(f"{column.name} cannot be {given!r}. {suggest(word, column.choices)}")
    return word


def _text(name: str, given: Any) -> str:
    # Many systems number their work orders.
    text = str(given) if type(given) is int else given
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"{name} is missing, or is not text. Fill it in.")
    if len(text) > MOST_CHARACTERS or re.search(r"[\x00\ud800-\udfff]", text):
        raise InputError(f"{name} must be plain text of at most {MOST_CHARACTERS} characters. Shorten or retype it.")
    return text.strip()


def _number(column: Column, given: Any) -> float:
    low, high = _BOUNDS[column.name]
    is_integer = column.kind == "integer"
    try:
        number = float(column.synonyms.get(given.strip().lower(), given) if isinstance(given, str) else given)
    except (TypeError, ValueError, OverflowError):
        number = float("nan")
    if isinstance(given, bool) or not (isfinite(number) and low <= number <= high) or (is_integer and number % 1):
        kind = "an integer" if is_integer else "a number"
        raise InputError(f"{column.name} must be {kind} from {low:g} to {high:g}, not {str(given)[:40]!r}.")
    return int(number) if is_integer else number


def _instant(name: str, given: Any, settings: Settings) -> datetime:
    """A time without an offset is local to the workspace."""
    try:
        text = given.strip().upper()
        is_date = len(text) <= len("2025-05-13")
        day = date.fromisoformat(text) + timedelta(days=name in _ENDS) if is_date else None
        moment = datetime.combine(day, time()) if day else datetime.fromisoformat(text)
    except (AttributeError, ValueError, OverflowError):
        moment = None
    if not moment or not 1900 < moment.year < 2200:
        raise InputError(f"{name} is not a time: {str(given)[:40]!r}. Write it like 2025-05-13T09:00.")
    if moment.tzinfo:
        return moment.astimezone(UTC)
    first, second = (moment.replace(tzinfo=settings.zone_info, fold=fold) for fold in (0, 1))
    if moment.time() != time() and first.utcoffset() != second.utcoffset():
        raise InputError(
            f"{name}: the clocks change at {moment:%Y-%m-%d %H:%M} in {settings.timezone}, so that time is skipped or "
            f"repeated. Choose another, or give its offset, like {first.isoformat(timespec='minutes')}."
        )
    return first.astimezone(UTC)
