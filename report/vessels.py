"""The vessels' trips in a dispatcher's words."""

from collections.abc import Iterator
from datetime import timedelta

from ..data_contracts.records.advice import Advice
from ..data_contracts.settings import Settings
from ..models.crew.routing.planner import TransferPlan
from ..models.crew.routing.trips import VesselTrip
from ..models.resources.work_orders import JobKey
from .wording import moment, span

NOTABLE_CHANGE = timedelta(minutes=30)


def trips_advice(plan: TransferPlan, settings: Settings) -> Advice:
    """List each trip with its crews and its turbines, in the order of the drops."""
    if not plan.trips:
        return Advice("No vessel sails within the horizon")
    header = ["Vessel", "Port to port", "Aboard", "Drops", "Under way (h)"]
    return Advice("Trips", [], header, [_trip_row(trip, settings) for trip in plan.trips])


def vessel_notes(plan: TransferPlan | None, taken_as_done: list[JobKey], settings: Settings) -> list[str]:
    """Warn of vessels that must turn home, of limits that are not set, and of what the plan takes to have happened."""
    if not plan:
        unused = settings.daily_vessels and not settings.crew_vessels
        return ["No crew names a vessel, so each travels by itself. Set vessel under [[crews]]."] * bool(unused)
    notes = [*changes_at_sea(plan, settings.timezone), *_doubtful_hours(plan)]
    if at_sea := list(plan.posed.under_way):
        notes.append(f"Taken to be at sea: {', '.join(at_sea)}. For a vessel that stayed in port, add an absence.")
    if taken_as_done:
        jobs = ", ".join(job_id for _, job_id in taken_as_done)
        notes.append(f"Taken as done on this trip, as planned: {jobs}. Report each as done, or set its remaining_h.")
    unlimited = (vessel for vessel in plan.posed.seaway.chart.vessels if vessel.max_wave_m is None)
    notes += [
        f"Vessel {vessel.id} has no wave limit, so it sails in any sea. Set its max_wave_m." for vessel in unlimited
    ]
    if plan.found.timed_out:
        notes.append("The time limit ended the search for routes early. They are checked, and better ones may exist.")
    return notes


def _trip_row(trip: VesselTrip, settings: Settings) -> list[str]:
    return [
        trip.vessel,
        span(trip.departs_at, trip.returns_at, settings.timezone),
        f"{sum(trip.crews.values())}: {', '.join(trip.crews)}",
        ", ".join(stop.place for stop in trip.stops if stop.action == "drop"),
        f"{trip.sailed_h:.1f}",
    ]


def changes_at_sea(plan: TransferPlan, zone: str) -> Iterator[str]:
    """Say what the skippers who are out must hear at once."""
    posed, chart = plan.posed, plan.posed.seaway.chart
    for sailing in (own for own in posed.problem.sailings if own.afloat):
        was = posed.under_way[sailing.vessel]
        now = next(trip for trip in plan.trips if (trip.vessel, trip.day) == (was.vessel, was.day))
        if sailing.vessel in posed.as_logged:
            yield f"CHECK who is where on {sailing.vessel}: the log differs from the last plan, and is followed."
        if sailing.is_recalled:
            yield f"RECALL: {sailing.vessel} brings everyone home at once, since the weather or a shift leaves no time."
        elif sailing.vessel not in posed.as_logged and abs(now.returns_at - was.returns_at) > NOTABLE_CHANGE:
            yield f"{sailing.vessel} is now home at {moment(now.returns_at, zone)}, not {moment(was.returns_at, zone)}."
        for spell in sailing.afloat.working if sailing.afloat else ():
            if (job := posed.problem.jobs[spell.job]).ends_early and job.work_min:
                yield f"STOP: {job.id} must stop by {moment(chart.moment(spell.end_min), zone)}, for its weather limit."


def _doubtful_hours(plan: TransferPlan) -> Iterator[str]:
    for order in (order for order in plan.orders if order.state == "under_way"):
        worked_h, reported_h = order.announced.worked_h if order.announced else None, order.reported_remaining_h
        if reported_h and worked_h is not None and (left_h := order.duration_h - worked_h) < reported_h - 1:
            yield (
                f"{order.job_id} has a remaining_h of {reported_h:.3g}, where the last plan leaves {left_h:.3g}. "
                "That column does not count down, so update it or empty it."
            )
        elif not reported_h and order.worked_h >= order.duration_h:
            yield f"{order.job_id} is still in progress after all its hours, and is given one more."
