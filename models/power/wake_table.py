"""Tabulate what stopping each turbine costs its farm, by direction and speed."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...data_contracts.settings import Farm
from ..arrays import FloatArray
from .curves import PowerCurve
from .single_wake import require_floris
from .wake_flow import Rotor, gross_and_net_kw, thrust_from_power

DIRECTIONS_DEG = np.arange(0.0, 360.0, 5.0)
WINDS_MS = np.arange(2.0, 26.0)
# A wake is under ten degrees wide at the next turbine, so the flow is solved on a finer grid than is kept.
SOLVED_DEG = np.arange(0.0, 360.0, 1.0)
# The standard deviation assumed for the direction within an hour and across a farm.
MEANDER_DEG = 5.0
OFFSHORE_EXPANSION, ONSHORE_EXPANSION = 0.04, 0.075


@dataclass(frozen=True)
class WakeTable:
    """Hourly mean powers by `DIRECTIONS_DEG`, free wind in `WINDS_MS` and turbine."""

    free_kw: FloatArray
    """The power of a turbine in no wake, by wind alone."""
    gross_kw: FloatArray
    """Each turbine's own power while all of them run."""
    net_kw: FloatArray
    """What the farm loses when that turbine alone stops."""


def direction_weights(means_deg: FloatArray, spreads_deg: FloatArray, grid_deg: FloatArray) -> FloatArray:
    """Return a row of weights on the grid of directions for each normal distribution, given by mean and deviation."""
    apart_deg = (grid_deg - means_deg[:, None] + 180) % 360 - 180
    weights = np.exp(-0.5 * (apart_deg / spreads_deg[:, None]) ** 2)
    return weights / weights.sum(axis=1, keepdims=True)


def wake_table(farm: Farm, plane_m: FloatArray, curve: PowerCurve) -> WakeTable:
    """Return the table of a farm with `wakes`, whose turbines follow `curve` in a free stream.

    The last few tables are remembered, since a back-test fits the same farm many times.
    """
    assert farm.wakes, "only a farm with wakes has a table"
    require_floris(farm)
    points = farm.wakes.thrust_curve
    thrust = np.array(points).T if points else np.array([WINDS_MS, thrust_from_power(curve, WINDS_MS)])
    expansion = farm.wakes.expansion or (OFFSHORE_EXPANSION if farm.offshore else ONSHORE_EXPANSION)
    arrays = (plane_m.T, np.array([curve.wind_ms, curve.power_kw]), thrust)
    return _tabulate(farm.wakes.rotor_diameter_m, expansion, *(own.astype(np.float64).tobytes() for own in arrays))


@lru_cache(maxsize=16)
def _tabulate(diameter_m: float, expansion: float, *two_rows: bytes) -> WakeTable:
    plane_m, curve, thrust = (np.frombuffer(own).reshape(2, -1) for own in two_rows)
    rotor = Rotor(diameter_m, expansion, PowerCurve("table", curve[0], curve[1]), thrust[0], thrust[1])
    weights = direction_weights(DIRECTIONS_DEG, np.full(len(DIRECTIONS_DEG), MEANDER_DEG), SOLVED_DEG)
    gross_kw, net_kw = (
        np.tensordot(weights, own_kw, 1).round(1) for own_kw in gross_and_net_kw(plane_m.T, rotor, SOLVED_DEG, WINDS_MS)
    )
    return WakeTable(rotor.curve(WINDS_MS).round(1), gross_kw, net_kw)
