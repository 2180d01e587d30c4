"""Write the demo's workspace."""

from datetime import UTC, datetime
from pathlib import Path

from ..data_contracts.errors import InputError
from ..data_contracts.settings import SETTINGS_FILE, parse_settings
from ..sources.synthetic import synthetic_farm
from .templates import template, write_new_settings

DEMO_AS_OF = datetime(2025, 5, 12, 4, tzinfo=UTC)


def write_demo(folder: Path) -> None:
    """Write what is missing, so that a second demo keeps any changes made to the first."""
    path, text = folder / SETTINGS_FILE, template("demo")
    if not path.exists():
        write_new_settings(folder, text)
    elif not path.read_bytes().startswith(text.splitlines()[0].encode()):
        raise InputError(f"{path}: this folder holds a workspace of yours, left as it is. Name another folder.")
    settings = parse_settings(text)
    tables = synthetic_farm(settings.farms[0], DEMO_AS_OF, settings.seed)
    for source in settings.sources:
        if not (folder / source.name).exists():
            with (folder / source.name).open("wb") as file:
                tables[source.dataset].write_csv(file, datetime_format="%Y-%m-%dT%H:%MZ", float_precision=2)
