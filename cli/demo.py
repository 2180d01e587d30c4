"""Write the demo's workspace."""

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl

from ..data_contracts.errors import InputError
from ..data_contracts.settings import SETTINGS_FILE, Settings, parse_settings
from ..sources.synthetic import AFTER_DAYS, synthetic_farm, synthetic_layout, with_synthetic_waves
from .templates import template, write_new_settings

DEMO_AS_OF = datetime(2025, 5, 12, 4, tzinfo=UTC)
SERVED_DAYS = 60
_WRITTEN_ON = re.compile(rb"^# Written on (\d{4}-\d\d-\d\d)", re.MULTILINE)


def write_demo(folder: Path, up_to_now: bool = False) -> datetime:
    """Write what is missing, so that a second demo keeps any changes made to the first, and return its as-of time."""
    path, text, now = folder / SETTINGS_FILE, template("demo"), datetime.now(UTC).replace(microsecond=0)
    if not path.exists():
        write_new_settings(folder, _dated(text, now) if up_to_now else text)
    elif not path.read_bytes().startswith(text.splitlines()[0].encode()):
        raise InputError(f"{path}: this folder holds a workspace of yours, left as it is. Name another folder.")
    dated = _WRITTEN_ON.search(path.read_bytes())
    written_at = datetime.fromisoformat(f"{dated[1].decode()}T04:00Z") if dated else DEMO_AS_OF
    is_current = bool(dated) and now < written_at + timedelta(days=SERVED_DAYS)
    if up_to_now and not is_current:
        raise InputError(f"{path}: this demo's data do not reach the present, and it was left. Name another folder.")
    for name, table in _demo_files(parse_settings(text), written_at, SERVED_DAYS if dated else 0).items():
        if not (folder / name).exists():
            with (folder / name).open("wb") as file:
                table.write_csv(file, datetime_format="%Y-%m-%dT%H:%MZ", float_precision=2)
    return now if is_current else written_at


def _dated(text: str, now: datetime) -> str:
    title, _, rest = text.partition("\n")
    rest = re.sub(r"first_year = \d+", f"first_year = {now.year + 1}", rest)
    return f"{title}\n# Written on {now:%F}, with data that become known hour by hour for {SERVED_DAYS} days.\n{rest}"


def _demo_files(settings: Settings, written_at: datetime, more_days: int) -> dict[str, pl.DataFrame]:
    (farm,) = settings.farms
    assert farm.layout, "the demo's fleet sails to a layout"
    tables = synthetic_farm(farm, written_at, settings.seed, AFTER_DAYS + more_days)
    tables["weather"] = with_synthetic_waves(tables["weather"], settings.seed)
    return {source.name: tables[source.dataset] for source in settings.sources} | {farm.layout: synthetic_layout(farm)}
