"""What a previewed change costs, what else it moves, and what speaks against it."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from ..data_contracts.records.edits import Edit
from ..models.crew.results.changes import SAME_START
from ..report.edits import edit_in_words
from ..report.wording import counted, moment
from .plans import Row, ShownPlan


def compare(preview: ShownPlan, published: ShownPlan, unchanged: ShownPlan, edits: Sequence[Edit]) -> Row:
    """Price the change against `unchanged`, the plan of the same moment without it, so that time's passing is left out.

    Moves are from the `published` plan, which is what the crews have been told.
    """
    return {
        "edits": [edit_in_words(edit, published.run.timezone) for edit in edits],
        "cost_change": preview.totals["expected_cost"] - unchanged.totals["expected_cost"],
        "at_risk_change": _at_risk(preview) - _at_risk(unchanged),
        "moves": list(_moves(preview, published, unchanged, {edit.key for edit in edits})),
        "warnings": list(_warnings(preview, unchanged)),
    }


def _at_risk(plan: ShownPlan) -> int:
    return plan.totals["jobs_at_risk"] or 0


def _place(row: Row | None) -> Row | None:
    """Return where a job stands: with a crew, waiting for a reason, or None if it is not open."""
    if row is None:
        return None
    return {name: row[name] for name in (("reason",) if "reason" in row else ("crew", "start_at", "end_at", "state"))}


def _is_same(first: Row | None, second: Row | None) -> bool:
    if not (first and second) or "reason" in first or "reason" in second:
        return (first and "reason" in first) == (second and "reason" in second)
    # Each plan lists work that is under way from its own as-of time on.
    time = "end_at" if second["state"] == "under_way" else "start_at"
    return first["crew"] == second["crew"] and abs(first[time] - second[time]) <= SAME_START


def _moves(preview: ShownPlan, published: ShownPlan, unchanged: ShownPlan, edited: set) -> Iterator[Row]:
    before, after, anyway = published.jobs, preview.jobs, unchanged.jobs
    for key in dict.fromkeys([*after, *before]):
        was, now = _place(before.get(key)), _place(after.get(key))
        if not _is_same(was, now):
            cause = "edit" if key in edited else "time" if _is_same(_place(anyway.get(key)), now) else "knock_on"
            yield {"farm": key[0], "job_id": key[1], "was": was, "now": now, "cause": cause}


def _in_its_way(job: Row, plan: ShownPlan) -> str:
    """Name the fixed work that takes the hours to which a job is pinned, in a sentence to follow its reason."""
    if job["state"] != "pinned" or not job["start_at"] or "is free" not in job["reason"]:
        return ""
    end_at = job["start_at"] + timedelta(hours=job["left_h"] or job["duration_h"])
    jobs, zone, clashes = plan.jobs, plan.run.timezone, {}
    for spell in plan.rows["work"]:
        state = jobs[spell["farm"], spell["job_id"]]["state"]
        overlaps = spell["start_at"] < end_at and job["start_at"] < spell["end_at"]
        if overlaps and state in ("pinned", "under_way") and job["crew"] in (None, spell["crew"]):
            hours = f"from {moment(spell['start_at'], zone)} to {moment(spell['end_at'], zone)}"
            clashes[spell["job_id"]] = f"{spell['crew']} has {spell['job_id']} {state.replace('_', ' ')} {hours}"
    return f" At that time, {', and '.join(clashes.values())}." if clashes else ""


def _warnings(preview: ShownPlan, unchanged: ShownPlan) -> Iterator[str]:
    before, newly_late = unchanged.jobs, []
    for key, job in preview.jobs.items():
        was = before.get(key, {})
        is_stuck = job["state"] != "open" and "reason" in job and "after the horizon" not in job["reason"]
        if is_stuck and job["reason"] != was.get("reason"):
            yield f"{job['job_id']} would be left out of the plan: {job['reason']}.{_in_its_way(job, preview)}"
        if job["late"] and not was.get("late"):
            newly_late.append(job["job_id"])
    if newly_late:
        more = f" and {len(newly_late) - 5} more" * (len(newly_late) > 5)
        yield f"{', '.join(newly_late[:5])}{more} would be late. The cost leaves lateness out."
    if (more_at_risk := _at_risk(preview) - _at_risk(unchanged)) > len(newly_late):
        yield f"{counted(more_at_risk, 'more job')} would be at risk of ending late."
    yield from (note for note in preview.notes if note not in unchanged.notes)
