"""The datasets of maintenance itself: work orders, stops and failures."""

from ..schema import Column
from .base import PROBABILITY, Dataset, required_column, yes_or_no_column

JOBS = Dataset(
    "jobs",
    "Work orders. A farm's job files are a snapshot: a job that has gone from them is closed.",
    (
        required_column("job_id", "text", "Work order, unique within the farm."),
        required_column("turbine", "text", "Turbine."),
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
        yes_or_no_column("needs_stop", "Whether the turbine must stand still for it; `yes` when absent."),
        yes_or_no_column("stays_down", "Whether the turbine stays down between its shifts; `no` when absent."),
        Column("max_wind_ms", "real", "No work above this wind."),
        Column("max_wave_m", "real", "No work above this wave height."),
        Column("remaining_h", "real", "Working time that is left; it holds over `duration_h`."),
        Column("output_share", "real", "Share of its output, from 0 to 1, that the turbine makes until it is done."),
        Column("failure_risk_per_day", "real", "Chance of a failure, from 0 to 1, for each day until it is done."),
        Column("failure_cost", "real", "What that failure would cost."),
        Column("technicians", "integer", "How many people it needs. Other text, such as names, is passed over."),
    ),
    key=("job_id",),
    available="release_at",
    snapshot=True,
    masked_until_past=("done_at",),
    additions=(("remaining_h", "output_share", "failure_risk_per_day", "failure_cost"), ("technicians",)),
)
EVENTS = Dataset(
    "events",
    "The stop log.",
    (
        required_column("turbine", "text", "Turbine; `*` stands for all, as in an outage of the substation."),
        Column(
            "kind",
            "text",
            "Why it stopped.",
            required=True,
            gaps_allowed=False,
            choices=("failure", "service", "other"),
        ),
        required_column("start_at", "instant", "Start of the stop."),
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
        required_column("scenario", "text", "Name of the path."),
        required_column("year", "integer", "Calendar year."),
        required_column("failures", "integer", "Failures in that year."),
        Column("component", "text", "Component concerned."),
        PROBABILITY,
    ),
    key=("component", "scenario", "year"),
    available="always",
)
