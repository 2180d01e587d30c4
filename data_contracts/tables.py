"""The published tables. Money is in the workspace's currency, and times are UTC."""

from dataclasses import dataclass
from typing import Literal

from .contract import Column, Contract, Kind

RUN_COLUMNS = (
    Column("run_id", "text", "The run that published the row."),
    Column("as_of", "instant", "The run used only what was known at this time."),
)


@dataclass(frozen=True)
class Table(Contract):
    latest: Literal["run", "each_flow", "all"] = "run"
    """What the catalog's own table holds: the latest run, the latest run of each flow, or every run."""


_Spec = tuple[str, Kind, str]


def _table(name: str, doc: str, *columns: _Spec, latest: Literal["run", "each_flow", "all"] = "run") -> Table:
    return Table(name, doc, (*RUN_COLUMNS, *(Column(*column) for column in columns)), latest)


def _with_errors(*columns: _Spec) -> list[_Spec]:
    errors: list[_Spec] = [(f"{name}_se", kind, f"Standard error of `{name}`.") for name, kind, _ in columns]
    return [*columns, *errors]


_FARM: _Spec = ("farm", "text", "Farm.")
_JOB: _Spec = ("job_id", "text", "Work order.")
_TURBINE: _Spec = ("turbine", "text", "Turbine.")
_CAMPAIGN: _Spec = ("campaign", "text", "Campaign.")
_COMPONENT: _Spec = ("component", "text", "Component.")
_VARIABLE: _Spec = ("variable", "text", "`energy` (MWh a day) or `price` (daily mean, per MWh).")
_START_DATE: _Spec = ("start_date", "date", "Local day on which the campaign would start.")
_KNOWN_DAYS: _Spec = ("known_days", "integer", "Days taken as known; above 0, results are an upper estimate.")
_VALUATION: _Spec = ("valuation", "text", "`strike` or `market`.")
_WORK: tuple[_Spec, ...] = (
    ("crew", "text", "Crew."),
    ("start_at", "instant", "Start of the work."),
    ("end_at", "instant", "End of the work."),
)

_OPERATIONS = (
    _table(
        "runs",
        "Every run, good or failed.",
        ("flow", "text", "What ran."),
        ("status", "text", "`completed`, or `failed` when any farm's part failed."),
        ("started_at", "instant", "Start, by the clock."),
        ("finished_at", "instant", "End, by the clock."),
        ("version", "text", "Release of windlull."),
        ("seed", "integer", "Seed of all random draws."),
        ("settings_hash", "text", "Digest of the settings."),
        ("input_hash", "text", "Digest of the inputs known at the as-of time."),
        ("error", "text", "Why it failed."),
        latest="all",
    ),
    _table(
        "data_quality",
        "Each check of each input file, and the flags that `refit` puts on production.",
        _FARM,
        ("dataset", "text", "Dataset."),
        ("source", "text", "File, relative to the workspace."),
        ("check_name", "text", "Check."),
        ("severity", "text", "`error` rejects the file, `warning` flags rows, `info` only informs."),
        ("rows_failed", "integer", "Rows that failed it; 0 when it passed."),
        ("detail", "text", "Rows, cause and cure."),
        latest="each_flow",
    ),
)
_MODELS = (
    _table(
        "power_curves",
        "Power of one turbine against each kind of wind.",
        _FARM,
        ("turbine", "text", "Turbine; null for the farm's mean turbine."),
        ("wind_source", "text", "`nacelle`, `weather`, `forecast`, or `given` for a configured curve."),
        ("model", "text", "`bins`, `conditional_mean`, `table`, `logistic` or `quadratic`."),
        ("wind_speed_ms", "real", "Wind speed."),
        ("power_kw", "real", "Power."),
        ("samples", "integer", "Readings behind the point."),
        ("lead_h", "integer", "A forecast curve holds for leads up to this; null for the longest."),
    ),
    _table(
        "forecast_models",
        "The fitted models of daily energy and price.",
        _FARM,
        _VARIABLE,
        ("model", "text", "`arimax`, or the simpler model that stood in for it."),
        ("p", "integer", "Autoregressive order."),
        ("d", "integer", "Differences."),
        ("q", "integer", "Moving-average order."),
        ("aic", "real", "Akaike's criterion."),
        ("days", "integer", "Days fitted on."),
        ("adf_statistic", "real", "Augmented Dickey-Fuller statistic of the regression's residuals."),
        ("adf_p_value", "real", "Its p-value; small means stationary."),
        ("me", "real", "Mean error one day ahead, in sample."),
        ("rmse", "real", "Root mean squared error."),
        ("mae", "real", "Mean absolute error."),
        ("mpe", "real", "Mean error in percent, over days with output; null for prices."),
        ("mape", "real", "Mean absolute error in percent, likewise."),
        ("mase", "real", "Mean absolute error over that of persistence."),
        ("acf1", "real", "Autocorrelation of the errors at one day."),
        ("acf", "reals", "Autocorrelation of the errors at 1 to 30 days."),
        ("pacf", "reals", "Their partial autocorrelation."),
        ("rain_stations", "text", "The stations whose total is the rain regressor."),
        ("rain_correlation", "real", "Of that total with energy."),
        ("rain_coefficient", "real", "MWh for each mm of it."),
        ("coefficients", "text", "JSON object of the coefficients."),
        ("note", "text", "Any fallback or assumption."),
    ),
    _table(
        "forecast_quantiles",
        "The outlook, day by day.",
        _FARM,
        _VARIABLE,
        ("time", "instant", "Start of the local day."),
        ("p10", "real", "10th percentile."),
        ("p50", "real", "Median."),
        ("p90", "real", "90th percentile."),
    ),
    _table(
        "forecast_scores",
        "Forecast errors out of sample.",
        _FARM,
        _VARIABLE,
        ("model", "text", "`arimax`, `persistence` or `climatology`."),
        ("lead_days", "integer", "Lead; 1 is the first day that was not yet known."),
        ("mae", "real", "Mean absolute error."),
        ("rmse", "real", "Root mean squared error."),
        ("crps", "real", "Continuous ranked probability score."),
        ("coverage_80", "real", "Share of outcomes inside the 80% interval."),
        ("origins", "integer", "Forecasts scored."),
    ),
)
_CAMPAIGNS = (
    _table(
        "campaign_decisions",
        "Whether to start each campaign at its next possible start.",
        _FARM,
        _CAMPAIGN,
        _START_DATE,
        ("decision", "text", "`start`, `wait`, or `none` while the start is more than a week away."),
        ("rule", "text", "Rule that decided."),
        ("probability_now_best", "real", "Share of paths in which this start is the cheapest."),
        ("expected_cost_now", "real", "Revenue lost by taking this start."),
        (
            "expected_cost_waiting",
            "real",
            "Cost of waiting: under `least_squares`, of choosing week by week; else of the best later start.",
        ),
        ("value_of_waiting", "real", "The cost now less the cost of waiting; null at the last start."),
        ("decide_by", "instant", "When the start must be decided, given the notice period."),
        ("started_on", "date", "The recorded start of the season before, while its window lasts."),
    ),
    _table(
        "campaign_starts",
        "The cost of each start that remains.",
        _FARM,
        _CAMPAIGN,
        _START_DATE,
        ("expected_cost", "real", "Mean revenue lost."),
        ("p10", "real", "Its 10th percentile."),
        ("p90", "real", "Its 90th percentile."),
        ("probability_best", "real", "Share of paths in which this start is the cheapest."),
        (
            "trigger_cost",
            "real",
            "The trigger curve: start if the cost then expected is at most this; null at the last.",
        ),
        ("expected_days", "real", "Mean length, with days lost to weather."),
        ("probability_overrun", "real", "Share of paths in which weather pushes it past the window."),
    ),
    _table(
        "campaign_stops",
        "Turbines that a started campaign stops within the crew plan's horizon; other jobs on them lose nothing.",
        _FARM,
        _CAMPAIGN,
        _TURBINE,
        ("start_at", "instant", "Start of the stop."),
        ("end_at", "instant", "End of the stop."),
    ),
    _table(
        "campaign_backtest",
        "What each policy would have cost in past seasons.",
        _FARM,
        _CAMPAIGN,
        ("season", "integer", "Year in which the window opens."),
        ("policy", "text", "Policy."),
        _START_DATE,
        ("cost", "real", "Revenue really lost, and standby."),
        _KNOWN_DAYS,
    ),
    _table(
        "campaign_savings",
        "What each campaign policy saved against `random`, with 90% intervals (null with one season).",
        _FARM,
        _CAMPAIGN,
        ("policy", "text", "Policy."),
        ("seasons", "integer", "Seasons replayed."),
        ("mean_cost", "real", "Mean cost of a season."),
        ("saving", "real", "Mean saving in a season."),
        ("saving_low", "real", "Lower end of its interval."),
        ("saving_high", "real", "Upper end."),
        ("share_of_perfect", "real", "The saving as a share of that of `perfect`."),
        ("share_low", "real", "Lower end of its interval."),
        ("share_high", "real", "Upper end."),
        _KNOWN_DAYS,
    ),
)
_CREWS = (
    _table(
        "crew_plans",
        "How the crew plan was solved, and what it costs.",
        ("method", "text", "Formulation."),
        ("status", "text", "`optimal`, `feasible` at the time limit, or `greedy` if the solver found nothing."),
        ("objective", "real", "Lost revenue, crew costs and penalties."),
        ("bound", "real", "No plan has a lower objective."),
        ("solve_s", "real", "Seconds to build and solve."),
        ("expected_loss", "real", "Revenue lost within the plan's horizon."),
        ("hire_cost", "real", "Cost of hired crews."),
        ("travel_cost", "real", "Cost of travel."),
        ("expected_cost", "real", "Expected cost of all open jobs, those that wait included, without penalties."),
        ("first_thing_cost", "real", "The same, if each job took the first free crew hours."),
        ("saving", "real", "The difference."),
        ("note", "text", "Any fallback or warning."),
    ),
    _table(
        "crew_schedule",
        "Who does which job, and when.",
        _JOB,
        _FARM,
        _TURBINE,
        *_WORK,
        ("expected_loss", "real", "Revenue lost; jobs that share a stop share its loss."),
        ("kind", "text", "`preventive` or `corrective`."),
        ("hire_cost", "real", "Cost of the crew, if hired."),
        ("late", "boolean", "It ends after its due time."),
        ("state", "text", "`firm`, `provisional` (beyond a skilful forecast), `pinned` or `under_way`."),
        ("duration_h", "real", "Working time; less than the span when the job pauses between shifts."),
        ("due_at", "instant", "When it is due."),
    ),
    _table(
        "deferred_jobs",
        "Open jobs that the plan leaves for later.",
        _JOB,
        _FARM,
        _TURBINE,
        ("reason", "text", "Why it waits."),
        ("waiting_cost", "real", "What leaving it is taken to cost."),
        ("due_at", "instant", "When it is due."),
    ),
    _table(
        "crew_changes",
        "How the plan differs from the one announced before it.",
        _JOB,
        _FARM,
        ("change", "text", "`added`, `moved`, `new_crew`, `deferred`, `closed` or `not_reported_done`."),
        ("previous_crew", "text", "Crew as announced."),
        ("previous_start_at", "instant", "Start as announced."),
        ("crew", "text", "Crew now."),
        ("start_at", "instant", "Start now."),
    ),
    _table(
        "crew_backtest",
        "What each crew policy would have cost.",
        ("policy", "text", "Policy."),
        ("cost", "real", "Revenue really lost, and crew costs."),
        ("late_jobs", "integer", "Jobs not done by their due time."),
        ("jobs", "integer", "Jobs replayed."),
        ("unfinished_jobs", "integer", "Jobs still open when the replay ended; their rest is charged at the mean."),
        ("lost_revenue", "real", "The part of the cost that is revenue."),
        ("saving_share", "real", "Share of the cost of `blind` that the policy saves."),
        ("expected_loss", "real", "What the plans expected the hours of preventive work to lose."),
        ("price_error", "real", "What real prices add to that."),
        ("forecast_error", "real", "What the measured wind adds next."),
        ("curve_error", "real", "What the real output adds last; null where no wind was measured."),
    ),
    _table(
        "crew_backtest_errors",
        "Error of the forecasts that the replayed plans were made on: forecast less real.",
        _FARM,
        ("variable", "text", "`power_kw` (of one turbine), `wind_speed_ms` or `value_per_mwh`."),
        ("lead_h", "integer", "The row covers the six hours up to this long after the planning time."),
        ("bias", "real", "Mean error."),
        ("mae", "real", "Mean absolute error."),
        ("rmse", "real", "Root mean squared error."),
        ("hours", "integer", "Hours compared."),
    ),
    _table(
        "crew_backtest_jobs",
        "Each job under each crew policy.",
        ("policy", "text", "Policy."),
        _JOB,
        _FARM,
        *_WORK,
        ("cost", "real", "Revenue really lost, and hire."),
        ("late", "boolean", "It was not done by its due time."),
    ),
)
_STUDIES = (
    _table(
        "reliability_fits",
        "Failure laws fitted to the stop log.",
        _FARM,
        _COMPONENT,
        ("mode", "text", "Failure mode."),
        ("model", "text", "`renewal`, `minimal_repair`, `kijima_1` or `kijima_2`."),
        ("scale_days", "real", "Weibull scale."),
        ("shape", "real", "Weibull shape."),
        ("restoration", "real", "1 means as good as new."),
        ("failures", "integer", "Failures fitted on."),
        ("log_likelihood", "real", "At the optimum."),
    ),
    _table(
        "service_intervals",
        "The best time between services.",
        _FARM,
        ("objective", "text", "`effectiveness` or `total_cost`."),
        ("interval_days", "real", "Best interval."),
        ("value", "real", "Objective at the best interval."),
        ("value_at_current", "real", "Objective at the current interval."),
    ),
    _table(
        "policy_results",
        "Lifetime maintenance strategies compared.",
        _FARM,
        ("strategy", "text", "`corrective`, `static`, `dynamic` or `dynamic_energy`."),
        *_with_errors(
            ("life_cycle_cost", "real", "Discounted cost of the farm's life."),
            ("lost_energy_mwh", "real", "Energy lost."),
            ("energy_availability", "real", "Share of possible energy produced."),
            ("time_availability", "real", "Share of time running."),
        ),
    ),
    _table(
        "replacement_costs",
        "Least cost of a number of major replacements in a year.",
        _FARM,
        _COMPONENT,
        _VALUATION,
        ("year", "integer", "Calendar year."),
        ("weather_scenario", "text", "Weather scenario."),
        ("price_scenario", "text", "Price scenario."),
        ("replacements", "integer", "Number replaced."),
        ("cost", "real", "Null where none fits."),
    ),
    _table(
        "replacement_policy",
        "How many components to replace in each state.",
        _FARM,
        _COMPONENT,
        ("year", "integer", "Calendar year."),
        ("cumulative_failures", "integer", "Failures so far."),
        ("replaced_so_far", "integer", "Replacements so far."),
        ("replacements", "integer", "Replacements to make."),
        ("node", "text", "Node, on a scenario tree."),
    ),
    _table(
        "replacement_results",
        "Replacement strategies compared.",
        _FARM,
        _COMPONENT,
        _VALUATION,
        ("strategy", "text", "`reference` or `optimised`."),
        ("schedule", "text", "`unoptimised` or `optimised`, within the year."),
        ("expected_cost", "real", "Mean cost."),
        ("lost_energy_mwh", "real", "Energy lost."),
        ("lost_hours", "real", "Turbine hours lost."),
        ("market_factor", "real", "Revenue over energy."),
    ),
)

TABLES = {table.name: table for table in (*_OPERATIONS, *_MODELS, *_CAMPAIGNS, *_CREWS, *_STUDIES)}
