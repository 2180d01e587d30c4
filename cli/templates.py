"""The settings files that `init` and `demo` write."""

from importlib.resources import files
from pathlib import Path

from ..data_contracts.errors import InputError, suggest
from ..data_contracts.workspace import settings_file
from ..data_contracts.zones import ZONES, known_zone
from ..sql.lock import require_writable


def template(name: str) -> str:
    return files(__name__.rpartition(".")[0]).joinpath(f"{name}.toml").read_text(encoding="utf-8")


def write_new_settings(folder: Path, text: str) -> Path:
    path = settings_file(folder)
    if path.exists():
        raise InputError(f"{path}: it already exists, and was left as it is. Name another folder.")
    require_writable(path.parent)
    path.write_text(text, encoding="utf-8")
    return path


def located_settings(latitude: float, longitude: float, zone: str, offshore: bool) -> str:
    """Return the usual settings, with services in place of the files of weather, output and prices."""
    if not (name := known_zone(zone)):
        raise InputError(f"--zone {zone!r} is not a bidding zone that windlull knows. {suggest(zone, ZONES)}")
    if name == "GB":
        raise InputError("No service here has British prices. Run `windlull init` alone, and add an Elexon file.")
    if not (-90 <= latitude <= 90 and -180 <= longitude <= 180):
        raise InputError(f"{latitude:g}, {longitude:g} is no place. Give degrees north and east, like 55.5 and 7.9.")
    text = template("init")
    services = template("services").replace("#waves# ", "" if offshore else "# ")
    text = text[: text.index("# Columns: time, power_kw")] + services + text[text.index("# Columns: job_id") :]
    place = f"latitude = {latitude}\nlongitude = {longitude}\noffshore = {str(offshore).lower()}\nprice_zone"
    # Only the first farm gets the place. The second is the commented example of a farm at sea.
    text = text.replace("price_zone", place, 1)
    return text.replace("Europe/Copenhagen", ZONES[name][1]).replace('"DK1"', f'"{name}"')
