"""What the last plan binds the next one to: work under way, and crews and vessels that are promised elsewhere."""

from collections import defaultdict
from dataclasses import replace

from ...data_contracts.settings import Settings
from ...models.crew.routing.inputs.progress import done_on_trips, is_logged_on_turbine, with_progress_at_sea
from ...models.crew.routing.trips import PORT, Stop, VesselTrip
from ...models.resources.progress import as_they_stand_ashore
from ...models.resources.shifts import Span
from ...models.resources.work_orders import Announcement, JobKey, WorkOrder, with_commitments
from ..context import Workspace
from .earlier_plans import listings


def as_they_stand(
    workspace: Workspace,
    logged: list[WorkOrder],
    announced: dict[JobKey, Announcement],
    trips: tuple[VesselTrip, ...],
    worked_h: dict[JobKey, float],
    paused: dict[JobKey, Announcement] | None = None,
) -> tuple[list[WorkOrder], list[JobKey]]:
    """Return the orders with their commitments and progress, and apart from them the jobs that are taken as done."""
    settings, as_of = workspace.settings, workspace.as_of
    at_sea = {farm for farm in settings.farms_with_jobs if settings.vessels_serving(farm)}
    done = done_on_trips(logged, trips, worked_h, as_of)
    on_land = [order for order in logged if order.farm not in at_sea]
    ashore = as_they_stand_ashore(on_land, announced, paused or {}, listings(workspace), settings, as_of)

    def afloat(order: WorkOrder) -> WorkOrder:
        committed = with_commitments(order, announced.get(order.key), settings, as_of)
        committed = with_progress_at_sea(order, committed, worked_h.get(order.key))
        is_out = is_logged_on_turbine(order, worked_h.get(order.key), trips, as_of)
        return replace(committed, logged_on_turbine=True, crew=order.crew and committed.crew) if is_out else committed

    return [ashore.get(order.key) or afloat(order) for order in logged if order.key not in done], sorted(done)


def promised_elsewhere(
    unserved: set[str], announced: dict[JobKey, Announcement], trips: tuple[VesselTrip, ...]
) -> dict[str, list[Span]]:
    """A farm that cannot be planned keeps its last plan, and with it its crews and vessels."""
    taken: dict[str, list[Span]] = defaultdict(list)
    for (farm, _), job in announced.items():
        if farm in unserved:
            taken[job.crew].append((job.start_at, job.end_at))
    for trip in (trip for trip in trips if any(stop.farm in unserved for stop in trip.stops)):
        for name in (trip.vessel, *trip.crews):
            taken[name].append((trip.departs_at, trip.returns_at))
    return taken


def can_call(settings: Settings, served: list[str], stop: Stop) -> bool:
    """Tell whether an announced stop is at a place that this plan still knows."""
    is_served = stop.farm in served and bool(settings.vessels_serving(stop.farm))
    return is_served and stop.place in (PORT, *settings.farm(stop.farm).turbines)
