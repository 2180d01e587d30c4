"""A change that the board has answered survives a kill. `make kills` does this a hundred times."""

import pytest
from support.board_kills import BoardTrial


def test_kills_lose_no_answered_change_and_the_check_would_notice(tmp_path, server):
    trial = BoardTrial(tmp_path, server)
    trial.kill(["publishing", "cataloguing"], seed=0)
    assert trial.landed.total() == 2 and trial.answered <= trial.kept
    trial.forgetful = True
    with trial.started() as (_, _, client):
        trial.send(client)
        with pytest.raises(AssertionError, match="the warehouse does not hold"):
            trial.check(client)
        # The next plan is made from the warehouse, and so shows the loss.
        client.post("/api/changes", json={})
        with pytest.raises(AssertionError, match="were lost"):
            trial.check(client)
