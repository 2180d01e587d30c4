"""Power curves, forecast diagnostics and availability."""

from collections.abc import Iterator
from math import sqrt

import polars as pl

from .base import BLUE, GREY, ORANGE, PURPLE, RED, Figure, Latest, alt, amount, series, time_axis

MOST_CURVE_POINTS = 120
_READINGS = {
    "used": (BLUE, "circle"),
    "stopped": (RED, "cross"),
    "curtailed": (ORANGE, "triangle-down"),
    "doubtful": (PURPLE, "square"),
}


def power_curves(latest: Latest) -> Iterator[Figure]:
    curves, readings = latest["power_curves"].filter(pl.col("turbine").is_null()), latest["scada_sample"]
    if curves.is_empty():
        return
    # Of the forecast's curves the shortest lead's is shown, and a formula's thousand points are thinned.
    first_lead = pl.col("lead_h").eq_missing(pl.col("lead_h").min().over("wind_source"))
    place, count = pl.int_range(pl.len()).over("wind_source"), pl.len().over("wind_source")
    curves = curves.filter(first_lead).filter((place % (count // MOST_CURVE_POINTS + 1) == 0) | (place >= count - 2))
    axes = amount("wind_speed_ms", "Wind, m/s", alt.X), amount("power_kw", "One turbine's power, kW")
    lines = latest.chart(curves, "wind_source", "model", "wind_speed_ms", "power_kw", height=280).mark_line(
        color="black", strokeWidth=1.5
    )
    chart = lines.encode(*axes, strokeDash=alt.StrokeDash("wind_source:N", sort=None))
    if readings.height:
        colours, shapes = (
            alt.Scale(domain=list(_READINGS), range=list(own)) for own in zip(*_READINGS.values(), strict=True)
        )
        points = latest.chart(readings, "time", "turbine", "reading", "wind_speed_ms", "power_kw", height=280)
        marks = {"color": alt.Color("reading:N", scale=colours), "shape": alt.Shape("reading:N", scale=shapes)}
        chart = points.mark_point(filled=True, size=18, opacity=0.5).encode(*axes, **marks) + chart
    sample = ", over a sample of recent readings in which the flagged ones are overrepresented" * bool(readings.height)
    yield Figure(f"Power curves by the wind that they are for{sample}.", [chart], is_wide=True)


def diagnostics(latest: Latest) -> Iterator[Figure]:
    for fit in latest["forecast_models"].drop_nulls("acf").iter_rows(named=True):
        lags = (
            pl.DataFrame({"ACF": fit["acf"], "PACF": fit["pacf"]})
            .with_row_index("lag_days", 1)
            .unpivot(index="lag_days", value_name="correlation")
        )
        reach, value = 1.96 / sqrt(fit["days"]), amount("correlation", "Correlation")
        bounds = latest.chart(pl.DataFrame({"correlation": [-reach, reach]}), "correlation").mark_rule(
            color=GREY, strokeDash=[4, 3]
        )
        lag = alt.X("lag_days:O", title="Lag, days", axis=alt.Axis(labelAngle=0, values=[1, 7, 14, 21, 28]))
        bars = (
            latest.chart(lags, "variable", "lag_days", "correlation")
            .mark_bar()
            .encode(lag, value, color="variable:N", xOffset="variable:N")
        )
        figures = ", ".join(
            f"{name.upper()} {fit[name]:,.2f}" for name in ("rmse", "mae", "mase") if fit[name] is not None
        )
        # Prices are fitted on an asinh scale, where errors have no unit that a reader knows.
        figures = f" ({figures})" * (fit["variable"] == "energy")
        caption = f"Residuals of daily {fit['variable']}{figures}. Of pure noise, 19 bars in 20 lie between the lines."
        yield Figure(caption, [bars + bounds.encode(value)])


def availability(latest: Latest) -> Iterator[Figure]:
    if (months := latest["availability"]).is_empty():
        return
    shares = months.group_by("month").agg(
        (100 - 100 * pl.col(lost).sum() / pl.col(whole).sum()).alias(name)
        for name, lost, whole in (("by time", "hours_down", "hours"), ("by energy", "lost_energy_mwh", "potential_mwh"))
    )
    lines = latest.chart(
        shares.sort("month").unpivot(index="month", value_name="percent"), "month", "variable", "percent"
    ).mark_line()
    chart = lines.encode(
        time_axis("month", pattern="%b %Y"), amount("percent", "Availability, %", zero=False), **series("variable")
    )
    yield Figure("The farm's availability by month.", [chart], is_wide=True)
