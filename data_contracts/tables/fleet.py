"""The tables of the fleet study. Amounts are for the whole farm in a mean year."""

from .base import FARM, Spec, table, with_errors

_STRATEGY: Spec = ("strategy", "text", "`given` is the fleet in the settings, and `optimised` the one found.")
_TASK: Spec = ("task", "text", "Task.")
_MEASURES: tuple[Spec, ...] = (
    *with_errors(
        ("time_availability", "real", "Share of time in which the turbines can run."),
        ("energy_availability", "real", "Share of possible energy produced."),
        ("services_done_share", "real", "Share done within their rounds, of the service that fares worst."),
        ("total_cost", "real", "Vessels, technicians, materials and lost revenue, in a year."),
    ),
    ("bad_year_availability", "real", "The time availability that nine simulated years in ten reach."),
    ("meets_floors", "boolean", "Whether its means reach the study's least services and availabilities."),
    ("lives", "integer", "Simulated lives behind the row."),
)

FLEET = (
    table(
        "fleet_results",
        "Each fleet's mean year, scored on lives that the search never saw.",
        FARM,
        _STRATEGY,
        *_MEASURES,
        *with_errors(
            ("vessel_cost", "real", "Hire, mobilisation and sailing."),
            ("technician_cost", "real", "Of the farm's own technicians."),
            ("material_cost", "real", "Of repairs and services."),
            ("lost_revenue", "real", "Under the farm's contract."),
            ("lost_energy_mwh", "real", "In a year."),
            ("saving", "real", "Total cost below `given`, on the same lives."),
        ),
        ("technicians_at_sea_share", "real", "Share of the technicians' days, all year round, that are spent at sea."),
    ),
    table(
        "fleet_policy",
        "Each fleet and its rules, named as in the settings, with a row for each kind of vessel.",
        FARM,
        _STRATEGY,
        ("technicians", "integer", "Of the whole farm, like the next four."),
        ("work_order", "text", "The setting `order`: `oldest` or `shortest`."),
        ("second_jobs", "boolean", "Whether a team that finishes early is taken on to another job."),
        ("service_below_ms", "real", "Services wait for trips with no more mean wind than this; null for any wind."),
        ("service_catch_up", "real", "The last share of a round, in which they no longer wait."),
        ("vessel", "text", "Its id in `[[vessels]]`."),
        ("count", "integer", "How many are kept, or are chartered at once."),
        ("gather_jobs", "integer", "It is ordered once so many turbines wait for it; null if it is kept all year."),
        ("wait_days", "integer", "It is also ordered once a job has waited this long."),
        ("months", "text", "The months in which a hire may begin, like `5, 6, 7`."),
        ("workable_days", "real", "Shifts in a year in which the weather leaves it time to work."),
        *with_errors(
            ("charters", "real", "Vessels hired in a year."),
            ("paid_days", "real", "Vessel-days paid for in a year."),
            ("vessel_cost", "real", "Hire, mobilisation and sailing in a year."),
        ),
    ),
    table(
        "fleet_changes",
        "What the optimised fleet would lose without each of its changes. They act together, so these do not add up.",
        FARM,
        ("vessel", "text", "The vessel whose settings change, or null for those of `[[fleet]]`."),
        ("settings", "text", "The new settings, as in the settings file."),
        *with_errors(
            ("saving", "real", "The rise in yearly cost if only this change is left out."),
            ("time_availability_gain", "real", "The fall in time availability."),
            ("services_done_gain", "real", "The fall in the share of services done."),
        ),
    ),
    table(
        "fleet_downtime",
        "Why the turbines stand still, in a mean year.",
        FARM,
        _STRATEGY,
        _TASK,
        ("cause", "text", "`weather`, `vessel`, `technicians`, `off_shift`, `travel` or `work`."),
        *with_errors(
            ("down_h", "real", "Turbine-hours, of the whole farm."),
            ("lost_energy_mwh", "real", "In those hours."),
            ("lost_revenue", "real", "In those hours."),
        ),
    ),
    table(
        "fleet_tasks",
        "How each task fares.",
        FARM,
        _STRATEGY,
        _TASK,
        *with_errors(("jobs", "real", "Failures, or services done, in a year.")),
        ("down_h_per_job", "real", "Turbine-hours lost for each."),
        ("services_missed", "real", "For a service: how many in a year are not done within their rounds."),
    ),
    table(
        "fleet_candidates",
        "Every fleet that the search tried. The two strategies and those on the frontier are scored on fresh lives.",
        FARM,
        ("candidate", "integer", "Its number, from 1 for the cheapest."),
        ("strategy", "text", "`given` or `optimised` if it is one of them."),
        ("settings", "text", "How its settings differ from the given ones."),
        ("technicians", "integer", "On duty."),
        ("vessels", "text", "The number of each, like `3 ctv, 1 jack_up`."),
        *_MEASURES,
        ("scored_afresh", "boolean", "Otherwise the figures are the search's own, which flatter the best fleets."),
        ("on_frontier", "boolean", "It does its services, and no cheaper fleet scored afresh is as available."),
    ),
)
