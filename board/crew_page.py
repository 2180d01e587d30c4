"""One crew's work, as a page for a phone."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from importlib.resources import files

from jinja2 import Environment

from ..data_contracts.settings import Settings
from ..report.wording import SYNTHETIC_LABEL, clock, day, moment
from .plans import Row, ShownPlan
from .surroundings import OLD_PLAN

_REMARKS = {"provisional": "may still move", "pinned": "fixed time", "under_way": "under way"}


def crew_page(crew: str, plan: ShownPlan, settings: Settings, now: datetime, calendar: str) -> str:
    """`calendar` is the whole address of the crew's calendar."""
    zone, jobs, days = settings.timezone, plan.jobs, defaultdict(list)
    today = now.astimezone(settings.zone_info).date()
    days[today] = []
    for spell in sorted((own for own in plan.rows["work"] if own["crew"] == crew), key=lambda own: own["start_at"]):
        if spell["end_at"].astimezone(settings.zone_info).date() >= today:
            on = max(spell["start_at"].astimezone(settings.zone_info).date(), today)
            job = jobs[spell["farm"], spell["job_id"]]
            days[on].append(_entry(spell, job, plan, on, settings))
    template = files(__package__ or "").joinpath("crew.html").read_text(encoding="utf-8")
    return (
        Environment(autoescape=True)
        .from_string(template)
        .render(
            crew=crew,
            days=[(f"Today, {day(on)}" if on == today else day(on), entries) for on, entries in days.items()],
            planned_at=f"{moment(plan.as_of, zone, year=True)} ({zone})",
            alerts=[SYNTHETIC_LABEL] * settings.synthetic
            + ["This plan is over a day old. Ask your planner."] * (now - plan.as_of > OLD_PLAN),
            absences=list(_absences(crew, plan, now, zone)),
            calendar=calendar,
            subscription="webcal:" + calendar.partition(":")[2],
        )
    )


def _absences(crew: str, plan: ShownPlan, now: datetime, zone: str) -> Iterator[str]:
    """Word the absences that planners have marked, so that the crew can see one that is wrong."""
    marked = (edit for edit in plan.rows["changes"] if (edit["kind"], edit["state"]) == ("absence", "holds"))
    for away in (json.loads(edit["contents"]) for edit in marked):
        start_at, end_at = (datetime.fromisoformat(away[name]) for name in ("start_at", "end_at"))
        if away["crew"] == crew and end_at > now:
            yield f"Absent from {moment(start_at, zone)} to {moment(end_at, zone)}."


def _entry(spell: Row, job: Row, plan: ShownPlan, on: date, settings: Settings) -> Row:
    zone = settings.timezone
    remarks = ["repair" if job["kind"] == "corrective" else "service", _REMARKS.get(job["state"])]
    remarks.append("goes on later" if spell["end_at"] < job["end_at"] or job["left_h"] else None)
    return {
        "time": f"{clock(spell['start_at'], zone, on)}–{clock(spell['end_at'], zone, on)}",
        "place": f"{job['farm']} {job['turbine']}" if len(settings.farms) > 1 else job["turbine"],
        "job_id": job["job_id"],
        "remarks": ", ".join(filter(None, remarks)),
        "is_provisional": job["state"] == "provisional",
        "trip": _trip(spell, plan, on, zone),
        "warnings": [
            note for note in plan.notes if note.removeprefix("UNSAFE: ").startswith(f"{job['job_id']} is kept")
        ],
    }


def _trip(spell: Row, plan: ShownPlan, on: date, zone: str) -> str | None:
    trips = defaultdict(list)
    for stop in plan.rows["routes"]:
        trips[stop["vessel"], stop["day"]].append(stop)
    for (vessel, _), stops in trips.items():
        leaves, returns = stops[0]["leave_at"], stops[-1]["arrive_at"]
        if leaves <= spell["start_at"] < returns and any(stop["crew"] == spell["crew"] for stop in stops):
            return f"{vessel} leaves port at {clock(leaves, zone, on)} and is back at {clock(returns, zone, on)}."
    return None
