"""Everything that `windlull.toml` can say."""

from .campaigns import Campaign, Forecast
from .crews import Crew, Daily
from .farms import CurveSpec, Farm, SalesContract
from .load import SETTINGS_FILE, load_settings, parse_settings
from .root import Settings
from .sources import Source

__all__ = [
    "SETTINGS_FILE",
    "Campaign",
    "Crew",
    "CurveSpec",
    "Daily",
    "Farm",
    "Forecast",
    "SalesContract",
    "Settings",
    "Source",
    "load_settings",
    "parse_settings",
]
