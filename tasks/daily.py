"""Plan the crews' next days."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from ..data_contracts.errors import InputError
from ..data_contracts.tables import TABLES
from ..models.crew.grid import hours_from
from ..models.crew.layout import has_limits
from ..models.crew.orders import Announcement, JobKey, Order, open_orders, with_commitments
from ..models.crew.planner import DayPlan, Visit, plan_day
from ..models.crew.reasons import deferrals
from ..models.crew.roster import Roster, make_roster
from ..models.crew.shifts import Span
from ..models.crew.view import FarmView, view_of
from ..models.farm_fit import FarmModels
from ..report.crews import crew_advice
from ..sql.catalog import latest_rows
from ..sql.manifests import read_manifests
from .history import read_outlook
from .retries import computing
from .workspace import Outcome, Workspace

NO_LIMIT_NOTE = "No wind or wave limit is set, so work may be planned in a storm. Set max_wind_ms under [daily]."


@dataclass(frozen=True)
class Briefing:
    """All that the planner is given."""

    orders: list[Order]
    roster: Roster
    views: dict[str, FarmView]
    announced: dict[JobKey, Announcement]
    announced_by: list[str]
    refusals: dict[str, InputError]


@computing("brief the planner")
def brief_planner(workspace: Workspace, models: dict[str, FarmModels]) -> Briefing:
    settings, as_of = workspace.settings, workspace.as_of
    announced, announced_by = _announced(workspace)
    models = {farm: fit for farm, fit in models.items() if farm in settings.farms_with_jobs}
    with workspace.reader() as reader:
        outlooks = {farm: read_outlook(workspace, reader, settings.farm(farm), fit) for farm, fit in models.items()}
        found = {farm: open_orders(reader.jobs(farm), farm) for farm in models}
    refusals = {}
    for farm, outlook in outlooks.items():
        try:
            outlook.require_inputs()
        except InputError as error:
            refusals[farm] = error
    served = [farm for farm in models if farm not in refusals]
    orders = [with_commitments(o, announced.get(o.key), settings, as_of) for farm in served for o in found[farm]]
    # A farm that cannot be planned keeps its last plan, and with it its crews.
    taken: dict[str, list[Span]] = defaultdict(list)
    for (farm, _), job in announced.items():
        if farm not in served and farm in settings.farms_with_jobs:
            taken[job.crew].append((job.start_at, job.end_at))
    roster = make_roster(orders, settings, as_of, taken)
    hours, limited = hours_from(as_of, roster.grid.moment(roster.grid.slots)), has_limits(orders, settings)
    views = {farm: view_of(outlooks[farm], hours, settings.daily.horizon_h, limited) for farm in served if found[farm]}
    own = {key: job for key, job in announced.items() if key[0] in served}
    return Briefing(orders, roster, views, own, announced_by, refusals)


@computing("plan the crews")
def plan_crews(workspace: Workspace, briefing: Briefing) -> Outcome:
    settings = workspace.settings
    day = plan_day(briefing.orders, briefing.roster, briefing.views, settings, None)
    notes = [note for view in briefing.views.values() for note in view.notes]
    notes += [] if has_limits(briefing.orders, settings) else [NO_LIMIT_NOTE]
    waiting = deferrals(day)
    outcome = Outcome(inputs={"announced_plan": briefing.announced_by})
    outcome.add("crew_plans", [_plan_row(day, notes)])
    outcome.add("crew_schedule", [_visit_row(visit) for visit in day.visits])
    outcome.add(
        "deferred_jobs", [_job_row(w.order) | {"reason": w.reason, "waiting_cost": w.waiting_cost} for w in waiting]
    )
    outcome.advice += crew_advice(day, waiting, notes, settings)
    return outcome


def _announced(workspace: Workspace) -> tuple[dict[JobKey, Announcement], list[str]]:
    """Return the last plan with an earlier as-of time, and the runs that made it."""
    earlier = [run for run in read_manifests(workspace.out) if run.as_of < workspace.as_of]
    rows = latest_rows(workspace.out, TABLES["crew_schedule"], earlier)
    jobs = {
        (row["farm"], row["job_id"]): Announcement(
            row["crew"], row["start_at"], row["end_at"], row["state"] == "provisional"
        )
        for row in rows.iter_rows(named=True)
    }
    last = [run.run_id for run in earlier if "crew_schedule" in run.tables][:1]
    return jobs, sorted({*last, *rows["run_id"]})


def _plan_row(day: DayPlan, notes: list[str]) -> dict[str, Any]:
    return {
        "method": "compact",
        "status": day.plan.status,
        "objective": day.plan.objective,
        "bound": day.plan.bound,
        "solve_s": day.solve_s,
        "expected_loss": sum(day.costs.loss_by_job),
        "hire_cost": sum(day.costs.hire_by_job),
        "travel_cost": day.costs.travel,
        "note": " ".join(notes) or None,
    }


def _job_row(order: Order) -> dict[str, Any]:
    return {"job_id": order.job_id, "farm": order.farm, "turbine": order.turbine, "due_at": order.due_at}


def _visit_row(visit: Visit) -> dict[str, Any]:
    return _job_row(visit.order) | {
        "crew": visit.crew,
        "start_at": visit.start_at,
        "end_at": visit.end_at,
        "expected_loss": visit.expected_loss,
        "kind": "corrective" if visit.order.corrective else "preventive",
        "hire_cost": visit.hire_cost,
        "late": visit.late,
        "state": visit.state,
        "duration_h": visit.order.duration_h,
    }
