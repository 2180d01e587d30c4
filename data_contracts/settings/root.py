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
from .fleet import FleetStudy
from .operations import Cluster, Monitoring, Retention, Schedules
from .replacements import Replacement
from .sources import Source
from .studies import Lifetime, ServiceInterval
from .vessels import Vessel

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
    vessels: list[Vessel] = []
    travel: list[Travel] = []
    outages: list[Outage] = []
    daily: Daily = Daily()
    forecast: Forecast = Forecast()
    campaigns: list[Campaign] = []
    replacements: list[Replacement] = []
    lifetime: list[Lifetime] = []
    service_intervals: list[ServiceInterval] = []
    fleet: list[FleetStudy] = []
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

    def vessel(self, name: str | None) -> Vessel | None:
        """Return the vessels with this id, or None for a crew that names none."""
        return next((vessel for vessel in self.vessels if vessel.id == name), None)

    @property
    def crew_vessels(self) -> list[Vessel]:
        """The vessels that some crew names."""
        return [vessel for vessel in self.vessels if any(crew.vessel == vessel.id for crew in self.crews)]

    @property
    def daily_vessels(self) -> list[Vessel]:
        """Every vessel but those that only a `[[fleet]]` names. One that nothing names was meant for a crew."""
        studied = {task.vessel for study in self.fleet for task in study.tasks}
        return [vessel for vessel in self.vessels if vessel.id not in studied or vessel in self.crew_vessels]

    def vessels_serving(self, farm: str) -> list[Vessel]:
        """Return the vessels that carry crews to the farm. A farm that is reached by road has none."""
        named = {crew.vessel for crew in self.crews if crew.can_do(farm, None)}
        return [vessel for vessel in self.vessels if vessel.id in named]

    def fleet_vessels(self, study: FleetStudy) -> list[Vessel]:
        """Return the vessels that the study's tasks name."""
        return [vessel for vessel in self.vessels if any(task.vessel == vessel.id for task in study.tasks)]

    def vessels_studied_at(self, farm: str) -> list[Vessel]:
        """Return the vessels of the farm's `[[fleet]]`, if it has one."""
        studies = (study for study in self.fleet if self.farm(study.farm).id == farm)
        return [vessel for study in studies for vessel in self.fleet_vessels(study)]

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
