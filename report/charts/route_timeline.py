"""A day's trips in time: what each vessel does, how many people are aboard, and where its crews work."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise
from typing import Any

import polars as pl

from .base import GREY, SKY, Latest, alt
from .crew_plan import ELSEWHERE, LETTER_PX
from .route_map import SHAPES, STOP_COLUMNS

ROW_PX = 19
_STATES = {"under way": "#7d8791", "waiting": "#e3e7eb", "work": "#f6dfa4", ELSEWHERE: "#d9cfea"}
# Times are rounded to the minute, so a shorter gap is no wait.
_SHORTEST_WAIT = timedelta(minutes=1)
# A row's key is the trip's place in the chart, the kind of row, and then its label.
_NUMBERS, _VESSEL, _ABOARD, _CREW = "nvac"


def route_timeline(latest: Latest, farm: str, trips: list[pl.DataFrame], colours: dict[str, str]) -> Any:
    """Return the timeline of whole trips, in which work at other farms than `farm` has a colour of its own."""
    trips = [_with_rows(trip, number, farm) for number, trip in enumerate(trips)]
    stops = pl.concat(trips)
    times = pl.concat([stops["arrive_at"], stops["leave_at"]]).sort()
    length = max(times[-1] - times[0], _SHORTEST_WAIT)
    bars = [bar for trip in trips for bar in (*_passages(trip), *_work(trip, farm))]
    layers = [
        *(_bar_layers(latest, pl.DataFrame(bars, infer_schema_length=None), length) if bars else ()),
        *_aboard_layers(latest, stops, length),
        *_transfer_layers(latest, stops, colours, length),
    ]
    keys = [key for trip in trips for key in _row_keys(trip)]
    placed = (layer.encode(*_axes(keys)).properties(height=ROW_PX * len(keys)) for layer in layers)
    return alt.layer(*placed)


def _with_rows(trip: pl.DataFrame, number: int, farm: str) -> pl.DataFrame:
    is_elsewhere = (pl.col("farm") != farm) & pl.col("action").is_in(list(SHAPES))
    return trip.with_columns(
        place=pl.when(is_elsewhere).then(pl.format("{} {}", "farm", "place")).otherwise("place"),
        numbers_row=pl.lit(f"{number}{_NUMBERS}"),
        vessel_row=f"{number}{_VESSEL}" + pl.col("vessel"),
        aboard_row=pl.lit(f"{number}{_ABOARD}aboard"),
        crew_row=f"{number}{_CREW}" + pl.col("crew"),
    )


def _row_keys(trip: pl.DataFrame) -> list[str]:
    columns = "numbers_row", "vessel_row", "aboard_row", "crew_row"
    return [key for column in columns for key in trip[column].drop_nulls().unique(maintain_order=True)]


def _axes(keys: list[str]) -> tuple[Any, Any]:
    hours = alt.Axis(format="%H:%M", tickCount=alt.expr("width / 60"), labelOverlap="greedy", grid=True)
    names = alt.Axis(
        labelExpr="truncate(slice(datum.value, 2), 12, 'center')",
        labelFontWeight=alt.expr(f"slice(datum.value, 1, 2) == '{_VESSEL}' ? 'bold' : 'normal'"),
        ticks=False,
        domain=False,
        labelPadding=6,
    )
    return (
        alt.X("start_at:T", title=None, scale=alt.Scale(type="utc", nice=False), axis=hours),
        alt.Y("row:N", title=None, scale=alt.Scale(type="band", domain=keys, padding=0), axis=names),
    )


def _passages(trip: pl.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield the time between stops. The plan leaves open where a vessel waits, and here it sails on first."""
    for before, stop in pairwise(trip.iter_rows(named=True)):
        start, end = before["leave_at"], stop["arrive_at"]
        there_at = start + timedelta(hours=stop["sailed_h"])
        there_at = end if end - there_at < _SHORTEST_WAIT else there_at
        for state, since, until, where in (("under way", start, there_at, "to"), ("waiting", there_at, end, "for")):
            if since < until:
                what = f"{where} stop {stop['stop']}, {stop['place']}"
                yield _bar(stop["vessel_row"], stop["vessel"], state, what) | {"start_at": since, "end_at": until}


def _work(trip: pl.DataFrame, farm: str) -> Iterator[dict[str, Any]]:
    """Yield each crew's stays on turbines, from its drop to its collection."""
    for own in trip.drop_nulls("crew").partition_by("crew"):
        for drop, collection in pairwise(own.iter_rows(named=True)):
            if drop["action"] == "drop":
                state = "work" if drop["farm"] == farm else ELSEWHERE
                bar = _bar(drop["crew_row"], drop["crew"], state, f"{drop['job_id']} on {drop['place']}")
                yield bar | {"start_at": drop["leave_at"], "end_at": collection["arrive_at"], "place": drop["place"]}


def _bar(row: str, who: str, state: str, what: str) -> dict[str, Any]:
    return {"row": row, "who": who, "state": state, "what": what, "place": None}


def _share(length: timedelta) -> pl.Expr:
    """Return a bar's share of the chart's width."""
    return (pl.col("end_at") - pl.col("start_at")).dt.total_seconds() / length.total_seconds()


def _chart(latest: Latest, rows: pl.DataFrame, shown: tuple[str, ...], *hidden: str) -> Any:
    """Start a layer whose tooltip has only the `shown` columns."""
    return latest.chart(rows, *shown, hidden=(*hidden, "row", "start_at"))


def _bar_layers(latest: Latest, bars: pl.DataFrame, length: timedelta) -> Iterator[Any]:
    shown, bars = ("who", "state", "what", "start_at", "end_at"), bars.with_columns(room=_share(length))
    states = {state: colour for state, colour in _STATES.items() if state in bars["state"]}
    legend = alt.Legend(columns=3, labelFontSize=11, columnPadding=6)
    fill = alt.Fill("state:N", scale=alt.Scale(domain=list(states), range=list(states.values())), legend=legend)
    yield _chart(latest, bars, shown).mark_bar(height=13).encode(fill, x2="end_at:T")
    fits = f"* {LETTER_PX} <= datum.room * width"
    words = alt.expr(f"length(datum.what) {fits} ? datum.what : length(datum.place) {fits} ? datum.place : ''")
    named = _chart(latest, bars.drop_nulls("place"), shown, "place", "room")
    yield named.mark_text(text=words, align="left", dx=3, fontSize=10, color="black")


def _aboard_layers(latest: Latest, stops: pl.DataFrame, length: timedelta) -> Iterator[Any]:
    spells = stops.with_columns(
        row="aboard_row", start_at="leave_at", end_at=pl.col("leave_at").shift(-1).over("vessel")
    )
    most = pl.col("people_aboard").max().clip(lower_bound=1)
    spells = spells.drop_nulls("end_at").with_columns(room=_share(length), fullness=pl.col("people_aboard") / most)
    aboard = _chart(latest, spells, ("vessel", "people_aboard", "start_at", "end_at"), "room", "fullness")
    shade = alt.expr("0.08 + 0.5 * datum.fullness")
    yield aboard.mark_bar(height=13, color=SKY, opacity=shade, stroke="white").encode(x2="end_at:T")
    count = alt.expr("datum.room * width >= (datum.people_aboard > 9 ? 13 : 7) ? datum.people_aboard : ''")
    yield aboard.mark_text(text=count, align="left", dx=1, fontSize=10, color="black")


def _transfer_layers(latest: Latest, stops: pl.DataFrame, colours: dict[str, str], length: timedelta) -> Iterator[Any]:
    rows = stops.filter(pl.col("action").is_in(list(SHAPES))).with_columns(start_at="arrive_at", end_at="leave_at")
    colour = alt.Color("vessel:N", scale=alt.Scale(domain=list(colours), range=list(colours.values())), legend=None)
    held = _chart(latest, rows.with_columns(row="vessel_row"), STOP_COLUMNS, "end_at")
    yield held.mark_bar(height=17, stroke="white", strokeWidth=0.5).encode(colour, x2="end_at:T")
    middle = rows.with_columns(start_at=pl.col("arrive_at") + (pl.col("leave_at") - pl.col("arrive_at")) / 2)
    shape = alt.Shape("action:N", scale=alt.Scale(domain=list(SHAPES), range=list(SHAPES.values())))
    signs = _chart(latest, middle.with_columns(row="crew_row"), STOP_COLUMNS)
    legend = alt.Legend(labelFontSize=11, symbolFillColor=GREY, symbolStrokeWidth=0)
    yield signs.mark_point(filled=True, size=60, opacity=1).encode(colour, shape.legend(legend))
    # Where numbers would touch, on a phone, the stop's own is left to its tooltip.
    numbered = middle.with_columns(row="numbers_row", end_at=pl.col("start_at").shift(-1).over("vessel"))
    numbers = _chart(latest, numbered.with_columns(room=_share(length).fill_null(1)), STOP_COLUMNS, "room")
    number = alt.expr("datum.room * width >= (datum.stop > 8 ? 13 : 7) ? datum.stop : ''")
    yield numbers.mark_text(text=number, dy=4, fontSize=9).encode(colour)
