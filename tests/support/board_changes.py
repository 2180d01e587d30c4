"""Make a planner's change with the tasks' own functions, for tests that are about neither Prefect nor HTTP."""

from support import load, plan, workspace_at, write
from support.crew_days import CREW, CURVE, MONDAY, SITE, forecast, jobs
from windlull.data_contracts.validation.change_requests import read_request
from windlull.tasks.decisions.edits import check_change, store_change


def change(folder, as_of, *job_entries, **body):
    """Check and store a request, and return its change's id."""
    workspace = workspace_at(folder, as_of)
    edits = check_change(workspace, read_request({"jobs": list(job_entries)} | body, workspace.settings))
    store_change.fn(workspace, edits)
    return edits[0].change_id


def changed_plan(folder, as_of, *job_entries, **body):
    change(folder, as_of, *job_entries, **body)
    return plan(folder, as_of)


def load_jobs(folder, as_of, *rows, toml=CREW):
    """Write the farm of `crew_days` with these jobs, which are named A, B and so on, and ingest it."""
    write(folder, SITE + toml, curve=CURVE, jobs=jobs(*rows), weather_forecasts=forecast())
    assert not load(folder, as_of).problems
    return folder


def monday(clock):
    return f"{MONDAY}T{clock}"


def jobs_at(folder, as_of, name):
    """Return one column of the jobs that a plan of that time would read, by job."""
    with workspace_at(folder, as_of).reader() as reader:
        return dict(reader.jobs_to_plan("f", 72).select("job_id", name).rows())
