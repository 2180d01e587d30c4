"""The report: one HTML page that needs no network."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.resources import files
from pkgutil import resolve_name
from typing import Any

import polars as pl
from altair.utils.schemapi import debug_mode
from jinja2 import Environment

from ..data_contracts.decisions import DECISIONS
from ..data_contracts.records.advice import Advice, numeric_columns
from .charts import decisions, models
from .charts.base import CONFIG, Figure, Latest
from .charts.library import chart_library

Drawing = Callable[[Latest], Iterator[Figure]]
# Each section's title, the flows whose advice it shows, and its charts.
SECTIONS: dict[str, tuple[tuple[str, ...], tuple[Drawing, ...]]] = {
    **{decision.title: ((name,), (resolve_name(decision.charts),)) for name, decision in DECISIONS.items()},
    "Back-tests": (("backtest_daily", "backtest_weekly", "backtest_forecast"), (decisions.backtests,)),
    "Models": (("refit",), (models.power_curves, models.diagnostics, models.availability)),
    "Data quality": ((), ()),
}
TABLES = (
    *(table for decision in DECISIONS.values() for table in decision.chart_tables),
    *("crew_backtest", "campaign_savings", "forecast_scores", "power_curves", "scada_sample"),
    *("forecast_models", "availability", "data_quality"),
)
# A browser takes seconds over each farm's charts.
MOST_CHARTED_FARMS = 12
SHOWN_FINDINGS = 60
AXIS_WIDTH = 84


@dataclass(frozen=True)
class ReportSection:
    title: str
    figures: list[tuple[str, list[dict[str, Any]], bool]]
    advice: list[Advice]

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")


def render_page(
    farms: list[str], latest: Latest, advice: dict[str, list[Advice]], cards: list[Advice], alerts: list[str]
) -> str:
    """`advice` is by flow. A card's only note says when it was made."""
    credits = _credits(latest["data_quality"])
    # The footer gives the credits once for the whole page.
    advice = {flow: [own for own in blocks if not _is_credit(own, credits)] for flow, blocks in advice.items()}
    # Altair would otherwise check every part against its schema, which is most of its time. The tests check the whole.
    with debug_mode(False):
        sections = [
            ReportSection(
                title, list(_figures(farms, latest, drawings)), [own for flow in flows for own in advice.get(flow, ())]
            )
            for title, (flows, drawings) in SECTIONS.items()
        ]
    sections[-1].advice.extend(_quality(latest["data_quality"]))
    if len(farms) > MOST_CHARTED_FARMS:
        alerts = [*alerts, f"Only the first {MOST_CHARTED_FARMS} farms have charts here. The catalog has them all."]
    template = files(__name__.rpartition(".")[0]).joinpath("page.html").read_text(encoding="utf-8")
    return (
        Environment(autoescape=True)
        .from_string(template)
        .render(
            farms=farms if len(farms) <= 4 else [f"{len(farms)} farms"],
            zone=latest.zone,
            currency=latest.currency,
            alerts=alerts,
            cards=cards,
            credits=credits,
            sections=[section for section in sections if section.figures or section.advice],
            numeric_columns=numeric_columns,
            library=chart_library(),
        )
    )


def _figures(
    farms: list[str], latest: Latest, drawings: tuple[Drawing, ...]
) -> Iterator[tuple[str, list[dict[str, Any]], bool]]:
    for farm in farms[:MOST_CHARTED_FARMS]:
        # A table that is not by farm is drawn once.
        tables = {
            name: rows.filter(farm=farm) if "farm" in rows else rows if farm == farms[0] else rows.clear()
            for name, rows in latest.tables.items()
        }
        of_farm = Latest(tables, latest.zone, latest.currency, latest.tables)
        for figure in (own for draw in drawings for own in draw(of_farm)):
            specs = [_spec(chart, len(figure.charts) > 1) for chart in figure.charts]
            yield f"{farm}: " * (len(farms) > 1) + figure.caption, specs, figure.is_wide


def _spec(chart: Any, is_stacked: bool) -> dict[str, Any]:
    in_line = (
        {"axisY": {"minExtent": AXIS_WIDTH, "maxExtent": AXIS_WIDTH, "labelLimit": AXIS_WIDTH + 10}}
        if is_stacked
        else {}
    )
    sizing = {"width": "container", "autosize": {"type": "fit-x", "contains": "padding"}, "config": CONFIG | in_line}
    return chart.to_dict(validate=False) | sizing


def _quality(checks: pl.DataFrame) -> Iterator[Advice]:
    if checks.is_empty():
        return
    failed = checks.filter(pl.col("rows_failed") > 0).sort(
        pl.col("severity") != "error", pl.col("severity") == "info", maintain_order=True
    )
    rows = [
        [
            row["severity"],
            row["source"],
            row["check_name"].replace("_", " "),
            f"{row['rows_failed']:,}",
            row["detail"] or "",
        ]
        for row in failed.head(SHOWN_FINDINGS).iter_rows(named=True)
    ]
    line = f"{checks.height - failed.height:,} of {checks.height:,} checks found nothing."
    more = [f"data_quality has {failed.height - SHOWN_FINDINGS:,} more."] * (failed.height > SHOWN_FINDINGS)
    yield Advice("Checks", [line], ["Severity", "Source", "Check", "Rows", "Detail"], rows, more)


def _credits(checks: pl.DataFrame) -> list[str]:
    if checks.is_empty():
        return []
    terms = checks.filter(pl.col("check_name").is_in(["credit", "licence"]))
    return terms["detail"].drop_nulls().unique().sort().to_list()


def _is_credit(block: Advice, credits: list[str]) -> bool:
    return bool(block.lines) and set(block.lines) <= set(credits)
