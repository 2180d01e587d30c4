"""How far the work at sea has come, where the log and the last plan each tell a part."""

from dataclasses import replace
from datetime import datetime

from ....resources.work_orders import JobKey, WorkOrder
from ..trips import VesselTrip
from .afloat import on_turbines, passed_stops

# Times are published to the second.
ROUNDING_H = 0.01


def with_progress_at_sea(logged: WorkOrder, committed: WorkOrder, worked_h: float | None) -> WorkOrder:
    """Return `committed`, which is the `logged` order with its commitments, with the hours that earlier plans gave it.

    At sea, the hours of the shifts since a job began say little, since the weather and the passage take most of them.
    """
    if worked_h is None or logged.reported_remaining_h:
        return committed
    if worked_h < ROUNDING_H and logged.state != "under_way" and committed.state == "under_way":
        return replace(committed, state="open", start_at=None, crew=None, worked_h=0.0, assumed_under_way=False)
    if worked_h < ROUNDING_H or (worked_h > logged.duration_h - ROUNDING_H and logged.state != "under_way"):
        return committed
    announced = committed.announced
    start_at = committed.start_at or (announced.start_at if announced else None)
    return replace(committed, state="under_way", start_at=start_at, worked_h=worked_h, assumed_under_way=True)


def done_on_trips(
    orders: list[WorkOrder], trips: tuple[VesselTrip, ...], worked_h: dict[JobKey, float], as_of: datetime
) -> set[JobKey]:
    """Return the jobs that a trip still under way has finished, as planned, although the log does not say so yet."""
    dropped = {(stop.farm, stop.job_id) for trip in trips for stop in passed_stops(trip, as_of)}
    return {
        order.key
        for order in orders
        if order.key in dropped
        and not (order.reported_remaining_h or order.state == "under_way")
        and worked_h.get(order.key, order.duration_h) > order.duration_h - ROUNDING_H
    }


def is_logged_on_turbine(
    logged: WorkOrder, worked_h: float | None, trips: tuple[VesselTrip, ...], as_of: datetime
) -> bool:
    """Tell whether the log has the job's crew on its turbine, unless a plan has since paused the work."""
    if logged.state != "under_way" or not logged.start_at or logged.start_at >= as_of:
        return False
    if (worked_h or 0.0) < ROUNDING_H:
        return True
    is_overrun = (worked_h or 0.0) > logged.duration_h - ROUNDING_H
    stops = (stop for trip in trips for stop in (passed_stops if is_overrun else on_turbines)(trip, as_of))
    return any((stop.farm, stop.job_id) == logged.key for stop in stops)
