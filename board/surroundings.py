"""What the page shows around the plan: the farms and crews, alerts, and the other decisions' advice."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime, timedelta
from urllib.parse import quote

from ..data_contracts.decisions import DECISIONS
from ..data_contracts.settings import Settings
from ..models.resources.shifts import HOUR, working_spans
from ..report.wording import SYNTHETIC_LABEL, moment
from ..sql.ledger import read_ledger
from ..sql.manifests import Manifest, latest_advice
from .access import Access
from .desk import Desk
from .plans import Row

# The schedules plan once a day at least.
OLD_PLAN = timedelta(hours=25)


def surroundings(desk: Desk, access: Access) -> Row:
    settings, runs, now = desk.settings(), desk.runs(), desk.now
    plan = next((run for run in runs if "crew_plans" in run.tables), None)
    return {
        "run_id": plan and plan.run_id,
        "now": now,
        "clock_stands": desk.fixed_as_of is not None,
        "timezone": settings.timezone,
        "currency": settings.currency,
        "step_min": settings.daily.step_min or 15,
        "farms": [{"id": farm, "turbines": settings.farm(farm).turbines} for farm in settings.farms_with_jobs],
        "crews": list(_crews(settings, access, plan.as_of if plan else now)),
        "vessels": [name for vessel in settings.crew_vessels for name in vessel.names],
        "keys_last": access.lasts,
        "label": SYNTHETIC_LABEL if settings.synthetic else None,
        "alerts": list(_alerts(desk, runs, plan, settings)),
        "decisions": list(_decisions(desk, runs)),
    }


def _crews(settings: Settings, access: Access, since: datetime) -> Iterator[Row]:
    """A crew's `shifts` are those of the settings. They stand in for a plan of format 1, which published none."""
    for crew in settings.crews:
        spans = working_spans(crew, settings.timezone, since, since + settings.daily.horizon_h * HOUR)
        for name in crew.names:
            path, key = quote(name, safe=""), f"?key={access.crew_key(name)}"
            links = {"page": f"/crews/{path}{key}", "calendar": f"/calendars/{path}.ics{key}"}
            yield {"name": name, "hired": crew.hire_cost_per_h > 0, "shifts": spans[name]} | links


def _alerts(desk: Desk, runs: list[Manifest], plan: Manifest | None, settings: Settings) -> Iterator[str]:
    if plan and desk.now - plan.as_of > OLD_PLAN:
        yield f"This plan is from {moment(plan.as_of, settings.timezone, year=True)}. Plan again before you act on it."
    newest = {run.flow: run for run in sorted(runs, key=lambda run: run.finished_at)}
    for run in newest.values():
        # Every plan begins with an ingest and a refit, which publish nothing if all is as it was.
        is_mended = (
            run.flow in ("ingest", "refit") and plan and not plan.kept_farms and plan.started_at > run.started_at
        )
        if run.error and not is_mended and run.flow in ("ingest", "refit", *DECISIONS):
            yield f"The last {run.flow} run failed: {run.error}"
    if not desk.fixed_as_of and (ledger := read_ledger(desk.out)):
        overdue = (alarm["flow"] for alarm in ledger.alarms(runs, desk.now) if alarm["kind"] == "overdue")
        yield from (f"The scheduled {flow} run is overdue. Check that windlull serve is up." for flow in overdue)


def _decisions(desk: Desk, runs: list[Manifest]) -> Iterator[Row]:
    for name in (name for name in DECISIONS if name != "daily"):
        for run, blocks in latest_advice(desk.out, runs, name):
            yield from (asdict(block) | {"as_of": run.as_of} for block in blocks if block.leads)
