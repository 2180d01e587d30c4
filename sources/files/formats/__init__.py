"""Publishers' own exports. Each module's `read` returns None for a file that is not of its format."""

from . import (
    dwd,
    elexon,
    energinet,
    energy_charts,
    entsoe_csv,
    entsoe_xml,
    greenbyte,
    inmet,
    nordpool,
    omie,
    open_meteo,
    smard,
)

FORMATS = (
    entsoe_csv,
    entsoe_xml,
    nordpool,
    smard,
    energinet,
    elexon,
    omie,
    energy_charts,
    open_meteo,
    inmet,
    dwd,
    greenbyte,
)
