"""A change that the board has answered survives a kill. `make kills` does this a hundred times."""

import pytest
from support.board_kills import BoardTrial


def test_kills_lose_no_answered_change_and_the_check_would_notice(tmp_path, server):
    trial = BoardTrial(tmp_path, server)
    trial.kill(["publishing", "cataloguing"], seed=0)
    assert trial.landed.total() == 2 and trial.answered <= trial.kept
    trial.forgetful = True
    with pytest.raises(AssertionError, match="were lost"), trial.started() as (_, _, client):
        trial.send(client)
        trial.check(client)
