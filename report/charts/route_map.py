"""A day's routes on a map of the farm. What lies far outside the farm is shown as a direction at its edge."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import polars as pl

from ...models.crew.routing.trips import PORT
from .base import GREY, Latest, alt

HEIGHT_PX = 380
# Room for the labels at the edge, on each side.
_SIDE_PX, _TOP_PX = 34, 36
_LINE_PX = 10
_XY = "x_m", "y_m"
_SMALLEST_SPAN_M = 1000.0
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
SHAPES = {"drop": "triangle-down", "collect": "triangle-up"}
STOP_COLUMNS = "vessel", "stop", "action", "place", "crew", "job_id", "arrive_at", "leave_at", "people_aboard"
_ARROW = "M0,-1L0.7,1L0,0.5L-0.7,1Z"

# Metres east are the real part, and metres north the imaginary part.
Point = complex


@dataclass(frozen=True)
class _Frame:
    """The rectangle around the turbines."""

    centre: Point
    half_width_m: float
    half_height_m: float

    @classmethod
    def around(cls, turbines: pl.DataFrame) -> Self:
        x_m, y_m = turbines["x_m"].to_numpy(), turbines["y_m"].to_numpy()
        margin_m = 0.1 * max(np.ptp(x_m), np.ptp(y_m), _SMALLEST_SPAN_M)
        centre = complex(x_m.min() + x_m.max(), y_m.min() + y_m.max()) / 2
        return cls(centre, float(np.ptp(x_m) / 2 + margin_m), float(np.ptp(y_m) / 2 + margin_m))

    def pulled_in(self, point: Point) -> Point:
        """Return the point or, if it lies outside, where the line to it from the centre meets the edge."""
        away = point - self.centre
        excess = max(abs(away.real) / self.half_width_m, abs(away.imag) / self.half_height_m)
        return point if excess <= 1 else self.centre + away / excess

    def axes(self) -> tuple[Any, Any]:
        """Return both axes, with the same metres to a pixel at any width of the screen."""
        across, up = f"max(width - {2 * _SIDE_PX}, 1)", HEIGHT_PX - 2 * _TOP_PX
        m_per_px = f"max({2 * self.half_width_m} / {across}, {2 * self.half_height_m / up})"

        def scale(middle_m: float, size_px: str | int) -> Any:
            half_m = f"{m_per_px} * {size_px} / 2"
            return alt.Scale(domain=alt.expr(f"[{middle_m} - {half_m}, {middle_m} + {half_m}]"), nice=False, zero=False)

        return (
            alt.X("x_m:Q", axis=None, scale=scale(self.centre.real, "width")),
            alt.Y("y_m:Q", axis=None, scale=scale(self.centre.imag, HEIGHT_PX)),
        )


def route_map(
    latest: Latest, farm: str, trips: list[pl.DataFrame], layout: pl.DataFrame, colours: dict[str, str]
) -> Any:
    """Return the map of the trips' stops at the farm, or None without its layout. `layout` has every farm's rows."""
    turbines = layout.filter(pl.col("vessel").is_null(), farm=farm)
    if turbines.is_empty():
        return None
    frame = _Frame.around(turbines)
    paths = [_path(trip, farm, layout) for trip in trips]
    transfers = pl.concat(trips).filter(pl.col("action").is_in(list(SHAPES)), farm=farm)
    transfers = transfers.join(turbines.select("place", "x_m", "y_m"), on="place", maintain_order="left")
    colour = alt.Color("vessel:N", scale=alt.Scale(domain=list(colours), range=list(colours.values())))
    colour = colour.legend(columns=3, labelLimit=90, symbolType="stroke", symbolStrokeWidth=3)
    layers = [
        latest.chart(turbines, "place", hidden=_XY).mark_circle(color="#a9b1b9", size=22, opacity=1),
        *_leg_layers(latest, [leg for path in paths for leg in _legs(path, frame)], colour),
        *_stop_layers(latest, transfers, colour),
        *_edge_layers(latest, [stop for path in paths for stop in path if stop["outside"]], frame),
        *_scale_bar(latest, frame),
    ]
    return alt.layer(*(layer.encode(*frame.axes()).properties(height=HEIGHT_PX) for layer in layers))


def _path(trip: pl.DataFrame, farm: str, layout: pl.DataFrame) -> list[dict[str, Any]]:
    """Return the stops with their points. One that is `outside` the farm has there the name of its port or farm."""
    vessel = trip["vessel"][0]
    known = layout.filter(pl.col("vessel").is_null() | (pl.col("vessel") == vessel))
    rows = known.select("farm", "place", pl.col("vessel").is_not_null(), "x_m", "y_m").rows()
    ports = {own: complex(x_m, y_m) for own, _, is_port, x_m, y_m in rows if is_port}
    turbines = {(own, place): complex(x_m, y_m) for own, place, is_port, x_m, y_m in rows if not is_port}

    def locate(stop: dict[str, Any]) -> tuple[Point | None, str | None]:
        other = stop["farm"]
        if stop["action"] not in SHAPES:
            return ports.get(farm), PORT
        if other == farm:
            return turbines.get((farm, stop["place"])), None
        if farm not in ports or other not in ports:
            return None, other
        # Each farm may have its own origin, and the port is the point that both know.
        centre = _Frame.around(layout.filter(pl.col("vessel").is_null(), farm=other)).centre
        return centre - ports[other] + ports[farm], other

    located = ((stop, *locate(stop)) for stop in trip.iter_rows(named=True))
    return [stop | {"point": point, "outside": outside} for stop, point, outside in located if point is not None]


def _bearing_deg(step: Point) -> float:
    return float(90 - np.angle(step, deg=True)) % 360


def _legs(path: list[dict[str, Any]], frame: _Frame) -> Iterator[dict[str, Any]]:
    for before, stop in pairwise(path):
        start, end = frame.pulled_in(before["point"]), frame.pulled_in(stop["point"])
        if start != end and not (before["outside"] and stop["outside"]):
            yield {
                "vessel": stop["vessel"],
                "leg": f"stop {before['stop']} to {stop['stop']}",
                "is_dashed": stop["action"] in ("collect", "return"),
                "bearing_deg": _bearing_deg(end - start),
                **_columns(start),
                **_columns(end, "to_"),
                # Off the middle, so that the arrows of a leg sailed both ways do not cover each other.
                **_columns(start + 0.6 * (end - start), "arrow_"),
            }


def _columns(point: Point, prefix: str = "") -> dict[str, float]:
    return {f"{prefix}x_m": point.real, f"{prefix}y_m": point.imag}


def _leg_layers(latest: Latest, legs: list[dict[str, Any]], colour: Any) -> Iterator[Any]:
    if not legs:
        return
    rows = pl.DataFrame(legs)
    lines = latest.chart(rows, "vessel", "leg", hidden=(*_XY, "to_x_m", "to_y_m", "is_dashed"))
    dashes = alt.expr("datum.is_dashed ? [4, 3] : [1, 0]")
    yield lines.mark_rule(strokeWidth=1.4, opacity=0.7, strokeDash=dashes).encode(colour, x2="to_x_m:Q", y2="to_y_m:Q")
    heads = rows.with_columns(x_m="arrow_x_m", y_m="arrow_y_m")
    arrows = latest.chart(heads, "vessel", "leg", hidden=(*_XY, "bearing_deg"))
    yield arrows.mark_point(shape=_ARROW, filled=True, size=70, angle=alt.expr("datum.bearing_deg")).encode(colour)


def _stop_layers(latest: Latest, transfers: pl.DataFrame, colour: Any) -> Iterator[Any]:
    """Name each turbine that is visited, and list its stops beside it."""
    named = latest.chart(transfers.unique("place", maintain_order=True), "place", hidden=_XY)
    yield named.mark_circle(color="black", size=30, opacity=1)
    yield from _on_white(named.encode(text="place:N"), dy=-13, fontSize=10, limit=60)
    rows = transfers.with_columns(below_px=_LINE_PX * pl.int_range(pl.len()).over("place") - 3)
    listed = latest.chart(rows, *STOP_COLUMNS, hidden=(*_XY, "below_px"))
    below = alt.expr("datum.below_px")
    halo, numbers = _on_white(
        listed.encode(text="stop:N"), dx=14, dy=below, align="left", fontSize=10, fontWeight="bold"
    )
    shape = alt.Shape("action:N", scale=alt.Scale(domain=list(SHAPES), range=list(SHAPES.values())))
    signs = listed.mark_point(
        filled=True, size=80, opacity=1, xOffset=9, yOffset=below, stroke="white", strokeWidth=0.6
    )
    yield from (halo, numbers.encode(colour), signs.encode(colour, shape.legend(symbolFillColor=GREY)))


def _on_white(labels: Any, **style: Any) -> tuple[Any, Any]:
    """Return the labels over a white outline, which keeps them legible where a path runs through."""
    outline = labels.mark_text(stroke="white", strokeWidth=3, strokeJoin="round", color="white", aria=False, **style)
    return outline, labels.mark_text(color="black", **style)


def _edge_layers(latest: Latest, stops: list[dict[str, Any]], frame: _Frame) -> Iterator[Any]:
    if not stops:
        return
    places = dict.fromkeys((stop["outside"], stop["point"]) for stop in stops)
    rows = pl.DataFrame([_signpost(name, point, frame) for name, point in places])
    # Two places in much the same direction have their labels on opposite sides.
    is_above = (pl.col("y_m") > frame.centre.imag + frame.half_height_m / 2) ^ (
        pl.int_range(pl.len()).over("direction") % 2 == 1
    )
    posts = latest.chart(rows.with_columns(is_above=is_above), "place", "distance", hidden=(*rows.columns, "is_above"))
    shape = alt.expr(f"datum.is_far ? '{_ARROW}' : 'circle'")
    yield posts.mark_point(shape=shape, angle=alt.expr("datum.bearing_deg"), filled=True, size=220, color="black")
    words = alt.expr("[datum.place, datum.distance]")
    yield from _on_white(posts, text=words, dy=alt.expr("datum.is_above ? -27 : 16"), fontSize=11, limit=2 * _SIDE_PX)


def _signpost(name: str, point: Point, frame: _Frame) -> dict[str, Any]:
    away, shown = point - frame.centre, frame.pulled_in(point)
    direction, distance_km = _COMPASS[round(_bearing_deg(away) / 45) % 8], abs(away) / 1000
    return _columns(shown) | {
        "place": name,
        "direction": direction,
        "distance": f"{distance_km:.{int(distance_km < 10)}f} km {direction}",
        "bearing_deg": _bearing_deg(away),
        "is_far": shown != point,
    }


def _scale_bar(latest: Latest, frame: _Frame) -> Iterator[Any]:
    most_m = max(frame.half_width_m, frame.half_height_m) / 2
    length_m = max(length for length in (100, 200, 500, 1000, 2000, 5000, 10_000, 20_000) if length <= max(most_m, 100))
    corner = frame.centre - complex(frame.half_width_m, frame.half_height_m)
    row = _columns(corner) | {"to_x_m": corner.real + length_m, "scale": f"{length_m / 1000:g} km"}
    bar = latest.chart(pl.DataFrame([row]), "scale", hidden=tuple(row))
    yield bar.mark_rule(color=GREY, strokeWidth=2).encode(x2="to_x_m:Q")
    yield bar.mark_text(color=GREY, align="left", dy=10, fontSize=11).encode(text="scale:N")
