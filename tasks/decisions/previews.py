"""Plan with a change that is not stored. It needs no Prefect, since nothing is published."""

from dataclasses import replace
from datetime import datetime

from ...data_contracts.errors import InputError
from ...data_contracts.records.edits import Edit
from ...models.farm_fit import FarmModels
from ..context import Workspace
from ..fit.models import fit_models, stored_fits
from .daily import DailyInputs, read_daily_inputs


def models_for_previews(workspace: Workspace, planned_at: datetime) -> dict[str, FarmModels]:
    """Return the fits that the plan of `planned_at` was made on, and fit afresh any that are no longer stored."""
    farms = [workspace.settings.farm(farm) for farm in workspace.settings.farms_with_jobs]
    stored, _ = stored_fits.fn(replace(workspace, as_of=planned_at), farms)
    return {farm.id: stored.get(farm.id) or fit_models.fn(workspace, farm) for farm in farms}


def inputs_with(workspace: Workspace, models: dict[str, FarmModels], edits: tuple[Edit, ...]) -> DailyInputs:
    """Return the planner's inputs as they would be if the edits were stored."""
    morning = read_daily_inputs.fn(replace(workspace, pending=edits), models)
    for farm, error in morning.refusals.items():
        if len(morning.refusals) == len(models) or any(edit.farm == farm for edit in edits):
            raise InputError(*error.problems)
    return morning
