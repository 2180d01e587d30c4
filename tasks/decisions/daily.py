"""Plan the crews' next days."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from threading import Lock
from typing import Any

import numpy as np
import polars as pl

from ...data_contracts.errors import InputError
from ...data_contracts.tables import TABLES
from ...models.campaign.window import turbine_stops
from ...models.crew.deferral.costs import MOST_DAYS
from ...models.crew.planner import DayPlan, Visit, plan_day
from ...models.crew.planning_inputs import PlanningInputs, gather_planning_inputs
from ...models.crew.results.changes import Change, changes, expected_cost, first_thing_cost
from ...models.crew.results.crew_hours import crew_spells
from ...models.crew.results.deferral_reasons import Deferral, deferrals, jobs_at_risk, weather_warnings
from ...models.crew.results.realised_loss import realised_losses
from ...models.crew.routing.results import least_loss
from ...models.farm_fit import FarmModels
from ...models.forecast.display import hourly_outlook
from ...models.resources.open_stops import with_open_stops
from ...models.resources.weather_windows import STORM_MS, has_limits
from ...models.resources.work_orders import Announcement, JobKey, WorkOrder, open_orders
from ...report.calendars import EarlierCalendars
from ...report.campaigns import stops_advice
from ...report.crews import absent_crew_notes, assumed_work_notes, changes_advice, crew_advice
from ...report.edits import reopened_notes
from ...report.exports import plan_files
from ...report.vessels import vessel_notes
from ..context import Outcome, Workspace
from ..decorators import compute_task
from ..history import read_outlook
from .commitments import as_they_stand, can_call, promised_elsewhere
from .earlier_plans import announced_plan, announced_trips, earlier_calendars, hours_worked, past_visits, paused_work
from .edits import LISTED_FOR, edit_rows, with_edits
from .lifetime import preventive_orders
from .vessel_tables import add_trips

NO_LIMIT_NOTE = (
    f"No wind or wave limit is set, so only a storm, of {STORM_MS:g} m/s or more in the wind forecast, stops work. "
    "Set max_wind_ms under [daily]."
)
# Pyomo pauses the whole process's garbage collector, and the board previews in one thread while it applies in another.
_ONE_SOLVE_AT_A_TIME = Lock()


@dataclass(frozen=True)
class DailyInputs:
    """What the daily plan needs, with the previous plan and the tables that are published beside the new one."""

    briefing: PlanningInputs
    """The jobs, crews and revenue forecasts that the planner works from."""
    announced: dict[JobKey, Announcement]
    announced_by: list[str]
    """The ids of the runs that made the previous plan."""
    policy_runs: list[str]
    """The ids of the runs whose lifetime policy was used to add preventive jobs."""
    refusals: dict[str, InputError]
    """For each farm that cannot be planned, the reason."""
    realised: list[pl.DataFrame]
    outlooks: dict[str, pl.DataFrame]
    stale: list[str] = field(default_factory=list)
    """Says which farms' forecasts are overdue."""
    calendars: EarlierCalendars = field(default_factory=EarlierCalendars)
    taken_as_done: list[JobKey] = field(default_factory=list)
    """The jobs that a trip under way has finished, which the log does not yet say."""
    edits: list[dict[str, Any]] = field(default_factory=list)
    """The rows of `plan_changes`."""
    newest_inputs: list[tuple[str, str, datetime | None]] = field(default_factory=list)


@compute_task("read the planning inputs")
def read_daily_inputs(workspace: Workspace, models: dict[str, FarmModels]) -> DailyInputs:
    """Gather the open jobs, forecasts and previous plan, given the fitted `models` by farm.

    A farm that lacks power or price data is left out and listed in the result's `refusals`.
    """
    models = {farm: fit for farm, fit in models.items() if farm in workspace.settings.farms_with_jobs}
    with workspace.reader() as reader:
        edits, workspace = reader.edits, with_edits(workspace, reader.edits)
        settings, as_of, newest = workspace.settings, workspace.as_of, reader.newest(workspace.settings.scopes)
        outlooks = {farm: read_outlook(workspace, reader, settings.farm(farm), fit) for farm, fit in models.items()}
        jobs = {farm: reader.jobs_to_plan(farm, settings.daily.horizon_h) for farm in models}
    announced, announced_by = announced_plan(workspace)
    paused, paused_by = paused_work(workspace, edits)
    announced_by = sorted({*announced_by, *paused_by})
    refusals = {}
    for farm, outlook in outlooks.items():
        try:
            outlook.require_inputs()
        except InputError as error:
            refusals[farm] = error
    served = [farm for farm in models if farm not in refusals]
    orders, notes, policy_runs = _open_work(workspace, {farm: jobs[farm] for farm in served}, models)
    every_trip = announced_trips(workspace)
    worked_h = (
        hours_worked(workspace, every_trip) if any(map(settings.vessels_serving, settings.farms_with_jobs)) else {}
    )
    trips = tuple(trip for trip in every_trip if trip.returns_at > as_of)
    orders, taken_as_done = as_they_stand(workspace, orders, announced, trips, worked_h, paused)
    orders = with_open_stops(orders, [outlooks[farm].history for farm in served])
    taken = promised_elsewhere(set(settings.farms_with_jobs) - set(served), announced, trips)
    trips = tuple(trip for trip in trips if all(can_call(settings, served, stop) for stop in trip.stops))
    rng = waiting_rng(workspace, as_of)
    # If the days followed the last due time, adding one job would shift the price of all, and so hide its own.
    inputs = gather_planning_inputs(orders, outlooks, jobs, settings, as_of, rng, taken, trips=trips, days=MOST_DAYS)
    open_jobs = {order.key for order in orders}
    notes += absent_crew_notes(orders, settings, as_of) + reopened_notes(edits, open_jobs, as_of - LISTED_FOR)
    inputs.notes.extend(notes)
    announced = {key: job for key, job in announced.items() if key[0] in served}
    past = past_visits(workspace)
    realised = [
        realised_losses(past.filter(farm=farm), outlooks[farm], set(jobs[farm].filter(needs_stop="no")["job_id"]))
        for farm in served
        if farm in past["farm"]
    ]
    hours = {farm: hourly_outlook(outlooks[farm], settings.daily.horizon_h) for farm in served}
    stale = [note for farm in served if (note := outlooks[farm].stale_forecast)]
    calendars = earlier_calendars(workspace, set(settings.farms_with_jobs) - set(served))
    found = DailyInputs(
        inputs, announced, announced_by, policy_runs, refusals, realised, hours, stale, calendars, taken_as_done
    )
    return replace(found, edits=edit_rows(edits, open_jobs, workspace), newest_inputs=newest)


def _open_work(
    workspace: Workspace, jobs: dict[str, pl.DataFrame], models: dict[str, FarmModels]
) -> tuple[list[WorkOrder], list[str], list[str]]:
    """Return the farms' open jobs and those that a lifetime policy adds, with that policy's notes and runs."""
    orders, notes, policy_runs = [order for farm, log in jobs.items() for order in open_orders(log, farm)], [], []
    for study in workspace.settings.lifetime:
        if study.add_to_daily_plan and (farm := workspace.settings.farm(study.farm).id) in jobs:
            added, own_notes, runs = preventive_orders(workspace, study, models[farm])
            orders, notes, policy_runs = orders + added, notes + own_notes, policy_runs + runs
    return orders, notes, policy_runs


@compute_task("plan the crews")
def plan_crews(workspace: Workspace, morning: DailyInputs, with_files: bool = True) -> Outcome:
    """Solve the daily crew plan, and return its tables, advice and export files. A preview needs no files."""
    settings, inputs = workspace.settings, morning.briefing
    with _ONE_SOLVE_AT_A_TIME:
        day = plan_day(inputs, settings)
    stale = list(dict.fromkeys([*workspace.stale, *morning.stale]))
    notes = (
        stale
        + inputs.notes
        + ([] if has_limits(inputs.orders, settings) else [NO_LIMIT_NOTE])
        + vessel_notes(day.at_sea, morning.taken_as_done, settings)
        + weather_warnings(day, inputs, settings)
        + assumed_work_notes(inputs.orders)
    )
    waiting = deferrals(day)
    changed = changes(day, morning.announced, workspace.as_of) if morning.announced_by else []
    cost, first_thing = expected_cost(day, day.plan.bookings), first_thing_cost(day)
    outcome = Outcome(
        inputs={"announced_plan": morning.announced_by, "lifetime_policy": morning.policy_runs}, stale=morning.stale
    )
    if with_files:
        trips = day.at_sea.trips if day.at_sea else ()
        outcome.files = plan_files(day.visits, settings, workspace.as_of, morning.calendars, trips)
    savings = {"expected_cost": cost, "first_thing_cost": first_thing, "saving": first_thing - cost}
    outcome.add(
        "crew_plans",
        [_plan_row(day, notes) | savings],
        method=settings.daily.method,
        stale=bool(stale),
        jobs_at_risk=jobs_at_risk(day, waiting),
    )
    outcome.add("crew_schedule", [_visit_row(visit) for visit in day.visits])
    outcome.add("crew_schedule_work", [row for visit in day.visits for row in _spell_rows(visit)])
    outcome.add("deferred_jobs", [_deferred_row(job) for job in waiting])
    add_trips(outcome, day, settings)
    outcome.add("crew_changes", [_change_row(change) for change in changed])
    outcome.add("plan_changes", morning.edits)
    outcome.add("plan_inputs", pl.DataFrame(morning.newest_inputs, ["dataset", "scope", "newest_at"], orient="row"))
    for farm, hours in morning.outlooks.items():
        outcome.add("hourly_outlook", hours, farm=farm)
        outcome.add("crew_hours", [spell._asdict() for spell in crew_spells(day, farm)], farm=farm)
    for rows in morning.realised or [pl.DataFrame()]:
        outcome.add(
            "realised_losses", rows.select(name for name in TABLES["realised_losses"].names[2:] if name in rows)
        )
    outcome.advice += crew_advice(day, waiting, (cost, first_thing), notes, settings)
    stops = _campaign_stops(workspace, inputs.roster.horizon_end)
    outcome.add("campaign_stops", stops)
    outcome.advice += stops_advice(stops, settings.timezone)
    outcome.advice += changes_advice(changed, settings) if morning.announced_by else []
    return outcome


def waiting_rng(workspace: Workspace, as_of: datetime) -> np.random.Generator:
    """Return the random generator for the deferral costs of the local day that contains `as_of`.

    Runs on the same day get the same random numbers. Each day gets new ones, so one sample cannot bias every plan.
    """
    return workspace.rng("waiting", f"{as_of.astimezone(workspace.settings.zone_info):%F}")


def _campaign_stops(workspace: Workspace, horizon_end: datetime) -> list[dict[str, Any]]:
    settings = workspace.settings
    return [
        {"farm": farm.id, "campaign": campaign.id, "turbine": turbine, "start_at": start, "end_at": end}
        for campaign, farm in ((campaign, settings.farm(campaign.farm)) for campaign in settings.campaigns)
        for turbine, start, end in turbine_stops(campaign, farm.turbines, settings.timezone)
        if start < horizon_end and end > workspace.as_of
    ]


def _plan_row(day: DayPlan, notes: list[str]) -> dict[str, Any]:
    costs, at_sea = day.all_costs, day.at_sea
    return {
        "status": "feasible" if at_sea and day.plan.status == "optimal" else day.plan.status,
        "objective": day.plan.objective + (at_sea.found.objective if at_sea else 0.0),
        "bound": day.plan.bound + (least_loss(at_sea.posed.problem) if at_sea else 0.0),
        "solve_s": day.solve_s,
        "expected_loss": sum(costs.loss_by_job),
        "hire_cost": sum(costs.hire_by_job),
        "travel_cost": costs.travel,
        "overtime_cost": sum(costs.overtime_by_job),
        "failure_risk_cost": sum(costs.risk_by_job),
        "note": " ".join(notes) or None,
    }


def _job_row(order: WorkOrder) -> dict[str, Any]:
    kind = "corrective" if order.corrective or order.logged_as_repair else "preventive"
    return {"job_id": order.job_id, "farm": order.farm, "turbine": order.turbine, "due_at": order.due_at, "kind": kind}


def _visit_row(visit: Visit) -> dict[str, Any]:
    return _job_row(visit.order) | {
        "crew": visit.crew,
        "start_at": visit.start_at,
        "end_at": visit.end_at,
        "expected_loss": visit.expected_loss,
        "hire_cost": visit.hire_cost,
        "late": visit.late,
        "state": visit.state,
        "duration_h": visit.order.duration_h,
        "overtime_h": visit.overtime_h,
        "overtime_cost": visit.overtime_cost,
        "vessel": visit.vessel,
        "left_h": visit.left_h,
    }


def _deferred_row(job: Deferral) -> dict[str, Any]:
    return _job_row(job.order) | {
        "reason": job.reason,
        "waiting_cost": job.waiting_cost,
        "duration_h": job.order.duration_h,
        "left_h": job.order.remaining_h,
        "late": job.late,
        "state": job.order.state,
        "crew": job.order.crew,
        "start_at": job.order.start_at,
    }


def _spell_rows(visit: Visit) -> list[dict[str, Any]]:
    job = {"job_id": visit.order.job_id, "farm": visit.order.farm, "crew": visit.crew}
    return [job | {"start_at": start, "end_at": end} for start, end in visit.spans]


def _change_row(change: Change) -> dict[str, Any]:
    was, now = change.was, change.now
    return {
        "farm": change.key[0],
        "job_id": change.key[1],
        "change": change.change,
        "previous_crew": was and was.crew,
        "previous_start_at": was and was.start_at,
        "crew": now and now.crew,
        "start_at": now and now.start_at,
    }
