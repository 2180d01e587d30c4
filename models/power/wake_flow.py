"""The flow through a farm, with every turbine running and with each one stopped."""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from .curves import PowerCurve
from .single_wake import initial_deficit, remaining_deficit

# The thrust coefficient of a modern turbine while it runs at its best efficiency.
USUAL_THRUST = 0.8


@dataclass(frozen=True)
class Rotor:
    """What the wake model needs to know of a farm's turbines."""

    diameter_m: float
    expansion: float
    curve: PowerCurve
    thrust_wind_ms: FloatArray
    thrust: FloatArray
    """The thrust coefficient at each of `thrust_wind_ms`, held beyond their ends."""

    def deficit(self, wind_ms: FloatArray, power_kw: FloatArray) -> FloatArray:
        """Return the initial deficit of its wake. A rotor that makes no power leaves none."""
        return initial_deficit(np.interp(wind_ms, self.thrust_wind_ms, self.thrust)) * (power_kw > 0)


def thrust_from_power(curve: PowerCurve, wind_ms: FloatArray) -> FloatArray:
    """Return thrust coefficients at rising winds: the usual one up to the best efficiency, then by momentum theory.

    With induction a, power is proportional to a (1 - a)^2 v^3, and the thrust coefficient is 4 a (1 - a).
    """
    power_kw = curve(wind_ms)
    # A curve's first few kW are too uncertain to mark its best efficiency.
    efficiency = power_kw / wind_ms**3 * (power_kw >= 0.1 * power_kw.max())
    induction = np.linspace(0, initial_deficit(np.array(USUAL_THRUST)) / 2, 200)
    extracted = induction * (1 - induction) ** 2
    own = np.interp(efficiency / efficiency.max(), extracted / extracted[-1], induction)
    return np.where(wind_ms <= wind_ms[efficiency.argmax()], USUAL_THRUST, 4 * own * (1 - own))


def gross_and_net_kw(
    plane_m: FloatArray, rotor: Rotor, directions_deg: FloatArray, wind_ms: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return each turbine's power, and what the farm loses by stopping it, by direction, free wind and turbine."""
    orders, pairs, offsets_m = zip(*(_pairs(plane_m, rotor, own) for own in directions_deg), strict=True)
    behind_m, aside_m = np.concatenate(offsets_m).T
    shares = remaining_deficit(behind_m, aside_m, rotor.diameter_m, rotor.expansion)
    by_direction = np.split(shares, np.cumsum([len(own) for own in pairs])[:-1])
    gross_kw, net_kw = np.empty((2, len(directions_deg), len(wind_ms), len(plane_m)))
    for at, (order, (waked, waking), share) in enumerate(zip(orders, (p.T for p in pairs), by_direction, strict=True)):
        reach = np.zeros((len(plane_m), len(plane_m)))
        reach[waked, waking] = share
        gross_kw[at], net_kw[at] = _march_downwind(order, reach, rotor, wind_ms)
    return gross_kw, net_kw


def _pairs(plane_m: FloatArray, rotor: Rotor, direction_deg: float) -> tuple[IntArray, IntArray, FloatArray]:
    """Return the turbines from front to back, the pairs that a wake could join, and the metres between each pair."""
    sine, cosine = np.sin(np.radians(direction_deg)), np.cos(np.radians(direction_deg))
    along_m, across_m = plane_m @ [-sine, -cosine], plane_m @ [cosine, -sine]
    behind_m, aside_m = along_m[:, None] - along_m, across_m[:, None] - across_m
    near = (behind_m > 0) & (np.abs(aside_m) < rotor.diameter_m + rotor.expansion * behind_m)
    return np.argsort(along_m), np.argwhere(near), np.column_stack([behind_m[near], aside_m[near]])


def _march_downwind(
    order: IntArray, reach: FloatArray, rotor: Rotor, free_ms: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Solve all stops at once, adding deficits in squares. Case i has turbine i stopped, and the last case none.

    FLORIS's own solver gives the same, but visits every pair of turbines in every case; few pairs share a wake.
    """
    count = len(order)
    squared_deficits, farm_kw = np.zeros((count, count + 1, len(free_ms))), np.zeros((count + 1, len(free_ms)))
    gross_kw, changes = np.empty((count, len(free_ms))), np.eye(count, count + 1, dtype=bool)
    changes[:, -1] = True
    for turbine in order:
        ahead = np.flatnonzero(reach[turbine])
        # Only the stops of turbines upwind, directly or through others, can differ from the last case.
        changes[turbine] |= changes[ahead].any(axis=0)
        cases = np.flatnonzero(changes[turbine])
        squares = np.einsum("i,ics->cs", reach[turbine, ahead] ** 2, squared_deficits[ahead[:, None], cases])
        wind_ms = free_ms * (1 - np.sqrt(squares))
        power_kw = rotor.curve(wind_ms) * (cases != turbine)[:, None]
        squared = rotor.deficit(wind_ms, power_kw) ** 2
        squared_deficits[turbine], gross_kw[turbine] = squared[-1], power_kw[-1]
        squared_deficits[turbine, cases] = squared
        farm_kw[cases] += power_kw - power_kw[-1]
    return gross_kw.T, -farm_kw[:-1].T
