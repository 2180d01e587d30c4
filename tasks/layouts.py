"""Read each farm's layout once in a run, and keep it with the run's record."""

from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter

from ..data_contracts.errors import InputError
from ..data_contracts.settings import Farm, Settings
from ..data_contracts.validation.positions import DEGREES, METRES
from ..models.resources.layout import Layout
from ..models.resources.ports import fleet_port_problems, port_problems
from ..sources.files.discovery import find_files
from ..sources.files.positions import read_positions
from .context import Workspace

_RECORDED = TypeAdapter(dict[str, Layout])


def farm_layout(workspace: Workspace, farm: Farm) -> Layout | None:
    """Return the farm's layout, or None if it has none. Raise InputError if it is unsound or out of a port's reach."""
    if farm.layout and farm.id not in workspace.layouts:
        path, *others = find_files(workspace.folder, farm.layout)
        if others:
            raise InputError(f"{farm.layout}: {1 + len(others)} files match, and a farm has one layout. Name it.")
        rows = read_positions(path, farm.layout, farm)
        grid_m, degrees = (rows.select(pair).to_numpy() if pair[0] in rows else None for pair in (METRES, DEGREES))
        layout = Layout(farm.id, tuple(farm.turbines), grid_m, degrees)
        if problems := _unreachable_ports(layout, workspace.settings):
            raise InputError(*(f"{farm.layout}: {problem}" for problem in problems))
        workspace.layouts[farm.id] = layout
    return workspace.layouts.get(farm.id)


def _unreachable_ports(layout: Layout, settings: Settings) -> list[str]:
    serving = settings.vessels_serving(layout.farm)
    # A vessel that also carries crews here is held to their rule, which is the stricter.
    studied = [vessel for vessel in settings.vessels_studied_at(layout.farm) if vessel not in serving]
    return [*port_problems(layout, serving), *fleet_port_problems(layout, studied)]


def readable_layouts(workspace: Workspace, farms: list[Farm]) -> dict[str, Layout]:
    """Return the layouts by farm. Unreadable ones are left for ingestion to report."""
    found = {}
    for farm in farms:
        with suppress(InputError):
            found[farm.id] = farm_layout(workspace, farm)
    return {farm: layout for farm, layout in found.items() if layout}


def layouts_record(workspace: Workspace, farms: list[Farm]) -> dict[str, Any]:
    """Return the farms' layouts as plain values, for a manifest or a digest."""
    return _RECORDED.dump_python(readable_layouts(workspace, farms), mode="json")


def recorded_layouts(record: dict[str, Any]) -> dict[str, Layout]:
    """Return the layouts that `layouts_record` wrote."""
    return _RECORDED.validate_python(record)
