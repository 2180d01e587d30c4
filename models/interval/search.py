"""The best interval under each objective: Nelder-Mead on common random numbers, checked against a grid."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ...data_contracts.settings.studies import ServiceInterval
from ..arrays import FloatArray, means_and_errors
from ..compiled import on_all_cores
from ..random_streams import new_streams
from ..reliability.law import Law
from ..reliability.modes import NamedLaw
from ..site_record import SiteRecord
from . import simulator
from .simulator import FAILURES, LOST_MWH, LOST_REVENUE, POSSIBLE_MWH, REPAIR_H, SERVICE_H, Turbine, Winds
from .traces import trace_rows, weekly_rows

OBJECTIVES = ("total_cost", "effectiveness")
GRID_POINTS = 120
# An optimum within this relative distance of an end of the range is reported as being at the edge.
EDGE_SHARE = 0.03
# An interval that outlasts every sample.
NEVER_DAYS = 1e9

Row = dict[str, Any]


@dataclass(frozen=True)
class Samples:
    """A fixed set of random samples on which every interval is simulated, so that all share their random numbers."""

    settings: ServiceInterval
    turbine: Turbine
    winds: Winds
    streams: np.ndarray
    _runs: dict[float, FloatArray] = field(default_factory=dict)

    def run(self, interval_days: float) -> FloatArray:
        """Return the yearly means for an interval, by sample and column. Each interval is simulated only once."""
        if interval_days not in self._runs:
            self._runs[interval_days] = simulator.simulate(self.turbine, self.winds, self.streams, float(interval_days))
        return self._runs[interval_days]

    def values(self, objective: str, interval_days: float) -> FloatArray:
        """Return each sample's value of an objective, for which lower is better.

        "total_cost" is the yearly cost of work plus lost revenue. "effectiveness" is Eq. 19 of Carlos et al., which
        weighs the share of energy lost against the share of the work's cost that is corrective.
        """
        run, settings = self.run(interval_days), self.settings
        preventive = run[:, SERVICE_H] * settings.preventive_cost_per_h
        work = preventive + run[:, REPAIR_H] * settings.corrective_cost_per_h
        if objective == "total_cost":
            return work + run[:, LOST_REVENUE]
        # Carlos et al., Eqs. 19 to 21.
        lost_share, preventive_share = run[:, LOST_MWH] / run[:, POSSIBLE_MWH].clip(1e-9), preventive / work.clip(1e-9)
        return settings.energy_weight * lost_share + (1 - settings.energy_weight) * (1 - preventive_share)


def study_interval(
    settings: ServiceInterval, law: Law, record: SiteRecord, rng: np.random.Generator
) -> tuple[list[Row], list[Row]]:
    """Return the rows of `service_intervals` and `service_interval_curve` for a configured law."""
    tables = interval_tables(settings, make_turbine(settings, NamedLaw(law, None, None)), record, rng)
    return tables["service_intervals"], tables["service_interval_curve"]


def make_turbine(settings: ServiceInterval, named: NamedLaw) -> Turbine:
    """Return the turbine to simulate.

    A fitted law brings the repair that it was fitted with, and the effect of a service if that was fitted too. With a
    configured law, a repair is minimal. The setting `repair_restoration` holds over both.
    """
    law, fit, effectiveness = named.law, named.fit, settings.effectiveness
    if fit and fit.service_interval and fit.service_restoration is not None:
        effectiveness = [fit.service_restoration] * 2
    ranges = [(float(low), float(high)) for low, high in (settings.preventive_h, settings.corrective_h, effectiveness)]
    restoration = settings.repair_restoration
    if restoration is None:
        restoration = law.restoration if fit else 0.0
    wear = 24.0 * law.scale_days, float(law.shape), float(settings.base_rate_per_h)
    return Turbine(*wear, ranges[0], ranges[1], ranges[2], settings.years, float(restoration), law.repairs_all_wear)


def interval_tables(
    settings: ServiceInterval, turbine: Turbine, record: SiteRecord, rng: np.random.Generator
) -> dict[str, list[Row]]:
    """Find the best interval under each objective, and return the rows of the study's tables by table name.

    The search is Nelder-Mead, as in Carlos et al., section 5, and is checked against a grid. It runs on one set of
    samples, and the reported values come from an independent set. Where a service prevents no failure, the interval
    is None, and the values are those of a turbine that is never serviced.
    """
    weibulls = simulator.weekly_weibulls(record)
    searched, fresh = (
        Samples(
            settings,
            turbine,
            simulator.draw_winds(record, weibulls, settings.samples, rng),
            new_streams(rng, settings.samples),
        )
        for _ in range(2)
    )
    shortest, longest = settings.interval_range_days
    grid = np.unique(np.geomspace(shortest, longest, GRID_POINTS).round(1)).tolist()
    on_all_cores(fresh.run, grid)
    if reason := _why_no_service(turbine):
        best = [_scored(fresh, objective, NEVER_DAYS) | {"at_edge": False, "note": reason} for objective in OBJECTIVES]
    else:
        on_all_cores(searched.run, grid)
        best = [_best(searched, fresh, objective, grid) for objective in OBJECTIVES]
    return {
        "service_intervals": best,
        "service_interval_curve": list(_curve(fresh, grid)),
        "service_interval_trace": trace_rows(
            turbine, fresh.winds, fresh.streams[0], best[0]["interval_days"] or NEVER_DAYS
        ),
        "weekly_wind_fits": weekly_rows(record, weibulls),
    }


def _why_no_service(turbine: Turbine) -> str | None:
    if turbine.shape <= 1:
        cause = f"with a shape of {turbine.shape:.2f}, they do not come faster with age"
    elif not turbine.effectiveness[1]:
        cause = "a service takes away none of the age"
    else:
        return None
    return f"servicing does not reduce these failures: {cause}"


def _scored(fresh: Samples, objective: str, days: float) -> Row:
    values = fresh.values(objective, days)
    row = {"objective": objective, "interval_days": None if days == NEVER_DAYS else days}
    row |= means_and_errors(value=values) | {"recommended": objective == OBJECTIVES[0]}
    if current := fresh.settings.current_interval_days:
        gains = fresh.values(objective, current) - values
        row |= {"value_at_current": (values + gains).mean()} | means_and_errors(gain=gains)
    return row


def _best(searched: Samples, fresh: Samples, objective: str, grid: list[float]) -> Row:
    current = searched.settings.current_interval_days

    def mean(days: float) -> float:
        return float(searched.values(objective, days).mean())

    def simplex(start: float, step: float) -> float:
        other = start * step if start * step <= grid[-1] else max(start / step, grid[0])
        options = {"initial_simplex": [[start], [other]], "xatol": 0.1, "fatol": np.inf}
        return round(
            float(
                minimize(
                    lambda x: mean(x[0]), [start], method="Nelder-Mead", bounds=[(grid[0], grid[-1])], options=options
                ).x[0]
            ),
            1,
        )

    on_grid = min(grid, key=mean)
    from_current = simplex(float(np.clip(current or grid[len(grid) // 2], grid[0], grid[-1])), 1.5)
    best = min((on_grid, from_current, simplex(on_grid, 1.05)), key=mean)
    # Past the last service that fits the horizon the objective is flat, so an edge may be only as good as the best.
    at_edge = not grid[0] * (1 + EDGE_SHARE) < best < grid[-1] * (1 - EDGE_SHARE) or mean(grid[-1]) <= mean(best)
    checks = {"at_edge": at_edge, "simplex_days": from_current, "grid_days": on_grid}
    return _scored(fresh, objective, best) | checks


def _curve(samples: Samples, grid: list[float]) -> Iterator[Row]:
    for objective in OBJECTIVES:
        for days in grid:
            values, means = samples.values(objective, days), samples.run(days).mean(axis=0)
            yield {
                "objective": objective,
                "interval_days": days,
                **means_and_errors(value=values),
                **dict(zip(("p10", "p90"), np.quantile(values, [0.1, 0.9]), strict=True)),
                "failures_per_year": means[FAILURES],
                "lost_energy_mwh": means[LOST_MWH],
            }
