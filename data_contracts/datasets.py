"""The input datasets."""

from dataclasses import dataclass
from typing import Literal

from .contract import Column, Contract

# The day-ahead market's day follows the clock in Brussels, summer time included.
MARKET_ZONE = "Europe/Brussels"

EVERY_TURBINE = "*"

Availability = Literal["interval_end", "day_ahead", "issued_at", "release_at", "start_at", "always"]


@dataclass(frozen=True)
class Dataset(Contract):
    key: tuple[str, ...]
    """Identifies a row within its farm or zone."""
    available: Availability
    """When a row's first version counts as known, unless its file has `available_at`."""
    scope: Literal["farm", "zone"] = "farm"
    snapshot: bool = False
    """Its files list all there is, so a row that has gone from them is closed."""
    masked_until_past: tuple[str, ...] = ()
    """Times that a file written with hindsight gives before they were known."""
    needs_one_of: tuple[str, ...] = ()
    """A file must have one of these columns."""

    @property
    def is_series(self) -> bool:
        return "time" in self.names

    @property
    def series_key(self) -> list[str]:
        """The columns that tell one series in a file from another."""
        return [name for name in self.key if name not in ("time", "interval_min")]

    @property
    def value_names(self) -> list[str]:
        return [name for name in self.names if name not in self.key]


def _needed(name: str, kind: Literal["text", "instant", "integer"], doc: str) -> Column:
    return Column(name, kind, doc, required=True, gaps_allowed=False)


def _yes_or_no(name: str, doc: str) -> Column:
    synonyms = {"y": "yes", "true": "yes", "1": "yes", "1.0": "yes", "n": "no", "false": "no", "0": "no", "0.0": "no"}
    return Column(name, "text", doc, choices=("yes", "no"), synonyms=synonyms)


_TIME = _needed("time", "instant", "Start of the interval.")
_INTERVAL = Column("interval_min", "real", "Length of the interval; inferred when absent.")
_TEMPERATURE = Column("temperature_c", "real", "Outside air temperature.", bounds=(-70, 60))
_PRICE = Column("price_per_mwh", "real", "Price, in the workspace's currency.", required=True)
_PROBABILITY = Column("probability", "real", "Weight of the scenario; equal when absent.", bounds=(0, 1))
_WEATHER = (
    Column(
        "wind_speed_ms", "real", "Mean wind speed. A file may have only waves, or only temperature.", bounds=(0, 75)
    ),
    Column("wind_direction_deg", "real", "Where the wind comes from.", bounds=(-180, 360)),
    Column("wave_height_m", "real", "Significant wave height.", bounds=(0, 25)),
    _TEMPERATURE,
    Column("pressure_hpa", "real", "Air pressure at the site.", bounds=(500, 1100)),
    Column("wind_height_m", "real", "Height of the wind speed, unless the source sets it.", bounds=(1, 400)),
    Column("series", "text", "Rows of different series stand side by side, and are averaged where they overlap."),
)
_WEATHER_VALUES = ("wind_speed_ms", "wave_height_m", "temperature_c")

PRODUCTION = Dataset(
    "production",
    "Measured output, of each turbine or of the whole farm.",
    (
        _TIME,
        Column("turbine", "text", "Turbine; without this column the rows are farm totals.", gaps_allowed=False),
        Column("power_kw", "real", "Mean power; slightly negative at idle.", required=True),
        Column("wind_speed_ms", "real", "Nacelle wind speed.", bounds=(0, 75)),
        Column("pitch_deg", "real", "Blade pitch angle.", bounds=(-180, 360)),
        _TEMPERATURE,
        Column("status", "text", "`stopped` and `curtailed` keep the row out of every fit."),
        _INTERVAL,
    ),
    key=("turbine", "time"),
    available="interval_end",
)
WEATHER = Dataset(
    "weather",
    "Past weather at the site, from a mast, a station or reanalysis.",
    (_TIME, *_WEATHER, _INTERVAL),
    key=("series", "time"),
    needs_one_of=_WEATHER_VALUES,
    available="interval_end",
)
WEATHER_FORECASTS = Dataset(
    "weather_forecasts",
    "Every issue of the weather forecast.",
    (
        _needed("issued_at", "instant", "When the forecast could first be had."),
        _TIME,
        Column("member", "text", "Ensemble member."),
        *_WEATHER,
        _INTERVAL,
    ),
    key=("issued_at", "series", "member", "time"),
    needs_one_of=_WEATHER_VALUES,
    available="issued_at",
)
RAINFALL = Dataset(
    "rainfall",
    "Rain at stations near the farm.",
    (
        _TIME,
        Column("station", "text", "Rain station."),
        Column("precipitation_mm", "real", "Rain in the interval.", required=True, bounds=(0, 2000)),
        _INTERVAL,
    ),
    key=("station", "time"),
    available="interval_end",
)
PRICES = Dataset(
    "prices",
    "Day-ahead prices of a bidding zone.",
    (_TIME, Column("auction", "text", "Auction, where a zone has several."), _PRICE, _INTERVAL),
    key=("auction", "time", "interval_min"),
    available="day_ahead",
    scope="zone",
)
PRICE_SCENARIOS = Dataset(
    "price_scenarios",
    "Imported paths of future prices.",
    (
        _needed("scenario", "text", "Name of the path."),
        Column("issued_at", "instant", "When the set of paths was made."),
        _TIME,
        _PRICE,
        _PROBABILITY,
        _INTERVAL,
    ),
    key=("issued_at", "scenario", "time"),
    available="issued_at",
    scope="zone",
)
JOBS = Dataset(
    "jobs",
    "Work orders. A farm's job files are a snapshot: a job that has gone from them is closed.",
    (
        _needed("job_id", "text", "Work order, unique within the farm."),
        _needed("turbine", "text", "Turbine."),
        Column(
            "kind",
            "text",
            "A corrective job's turbine is down until the job ends.",
            required=True,
            gaps_allowed=False,
            choices=("preventive", "corrective"),
            synonyms={"pm": "preventive", "preventative": "preventive", "cm": "corrective"},
        ),
        Column("duration_h", "real", "Working time for one crew.", required=True, gaps_allowed=False),
        Column("release_at", "instant", "Earliest start."),
        Column("due_at", "instant", "Latest end. A date alone means the end of that day."),
        Column(
            "priority",
            "integer",
            "1 (`urgent`), 2 (`high`), 3 (`normal`, the default), 4 (`low`) or more.",
            synonyms={"urgent": "1", "critical": "1", "high": "2", "normal": "3", "medium": "3", "low": "4"},
        ),
        Column("skill", "text", "Skill that the crew must have."),
        Column(
            "status",
            "text",
            "State of the job; `open` when absent.",
            choices=("open", "pinned", "in_progress", "done", "cancelled", "closed"),
            synonyms={
                **dict.fromkeys(("new", "planned", "pending", "scheduled", "released"), "open"),
                **dict.fromkeys(("started", "under_way", "underway", "ongoing"), "in_progress"),
                **dict.fromkeys(("completed", "complete", "finished"), "done"),
                "canceled": "cancelled",
            },
        ),
        Column("done_at", "instant", "When the job was finished."),
        Column("start_at", "instant", "When a job in progress began, or a pinned one must."),
        Column("crew", "text", "The crew of a job that is in progress or pinned."),
        _yes_or_no("needs_stop", "Whether the turbine must stand still for it; `yes` when absent."),
        _yes_or_no("stays_down", "Whether the turbine stays down between its shifts; `no` when absent."),
        Column("max_wind_ms", "real", "No work above this wind."),
        Column("max_wave_m", "real", "No work above this wave height."),
    ),
    key=("job_id",),
    available="release_at",
    snapshot=True,
    masked_until_past=("done_at",),
)
EVENTS = Dataset(
    "events",
    "The stop log.",
    (
        _needed("turbine", "text", "Turbine; `*` stands for all, as in an outage of the substation."),
        Column(
            "kind",
            "text",
            "Why it stopped.",
            required=True,
            gaps_allowed=False,
            choices=("failure", "service", "other"),
        ),
        _needed("start_at", "instant", "Start of the stop."),
        Column("end_at", "instant", "End of the stop; empty while it lasts."),
        Column("component", "text", "Component concerned."),
        Column("mode", "text", "Failure mode."),
    ),
    key=("turbine", "start_at", "component", "mode"),
    available="start_at",
    masked_until_past=("end_at",),
)
FAILURE_SCENARIOS = Dataset(
    "failure_scenarios",
    "Imported paths of major-component failures.",
    (
        _needed("scenario", "text", "Name of the path."),
        _needed("year", "integer", "Calendar year."),
        _needed("failures", "integer", "Failures in that year."),
        Column("component", "text", "Component concerned."),
        _PROBABILITY,
    ),
    key=("component", "scenario", "year"),
    available="always",
)

DATASETS = {
    dataset.name: dataset
    for dataset in (
        PRODUCTION,
        WEATHER,
        WEATHER_FORECASTS,
        RAINFALL,
        PRICES,
        PRICE_SCENARIOS,
        JOBS,
        EVENTS,
        FAILURE_SCENARIOS,
    )
}

# Columns that any file may have beside its dataset's own.
AVAILABLE_AT = Column("available_at", "instant", "When the row became known.")
SCOPE_COLUMNS = {
    "farm": Column("farm", "text", "Farm, in a file that several share; only the source's own is read."),
    "zone": Column("zone", "text", "Bidding zone; only the source's own is read."),
}


def file_columns(dataset: Dataset) -> tuple[Column, ...]:
    return (*dataset.columns, AVAILABLE_AT, SCOPE_COLUMNS[dataset.scope])
