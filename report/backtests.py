"""Back-test results in a planner's words."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any, get_args

import polars as pl

from ..data_contracts.records.advice import Advice
from ..data_contracts.settings import Campaign, Settings
from ..data_contracts.settings.campaigns import Rule
from ..models.resources.shifts import Span
from .wording import chance, counted, day, money

_SHOWN_LEADS_H = (6, 12, 24, 48, 72, 120, 168)
_SHOWN_LEAD_DAYS = (1, 2, 7, 28)


def crew_backtest_advice(
    rows: list[dict[str, Any]],
    errors: dict[str, pl.DataFrame],
    period: Span,
    settings: Settings,
    unmeasured_h: float = 0.0,
) -> list[Advice]:
    """Word the rows of `crew_backtest` and each farm's forecast `errors`.

    `unmeasured_h` is the time that `planned` worked under a limit with no measurement to hold against it.
    """
    currency, by_policy = settings.currency, {row["policy"]: row for row in rows}
    planned = by_policy["planned"]
    first, last = (moment.astimezone(settings.zone_info) for moment in (period[0], period[1] - timedelta(seconds=1)))
    lines = [
        f"On {counted(planned['jobs'], 'job')}, planning would have cost "
        f"{_against(planned, by_policy['blind'], 'doing each first thing', currency)}."
    ]
    if rule := by_policy.get("rule_of_thumb"):
        lines.append(f"It would have cost {_against(planned, rule, 'the rule of thumb', currency)}.")
    table = [
        [row["policy"], money(row["cost"]), f"{row['saving_share'] or 0:.1%}", str(row["late_jobs"]), _stood_down(row)]
        for row in rows
    ]
    title = f"Crew back-test, {day(first, year=True)} to {day(last, year=True)}"
    header = ["Policy", f"Cost ({currency})", "Saving", "Late jobs", "Stood down (h)"]
    blocks = [Advice(title, lines, header, table, _crew_notes(rows, unmeasured_h)), _split(planned, currency)]
    return blocks + [_errors(farm, frame) for farm, frame in errors.items()]


def campaign_backtest_advice(
    campaign: Campaign,
    savings: list[dict[str, Any]],
    years: list[int],
    skipped: dict[int, str],
    known_days: int,
    settings: Settings,
    weeks: Sequence[dict[str, Any]] = (),
) -> Advice:
    def spread(row: dict[str, Any], centre: str, prefix: str, spell: Callable[[float], str]) -> list[str]:
        low, high = row[f"{prefix}_low"], row[f"{prefix}_high"]
        return [
            "" if row[centre] is None else spell(row[centre]),
            f"{spell(low)} to {spell(high)}" if low != high else "",
        ]

    rows = [
        [
            row["policy"],
            money(row["mean_cost"]),
            *spread(row, "saving", "saving", money),
            *spread(row, "share_of_perfect", "share", "{:.0%}".format),
        ]
        for row in savings
    ]
    cost = {row["policy"]: row["mean_cost"] for row in savings}
    behind = [rule for rule in get_args(Rule) if cost[rule] >= cost["calendar"]]
    notes = [f"Did not beat the calendar: {', '.join(behind)}."] * bool(behind)
    notes += [f"An upper estimate: each decision knew the next {counted(known_days, 'day')} exactly."] * bool(
        known_days
    )
    for reason in dict.fromkeys(skipped.values()):
        notes.append(f"Skipped {', '.join(str(year) for year in skipped if skipped[year] == reason)}: {reason}.")
    header = ["Policy", f"Cost ({settings.currency})", "Saving", "90% interval", "Of perfect", "90% interval"]
    title = f"Back-test of {campaign.id}: the mean of {counted(len(years), 'season')}, {years[0]} to {years[-1]}"
    return Advice(
        title, _quoted_waiting(campaign, weeks, settings.currency), header, rows, notes, settings.farm(campaign.farm).id
    )


def _quoted_waiting(campaign: Campaign, weeks: Sequence[dict[str, Any]], currency: str) -> list[str]:
    """Set the cost of waiting that the campaign's rule quoted against what waiting then cost."""
    waited = [row for row in weeks if row["rule"] == campaign.rule and row["reached"] and row["decision"] == "wait"]
    if not waited:
        return []
    quoted, real = (
        sum(row[name] for row in waited) / len(waited) for name in ("expected_cost_waiting", "real_cost_waiting")
    )
    return [
        f"In the {counted(len(waited), 'week')} in which {campaign.rule} said to wait, it quoted "
        f"{money(quoted, currency)} on average, and waiting then cost {money(real)}."
    ]


def forecast_backtest_advice(farm: str, scores: pl.DataFrame) -> Advice:
    shown = scores.filter(pl.col("lead_days").is_in(_SHOWN_LEAD_DAYS)).sort(
        "variable", "lead_days", maintain_order=True
    )
    rows = [
        [
            row["variable"],
            str(row["lead_days"]),
            row["model"],
            *(f"{row[name]:,.2f}" for name in ("mae", "rmse", "crps")),
            f"{row['coverage_80']:.1%}" if 0 < row["coverage_80"] < 1 else chance(row["coverage_80"], row["origins"]),
        ]
        for row in shown.iter_rows(named=True)
    ]
    lines = [
        f"From up to {counted(max(scores['origins'], default=0), 'origin')}. Energy is in MWh a day, and price per MWh."
    ]
    header = ["Variable", "Lead (days)", "Model", "MAE", "RMSE", "CRPS", "In 80% interval"]
    return Advice(f"Forecast back-test of {farm}", lines, header, rows, farm=farm)


def held_out_advice(farm: str, rows: list[dict[str, Any]]) -> Advice:
    """Word the rows of `forecast_holdout`."""
    measures = ("me", "rmse", "mae", "mpe", "mape", "mase", "acf1")
    table = [
        [
            row["sample"],
            f"{row['first_day']} to {row['last_day']}",
            *(f"{row[name]:,.2f}" if name in row else "" for name in measures),
        ]
        for row in rows
    ]
    header = ["Sample", "Days", *map(str.upper, measures)]
    return Advice(f"Errors of the energy ARIMAX at {farm}, one day ahead", [], header, table, farm=farm)


def _against(planned: dict[str, Any], baseline: dict[str, Any], name: str, currency: str) -> str:
    """Compare the cost, the late jobs and the hours stood down of two policies, the second of which is `name`."""
    saved = baseline["cost"] - planned["cost"]
    return (
        f"{money(abs(saved), currency)} {'less' if saved >= 0 else 'MORE'} than {name}, "
        f"with {counted(planned['late_jobs'], 'late job')} against {baseline['late_jobs']:,} "
        f"and {_stood_down(planned) or 0} h stood down against {_stood_down(baseline) or 0}"
    )


def _stood_down(row: dict[str, Any]) -> str:
    return "" if row.get("stood_down_h") is None else _tenths(row["stood_down_h"])


def _tenths(hours: float) -> str:
    return f"{hours:,.1f}".removesuffix(".0")


def _crew_notes(rows: list[dict[str, Any]], unmeasured_h: float) -> list[str]:
    notes = [
        f"{row['policy']} did not finish {counted(row['unfinished_jobs'], 'job')}; the rest is charged at the mean."
        for row in rows
        if row["unfinished_jobs"]
    ]
    if sailing := [row for row in rows if row.get("trips")]:
        trips = ", ".join(f"{row['policy']} {row['trips']:,} ({row['trips_cut_short']:,})" for row in sailing)
        notes.append(
            "At sea, blind sends the oldest repairs first, one job for each crew a day. "
            f"Trips sailed, and those on which the weather passed the vessel's limit: {trips}."
        )
    if unmeasured_h:
        notes.append(
            f"For {_tenths(unmeasured_h)} h of the planned work, no wind or waves were measured to hold against its "
            "limits. Such hours count as workable under every policy."
        )
    return notes


def _split(planned: dict[str, Any], currency: str) -> Advice:
    parts = {name: planned[f"{name}_error"] for name in ("price", "forecast", "curve")}
    rows = [["expected", money(planned["expected_loss"])]]
    rows += [[f"{name} error", money(amount)] for name, amount in parts.items() if amount is not None]
    rows.append(["real", money(planned["expected_loss"] + sum(filter(None, parts.values())))])
    notes = ["No wind was measured, so the curve's error is inside the forecast's."] * (parts["curve"] is None)
    return Advice("From expected to real loss, in planned preventive work", [], ["", currency], rows, notes)


def _errors(farm: str, errors: pl.DataFrame) -> Advice:
    shown = errors.filter(pl.col("lead_h").is_in(_SHOWN_LEADS_H))
    leads = shown["lead_h"].unique().sort().to_list()
    mae = {(row["variable"], row["lead_h"]): f"{row['mae']:,.1f}" for row in shown.iter_rows(named=True)}
    rows = [[name, *(mae.get((name, lead), "") for lead in leads)] for name in shown["variable"].unique().sort()]
    return Advice(
        f"Mean absolute forecast error at {farm}, by lead", [], ["", *(f"{lead} h" for lead in leads)], rows, farm=farm
    )
