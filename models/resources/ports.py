"""Whether a farm is within reach of its vessels' ports."""

from collections.abc import Iterator

import numpy as np

from ...data_contracts.errors import InputError
from ...data_contracts.settings import Port, Vessel
from .layout import Layout

# A grid whose turbines are all this far from its origin is a national one, such as UTM.
NATIONAL_GRID_M = 200_000.0
# A vessel that stays offshore may come from far away, but a port beyond this has wrong coordinates.
FURTHEST_PORT_KM = 3000.0


def port_problems(layout: Layout, vessels: list[Vessel]) -> Iterator[str]:
    """Yield a problem for each vessel that could not serve even the nearest turbine within its shift."""
    for vessel in vessels:
        yield from _beyond_a_shift(layout, vessel, "list the farms of its crews without this one")


def fleet_port_problems(layout: Layout, vessels: list[Vessel]) -> Iterator[str]:
    """Do the same for the vessels of a fleet study, in which one that stays offshore need not return each day."""
    for vessel in vessels:
        if vessel.stays_offshore:
            yield from _beyond(FURTHEST_PORT_KM, layout, vessel, "is too far to be meant", "Correct the port.")
        else:
            yield from _beyond_a_shift(layout, vessel, "set stays_offshore = true")


def _beyond_a_shift(layout: Layout, vessel: Vessel, way_out: str) -> Iterator[str]:
    reach_km = _reach_km(vessel)
    cause = f"can go {reach_km:,.0f} km and return within its shift ({vessel.shift})"
    return _beyond(reach_km, layout, vessel, cause, f"Correct the port, speed_kmh or shift, or {way_out}.")


def _beyond(reach_km: float, layout: Layout, vessel: Vessel, cause: str, cure: str) -> Iterator[str]:
    try:
        distance_km = _distance_km(layout, vessel.port)
    except InputError as error:
        yield f"vessel {vessel.id!r} cannot be placed at {error}"
        return
    if distance_km > reach_km:
        yield (
            f"the nearest turbine of farm {layout.farm!r} is {distance_km:,.0f} km from the port of vessel "
            f"{vessel.id!r}, which {cause}. {_mended_coordinates(layout, vessel.port, reach_km) or cure}"
        )


def _distance_km(layout: Layout, port: Port) -> float:
    return float(np.hypot(*layout.seen_from(port).T).min()) / 1000


def _reach_km(vessel: Vessel) -> float:
    """Return how far out the vessel can sail, with time left for one drop, one collection and the way home."""
    start_min, end_min = vessel.rota.shift_minutes
    return max(end_min - start_min - 2 * vessel.transfer_min, 0) / 60 * vessel.speed_kmh / 2


def _mended_coordinates(layout: Layout, port: Port, reach_km: float) -> str | None:
    """Return the cure for a port whose coordinates look mistaken."""
    swapped = {"x_m": port.y_m, "y_m": port.x_m, "latitude": port.longitude, "longitude": port.latitude}
    if _distance_km(layout, port.model_copy(update=swapped)) <= reach_km:
        return f"Swap {'latitude and longitude' if port.in_degrees else 'x_m and y_m'}, in the port or in the layout."
    if port.x_m is not None and port.y_m is not None and layout.grid_m is not None:
        if 0 < max(abs(port.x_m), abs(port.y_m)) <= 180:
            return "The port looks like degrees. Give it in metres, on the layout's grid."
        if np.hypot(port.x_m, port.y_m) < NATIONAL_GRID_M < np.hypot(*layout.grid_m.T).min():
            return "The layout is on a national grid, such as UTM. Give the port on the same grid."
    return None
