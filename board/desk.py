"""What the board does: show the published plan, preview a change, and apply one."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from threading import Lock
from typing import Any

from .. import flows
from ..data_contracts.errors import InputError
from ..data_contracts.settings import Settings, load_settings
from ..data_contracts.validation.change_requests import read_request
from ..data_contracts.workspace import workspace_folder
from ..flows.execution.run_context import RejectedInput
from ..models.farm_fit import FarmModels
from ..sql.as_of import AsOfReader
from ..sql.loads import last_load_id
from ..sql.lock import workspace_lock
from ..sql.manifests import Manifest, read_manifests
from ..sql.unfinished import unfinished_flow
from ..tasks.context import Workspace
from ..tasks.decisions.daily import DailyInputs, plan_crews
from ..tasks.decisions.edits import check_change
from ..tasks.decisions.previews import inputs_with, models_for_previews
from .comparison import compare
from .plans import Row, ShownPlan

# A preview waits this long for a run that holds the workspace.
PATIENCE_S = 30
# Previews within this time share their as-of time, and so the plan that they are priced against.
SAME_MOMENT = timedelta(minutes=1)


class BoardUnavailable(Exception):
    """It may work a little later."""


@dataclass
class _Groundwork:
    """What the previews of one plan, settings and set of inputs share."""

    key: tuple[str, str, int]
    as_of: datetime
    models: dict[str, FarmModels]
    unchanged: ShownPlan | None


class Desk:
    """Make it inside a Prefect session, which the threads that apply changes then use."""

    def __init__(self, workspace: Path, out: Path, as_of: datetime | None) -> None:
        self.workspace, self.out, self.fixed_as_of = workspace, out, as_of
        self._context = copy_context()
        self._reading, self._previewing, self._applying = Lock(), Lock(), Lock()
        self._shown: ShownPlan | None = None
        self._groundwork: _Groundwork | None = None

    @property
    def now(self) -> datetime:
        return self.fixed_as_of or datetime.now(UTC).replace(microsecond=0)

    def settings(self) -> Settings:
        return load_settings(self.workspace)

    def runs(self) -> list[Manifest]:
        now = self.now
        return [run for run in read_manifests(self.out) if run.as_of <= now]

    def plans(self) -> list[Manifest]:
        return [run for run in self.runs() if "crew_plans" in run.tables]

    def plan(self) -> ShownPlan:
        with self._reading:
            if not (plans := self.plans()):
                raise BoardUnavailable("There is no crew plan yet. `windlull status` shows what has run.")
            if not self._shown or self._shown.run.run_id != plans[0].run_id:
                self._shown = ShownPlan.published(self.out, plans)
            return self._shown

    def is_behind(self) -> bool:
        """Tell whether there is no plan for this board's time, or a kill left a change or a run unfinished."""
        plans = self.plans()
        if not plans or self.fixed_as_of not in (None, plans[0].as_of):
            return True
        with workspace_lock(self.out), self._workspace(self.settings()).reader() as reader:
            planned_up_to = self.plan().run.inputs.get("last_load_id", 0)
            # A run that was killed at its very end is on the board, but not yet in the catalog or the exports.
            return bool(unfinished_flow(self.out)) or any(edit.change_id > planned_up_to for edit in reader.edits)

    def warm_up(self) -> None:
        """Load the fits and the compiled kernels, which no planner should wait for."""
        settings = self.settings()
        with self._previewing, suppress(InputError, BoardUnavailable), self._held(settings) as reader:
            groundwork = self._groundwork_for(self.plan(), settings, last_load_id(reader.connection))
            inputs_with(self._workspace(settings), groundwork.models, ())

    def preview(self, body: Any) -> Row:
        settings = self.settings()
        request = read_request(body, settings)
        with self._previewing:
            with self._held(settings) as reader:
                published = self.plan()
                groundwork = self._groundwork_for(published, settings, last_load_id(reader.connection))
                workspace = replace(self._workspace(settings), as_of=groundwork.as_of)
                edits = check_change(workspace, request)
                changed = inputs_with(workspace, groundwork.models, edits) if edits else None
                as_it_is = None if groundwork.unchanged else inputs_with(workspace, groundwork.models, ())

            def planned(inputs: DailyInputs) -> ShownPlan:
                outcome = plan_crews.fn(workspace, inputs, with_files=False)
                return ShownPlan.previewed(published.run, workspace.as_of, outcome)

            unchanged = groundwork.unchanged = planned(as_it_is) if as_it_is else groundwork.unchanged
            assert unchanged, "it was either kept or planned just now"
            preview = planned(changed) if changed else unchanged
        return preview.as_json() | compare(preview, published, unchanged, edits)

    def apply(self, body: Any) -> Row:
        """Store the change and publish the plan with it. An empty one only plans again."""
        request = read_request(body, self.settings())
        # A caller that names no plan is taken to have seen the one that stood when it asked.
        seen = request.run_id or next((run.run_id for run in self.plans()), None)
        problems: tuple[str, ...] = ()
        with self._applying:
            try:
                result = self._context.copy().run(
                    flows.change_plan, self.workspace, self.out, self.fixed_as_of, True, body | {"run_id": seen}
                )
            except RejectedInput as error:
                result, problems = error.result, error.problems
            if not any("crew_plans" in run.tables for run in result.runs):
                raise InputError(*problems, "So no plan could be made, and nothing was changed.")
            return self.plan().as_json() | {"change_id": result.change_id, "warnings": [*problems, *result.skipped]}

    def _workspace(self, settings: Settings) -> Workspace:
        return Workspace(workspace_folder(self.workspace), self.out, settings, self.now)

    @contextmanager
    def _held(self, settings: Settings) -> Iterator[AsOfReader]:
        """Hold the workspace, and keep the warehouse open for all the reads that follow."""
        with ExitStack() as stack:
            try:
                stack.enter_context(workspace_lock(self.out, patience_s=PATIENCE_S))
            except TimeoutError:
                raise BoardUnavailable("A long run is at work in this workspace. Try again when it ends.") from None
            yield stack.enter_context(self._workspace(settings).reader())

    def _groundwork_for(self, published: ShownPlan, settings: Settings, load_id: int) -> _Groundwork:
        run, kept, workspace = published.run, self._groundwork, self._workspace(settings)
        key = run.run_id, settings.digest, load_id
        if kept and kept.key == key and workspace.as_of - kept.as_of <= SAME_MOMENT:
            return kept
        models = kept.models if kept and kept.key == key else models_for_previews(workspace, run.as_of)
        # A plan that lacks today's tables was priced by an earlier release.
        made_on = run.as_of, run.settings_hash, run.inputs.get("last_load_id"), "plan_inputs" in run.tables
        is_current = made_on == (workspace.as_of, settings.digest, load_id, True)
        self._groundwork = _Groundwork(key, workspace.as_of, models, published if is_current else None)
        return self._groundwork
