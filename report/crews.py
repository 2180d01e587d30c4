"""A crew plan in a dispatcher's words."""

from ..data_contracts.advice import Advice
from ..data_contracts.settings import Settings
from ..models.crew.planner import DayPlan, Visit
from ..models.crew.reasons import Deferral
from .wording import counted, moment, money, span

SHOWN_JOBS = 40


def crew_advice(day: DayPlan, waiting: list[Deferral], notes: list[str], settings: Settings) -> list[Advice]:
    currency, zone = settings.currency, settings.timezone
    title = f"Crew plan to {moment(day.roster.horizon_end, zone)} ({zone} time)"
    blocks = [Advice(title, _summary(day, waiting, currency), notes=notes)]
    for farm in dict.fromkeys(order.farm for order in day.orders):
        if rows := [_visit_row(visit, zone) for visit in day.visits if visit.order.farm == farm]:
            header = ["When", "Crew", "Job", "Turbine", f"Loss ({currency})", "Remark"]
            blocks.append(_listing(f"Work at {farm}", header, rows, "crew_schedule", farm))
        if rows := [_waiting_row(job, zone) for job in waiting if job.order.farm == farm]:
            header = ["Job", "Turbine", "Due", f"Cost ({currency})", "Why"]
            blocks.append(_listing(f"Waiting at {farm}", header, rows, "deferred_jobs", farm))
    return blocks


def _summary(day: DayPlan, waiting: list[Deferral], currency: str) -> list[str]:
    if not day.orders:
        return ["No job is open."]
    costs, plan = day.costs, day.plan
    extras = {"hired crews": sum(costs.hire_by_job), "travel": costs.travel}
    lines = [
        f"{counted(len(day.visits), 'job')} planned, {len(waiting)} waiting. Expected lost revenue: "
        f"{money(sum(costs.loss_by_job), currency)}"
        + "".join(f"; {name}: {money(amount, currency)}" for name, amount in extras.items() if amount)
        + "."
    ]
    if late := sum(visit.late for visit in day.visits):
        lines.append(f"{counted(late, 'job')} will end late.")
    if plan.status != "optimal":
        lines.append(
            f"The time limit passed: this {plan.status} plan is checked, and may cost up to "
            f"{money(plan.objective - plan.bound, currency)} more than the best."
        )
    return lines


def _listing(title: str, header: list[str], rows: list[list[str]], table: str, farm: str) -> Advice:
    more = [f"{len(rows) - SHOWN_JOBS:,} more are in {table}."] if len(rows) > SHOWN_JOBS else []
    return Advice(title, [], header, rows[:SHOWN_JOBS], more, farm)


def _visit_row(visit: Visit, zone: str) -> list[str]:
    order = visit.order
    remarks = {
        "LATE": visit.late,
        "repair": order.corrective,
        "no stop": not (order.needs_stop or order.corrective),
        visit.state.replace("_", " "): visit.state != "firm",
    }
    remark = ", ".join(word for word, applies in remarks.items() if applies)
    return [
        span(visit.start_at, visit.end_at, zone),
        visit.crew,
        order.job_id,
        order.turbine,
        money(visit.expected_loss),
        remark,
    ]


def _waiting_row(job: Deferral, zone: str) -> list[str]:
    due = moment(job.order.due_at, zone) if job.order.due_at else ""
    return [job.order.job_id, job.order.turbine, due, money(job.waiting_cost), job.reason]
