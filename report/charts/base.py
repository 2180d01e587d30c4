"""What all charts share: colours that colour-blind readers can tell apart, local time, and tooltips."""

import re
from dataclasses import dataclass, field
from typing import Any

import altair
import polars as pl

from ..wording import chance_among

alt: Any = altair

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE, YELLOW, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#F0E442",
    "#666666",
)
CONFIG = {
    "font": "system-ui, sans-serif",
    "range": {"category": [BLUE, ORANGE, GREEN, RED, SKY, PURPLE, GREY, YELLOW]},
    "mark": {"color": BLUE},
    "view": {"stroke": None},
    "axis": {
        "gridColor": "#ececec",
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "labelLimit": 110,
    },
    "legend": {
        "orient": "top",
        "title": None,
        "labelFontSize": 12,
        "columns": 2,
        "labelLimit": 130,
        "symbolStrokeWidth": 2,
        # Side by side, two legends would be wider than a phone.
        "layout": {"top": {"direction": "vertical", "margin": 4}},
    },
}


@dataclass(frozen=True)
class Figure:
    caption: str
    charts: list[Any]
    """Stacked, with their plots in line."""
    is_wide: bool = False


@dataclass(frozen=True)
class Latest:
    """The latest rows of each published table, for one farm."""

    tables: dict[str, pl.DataFrame]
    zone: str
    currency: str
    all_farms: dict[str, pl.DataFrame] = field(default_factory=dict)
    """The same tables with every farm's rows, for what farms share."""

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.tables[name]

    def chart(self, rows: pl.DataFrame, *columns: str, height: int = 220, hidden: tuple[str, ...] = ()) -> Any:
        """Start a chart whose tooltip shows the columns, but not the `hidden` ones that it also needs.

        Times are the local clock's, whatever the reader's zone.
        """
        tips = [_tooltip(name, rows.schema[name]) for name in columns]
        shown = rows.select(list(dict.fromkeys(columns + hidden))).with_columns(
            pl.col(pl.Datetime).dt.convert_time_zone(self.zone).dt.strftime("%Y-%m-%dT%H:%M:00Z"),
            pl.col(pl.Date).dt.strftime("%Y-%m-%dT00:00:00Z"),
            pl.col(pl.Float64).fill_nan(None).round_sig_figs(7),
        )
        return alt.Chart({"values": shown.to_dicts()}, height=height).encode(tooltip=tips)


def time_axis(column: str, title: str | None = None, pattern: str = "%-d %b", **scale: Any) -> Any:
    axis = alt.Axis(format=pattern, labelOverlap="greedy", labelSeparation=8, tickCount=6)
    return alt.X(f"{column}:T", title=title, scale=alt.Scale(type="utc", **scale), axis=axis)


def amount(column: str, title: str, channel: Any = None, **scale: Any) -> Any:
    """Vega-Lite's own formats would write a large sum in exponents."""
    label = "abs(datum.value) >= 1e6 ? format(datum.value, '~s') : format(datum.value, ',~f')"
    return (channel or alt.Y)(
        f"{column}:Q",
        title=title,
        scale=alt.Scale(**scale),
        axis=alt.Axis(labelExpr=label, tickCount=5, labelOverlap="greedy", labelSeparation=8),
    )


def series(column: str) -> dict[str, Any]:
    """Tell lines apart by dash as well as by colour, which also survives a black-and-white printer."""
    return {"color": alt.Color(f"{column}:N", sort=None), "strokeDash": alt.StrokeDash(f"{column}:N", sort=None)}


def in_words(shares: pl.Series, case: str) -> pl.Series:
    """Word chances for a tooltip, which would otherwise show a share of a few cases as 1 or 0."""
    return pl.Series([None if share is None else chance_among(share, case) for share in shares], dtype=pl.String)


def in_counting_order(name: str) -> tuple[str, str]:
    """Return a sorting key that puts `crew-2` before `crew-10`."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name), name


def _tooltip(name: str, dtype: pl.DataType) -> Any:
    title = name.replace("_", " ")
    if dtype.is_temporal():
        pattern = "%a %-d %b %Y" + " %H:%M" * (dtype != pl.Date)
        # Only a UTC time unit keeps Vega-Lite from moving the time to the reader's zone.
        return alt.Tooltip(f"{name}:T", title=title, format=pattern, timeUnit="utcyearmonthdatehoursminutes")
    return (
        alt.Tooltip(f"{name}:Q", title=title, format=",.5~r")
        if dtype.is_float()
        else alt.Tooltip(f"{name}:N", title=title)
    )
