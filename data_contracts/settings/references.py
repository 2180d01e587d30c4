"""Checks that span sections of the settings."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import Any, get_args

from ..datasets import DATASETS
from ..errors import suggest
from ..zones import ZONES, eic_code
from .fleet_checks import impossible_fleets
from .replacements import SHARED_TERMS
from .root import UNNAMED_ZONE, Settings
from .transfers import impossible_transfers

_SECTIONS_WITH_A_FARM = [
    name
    for name, field in Settings.model_fields.items()
    if any("farm" in getattr(entry, "model_fields", ()) for entry in get_args(field.annotation))
]
_ZONE_DATASETS = [name for name, dataset in DATASETS.items() if dataset.scope == "zone"]


def broken_references(raw: dict[str, Any]) -> Iterator[str]:
    """Find repeated and unknown names.

    This reads the raw file, so that these faults are reported together with those of single keys.
    """
    for section in ("farms", "crews", "vessels", "campaigns"):
        for name, uses in Counter(_texts(raw, section, "id")).items():
            if uses > 1:
                yield f"[[{section}]]: the id {name!r} is used {uses} times. Give each its own."
    farms = _texts(raw, "farms", "id")
    for section in _SECTIONS_WITH_A_FARM:
        for number, entry in enumerate(_entries(raw, section), 1):
            where, farm = f"[[{section}]] no. {number}", entry.get("farm")
            if isinstance(farm, str) and farm.strip() not in farms:
                yield f"{where}: there is no farm {farm!r}. {suggest(farm, farms)}"
            elif farm is None and len(farms) > 1 and entry.get("dataset") not in _ZONE_DATASETS:
                yield f'{where}: there are several farms. Say which, like farm = "{farms[0]}".'


def impossible_combinations(settings: Settings) -> Iterator[str]:
    """Find sections that are each valid and cannot work together."""
    yield from _unclear_zones(settings)
    yield from _unserved_sources(settings)
    for campaign in settings.campaigns:
        days = campaign.length_days(len(settings.farm(campaign.farm).turbines))
        if days > 7 * campaign.window_weeks:
            yield (
                f"campaign {campaign.id!r} takes {days} days, more than its window of "
                f"{campaign.window_weeks} weeks. Add teams, or lengthen window_weeks."
            )
    yield from _unknown_places(settings)
    yield from impossible_transfers(settings)
    yield from impossible_fleets(settings)
    yield from _clashing_replacements(settings)
    for section in ("lifetime", "service_intervals", "fleet"):
        for name, uses in Counter(settings.farm(study.farm).id for study in getattr(settings, section)).items():
            if uses > 1:
                yield f"[[{section}]]: farm {name!r} has {uses} of them. Keep one."
    for outage in settings.outages:
        farm = settings.farm(outage.farm)
        for turbine in set(outage.turbines or ()) - set(farm.turbines):
            yield f"[[outages]]: farm {farm.id!r} has no turbine {turbine!r}. {suggest(turbine, farm.turbines)}"
    for name, uses in Counter(name for crew in settings.crews for name in crew.names).items():
        if uses > 1:
            yield f"[[crews]]: two crews would be called {name!r}. Change one id."


def _unserved_sources(settings: Settings) -> Iterator[str]:
    services = [(source, settings.scope(source)) for source in settings.sources if source.service]
    for source, scope in services:
        if source.service == "open-meteo":
            if None in (settings.farm(scope).latitude, settings.farm(scope).longitude):
                yield f"farm {scope!r}: Open-Meteo needs its place. Set latitude and longitude."
        elif scope == UNNAMED_ZONE or (source.service == "entsoe" and not eic_code(scope)):
            yield f"source {source.name!r}: set zone to a bidding zone or its EIC code. {suggest(scope, ZONES)}"
    for (name, scope), uses in Counter((source.name, scope) for source, scope in services).items():
        if uses > 1:
            yield f"source {name!r} is listed {uses} times for {scope}. Keep one."


def _clashing_replacements(settings: Settings) -> Iterator[str]:
    for first, second in combinations(settings.replacements, 2):
        if settings.farm(first.farm) is not settings.farm(second.farm):
            continue
        differing = [name for name in SHARED_TERMS if getattr(first, name) != getattr(second, name)]
        if first.component.lower() == second.component.lower():
            yield f"[[replacements]]: a farm has the component {first.component!r} twice. Keep one."
        elif first.vessel and first.vessel == second.vessel and differing:
            yield (
                f"[[replacements]]: {first.component} and {second.component} share the vessel {first.vessel!r} "
                f"but differ in {', '.join(differing)}. Make them agree, or name another vessel."
            )


def _unknown_places(settings: Settings) -> Iterator[str]:
    farms = [farm.id for farm in settings.farms]
    places = farms + [crew.base for crew in settings.crews if crew.base]
    for place in sorted({place for way in settings.travel for place in way.between} - set(places)):
        yield f"[[travel]]: {place!r} is neither a farm nor a crew's base. {suggest(place, places)}"
    for crew in settings.crews:
        for farm in crew.farms or farms:
            if farm not in farms:
                yield f"crew {crew.id!r}: there is no farm {farm!r}. {suggest(farm, farms)}"
            elif crew.base and settings.travel and farm not in _reachable(crew.base, settings):
                yield (
                    f"crew {crew.id!r}: no [[travel]] leads from {crew.base!r} to {farm!r}. "
                    "Add one, or list the crew's farms without it."
                )


def _reachable(start: str, settings: Settings) -> set[str]:
    reached = {start}
    for _ in settings.travel:
        reached |= {place for way in settings.travel if reached & set(way.between) for place in way.between}
    return reached


def _unclear_zones(settings: Settings) -> Iterator[str]:
    priced = [source for source in settings.sources if source.dataset in _ZONE_DATASETS]
    named = {source.zone for source in priced} | {farm.price_zone for farm in settings.farms}
    zones = sorted(zone for zone in named if zone)
    supplied = sorted({settings.scope(source) for source in priced})
    for source in priced:
        if len(zones) > 1 and not source.zone and not source.farm:
            yield f"source {source.name!r}: say which zone its prices are for. {suggest('', zones)}"
    for farm in settings.farms:
        if not farm.contract.follows_price:
            continue
        if len(zones) > 1 and not farm.price_zone:
            yield f"farm {farm.id!r}: there are several zones, so set price_zone. {suggest('', zones)}"
        elif supplied and (zone := settings.price_zone(farm)) not in supplied:
            yield f"farm {farm.id!r}: no source has prices for zone {zone!r}. {suggest(zone, supplied)}"


def _entries(raw: dict[str, Any], section: str) -> list[dict[str, Any]]:
    entries = _lowered(raw).get(section)
    return [_lowered(entry) for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []


def _lowered(table: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in table.items()}


def _texts(raw: dict[str, Any], section: str, key: str) -> list[str]:
    return [entry[key].strip() for entry in _entries(raw, section) if isinstance(entry.get(key), str)]
