"""Checks that the rows of a layout file can be a wind farm."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..settings import Farm
from .findings import SHOWN_EXAMPLES, name_rows

METRES, DEGREES = ("x_m", "y_m"), ("latitude", "longitude")
METRES_PER_DEGREE = 111_195.0
# The smallest turbine that the settings accept has a rotor wider than this.
SAME_SPOT_M = 10.0
# No turbine is this far from the place given for its farm, or from all of its neighbours.
ELSEWHERE_M = 100_000.0


def position_problems(rows: pl.DataFrame, name: str, farm: Farm | None) -> list[str]:
    """Return the faults of the first kind that the rows have, since one kind would show as others too."""
    kinds = (_repeats(rows), _wrong_degrees(rows, farm), _wrong_metres(rows), _wrong_spots(rows))
    problems = next(filter(None, map(list, kinds)), [])
    return [f"{name}, {problem}" for problem in problems[:SHOWN_EXAMPLES]]


def _place(rows: pl.DataFrame) -> str:
    return name_rows(rows["row"].head(10).to_list(), rows.height)


def _repeats(rows: pl.DataFrame) -> Iterator[str]:
    for own in rows.filter(pl.col("turbine").is_duplicated()).partition_by("turbine"):
        yield f"{_place(own)}: turbine {own['turbine'][0]!r} is listed {own.height} times. Keep one row."


def _wrong_degrees(rows: pl.DataFrame, farm: Farm | None) -> Iterator[str]:
    if "latitude" not in rows:
        return
    north, east = pl.col("latitude").abs(), pl.col("longitude").abs()
    if (odd := rows.filter((north > 180) | (east > 360))).height:
        yield f"{_place(odd)}: these are not degrees. If they are metres, call the columns x_m and y_m."
    elif (odd := rows.filter(north > 90)).height:
        yield f"{_place(odd)}: latitude is {odd['latitude'][0]:g}, beyond the pole. Swap latitude and longitude."
    elif farm and farm.latitude is not None and farm.longitude is not None:
        middle, stated = np.median(rows.select(DEGREES).to_numpy(), axis=0), np.array([farm.latitude, farm.longitude])
        as_given_m, swapped_m = np.hypot(*_flat_m(np.array([middle, middle[::-1]]), stated).T)
        if swapped_m < ELSEWHERE_M < as_given_m:
            yield (
                f"{_place(rows)}: the turbines are near {middle[0]:.2f}, {middle[1]:.2f}, and farm {farm.id!r} is at "
                f"{stated[0]:g}, {stated[1]:g}. Swap latitude and longitude, in the file or in the settings."
            )


def _wrong_metres(rows: pl.DataFrame) -> Iterator[str]:
    if "x_m" not in rows or rows.height < 2:
        return
    gaps_m, _ = _nearest(rows.select(METRES).to_numpy())
    if np.median(gaps_m) > 0 and gaps_m.max() < SAME_SPOT_M:
        yield (
            f"{_place(rows)}: neighbours are {np.median(gaps_m):.2g} m apart, so x_m and y_m are not in metres. "
            "If they are degrees, call the columns longitude and latitude; if kilometres, multiply them by 1000."
        )


def _wrong_spots(rows: pl.DataFrame) -> Iterator[str]:
    for pair in (pair for pair in (METRES, DEGREES) if pair[0] in rows and rows.height > 1):
        points = rows.select(pair).to_numpy()
        gaps_m, nearest = _nearest(points if pair == METRES else _flat_m(points, np.median(points, axis=0)))
        close = {tuple(sorted((int(own), int(nearest[own])))) for own in np.flatnonzero(gaps_m < SAME_SPOT_M)}
        for both in (rows[list(own)] for own in sorted(close)):
            first, second = both["turbine"]
            yield f"{_place(both)}: {first!r} and {second!r} stand at one spot. Correct {' and '.join(pair)} of one."
        for own in np.flatnonzero(gaps_m > ELSEWHERE_M).tolist():
            yield (
                f"{_place(rows[own])}: {rows['turbine'][own]!r} is {gaps_m[own] / 1000:,.0f} km from any other "
                f"turbine. Check that its {' and '.join(pair)} are not swapped or mistyped."
            )


def _flat_m(degrees: NDArray[np.float64], origin: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return rough metres north and east of `origin`, which will do to tell near from far."""
    return ((degrees - origin + 180) % 360 - 180) * METRES_PER_DEGREE * np.array([1, np.cos(np.radians(origin[0]))])


def _nearest(points_m: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Return each point's distance to the nearest other, and that one's index."""
    gaps_m, nearest = np.empty(len(points_m)), np.empty(len(points_m), np.intp)
    for own, point_m in enumerate(points_m):
        distances_m = np.hypot(*(points_m - point_m).T)
        distances_m[own] = np.inf
        gaps_m[own], nearest[own] = distances_m.min(), distances_m.argmin()
    return gaps_m, nearest
