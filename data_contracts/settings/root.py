"""The settings as a whole."""

from hashlib import sha256
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import Field

from ..datasets import DATASETS
from .base import Name, Section, TimeZone
from .campaigns import Campaign, Forecast
from .crews import Crew, Daily, Outage, Travel
from .farms import Farm
from .operations import Cluster, Monitoring, Retention, Schedules
from .replacements import Replacement
from .sources import Source
from .studies import Lifetime, ServiceInterval

# Stands for the zone in a workspace that has only one and never names it.
UNNAMED_ZONE = "default"


class Settings(Section):
    """The top of the file."""

    timezone: TimeZone = "UTC"
    """Shifts, days and seasons are local to this zone."""
    currency: Name = "EUR"
    """All money is in this currency; nothing is converted."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    """Seed of all random draws."""
    synthetic: bool = False
    """Labels all advice as resting on made-up data."""
    farms: Annotated[list[Farm], Field(min_length=1)]
    sources: list[Source] = []
    crews: list[Crew] = []
    travel: list[Travel] = []
    outages: list[Outage] = []
    daily: Daily = Daily()
    forecast: Forecast = Forecast()
    campaigns: list[Campaign] = []
    replacements: list[Replacement] = []
    lifetime: list[Lifetime] = []
    service_intervals: list[ServiceInterval] = []
    schedules: Schedules = Schedules()
    monitoring: Monitoring = Monitoring()
    retention: Retention = Retention()
    cluster: Cluster = Cluster()

    @property
    def zone_info(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def digest(self) -> str:
        # Leaving defaults out keeps the digest when a release adds a setting.
        operations = {"schedules", "monitoring", "retention", "cluster"}
        return sha256(self.model_dump_json(exclude_defaults=True, exclude=operations).encode()).hexdigest()[:16]

    @property
    def farms_with_jobs(self) -> list[str]:
        preventive = [self.farm(study.farm).id for study in self.lifetime if study.add_to_daily_plan]
        return list(dict.fromkeys(self.farms_with("jobs") + preventive))

    @property
    def scopes(self) -> list[str]:
        return [scope for farm in self.farms for scope in (farm.id, self.price_zone(farm))]

    def farms_with(self, dataset: str) -> list[str]:
        return [self.scope(source) for source in self.sources if source.dataset == dataset]

    def farm(self, name: str | None) -> Farm:
        """Return the named farm; a section may leave the name out when there is only one."""
        return next(farm for farm in self.farms if name in (None, farm.id))

    def price_zone(self, farm: Farm) -> str:
        return farm.price_zone or self._only_zone()

    def scope(self, source: Source) -> str:
        """Return the farm or zone under which the source's rows are stored."""
        if DATASETS[source.dataset].scope == "farm":
            return self.farm(source.farm).id
        return source.zone or self.price_zone(self.farm(source.farm))

    def farms_fed_by(self, source: Source) -> list[str]:
        scope = self.scope(source)
        if DATASETS[source.dataset].scope == "farm":
            return [scope]
        return [farm.id for farm in self.farms if self.price_zone(farm) == scope]

    def _only_zone(self) -> str:
        named = [source.zone for source in self.sources] + [farm.price_zone for farm in self.farms]
        return next((zone for zone in named if zone), UNNAMED_ZONE)
