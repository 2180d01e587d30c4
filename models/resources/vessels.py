"""How long a vessel takes to get anywhere, and the weather in which it may be at sea."""

import numpy as np

from ...data_contracts.errors import InputError
from ...data_contracts.settings import Vessel
from ..arrays import FloatArray
from .layout import Layout
from .weather_windows import WeatherLimits


def vessel_limits(vessel: Vessel) -> WeatherLimits:
    """Return the limits within which the vessel's whole trip must lie."""
    return WeatherLimits(vessel.max_wind_ms, vessel.max_wave_m)


def leg_minutes(vessel: Vessel, places_m: FloatArray) -> FloatArray:
    """Return the sailing time between any two places, rounded up to a second. The port is added as the last place.

    `places_m` has a row of metres east and north of the port for each turbine. Legs are straight lines.
    """
    places_m = np.vstack([places_m.reshape(-1, 2), np.zeros(2)])
    speed_kmh = np.full((len(places_m),) * 2, vessel.farm_speed_kmh or vessel.speed_kmh)
    speed_kmh[-1] = speed_kmh[:, -1] = vessel.speed_kmh
    return np.ceil(3.6 * np.linalg.norm(places_m[:, None] - places_m, axis=2) / speed_kmh - 1e-6) / 60


def passage_h(vessel: Vessel, layout: Layout) -> float:
    """Return the hours under way from port to the farm's mean turbine."""
    return float(np.linalg.norm(layout.seen_from(vessel.port), axis=1).mean()) / 1000 / vessel.speed_kmh


def hop_h(vessel: Vessel, layout: Layout) -> float:
    """Return the hours under way between two of the farm's turbines, as the root of their mean square."""
    return float(np.sqrt(2 * layout.plane_m.var(axis=0).sum())) / 1000 / (vessel.farm_speed_kmh or vessel.speed_kmh)


def required_layout(farm: str, layout: Layout | None) -> Layout:
    """Return the layout of a farm that vessels serve, and raise InputError if there is none."""
    if layout is None:
        raise InputError(f'farm {farm!r}: vessels need to know where its turbines stand. Set layout = "layout.csv".')
    return layout
