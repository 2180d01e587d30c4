"""The long-term studies."""

from .base import (
    COMPONENT,
    FARM,
    table,
    with_errors,
)

STUDIES = (
    table(
        "reliability_fits",
        "Failure laws fitted to the stop log.",
        FARM,
        COMPONENT,
        ("mode", "text", "Failure mode."),
        ("model", "text", "`renewal`, `minimal_repair`, `kijima_1` or `kijima_2`."),
        ("scale_days", "real", "Weibull scale."),
        ("shape", "real", "Weibull shape."),
        ("restoration", "real", "1 means as good as new."),
        ("failures", "integer", "Failures fitted on."),
        ("log_likelihood", "real", "At the optimum."),
    ),
    table(
        "service_intervals",
        "The best time between services.",
        FARM,
        ("objective", "text", "`effectiveness` or `total_cost`."),
        ("interval_days", "real", "Best interval."),
        ("value", "real", "Objective at the best interval."),
        ("value_at_current", "real", "Objective at the current interval."),
    ),
    table(
        "policy_results",
        "Lifetime maintenance strategies compared.",
        FARM,
        ("strategy", "text", "`corrective`, `static`, `dynamic` or `dynamic_energy`."),
        *with_errors(
            ("life_cycle_cost", "real", "Discounted cost of the farm's life."),
            ("lost_energy_mwh", "real", "Energy lost."),
            ("energy_availability", "real", "Share of possible energy produced."),
            ("time_availability", "real", "Share of time running."),
        ),
    ),
)
