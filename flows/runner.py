"""What all flows share: the workspace's lock, a published run for each stage, and a record of any failure."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import ParamSpec

from prefect import Flow, flow, get_run_logger, runtime
from prefect.context import FlowRunContext

from ..data_contracts.errors import InputError
from ..data_contracts.settings import Farm, load_settings
from ..sql.lock import workspace_lock
from ..sql.manifests import Manifest
from ..tasks.publish import attach_advice, make_manifest, publish_run
from ..tasks.workspace import Outcome, Workspace
from .progress import announce
from .session import await_task_records

P = ParamSpec("P")


@dataclass
class Result:
    """What a flow published, in order, and what it skipped."""

    out: Path
    runs: list[Manifest] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


class RejectedInput(InputError):
    """Some farms could not be served. `result` holds what was published for the others."""

    result: Result


@dataclass
class Runner:
    workspace: Workspace
    result: Result
    blocked: set[str] = field(default_factory=set)
    """Farms whose inputs were rejected; later stages leave their advice as it is."""
    problems: list[str] = field(default_factory=list)

    @property
    def farms(self) -> list[Farm]:
        return [farm for farm in self.workspace.settings.farms if farm.id not in self.blocked]

    def is_configured(self, decision: str) -> bool:
        """Tell whether the settings ask for the decision, and note the skip if they do not."""
        settings = self.workspace.settings
        needs = {
            "weekly": {"[[campaigns]]": settings.campaigns},
            "daily": {"[[crews]]": settings.crews, "jobs source": settings.farms_with_jobs},
            "replacements": {"[[replacements]]": settings.replacements},
            "interval": {"[[service_intervals]]": settings.service_intervals},
            "lifetime": {"[[lifetime]]": settings.lifetime},
        }[decision]
        if lacking := [name for name, present in needs.items() if not present]:
            self.result.skipped.append(f"Skipped {decision}: windlull.toml has no {' and no '.join(lacking)}.")
        return not lacking

    @contextmanager
    def stage(self, flow: str) -> Iterator[Outcome]:
        """Collect an outcome and publish it as one run; an outcome left empty is not a run."""
        started_at, outcome = datetime.now(UTC), Outcome(kept_farms=set(self.blocked))
        try:
            yield outcome
        except Exception as error:
            # The first fault is the one to report, even if recording it fails too.
            with suppress(Exception):
                self._publish(flow, started_at, Outcome(problems=[str(error) or repr(error)]))
            raise
        if outcome.tables or outcome.problems:
            self.problems += [problem for problem in outcome.problems if problem not in self.problems]
            self._publish(flow, started_at, outcome)

    @staticmethod
    @contextmanager
    def serving(outcome: Outcome, farm: Farm) -> Iterator[None]:
        """Let the other farms go on when this one's inputs will not do."""
        try:
            yield
        except InputError as error:
            outcome.problems += error.problems
            outcome.kept_farms.add(farm.id)

    def _publish(self, flow: str, started_at: datetime, outcome: Outcome) -> None:
        announce(f"Publishing {flow}")
        manifest = publish_run(self.workspace, make_manifest(self.workspace, flow, started_at, outcome), outcome)
        self.result.runs.append(manifest)
        attach_advice(manifest)
        for note in (note for block in manifest.advice for note in block.notes):
            get_run_logger().warning(note)


@contextmanager
def running(workspace: Path, out: Path | None, as_of: datetime | None) -> Iterator[Runner]:
    """Hold the workspace for a flow, and fail the flow at its end if any farm's input was refused."""
    settings, out = load_settings(workspace), out or workspace
    if as_of and not as_of.tzinfo:
        as_of = as_of.replace(tzinfo=settings.zone_info)
    try:
        with workspace_lock(out, lambda: announce("Waiting for another command in this workspace")):
            as_of = as_of.astimezone(UTC) if as_of else datetime.now(UTC).replace(microsecond=0)
            runner = Runner(Workspace(workspace, out, settings, as_of), Result(out))
            yield runner
    finally:
        if (context := FlowRunContext.get()) and context.flow_run:
            await_task_records(
                context.flow_run.id, sum(n + 1 for n in context.task_run_dynamic_keys.values() if isinstance(n, int))
            )
    if runner.problems:
        error = RejectedInput(*runner.problems)
        error.result = runner.result
        raise error


def windlull_flow(function: Callable[P, Result]) -> Flow[P, Result]:
    return flow(flow_run_name=_run_name, persist_result=False)(function)


def _run_name() -> str:
    """Name a flow run like "daily horns-rev 2016-01-06T05:00"."""
    parameters = runtime.flow_run.parameters
    as_of = parameters.get("as_of") or datetime.now(UTC)
    return (
        f"{runtime.flow_run.flow_name} {Path(parameters.get('workspace', '.')).resolve().name} {as_of:%Y-%m-%dT%H:%M}"
    )
