"""The part-by-part study as the rows of its tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import means_and_errors
from ..timeline import DAYS_PER_YEAR, date_of
from .charter_group import CharterGroup
from .part_simulator import BOOKED, CHARTERS, FAILURES, LOST_MWH, LOST_REVENUE, PREVENTIVE, VESSEL_COST, WORK_COST
from .part_study import PartStudy, part_actions
from .weather import DAYS, slot_days

_FIGURES = {
    "failures": FAILURES,
    "preventive_exchanges": PREVENTIVE,
    "lost_energy_mwh": LOST_MWH,
    "lost_revenue": LOST_REVENUE,
    "vessel_cost": VESSEL_COST,
    "work_cost": WORK_COST,
    "charters": CHARTERS,
}


def life_rows(study: PartStudy) -> Iterator[dict[str, Any]]:
    """Yield a row of `replacement_lives` for each strategy."""
    for name, played in study.played.items():
        savings = study.played["on_failure"].costs - played.costs
        yield {figure: played.ledger[:, column].sum() for figure, column in _FIGURES.items()} | {
            "strategy": name,
            "advised": name == study.advised,
            **means_and_errors(expected_cost=played.costs, saving=savings),
            "cost_p90": np.quantile(played.costs, 0.9),
        }


def life_year_rows(vessel: CharterGroup, study: PartStudy) -> Iterator[dict[str, Any]]:
    """Yield a row of `replacement_life_years` for each strategy and year."""
    for name, played in study.played.items():
        for year, means in zip(vessel.years, played.ledger, strict=True):
            figures = {figure: means[column] for figure, column in _FIGURES.items()}
            yield figures | {"strategy": name, "year": year, "probability_booked": means[BOOKED]}


def rule_rows(vessel: CharterGroup, study: PartStudy) -> Iterator[dict[str, Any]]:
    """Yield a row of `replacement_rules` for each component. A setting that never applies is None."""
    rule = study.strategies["age_based"]
    for number, component in enumerate(vessel.components):
        visit, book = (
            float(ages_days[number] / DAYS_PER_YEAR) if np.isfinite(ages_days[number]) else None
            for ages_days in (rule.visit_age_days, rule.book_age_days)
        )
        yield {
            "component": component,
            "visit_age_years": visit,
            "book_age_years": book,
            "book_count": rule.book_count if book else None,
            "last_year": vessel.years[rule.last_year[number]] if visit or book else None,
        }


def action_rows(vessel: CharterGroup, study: PartStudy, turbines: list[str]) -> Iterator[dict[str, Any]]:
    """Yield a row of `replacement_advice` for each part, from each component's oldest part down."""
    world, days = study.world, np.concatenate([slot_days(year) for year in vessel.years])
    for component, turbine, action, from_day in part_actions(study):
        age_days, scale, shape = (
            world.ages_days[component, turbine],
            world.scale_days[component],
            world.shape[component],
        )
        yield {
            "component": vessel.components[component],
            "turbine": turbines[turbine],
            "age_years": age_days / DAYS_PER_YEAR,
            "action": action,
            "year": vessel.years[0],
            "exchange_from": None if from_day is None else date_of(days[from_day]),
            "failure_probability": -np.expm1((age_days / scale) ** shape - ((age_days + DAYS) / scale) ** shape),
        }
