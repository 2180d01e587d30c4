"""Where the log shows crews on turbines that the last plan does not, the log holds: nobody may be left behind."""

from datetime import datetime, timedelta
from typing import NamedTuple

from .....data_contracts.settings import Settings, Vessel
from ....resources.shifts import HOUR, working_spans
from ....resources.work_orders import WorkOrder
from ...inputs.roster import Roster
from ..trips import PORT, Stop, VesselTrip
from .afloat import on_turbines


class _Load(NamedTuple):
    """The people in each of a vessel's crews, and the drop of each crew that is on a turbine."""

    crews: dict[str, int]
    drops: dict[str, Stop]


def logged_trips(
    orders: list[WorkOrder], planned: dict[str, VesselTrip], roster: Roster, settings: Settings
) -> dict[str, VesselTrip]:
    """Return, by vessel, the trips that replace or add to the `planned` ones under way, so as to agree with the log.

    The log names no vessel. A crew that no trip carries is put on the first that has seats, one at sea before others.
    """
    as_of, changed = roster.grid.as_of, {}
    loads = {
        name: _Load(dict(trip.crews), {drop.crew or "": drop for drop in on_turbines(trip, as_of)})
        for name, trip in planned.items()
    }
    for order in sorted((own for own in orders if own.logged_on_turbine), key=lambda own: own.start_at or as_of):
        on_job = [(own, crew) for own in loads.values() for crew, drop in own.drops.items() if _is_for(drop, order)]
        if on_job and order.crew in (None, on_job[0][1]):
            continue
        pool, crew = _crew_of(order, loads, roster)
        vessel, start = roster.vessel_of(pool) if crew else None, order.start_at or as_of
        if (
            not vessel
            or not (shift_start := _shift_start(vessel, settings, as_of))
            or not (on_job or start >= shift_start)
        ):
            continue
        for load, other in on_job:
            del load.drops[other]
            changed |= {name: vessel for name, own in loads.items() if own is load}
        people = roster.crews[pool].people or 1
        name = _vessel_for(crew, people, vessel, loads)
        load, start = loads.setdefault(name, _Load({}, {})), max(start, shift_start)
        arrives = start - timedelta(minutes=vessel.transfer_min)
        load.crews[crew] = people
        load.drops[crew], changed[name] = (
            Stop("drop", order.farm, order.turbine, crew, order.job_id, arrives, start, 0),
            vessel,
        )
    return {
        name: _trip(name, vessel, loads[name], planned.get(name), roster, settings)
        for name, vessel in changed.items()
        if loads[name].drops
    }


def _is_for(drop: Stop, order: WorkOrder) -> bool:
    return (drop.farm, drop.job_id) == order.key


def _crew_of(order: WorkOrder, loads: dict[str, _Load], roster: Roster) -> tuple[int, str]:
    """Return the job's pool and crew: the one named, or else one that is aboard, in port or on a turbine, in turn."""
    aboard, busy = ({crew for load in loads.values() for crew in load[part]} for part in (0, 1))
    able = [(pool, name) for pool in roster.pools_for(order) for name in roster.pools[pool].names]
    return min(able, key=lambda own: (own[1] in busy, own[1] not in aboard), default=(0, ""))


def _vessel_for(crew: str, people: int, vessel: Vessel, loads: dict[str, _Load]) -> str:
    def turn(name: str) -> tuple[bool, ...]:
        crews = loads[name].crews if name in loads else {}
        return crew not in crews, people + sum(crews.values()) > vessel.seats, name not in loads

    return min(vessel.names, key=turn)


def _shift_start(vessel: Vessel, settings: Settings, as_of: datetime) -> datetime | None:
    """Return the start of the vessels' shift that holds the as-of time, whatever their absences, if one does."""
    rota = vessel.rota.model_copy(update={"absences": [], "count": 1})
    (shifts,) = working_spans(rota, settings.timezone, as_of - 24 * HOUR, as_of + HOUR).values()
    return next((start for start, end in shifts if start <= as_of < end), None)


def _trip(
    name: str, vessel: Vessel, load: _Load, planned: VesselTrip | None, roster: Roster, settings: Settings
) -> VesselTrip:
    """Return a trip with only the drops that still hold. Its collections are placeholders, which the plan replaces."""
    as_of, drops = roster.grid.as_of, sorted(load.drops.values(), key=lambda drop: drop.arrive_at)
    passage_h, aboard = roster.passages_h.get((vessel.id, drops[0].farm), 0.0), sum(load.crews.values())
    leaves = (drops[0].arrive_at - passage_h * HOUR).replace(microsecond=0)
    leaves = min(leaves, planned.departs_at) if planned else leaves
    stops = [Stop("depart", drops[0].farm, PORT, None, None, leaves, leaves, aboard)]
    for drop in drops:
        aboard -= load.crews[drop.crew or ""]
        stops.append(drop._replace(people_aboard=aboard, sailed_h=passage_h * (drop is drops[0])))
    later = planned.returns_at if planned else as_of + HOUR
    stops += [drop._replace(action="collect", arrive_at=later, leave_at=later, sailed_h=0.0) for drop in drops]
    stops.append(stops[0]._replace(action="return", arrive_at=later, leave_at=later))
    day = (as_of.astimezone(settings.zone_info) - timedelta(minutes=vessel.rota.shift_minutes[0])).date()
    return VesselTrip(name, day, load.crews, tuple(stops))
