"""Planners' edits lie over the jobs file, from their own time until the job's row in that file changes."""

import shutil

import pytest
from support import at, workspace_at
from support.board_changes import change, jobs_at, load_jobs, monday

from windlull.data_contracts.errors import InputError
from windlull.sql.snapshots import Snapshot, copy_as_of_load

A, B = {"priority": 3}, {"priority": 4}
NEW = {"job_id": "N", "turbine": "T03", "kind": "corrective", "duration_h": 5}
LATE = monday("23:00")


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    return load_jobs(tmp_path_factory.mktemp("edits"), monday("00:00"), A, B)


@pytest.fixture
def farm(loaded, tmp_path):
    return shutil.copytree(loaded, tmp_path / "farm")


def states(folder, as_of=LATE):
    with workspace_at(folder, as_of).reader() as reader:
        return [edit.state for edit in reader.edits if edit.kind != "undo"]


def digest(folder, as_of):
    with workspace_at(folder, as_of).reader() as reader:
        return reader.digest(["f"])


def test_each_time_sees_the_edits_made_up_to_it(farm):
    change(farm, monday("01:00"), {"job_id": "A", "duration_h": 6, "priority": 1})
    change(farm, monday("02:00"), {"job_id": "A", "duration_h": 7}, NEW)
    assert [jobs_at(farm, monday(clock), "duration_h") for clock in ("00:59", "01:00", "02:00")] == [
        {"A": 2, "B": 2},
        {"A": 6, "B": 2},
        {"A": 7, "B": 2, "N": 5},
    ]
    assert jobs_at(farm, LATE, "priority") == {"A": 1, "B": 4, "N": None}
    assert jobs_at(farm, LATE, "known_since")["N"] == at(monday("02:00"))


def test_an_edit_outlasts_reloads_until_its_own_row_changes(farm):
    change(farm, monday("01:00"), {"job_id": "A", "duration_h": 6}, NEW)
    load_jobs(farm, monday("02:00"), A, B | {"duration_h": 3}, {"skill": "blades"})
    assert jobs_at(farm, monday("02:00"), "duration_h") == {"A": 6, "B": 3, "C": 2, "N": 5}
    load_jobs(farm, monday("03:00"), {"priority": 2}, B)
    assert (jobs_at(farm, LATE, "duration_h")["A"], states(farm)) == (2, ["overruled", "holds"])
    assert (jobs_at(farm, monday("02:59"), "duration_h")["A"], states(farm, monday("02:59"))) == (6, ["holds"] * 2)


def test_a_row_that_changes_back_does_not_revive_an_edit_and_takes_a_new_one(farm):
    change(farm, monday("01:00"), {"job_id": "A", "duration_h": 6})
    load_jobs(farm, monday("02:00"), {"priority": 2}, B)
    load_jobs(farm, monday("03:00"), A, B)
    change(farm, monday("03:00"), {"job_id": "A", "priority": 1})
    assert [jobs_at(farm, LATE, name)["A"] for name in ("duration_h", "priority")] == [2, 1]


def test_a_row_that_changes_at_the_same_as_of_time_wins_if_it_came_later(farm):
    change(farm, monday("00:00"), {"job_id": "A", "duration_h": 6})
    load_jobs(farm, monday("00:00"), {"duration_h": 3}, B)
    assert jobs_at(farm, monday("00:00"), "duration_h")["A"] == 3


def test_a_row_that_leaves_the_file_is_closed_whatever_the_board_said(farm):
    change(farm, monday("01:00"), {"job_id": "B", "start_at": monday("09:00")}, NEW)
    load_jobs(farm, monday("02:00"), A)
    assert jobs_at(farm, monday("01:30"), "status") == {"A": "open", "B": "pinned", "N": "open"}
    assert jobs_at(farm, LATE, "status") == {"A": "open", "B": "closed", "N": "open"}


def test_the_file_takes_over_a_job_that_was_added_on_the_board(farm):
    change(farm, monday("01:00"), NEW)
    load_jobs(farm, monday("02:00"), A, B, NEW | {"duration_h": 8})
    assert (jobs_at(farm, LATE, "duration_h")["N"], states(farm)) == (8, ["overruled"])


def test_undo_takes_back_an_older_change_and_leaves_the_history(farm):
    older = change(farm, monday("01:00"), {"job_id": "A", "status": "done"}, NEW)
    change(farm, monday("02:00"), {"job_id": "B", "status": "cancelled"})
    change(farm, monday("03:00"), undo=[older])
    assert jobs_at(farm, LATE, "status") == {"A": "open", "B": "cancelled"}
    assert jobs_at(farm, monday("02:30"), "status") == {"A": "done", "B": "cancelled", "N": "open"}
    assert states(farm) == ["undone", "undone", "holds"]


def test_undo_is_refused_under_a_later_change_to_the_job_and_when_nothing_holds(farm):
    first = change(farm, monday("01:00"), {"job_id": "A", "duration_h": 6})
    second = change(farm, monday("02:00"), {"job_id": "A", "duration_h": 7}, author="Ines")
    with pytest.raises(InputError, match=f"A was changed again by Ines, in change {second}"):
        change(farm, LATE, undo=[first])
    undo = change(farm, monday("03:00"), undo=[second])
    assert jobs_at(farm, LATE, "duration_h")["A"] == 6
    for change_id in (second, undo, 1, 10**30):
        with pytest.raises(InputError, match="is not in force"):
            change(farm, LATE, undo=[change_id])


def test_an_edit_to_a_job_that_is_not_yet_released_spares_the_other_readers(farm):
    load_jobs(farm, monday("00:30"), A, B, {"release_at": "2024-05-07T08:00"})
    change(farm, monday("01:00"), {"job_id": "C", "duration_h": 6})
    with workspace_at(farm, LATE).reader() as reader:
        assert reader.jobs("f")["job_id"].to_list() == ["A", "B"]
    assert [jobs_at(farm, as_of, "duration_h")["C"] for as_of in (LATE, "2024-05-08")] == [6, 6]


def test_the_digest_of_the_inputs_follows_the_edits_in_force(farm):
    before = digest(farm, LATE)
    change_id = change(farm, monday("01:00"), {"job_id": "A", "duration_h": 6})
    assert digest(farm, monday("00:30")) == before != digest(farm, LATE)
    change(farm, monday("02:00"), undo=[change_id])
    assert digest(farm, LATE) == before


def test_a_workers_snapshot_has_the_edits_and_a_rerun_only_those_of_its_time(farm, tmp_path):
    first = change(farm, monday("01:00"), {"job_id": "A", "duration_h": 6})
    change(farm, monday("01:00"), {"job_id": "B", "duration_h": 7})
    with Snapshot(farm, ["f"]).open() as connection, workspace_at(farm, LATE).reader() as reader:
        assert type(reader)(connection, at(LATE)).jobs("f")["duration_h"].to_list() == [6, 7]
    shutil.copy(farm / "windlull.toml", tmp_path)
    copy_as_of_load(farm, tmp_path, first)
    assert jobs_at(tmp_path, LATE, "duration_h") == {"A": 6, "B": 2}


def test_the_users_files_are_never_written(farm):
    def files():
        own = (path for path in farm.iterdir() if path.suffix in (".csv", ".toml"))
        return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in own}

    before, away = files(), {"crew": "c", "start": "2024-05-07", "end": "2024-05-07"}
    change(farm, LATE, undo=[change(farm, LATE, {"job_id": "A", "status": "done"}, NEW, absences=[away])])
    assert files() == before and "jobs.csv" in before
