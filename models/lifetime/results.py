"""The strategies scored on simulated lives that the search has not seen, as the rows of their tables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import means_and_errors
from ..random_streams import new_streams
from . import simulator as columns
from .parameters import Policy
from .scoring import SimulatedLives, Site

SENSITIVITY_LIVES, TRADEOFF_LIVES = 200, 1000
FORECAST_NOISES = (0.0, 0.1, 0.2, 0.4, 0.6, 0.8)
Row = dict[str, Any]


def score(
    site: Site, strategies: dict[str, Policy], tradeoff: dict[float, Policy], rng: np.random.Generator
) -> dict[str, list[Row]]:
    """Simulate every strategy on the same new random numbers, and return the rows of the policy tables by table name.

    `strategies` must include "corrective", from which savings are measured. `tradeoff` holds the policy found for each
    extra price per lost MWh. The sensitivities extend those of Erguido et al., section 4.2.
    """
    streams = new_streams(rng, site.settings.lives)
    scored = {name: site.run(policy, streams) for name, policy in strategies.items()}
    return {
        "policy_results": [
            {"strategy": name} | _result(site, own, scored["corrective"]) for name, own in scored.items()
        ],
        "policy_costs": [
            {"strategy": name, "kind": kind} | means_and_errors(cost=costs)
            for name, own in scored.items()
            for kind, costs in own.costs.items()
        ],
        "policy_thresholds": [
            row | {"strategy": name} for name, own in strategies.items() for row in _thresholds(site, own)
        ],
        "policy_tradeoff": [
            {"extra_price_per_mwh": price} | _cost_and_energy(site.run(own, streams[:TRADEOFF_LIVES]))
            for price, own in tradeoff.items()
        ],
        "policy_sensitivity": list(_sensitivities(site, strategies, streams[:SENSITIVITY_LIVES], rng)),
        "policy_winds": [row | {"strategy": name} for name, own in scored.items() for row in _winds(site, own)],
    }


def _cost_and_energy(lives: SimulatedLives) -> Row:
    return means_and_errors(life_cycle_cost=lives.cost, lost_energy_mwh=lives.lost_mwh)


def _result(site: Site, lives: SimulatedLives, corrective: SimulatedLives) -> Row:
    running = 1 - lives.raw[:, columns.DOWN_H] / (24 * site.fleet.days * site.fleet.turbines)
    shares = means_and_errors(energy_availability=lives.energy_availability, time_availability=running)
    counts = {
        "failures": columns.FAILURES,
        "preventive_jobs": columns.PREVENTIVE_JOBS,
        "dispatches": columns.DISPATCHES,
    }
    saving = means_and_errors(saving=corrective.cost - lives.cost)
    return (
        _cost_and_energy(lives)
        | shares
        | saving
        | {name: float(lives.raw[:, column].mean()) for name, column in counts.items()}
    )


def _thresholds(site: Site, policy: Policy) -> Iterator[Row]:
    for number, mode in enumerate(site.settings.failure_modes):
        yield {
            "component": mode.component,
            "mode": mode.mode,
            "service_thresholds": policy.service[number].tolist(),
            "dispatch_threshold": policy.dispatch[number],
            "reactivity": policy.reactivity[number],
            "calm_wind_ms": policy.calm_by_mode[number],
            "forecast_days": policy.forecast_days,
            "service_patience": policy.service_patience,
            "dispatch_patience": policy.dispatch_patience,
            "foresight": policy.foresight,
            "foresight_days": policy.foresight_days,
        }


def _sensitivities(
    site: Site, strategies: dict[str, Policy], streams: np.ndarray, rng: np.random.Generator
) -> Iterator[Row]:
    varied = "dynamic" if "dynamic" in strategies else "custom"
    if varied not in strategies:
        return
    yield from (row | {"strategy": varied} for row in _sensitivity(site, strategies[varied], streams))
    forecasts = {noise: site.noisy_forecast(noise, rng) for noise in FORECAST_NOISES}
    for name in (name for name in (varied, "dynamic_energy", "static") if name in strategies):
        # A static policy does not read the forecast, so one run stands for every noise.
        blind = site.run(strategies[name], streams) if name == "static" else None
        for noise, forecast in forecasts.items():
            lives = blind or site.run(strategies[name], streams, forecast)
            yield {"parameter": "forecast_noise", "value": noise, "strategy": name} | _cost_and_energy(lives)


def _sensitivity(site: Site, policy: Policy, streams: np.ndarray) -> Iterator[Row]:
    def row(parameter: str, value: float, lives: SimulatedLives) -> Row:
        return {"parameter": parameter, "value": float(value)} | _cost_and_energy(lives)

    for wind_ms in range(2, 15, 2):
        yield row("calm_wind_ms", wind_ms, site.run(replace(policy, calm_wind_ms=wind_ms), streams))
    for days in range(max(site.settings.forecast_days, 5) + 1):
        yield row("forecast_days", days, site.run(replace(policy, forecast_days=days), streams))
    for scale in (0, 0.5, 0.75, 1, 1.25, 1.5):
        yield row("reactivity_scale", scale, site.run(replace(policy, reactivity=scale * policy.reactivity), streams))


def _winds(site: Site, lives: SimulatedLives) -> Iterator[Row]:
    jobs = np.bincount(site.days.wind_ms.astype(np.int64), lives.jobs_by_day)
    for wind_ms, count in enumerate(jobs if jobs.any() else []):
        yield {"wind_speed_ms": float(wind_ms), "share": count / jobs.sum()}
