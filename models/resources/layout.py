"""Where a farm's turbines stand, and how far they are from a port."""

from dataclasses import dataclass

import numpy as np

from ...data_contracts.errors import InputError
from ...data_contracts.settings import Port
from ..arrays import FloatArray

EARTH_RADIUS_M = 6_371_008.8


@dataclass(frozen=True)
class Layout:
    """A farm's turbines on a grid in metres, on the globe, or both. Arrays have a row for each turbine."""

    farm: str
    turbines: tuple[str, ...]
    grid_m: FloatArray | None = None
    """Metres east and north."""
    degrees: FloatArray | None = None
    """Latitude and longitude."""

    @property
    def plane_m(self) -> FloatArray:
        """Metres east and north: on the layout's own grid, or else from its first turbine."""
        if self.grid_m is not None:
            return self.grid_m
        assert self.degrees is not None, "a layout has one kind of coordinates or both"
        return metres_from(self.degrees[0], self.degrees)

    def seen_from(self, port: Port) -> FloatArray:
        """Return each turbine's metres east and north of the port. Raise InputError if their coordinates differ."""
        if port.in_degrees and self.degrees is not None:
            return metres_from(np.array([port.latitude, port.longitude]), self.degrees)
        if not port.in_degrees and self.grid_m is not None:
            return self.grid_m - np.array([port.x_m, port.y_m])
        has, needs = ("x_m and y_m", "latitude and longitude")[:: 1 if port.in_degrees else -1]
        raise InputError(
            f"farm {self.farm!r}: its layout has {has}, and a vessel's port has {needs}. Give the port {has}."
        )


def metres_from(origin: FloatArray, degrees: FloatArray) -> FloatArray:
    """Return metres east and north of `origin` for rows of latitude and longitude.

    This is the azimuthal equidistant projection of a sphere. Distances from the origin
    are great circles, and those between two points within 200 km of it are right to 0.02%.
    """
    (north, east), (norths, easts) = np.radians(origin), np.radians(degrees).T
    eastward = np.cos(norths) * np.sin(easts - east)
    northward = np.cos(north) * np.sin(norths) - np.sin(north) * np.cos(norths) * np.cos(easts - east)
    upward = np.sin(north) * np.sin(norths) + np.cos(north) * np.cos(norths) * np.cos(easts - east)
    angle = np.arctan2(np.hypot(eastward, northward), upward)
    return EARTH_RADIUS_M * np.column_stack([eastward, northward]) / np.sinc(angle / np.pi)[:, None]
