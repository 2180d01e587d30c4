"""The crew plan and the campaign."""

from collections.abc import Iterator
from datetime import timedelta
from zoneinfo import ZoneInfo

import polars as pl

from .base import BLUE, GREEN, GREY, ORANGE, RED, Figure, Latest, alt, amount, series, time_axis

BAND, MOST_NAMED_JOBS = 48, 6


def crew_plan(latest: Latest) -> Iterator[Figure]:
    hours, visits = latest["hourly_outlook"], latest["crew_schedule"]
    if hours.is_empty():
        return
    ends = hours["time"].to_list()[0], max([hours["time"].to_list()[-1] + timedelta(hours=1), *visits["end_at"]])
    domain = [end.astimezone(ZoneInfo(latest.zone)).replace(tzinfo=ZoneInfo("UTC")).timestamp() * 1000 for end in ends]

    def when(column: str) -> object:
        return time_axis(column, pattern="%a %H:%M", domainMin=domain[0], domainMax=domain[1], nice=False)

    panels = [
        latest.chart(hours, "time", column, "from_forecast", height=70)
        .mark_area(color=colour, opacity=0.3, line={"color": colour}, interpolate="step-after")
        .encode(when("time"), amount(column, title))
        for column, title, colour in (
            ("wind_speed_ms", "Wind, m/s", BLUE),
            ("price_per_mwh", f"{latest.currency}/MWh", GREY),
            ("revenue_per_h", f"{latest.currency}/h", GREEN),
        )
        if hours[column].count()
    ]
    if visits.height:
        rows = visits.rename({"job_id": "job"}).sort("start_at")
        columns = "job", "turbine", "crew", "kind", "state", "start_at", "end_at", "expected_loss"
        kinds = alt.Color("kind:N", scale=alt.Scale(domain=["preventive", "corrective"], range=[BLUE, ORANGE]))
        crews = rows["crew"].unique().sort().to_list()
        base = latest.chart(rows, *columns, height=BAND * len(crews)).encode(
            when("start_at"), alt.Y("crew:N", title="Crew", sort=crews)
        )
        bars = base.mark_bar(stroke="white", cornerRadius=3, height=16).encode(x2="end_at:T", color=kinds)
        # Jobs that follow one another are named above and below their bars in turn.
        names = (
            base.transform_window(turn="row_number()", groupby=["crew"])
            .mark_text(align="left", dy=alt.expr("datum.turn % 2 ? -14 : 15"), fontSize=10, color="black", limit=50)
            .encode(text="job:N")
        )
        panels.append(bars + names if rows.height <= MOST_NAMED_JOBS * len(crews) else bars)
    yield Figure(
        "Expected wind, price, and one turbine's revenue, over the planned stops. Local time.", panels, is_wide=True
    )


def campaigns(latest: Latest) -> Iterator[Figure]:
    titles = {"energy": "The farm's energy, MWh a day", "price": f"Price, {latest.currency}/MWh"}
    for (variable,), days in latest["forecast_quantiles"].group_by("variable", maintain_order=True):
        base, value = latest.chart(days, "time", "p10", "p50", "p90").encode(time_axis("time")), titles[str(variable)]
        fan = base.mark_area(opacity=0.25).encode(amount("p10", value), y2="p90:Q") + base.mark_line().encode(
            amount("p50", value)
        )
        yield Figure(f"The {variable} to come: the median, and the range of 8 cases in 10.", [fan])
    for (campaign,), starts in latest["campaign_starts"].group_by("campaign", maintain_order=True):
        cost, when = f"Cost, {latest.currency}", time_axis("start_date", "Start", padding=12)
        base = latest.chart(starts, "start_date", "expected_cost", "p10", "p90", "probability_best").encode(when)
        ranges = base.mark_rule(strokeWidth=2, opacity=0.5, color=BLUE).encode(amount("p10", cost), y2="p90:Q")
        means = base.mark_point(filled=True, size=70, opacity=1).encode(amount("expected_cost", cost))
        yield Figure(
            f"Cost of {campaign} by the week in which it starts, with the range of 8 cases in 10.", [ranges + means]
        )
        if starts["trigger_cost"].count():
            named = starts.select("start_date", pl.col("expected_cost").alias("expected cost"), trigger="trigger_cost")
            lines = latest.chart(
                named.unpivot(index="start_date", value_name="cost").drop_nulls(), "start_date", "variable", "cost"
            )
            curve = lines.mark_line(point=True).encode(when, amount("cost", cost), **series("variable"))
            yield Figure(
                f"Start {campaign} in the first week whose cost, as then forecast, is below the trigger.", [curve]
            )


def backtests(latest: Latest) -> Iterator[Figure]:
    def bars(rows: pl.DataFrame, column: str, ours: str, title: str) -> object:
        base = latest.chart(
            rows.with_columns(ours=pl.col("policy") == ours), "policy", column, "ours", height=30 * rows.height
        )
        colour = alt.Color("ours:N", scale=alt.Scale(domain=[True, False], range=[RED, GREY]), legend=None)
        return base.mark_bar().encode(
            amount(column, title, alt.X), alt.Y("policy:N", title=None, sort=None), color=colour
        )

    if (crews := latest["crew_backtest"]).height:
        chart = bars(crews, "cost", "planned", f"Cost, {latest.currency}")
        yield Figure("The daily plan (planned) replayed on real history, beside its baselines.", [chart])
    for (campaign,), rows in latest["campaign_savings"].group_by("campaign", maintain_order=True):
        chart = bars(rows, "mean_cost", "least_squares", f"Mean cost of a season, {latest.currency}")
        yield Figure(f"Past seasons of {campaign} under each rule, beside the baselines.", [chart])
    for (variable,), rows in latest["forecast_scores"].group_by("variable", maintain_order=True):
        unit = "MWh" if variable == "energy" else f"{latest.currency}/MWh"
        lines = latest.chart(rows, "model", "lead_days", "crps", "coverage_80").mark_line()
        chart = lines.encode(
            amount("lead_days", "Lead, days", alt.X), amount("crps", f"CRPS, {unit}"), **series("model")
        )
        yield Figure(f"Error of the {variable} forecast by lead. Lower is better.", [chart])
