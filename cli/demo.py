"""Write the demo's workspace."""

from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from ..data_contracts.errors import InputError
from ..data_contracts.settings import SETTINGS_FILE, Settings, parse_settings
from ..sources.synthetic import synthetic_farm, synthetic_layout, with_synthetic_waves
from .templates import template, write_new_settings

DEMO_AS_OF = datetime(2025, 5, 12, 4, tzinfo=UTC)


def write_demo(folder: Path) -> None:
    """Write what is missing, so that a second demo keeps any changes made to the first."""
    path, text = folder / SETTINGS_FILE, template("demo")
    if not path.exists():
        write_new_settings(folder, text)
    elif not path.read_bytes().startswith(text.splitlines()[0].encode()):
        raise InputError(f"{path}: this folder holds a workspace of yours, left as it is. Name another folder.")
    for name, table in _demo_files(parse_settings(text)).items():
        if not (folder / name).exists():
            with (folder / name).open("wb") as file:
                table.write_csv(file, datetime_format="%Y-%m-%dT%H:%MZ", float_precision=2)


def _demo_files(settings: Settings) -> dict[str, pl.DataFrame]:
    (farm,) = settings.farms
    assert farm.layout, "the demo's fleet sails to a layout"
    tables = synthetic_farm(farm, DEMO_AS_OF, settings.seed)
    tables["weather"] = with_synthetic_waves(tables["weather"], settings.seed)
    return {source.name: tables[source.dataset] for source in settings.sources} | {farm.layout: synthetic_layout(farm)}
