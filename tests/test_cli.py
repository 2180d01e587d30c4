import json
import sqlite3
from contextlib import closing

import pytest
from support import FARM, command, source, write


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The demo, run as a user would: on its own embedded server, with a new Prefect home."""
    folder = tmp_path_factory.mktemp("cli")
    return folder, command("demo", cwd=folder, PREFECT_HOME=str(folder / "prefect"))


def test_the_demo_prints_labelled_advice_and_nothing_else(demo):
    _, done = demo
    assert (done.returncode, done.stderr) == (0, "")
    for words in ("Synthetic data", "Campaign spring_service", "Mon 12 May 2025 06:00", "WO-101", "catalog.duckdb"):
        assert words in done.stdout


def test_no_task_record_is_lost_at_exit(demo):
    with closing(sqlite3.connect(demo[0] / "prefect/prefect.db")) as database:
        tasks = dict(database.execute("SELECT name, state_type FROM task_run"))
        assert database.execute("SELECT state_type FROM flow_run").fetchall() == [("COMPLETED",)]
    assert set(tasks.values()) == {"COMPLETED"}
    assert {f"show the advice of {flow}" for flow in ("ingest", "refit", "weekly", "daily")} <= set(tasks)


def test_status_repeats_the_advice(demo):
    folder, done = demo
    shown = command("-w", folder / "demo", "status").stdout
    assert next(line for line in done.stdout.splitlines() if "WO-101" in line) in shown


def test_query_answers_in_each_format(demo):
    def ask(form):
        return command(
            "query",
            "SELECT job_id, as_of FROM crew_schedule ORDER BY 1 LIMIT 1",
            "--format",
            form,
            cwd=demo[0] / "demo",
        )

    assert ask("csv").stdout == "job_id,as_of\nWO-101,2025-05-12T04:00:00Z\n"
    assert json.loads(ask("json").stdout) == [{"job_id": "WO-101", "as_of": "2025-05-12T04:00:00Z"}]
    assert ask("table").stdout.split() == ["job_id", "as_of", "WO-101", "2025-05-12T04:00:00Z"]


def test_neither_init_nor_demo_overwrites_a_workspace(tmp_path):
    assert command("init", tmp_path).returncode == 0
    write(tmp_path, FARM)
    assert [command(name, tmp_path).returncode for name in ("init", "demo")] == [2, 2]
    assert (tmp_path / "windlull.toml").read_text() == FARM


@pytest.mark.parametrize(
    ("arguments", "toml", "words"),
    [
        (["run"], None, "windlull init"),
        (["run"], FARM + "turbins = 2", "Did you mean 'turbines'"),
        (["run", "--as-of", "yesterday"], FARM, "not a time"),
        (["ingest"], FARM + source("weather"), "weather.csv: no such file"),
        (["query", "SELECT 1"], FARM, "nothing is published"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(tmp_path, server, arguments, toml, words):
    done = command(*arguments, cwd=write(tmp_path, toml), server=server)
    assert done.returncode == 2
    assert words in done.stderr
    assert "Traceback" not in done.stderr + done.stdout


def test_debug_shows_the_traceback(tmp_path):
    assert "Traceback" in command("run", "--debug", cwd=tmp_path).stderr
