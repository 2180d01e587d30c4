"""Bidding zones: their codes, their clocks, and the other names that publishers give them."""

import re

ZONES = {
    "DK1": ("10YDK-1--------W", "Europe/Copenhagen"),
    "DK2": ("10YDK-2--------M", "Europe/Copenhagen"),
    "SE1": ("10Y1001A1001A44P", "Europe/Stockholm"),
    "SE2": ("10Y1001A1001A45N", "Europe/Stockholm"),
    "SE3": ("10Y1001A1001A46L", "Europe/Stockholm"),
    "SE4": ("10Y1001A1001A47J", "Europe/Stockholm"),
    "NO1": ("10YNO-1--------2", "Europe/Oslo"),
    "NO2": ("10YNO-2--------T", "Europe/Oslo"),
    "NO3": ("10YNO-3--------J", "Europe/Oslo"),
    "NO4": ("10YNO-4--------9", "Europe/Oslo"),
    "NO5": ("10Y1001A1001A48H", "Europe/Oslo"),
    "FI": ("10YFI-1--------U", "Europe/Helsinki"),
    "DE-LU": ("10Y1001A1001A82H", "Europe/Berlin"),
    "FR": ("10YFR-RTE------C", "Europe/Paris"),
    "NL": ("10YNL----------L", "Europe/Amsterdam"),
    "BE": ("10YBE----------2", "Europe/Brussels"),
    "ES": ("10YES-REE------0", "Europe/Madrid"),
    "PT": ("10YPT-REN------W", "Europe/Lisbon"),
    "PL": ("10YPL-AREA-----S", "Europe/Warsaw"),
    "AT": ("10YAT-APG------L", "Europe/Vienna"),
    "IE-SEM": ("10Y1001A1001A59C", "Europe/Dublin"),
    "GB": ("10YGB----------A", "Europe/London"),
}
ZONES_BY_EIC = {code: zone for zone, (code, _) in ZONES.items()}
_ALIASES = {
    **{"DE": "DELU", "GER": "DELU", "UK": "GB", "IE": "IESEM", "SYSTEM": "SYS"},
    **{
        "OSLO": "NO1",
        "KRSAND": "NO2",
        "TRHEIM": "NO3",
        "MOLDE": "NO3",
        "TROMS": "NO4",
        "TROMSO": "NO4",
        "BERGEN": "NO5",
    },
}


def zone_key(name: str) -> str:
    """Return what all names of one zone have in common."""
    key = re.sub(r"[^A-Z0-9]", "", ZONES_BY_EIC.get(name, name).upper()).removeprefix("BZN")
    return _ALIASES.get(key, key)


def known_zone(name: str) -> str | None:
    return next((zone for zone in ZONES if zone_key(zone) == zone_key(name)), None)


def eic_code(name: str) -> str | None:
    """A zone that is not listed here can be given by its code."""
    zone = known_zone(name)
    return ZONES[zone][0] if zone else name if re.fullmatch(r"\d\dY[A-Z0-9-]{13}", name) else None
