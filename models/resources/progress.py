"""How far the work ashore has come, where a lapsed pin, an absence or a report speaks against the last plan."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from ...data_contracts.settings import Settings
from .shifts import HOUR, is_absent
from .work_orders import Announcement, JobKey, WorkOrder, shift_hours_since, with_commitments

# An absence that begins within this time holds up a crew's work under way.
SOON = timedelta(days=1)
ROUNDING_H = 0.01


class Listing(NamedTuple):
    """How the last plan listed a job, whether it placed it or not."""

    planned_at: datetime
    start_at: datetime | None
    is_left_out: bool
    """It found no room, although its time lay within the horizon."""


def as_they_stand_ashore(
    logged: list[WorkOrder],
    announced: Mapping[JobKey, Announcement],
    paused: Mapping[JobKey, Announcement],
    listed: Mapping[JobKey, Listing],
    settings: Settings,
    as_of: datetime,
) -> dict[JobKey, WorkOrder]:
    """Return the `logged` orders with their commitments and progress.

    `paused` stands in for `announced` for the jobs that were begun and that the last plan gave no hours.
    """
    known = {**paused, **announced}
    seen_at = _crews_seen_at_work(logged, known, as_of)
    orders = {}
    for order in (_without_lapsed_pin(order, listed.get(order.key), as_of) for order in logged):
        committed = with_commitments(order, known.get(order.key), settings, as_of)
        if committed.state == "under_way" and order.state != "under_way":
            committed = _as_far_as_possible(order, committed, seen_at, settings, as_of)
        orders[order.key] = replace(committed, announced=announced.get(order.key))
    return orders


def is_absent_soon(name: str | None, settings: Settings, as_of: datetime) -> bool:
    """Tell whether the crew is absent at `as_of`, or will be within a day."""
    return is_absent(name, settings, (as_of, as_of + SOON))


def _without_lapsed_pin(order: WorkOrder, listing: Listing | None, as_of: datetime) -> WorkOrder:
    """A pin whose time has passed says nothing more if the last plan left it out, or had already given it up."""
    if not (listing and order.state == "pinned" and order.start_at and order.start_at < as_of):
        return order
    is_same = listing.start_at == order.start_at
    has_lapsed = listing.is_left_out if is_same else listing.planned_at > order.start_at
    return replace(order, state="open", start_at=None, crew=None) if has_lapsed else order


def _crews_seen_at_work(
    logged: list[WorkOrder], known: Mapping[JobKey, Announcement], as_of: datetime
) -> dict[str | None, datetime]:
    """Return since when each crew is on a job that the log has under way and the last plan had not."""
    seen_at = {}
    for order in (order for order in logged if order.state == "under_way"):
        planned = known.get(order.key)
        crew, start_at = order.crew or (planned and planned.crew), order.start_at or as_of
        is_foreseen = planned and planned.crew == crew and planned.start_at < as_of < planned.end_at
        if crew and start_at <= as_of and not is_foreseen:
            seen_at[crew] = start_at
    return seen_at


def _as_far_as_possible(
    logged: WorkOrder, assumed: WorkOrder, seen_at: Mapping[str | None, datetime], settings: Settings, as_of: datetime
) -> WorkOrder:
    """Take back work that only a plan or a pin speaks for, as far as its crew was absent or on another job."""
    start_at, worked_h = assumed.start_at or as_of, assumed.worked_h
    not_begun = replace(logged, state="open", start_at=None, crew=None)
    if since := seen_at.get(assumed.crew):
        began_in_this_spell = worked_h > (as_of - start_at) / HOUR - ROUNDING_H
        return not_begun if since <= start_at or began_in_this_spell else assumed
    if not is_absent_soon(assumed.crew, settings, as_of):
        return assumed
    possible_h = shift_hours_since(start_at, assumed.crew, settings, as_of)
    if possible_h < ROUNDING_H:
        return not_begun
    # Nobody has bound the job to this crew, so another may carry on.
    return replace(assumed, worked_h=min(worked_h, possible_h), crew=logged.crew)
