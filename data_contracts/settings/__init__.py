"""Everything that `windlull.toml` can say."""

from .campaigns import Campaign, Forecast
from .crews import Crew, Daily
from .farms import CurveSpec, Farm, SalesContract
from .load import SETTINGS_FILE, load_settings, parse_settings
from .root import Settings
from .sources import Source
from .vessels import Port, Vessel

__all__ = [
    "SETTINGS_FILE",
    "Campaign",
    "Crew",
    "CurveSpec",
    "Daily",
    "Farm",
    "Forecast",
    "Port",
    "SalesContract",
    "Settings",
    "Source",
    "Vessel",
    "load_settings",
    "parse_settings",
]
