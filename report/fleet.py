"""The offshore fleet, in a planner's words."""

from ..data_contracts.records.advice import Advice
from ..data_contracts.settings import Vessel
from ..models.arrays import FloatArray, standard_error
from ..models.fleet.causes import CAUSES
from ..models.fleet.changes import FleetChange
from ..models.fleet.policy import EVERY_MONTH, VesselRule
from ..models.fleet.results import Verdict, change_row, settings_of
from ..models.fleet.scoring import FleetScore
from .fleet_caveats import assumptions, doubts, missed_floors
from .wording import counted, money, months_in_words

LEAST_STEP = 0.001


def fleet_advice(verdict: Verdict, notes: list[str], currency: str) -> list[Advice]:
    """Return what to keep, what each change is worth, why turbines stand still, and what more availability costs."""
    farm = verdict.given.case.layout.farm
    header = ["Fleet", f"Cost a year, {currency}", "Vessels", "Technicians", "Materials", "Lost revenue"]
    header += ["Time", "Bad year", "Energy", "Services"]
    rows = [[name, *_costs(score), *_shares(score)] for name, score in verdict.strategies.items()]
    lines, notes = [*doubts(verdict), *_summary(verdict, currency)], [*assumptions(verdict), *notes]
    first = Advice(f"Fleet at {farm}", lines, header, rows, notes, farm, leads=True)
    others = _changes(verdict, farm, currency), _downtime(verdict, farm), _frontier(verdict, farm, currency)
    return [first, *(advice for advice in others if advice.rows)]


def _costs(score: FleetScore) -> list[str]:
    return [money(each.mean()) for each in (score.total_cost, *score.costs.values())]


def _shares(score: FleetScore) -> list[str]:
    shares = score.time_availability.mean(), score.bad_year_availability, score.energy_availability.mean()
    return [f"{share:.1%}" for share in (*shares, score.services_done_share.mean())]


def _with_error(amounts: FloatArray, currency: str = "") -> str:
    return f"{money(abs(amounts.mean()), currency)} (± {money(2 * standard_error(amounts))})"


def _summary(verdict: Verdict, currency: str) -> list[str]:
    given, best = verdict.given, verdict.advised
    cost = f"about {money(best.total_cost.mean(), currency)} a year with lost revenue"
    cost += f", at {best.time_availability.mean():.1%} availability"
    if not verdict.optimised:
        lines = [f"The given fleet, {_fleet(given)}, costs {cost}. No other was tried."]
    elif best.policy == given.policy:
        lines = [f"KEEP the given fleet, {_fleet(given)}, and its rules: no change proved better. It costs {cost}."]
    else:
        saving = given.total_cost - best.total_cost
        way = f"{abs(saving.mean()) / max(given.total_cost.mean(), 1):.0%} {'less' if saving.mean() >= 0 else 'more'}"
        lines = [
            f"KEEP {_fleet(best)}, with the changes that follow: they cost {cost}.",
            f"That is {_with_error(saving, currency)}, or {way} than the given fleet, "
            f"whose availability is {given.time_availability.mean():.1%}.",
        ]
        lines += [f"The given fleet has only {missed_floors(given)}."] * bool(given.missed_floors)
    floors = {"time": best.case.study.min_time_availability, "energy": best.case.study.min_energy_availability}
    asked = " and ".join(f"{100 * floor:g}% {name} availability" for name, floor in floors.items() if floor)
    lines += [f"The search kept to at least {asked}."] * bool(asked and verdict.tried and not best.missed_floors)
    lines += [_charter(best, kind) for kind, vessel in enumerate(best.case.vessels) if vessel.charter]
    return lines


def _charter(score: FleetScore, kind: int) -> str:
    """Say when the vessel is ordered, how often that is, and how long its repairs then keep turbines down."""
    case, rule = score.case, score.policy.vessels[kind]
    tasks = case.tasks_of(case.vessels[kind])
    outages = [task for task in tasks if case.is_outage(task)]
    repairs = [task for task in tasks if not task.every_days and task not in outages]
    line = f"Order {f'{rule.count} × ' * (rule.count > 1)}{case.vessels[kind].id} {_ordering(rule)}"
    if rule.months != EVERY_MONTH:
        line += f", but let a hire begin {_season(rule)}{' unless an outage needs it' * bool(outages)}"
    hires = score.charters[:, kind].mean() / rule.count
    stands = [("a failed turbine stands", repairs), *((f"an outage ({task.name}) lasts", [task]) for task in outages)]
    waits = [f"{what} {days:.0f} days" for what, own in stands if (days := score.days_down(own)) is not None]
    return f"{line}. That is {hires:.1f} hires a year" + (f", and on average {' and '.join(waits)}." if waits else ".")


def _fleet(score: FleetScore) -> str:
    vessels = zip(score.case.vessels, score.policy.vessels, strict=True)
    kept = [f"{rule.count} × {vessel.id}" for vessel, rule in vessels if not vessel.charter]
    return " and ".join(filter(None, [", ".join(kept), counted(score.policy.technicians, "technician")]))


def _changes(verdict: Verdict, farm: str, currency: str) -> Advice:
    best = verdict.advised
    worths = [(change, change_row(change, without, best)) for change, without in verdict.without]
    rows = [
        [
            _change(change, best),
            money(worth["saving"]),
            money(2 * worth["saving_se"]),
            f"{100 * worth['time_availability_gain']:z.1f}",
            f"{100 * worth['services_done_gain']:z.1f}",
        ]
        for change, worth in sorted(worths, key=lambda each: -each[1]["saving"])
    ]
    notes = [
        "Each row gives what is lost if only that change is left out. The changes act together, so they do not add up.",
        f"As settings: {settings_of(best)}.",
    ]
    header = ["Change", f"Saves a year, {currency}", "±", "Adds to availability, points", "To services done"]
    return Advice(f"Changes to the fleet at {farm}", [], header, rows, notes, farm)


def _change(change: FleetChange, best: FleetScore) -> str:
    policy, (name, before) = best.policy, next(iter(change.before.items()))
    if change.kind is not None:
        return _vessel_change(name, before, best.case.vessels[change.kind], policy.vessels[change.kind])
    if name == "technicians":
        return f"Keep {counted(policy.technicians, 'technician')} on duty, not {before}."
    if name == "order":
        return f"Do the {policy.order} repair first."
    if name == "second_jobs":
        return "Take a team that finishes early on to another job." if policy.second_jobs else "Give one job a day."
    if not policy.service_below_ms:
        return "Service in any wind."
    return (
        f"Service only in winds up to {policy.service_below_ms:g} m/s, "
        f"and in any wind in the last {policy.service_catch_up:.0%} of a round."
    )


def _vessel_change(name: str, before: int, vessel: Vessel, rule: VesselRule) -> str:
    if name == "count":
        return f"{'Charter' if vessel.charter else 'Keep'} {rule.count} × {vessel.id}, not {before}."
    if name == "months":
        return f"Let a hire of {vessel.id} begin {_season(rule)}."
    return f"Order {vessel.id} {_ordering(rule)}."


def _ordering(rule: VesselRule) -> str:
    if rule.gather_jobs == 1:
        return "as soon as a job needs it"
    waited = "" if rule.wait_days is None else f" or one has waited {counted(rule.wait_days, 'day')}"
    return f"once {rule.gather_jobs} turbines need it{waited}"


def _season(rule: VesselRule) -> str:
    return "in any month" if rule.months == EVERY_MONTH else f"only in {months_in_words(rule.months)}"


def _downtime(verdict: Verdict, farm: str) -> Advice:
    def row(name: str, hours: FloatArray) -> list[str]:
        return [name, *(f"{each / len(verdict.given.case.turbines):,.0f}" for each in (hours.sum(), *hours))]

    by_task = {name: score.downtime[..., 0].mean(axis=0) for name, score in verdict.strategies.items()}
    rows = [row(f"{name}: all tasks", hours.sum(axis=0)) for name, hours in by_task.items()]
    name, hours = list(by_task.items())[-1]
    rows += [row(f"{name}: {task.name}", own) for task, own in zip(verdict.given.case.study.tasks, hours, strict=True)]
    header = ["Hours down for each turbine in a year", "All", *(c.replace("_", " ").capitalize() for c in CAUSES)]
    note = "A repair that is passed over for want of a vessel or of technicians keeps that cause through the night."
    return Advice(f"Downtime at {farm}", [], header, rows, [note], farm)


def _frontier(verdict: Verdict, farm: str, currency: str) -> Advice:
    best = verdict.advised
    rows = [
        [
            *_shares(score)[:3],
            money(score.total_cost.mean()),
            money((score.total_cost - best.total_cost).mean()),
            settings_of(score) or "as given",
        ]
        for score in _distinct(verdict.frontier, best)
    ]
    header = ["Time", "Bad year", "Energy", f"Cost a year, {currency}", "Above optimised", "Changes to the settings"]
    note = (
        f"These are the cheapest for their availability among {counted(len(verdict.tried), 'fleet')} tried. "
        "The search keeps to any guarantee that you give as min_time_availability or min_energy_availability."
    )
    return Advice(f"The price of availability at {farm}", [], header, rows * (len(rows) > 1), [note], farm)


def _distinct(front: list[FleetScore], best: FleetScore) -> list[FleetScore]:
    """Leave out each fleet, other than the advised one, that adds too little to the row before it to be seen."""
    shown = front[:1]
    for score in front[1:]:
        if score is best or (score.time_availability - shown[-1].time_availability).mean() >= LEAST_STEP:
            shown.append(score)
    return shown
