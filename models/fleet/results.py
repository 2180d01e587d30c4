"""The fleets scored on lives that the search has not seen, and the rows of their tables."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..arrays import means_and_errors
from ..replacement.weather import DAYS
from .causes import CAUSES
from .changes import FleetChange, list_changes
from .scoring import FLOORS, FleetLives, FleetScore, Simulator
from .search import Searched, frontier
from .windows import sailing_days_per_year

Row = dict[str, Any]
FRONTIER_FLEETS = 12


@dataclass(frozen=True)
class Verdict:
    """What the study found. All but `tried` are scored on one set of fresh lives."""

    given: FleetScore
    optimised: FleetScore | None
    """None without a search."""
    without: list[tuple[FleetChange, FleetScore]]
    """The optimised fleet with each of its changes undone."""
    frontier: list[FleetScore]
    fresh: list[FleetScore]
    tried: list[FleetScore]

    @property
    def advised(self) -> FleetScore:
        """The optimised fleet or, without a search, the given one."""
        return self.optimised or self.given

    @property
    def strategies(self) -> dict[str, FleetScore]:
        """The published fleets, by name."""
        return {"given": self.given} | ({"optimised": self.optimised} if self.optimised else {})


def judge(simulator: Simulator, found: Searched | None, rng: np.random.Generator) -> Verdict:
    """Score the given fleet, the one found, what each of its changes is worth, and the search's frontier."""
    given, lives = simulator.case.given, FleetLives.to_score(simulator.case, rng)
    if not found:
        scores = simulator.score([given], lives)
        return Verdict(scores[0], None, [], frontier(scores), scores, [])
    changes = list_changes(given, found.best)
    undone = [change.undone(found.best) for change in changes]
    policies = [given, found.best, *undone, *(score.policy for score in _spread(frontier(found.tried)))]
    fresh = {score.policy: score for score in simulator.score(list(dict.fromkeys(policies)), lives)}
    without = [(change, fresh[policy]) for change, policy in zip(changes, undone, strict=True)]
    return Verdict(fresh[given], fresh[found.best], without, frontier(fresh.values()), [*fresh.values()], found.tried)


def _spread(front: list[FleetScore]) -> list[FleetScore]:
    """Return the cheapest fleet that reaches each of some evenly spaced availabilities."""
    shares = [score.time_availability.mean() for score in front]
    aims = np.linspace(shares[0], shares[-1], FRONTIER_FLEETS) if front else []
    return [front[index] for index in np.unique(np.searchsorted(shares, aims))]


def fleet_tables(verdict: Verdict) -> dict[str, list[Row]]:
    """Return the rows of the fleet's tables, by table name."""

    def by_strategy(rows: Any) -> list[Row]:
        return [row | {"strategy": name} for name, score in verdict.strategies.items() for row in rows(score)]

    return {
        "fleet_results": by_strategy(lambda score: [_result(score, verdict.given)]),
        "fleet_policy": by_strategy(_policy),
        "fleet_downtime": by_strategy(_downtime),
        "fleet_tasks": by_strategy(_tasks),
        "fleet_changes": [change_row(*each, verdict.advised) for each in verdict.without],
        "fleet_candidates": list(_candidates(verdict)),
    }


def _measures(score: FleetScore) -> Row:
    return means_and_errors(total_cost=score.total_cost, **{name: getattr(score, name) for name in FLOORS}) | {
        "bad_year_availability": score.bad_year_availability,
        "meets_floors": not score.missed_floors,
        "lives": len(score.lives.keys),
    }


def _result(score: FleetScore, given: FleetScore) -> Row:
    lost_mwh, saving = score.downtime[..., 1].sum(axis=(1, 2)), given.total_cost - score.total_cost
    at_sea = score.yearly(score.played.clocks["technician_days"]).mean() / (DAYS * score.policy.technicians)
    amounts = means_and_errors(**score.costs, lost_energy_mwh=lost_mwh, saving=saving)
    return _measures(score) | amounts | {"technicians_at_sea_share": at_sea}


def _policy(score: FleetScore) -> Iterator[Row]:
    shared = asdict(score.policy)
    rules, shared["work_order"] = shared.pop("vessels"), shared.pop("order")
    for kind, (vessel, rule) in enumerate(zip(score.case.vessels, rules, strict=True)):
        terms = rule | {"months": ", ".join(map(str, rule["months"]))} if vessel.charter else {"count": rule["count"]}
        use = means_and_errors(
            charters=score.charters[:, kind],
            paid_days=score.vessel_days[:, kind],
            vessel_cost=score.vessel_costs[:, kind],
        )
        yield (
            shared | terms | use | {"vessel": vessel.id, "workable_days": sailing_days_per_year(score.case.calls, kind)}
        )


def _downtime(score: FleetScore) -> Iterator[Row]:
    for index, task in enumerate(score.case.study.tasks):
        for cause, (hours, mwh, revenue) in zip(CAUSES, score.downtime[:, index].transpose(1, 2, 0), strict=True):
            lost = means_and_errors(down_h=hours, lost_energy_mwh=mwh, lost_revenue=revenue)
            yield {"task": task.name, "cause": cause} | lost


def _tasks(score: FleetScore) -> Iterator[Row]:
    for index, task in enumerate(score.case.study.tasks):
        jobs, down_h = score.jobs[:, index], score.downtime[:, index, :, 0].sum()
        missed = score.yearly(score.played.tasks["missed"][:, index]).mean()
        yield means_and_errors(jobs=jobs) | {
            "task": task.name,
            "down_h_per_job": down_h / jobs.sum() if jobs.any() else None,
            "services_missed": missed if task.every_days else None,
        }


def change_row(change: FleetChange, without: FleetScore, best: FleetScore) -> Row:
    """Return the row of `fleet_changes` that says what the best fleet would lose without the change."""
    vessel = None if change.kind is None else best.case.vessels[change.kind].id
    return {"vessel": vessel, "settings": change.settings} | means_and_errors(
        saving=without.total_cost - best.total_cost,
        time_availability_gain=best.time_availability - without.time_availability,
        services_done_gain=best.services_done_share - without.services_done_share,
    )


def _candidates(verdict: Verdict) -> Iterator[Row]:
    scores = {score.policy: score for score in [*verdict.tried, *verdict.fresh]}
    names = {score.policy: name for name, score in verdict.strategies.items()}
    on_frontier = {score.policy for score in verdict.frontier}
    for number, score in enumerate(sorted(scores.values(), key=lambda score: score.total_cost.mean()), 1):
        vessels = zip(score.case.vessels, score.policy.vessels, strict=True)
        yield _measures(score) | {
            "candidate": number,
            "strategy": names.get(score.policy),
            "settings": settings_of(score),
            "technicians": score.policy.technicians,
            "vessels": ", ".join(f"{rule.count} {vessel.id}" for vessel, rule in vessels),
            "scored_afresh": score.lives is verdict.given.lives,
            "on_frontier": score.policy in on_frontier,
        }


def settings_of(score: FleetScore) -> str:
    """Return how the fleet's settings differ from the given ones, with a vessel's under its id."""
    by_owner: dict[str, list[str]] = {}
    for change in list_changes(score.case.given, score.policy):
        owner = "" if change.kind is None else f"{score.case.vessels[change.kind].id}: "
        by_owner.setdefault(owner, []).append(change.settings)
    return "; ".join(owner + ", ".join(settings) for owner, settings in sorted(by_owner.items()))
