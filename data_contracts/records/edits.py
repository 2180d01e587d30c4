"""What planners change on the board. One change is a list of edits that are applied and undone together."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from ..errors import InputError

EditKind = Literal["job", "new_job", "absence", "undo"]
EditState = Literal["holds", "undone", "overruled"]


class ChangeConflict(InputError):
    """The change rests on a plan that someone else has changed since."""


@dataclass(frozen=True)
class Edit:
    change_id: int
    """Also the load that stored it, so changes and files' revisions fall in one order."""
    as_of: datetime
    """It holds from this time on."""
    made_at: datetime
    """By the wall clock."""
    author: str
    kind: EditKind
    values: dict[str, Any]
    """Columns of `jobs`; an absence's `crew`, `start_at` and `end_at`; or the `change_id` that is undone."""
    farm: str | None = None
    job_id: str | None = None
    state: EditState = "holds"
    """`overruled` once the job's own row in the jobs file has changed."""

    @property
    def key(self) -> tuple[str | None, str | None]:
        return self.farm, self.job_id

    @property
    def values_json(self) -> str:
        return json.dumps(self.values, default=datetime.isoformat)


def values_from_json(text: str) -> dict[str, Any]:
    """Read what `Edit.values_json` wrote. Every time has a name that ends in `_at`."""
    return {
        name: datetime.fromisoformat(value) if value and name.endswith("_at") else value
        for name, value in json.loads(text).items()
    }


def in_force(edits: Iterable[Edit]) -> list[Edit]:
    return [edit for edit in edits if edit.state == "holds" and edit.kind != "undo"]


def newest_change(edits: Iterable[Edit]) -> int:
    """Return the id of the newest change that has not been undone, or 0."""
    return max((edit.change_id for edit in edits if edit.state != "undone" and edit.kind != "undo"), default=0)
