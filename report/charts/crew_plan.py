"""The crew plan: each crew's hours and jobs, under the wind, price and revenue that explain them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from ..wording import moment
from .base import BLUE, GREEN, GREY, ORANGE, Figure, Latest, alt, in_counting_order

# A crew's row has room for the names of its jobs, unless the crews are too many for one screen.
BAND, NARROW_BAND, MOST_WIDE_BANDS = 48, 22, 8
# A longer list is cut into panels, so that a time axis is always in sight.
CREWS_PER_PANEL = 20
# On a crew's day with more jobs than this, it would not be clear which bar a name belongs to.
MOST_NAMED_JOBS = 6
LETTER_PX = 6.6
ELSEWHERE = "at another farm"
# Each state's name, colour, share of the band's height, dashes and legend symbol, in the order of drawing.
# A thick dashed line reads as hatching, which Vega has no fill for.
_HOURS = {
    "shift": ("shift", "#d5dbe1", 1.0, [1, 0], "M-1,-1H1V1H-1Z"),
    "overtime": ("overtime", "#b9a7d6", 0.5, [1, 0], "M-1,-0.4H1V0.4H-1Z"),
    "closed": ("closed by weather", "#7a2e00", 1.0, [1, 3], "M-1,-1V1M-0.33,-1V1M0.33,-1V1M1,-1V1"),
}
_KINDS = {"preventive": BLUE, "corrective": ORANGE, ELSEWHERE: "#444444"}
_JOB_COLUMNS = "job", "turbine", "crew", "kind", "state", "start_at", "end_at", "spell", "late", "job_expected_loss"


@dataclass(frozen=True)
class _Timeline:
    start: datetime
    end: datetime
    zone: str

    def axis(self, column: str) -> Any:
        """Return the time axis that all panels share, which names each day at its midnight."""
        first, last = (
            end.astimezone(ZoneInfo(self.zone)).replace(tzinfo=UTC).timestamp() * 1000 for end in (self.start, self.end)
        )
        midnight = "utchours(datum.value) == 0 && utcminutes(datum.value) == 0"
        day = "[utcFormat(datum.value, '%a'), utcFormat(datum.value, width < 400 ? '%-d' : '%-d %b')]"
        # Where both do not fit, the hours give way to the days.
        is_tight = f"width < {100 * (self.end - self.start) / timedelta(days=1):.0f}"
        axis = alt.Axis(
            labelExpr=f"{midnight} ? {day} : {is_tight} ? '' : utcFormat(datum.value, '%H:%M')",
            tickCount=alt.expr("max(width / 80, 5)"),
            labelOverlap="greedy",
            labelSeparation=2,
            labelFlush=False,
            labelBound=True,
            grid=True,
            gridColor={"condition": {"test": midnight, "value": "#b5b5b5"}, "value": "#ececec"},
        )
        scale = alt.Scale(type="utc", domainMin=first, domainMax=last, nice=False)
        return alt.X(f"{column}:T", title=None, scale=scale, axis=axis)


def crew_plan(latest: Latest) -> Iterator[Figure]:
    """Yield the figure of a farm's crew plan, if it has one."""
    outlook, hours, spells = latest["hourly_outlook"], _table(latest.tables, "crew_hours"), _spells(latest)
    if outlook.is_empty():
        return
    times = outlook["time"].sort()
    horizon = times[-1] + timedelta(hours=1)
    own = spells.filter(pl.col("kind") != ELSEWHERE)
    timeline = _Timeline(times[0], max([horizon, *own["end_at"]]), latest.zone)
    crews = sorted({*hours["crew"], *own["crew"]}, key=in_counting_order)
    panels = dict(_outlook_panels(latest, timeline))
    spells = spells.filter(pl.col("start_at") < timeline.end)
    caption = _caption(list(panels), bool(hours.height), bool(own.height), timeline.end > horizon)
    caption += " A job marked (part) is not finished in this plan, and a later one does the rest." * bool(
        own["left_h"].sum()
    )
    caption += f" From {moment(timeline.start, latest.zone)}, local time."
    yield Figure(caption, [*panels.values(), *_crew_panels(latest, timeline, crews, hours, spells)], is_wide=True)


def _table(tables: dict[str, pl.DataFrame], name: str) -> pl.DataFrame:
    """Return a table of crews' spells. Callers written for the first release do not pass these."""
    return tables.get(name, pl.DataFrame(schema=["farm", "job_id", "crew", "start_at", "end_at", "state"]))


def _spells(latest: Latest) -> pl.DataFrame:
    """Return each spell of work, with that at other farms, without which a busy crew would look idle here."""
    tables, key = latest.all_farms or latest.tables, ["farm", "job_id"]
    jobs, work = tables["crew_schedule"], _table(tables, "crew_schedule_work")
    if work.height:
        # A job with no spells published keeps its whole span.
        jobs = jobs.join(work.select(*key, since="start_at", until="end_at"), on=key, how="left").with_columns(
            start_at=pl.coalesce("since", "start_at"), end_at=pl.coalesce("until", "end_at")
        )
    left_h = pl.col("left_h").fill_null(0) if "left_h" in jobs else pl.lit(0.0)
    is_here = pl.col("farm").is_in(latest["hourly_outlook"]["farm"].unique().to_list())
    return jobs.sort("start_at", "crew", *key).with_columns(
        job=pl.when(left_h > 0).then(pl.format("{} (part)", "job_id")).otherwise("job_id"),
        left_h=left_h,
        job_expected_loss="expected_loss",
        kind=pl.when(is_here).then("kind").otherwise(pl.lit(ELSEWHERE)),
        turbine=pl.when(is_here).then("turbine").otherwise(pl.format("{} {}", "farm", "turbine")),
        late=pl.when("late").then(pl.lit("yes")).otherwise(pl.lit("no")),
        spell=pl.format("{} of {}", pl.int_range(1, pl.len() + 1).over(key), pl.len().over(key)),
    )


def _caption(shown: list[str], has_hours: bool, has_jobs: bool, runs_over: bool) -> str:
    listed = " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
    below = ", over each crew's hours and jobs" if has_hours else ", over the planned stops" * has_jobs
    return (
        f"Expected {listed}{below}."
        + " No job is planned here in this time." * (not has_jobs)
        + " The work runs on past the plan's horizon, where the forecast shown ends." * runs_over
    )


def _outlook_panels(latest: Latest, timeline: _Timeline) -> Iterator[tuple[str, Any]]:
    hours = latest["hourly_outlook"].sort("time")
    # A step is drawn as far as the next point, so the last hour needs one at its end.
    hours = pl.concat([hours, hours.tail(1).with_columns(pl.col("time") + timedelta(hours=1))])
    for column, name, title, colour in (
        ("wind_speed_ms", "wind", ["Wind,", "m/s"], BLUE),
        ("price_per_mwh", "price", ["Price,", f"{latest.currency}/MWh"], GREY),
        ("revenue_per_h", "revenue of one turbine", ["Revenue,", f"{latest.currency}/h"], GREEN),
    ):
        if hours[column].fill_nan(None).count():
            area = latest.chart(hours, "time", column, "from_forecast", height=70).mark_area(
                color=colour, opacity=0.3, line={"color": colour}, interpolate="step-after"
            )
            # The title stays within the axis's width, or it would push this panel out of line with the crews'.
            axis = alt.Axis(title=title, titleX=-52, tickCount=3, format=",~f")
            yield name, area.encode(timeline.axis("time"), alt.Y(f"{column}:Q", axis=axis))


def _crew_panels(
    latest: Latest, timeline: _Timeline, crews: list[str], hours: pl.DataFrame, spells: pl.DataFrame
) -> Iterator[Any]:
    band = BAND if len(crews) <= MOST_WIDE_BANDS else NARROW_BAND
    for first in range(0, len(crews), CREWS_PER_PANEL):
        names = crews[first : first + CREWS_PER_PANEL]
        shifts, work = (rows.filter(pl.col("crew").cast(pl.String).is_in(names)) for rows in (hours, spells))
        layers = [_hours_layer(latest, shifts, band)] if shifts.height else []
        if work.height:
            layers.append(_jobs_layer(latest, work, band))
            layers += [_names_layer(latest, work, timeline)] if band == BAND else []
        # Crews' names tend to differ at their ends, so a long one loses its middle.
        axis = alt.Axis(labelExpr="truncate(datum.label, 12, 'center')", ticks=False, labelPadding=4)
        rows = alt.Y("crew:N", title=None, scale=alt.Scale(type="band", domain=names, padding=0), axis=axis)
        placed = [
            layer.encode(timeline.axis("start_at"), rows).properties(height=band * len(names)) for layer in layers
        ]
        yield alt.layer(*placed)


def _hours_layer(latest: Latest, hours: pl.DataFrame, band: int) -> Any:
    names, colours, shares, dashes, symbols = map(list, zip(*_HOURS.values(), strict=True))
    order = pl.col("state").replace_strict(list(_HOURS), list(range(len(_HOURS))))
    rows = hours.sort(order, "start_at").with_columns(hours=pl.col("state").replace_strict(list(_HOURS), names))

    def by_state(values: list[Any], name: str) -> Any:
        return alt.expr(f"{dict(zip(names, values, strict=True))}[datum.{name}]")

    legend = alt.Legend(
        symbolType=by_state(symbols, "value"),
        symbolFillColor=by_state(colours, "value"),
        symbolSize=140,
        symbolStrokeWidth=1,
        symbolDash=[1, 0],
        labelFontSize=11,
    )
    widths = by_state([share * (band - 4) for share in shares], "hours")
    return (
        latest.chart(rows, "crew", "hours", "start_at", "end_at")
        .mark_rule(clip=True, strokeWidth=widths, strokeDash=by_state(dashes, "hours"))
        .encode(alt.Stroke("hours:N", scale=alt.Scale(domain=names, range=colours), legend=legend), x2="end_at:T")
    )


def _jobs_layer(latest: Latest, spells: pl.DataFrame, band: int) -> Any:
    kinds = {kind: colour for kind, colour in _KINDS.items() if kind in spells["kind"]}
    scale = alt.Scale(domain=list(kinds), range=list(kinds.values()))
    unfinished = ["left_h"] * bool(spells["left_h"].sum())
    return (
        latest.chart(spells, *_JOB_COLUMNS, *unfinished)
        .mark_bar(stroke="white", strokeWidth=0.6, cornerRadius=2, height=14 if band == BAND else 10, clip=True)
        .encode(alt.Fill("kind:N", scale=scale, legend=alt.Legend(labelFontSize=11)), x2="end_at:T")
    )


def _names_layer(latest: Latest, spells: pl.DataFrame, timeline: _Timeline) -> Any:
    """Name the spells above and below their bars in turn, wherever the screen is wide enough for the whole name."""
    rows = spells.with_columns(
        pl.col("start_at").clip(lower_bound=timeline.start), is_above=pl.int_range(pl.len()).over("crew") % 2 == 0
    )
    until = pl.col("start_at").shift(-2).over("crew").fill_null(timeline.end)
    room = (until - pl.col("start_at")).dt.total_seconds() / (timeline.end - timeline.start).total_seconds()
    that_day = pl.len().over("crew", pl.col("start_at").dt.convert_time_zone(latest.zone).dt.date())
    rows = rows.with_columns(room=room).filter(that_day <= MOST_NAMED_JOBS)
    return (
        latest.chart(rows, "job", "crew", "start_at", "is_above", "room")
        .mark_text(
            text=alt.expr(f"length(datum.job) * {LETTER_PX} <= datum.room * width ? datum.job : ''"),
            dy=alt.expr("datum.is_above ? -14 : 15"),
            align="left",
            fontSize=10,
            color="black",
        )
        .encode(tooltip=["job:N"])
    )
