"""The small API for notebooks, which `import windlull` offers."""

from datetime import datetime
from inspect import signature
from pathlib import Path
from typing import Any

import polars as pl

from ... import flows
from ...data_contracts.errors import InputError, suggest
from ...data_contracts.settings import Source
from ...data_contracts.settings.load import validated
from ...data_contracts.settings.root import UNNAMED_ZONE
from ...data_contracts.tables import TABLES
from ...data_contracts.workspace import output_folder, workspace_folder
from ...sql.query import query_result


def run(
    workspace: str | Path = ".",
    flow: str = "run",
    as_of: str | datetime | None = None,
    out: str | Path | None = None,
    **parameters: Any,
) -> Any:
    """Run any flow, on a server started for it unless Prefect is set to one or the workspace is being served.

    The result's `runs` hold the advice. Further keywords are the flow's own, such as a back-test's `first` and `last`.
    """
    if flow not in flows.FLOW_NAMES:
        raise InputError(f"There is no flow {flow!r}. {suggest(flow, flows.FLOW_NAMES)}")
    parameters |= {"workspace": Path(workspace), "out": Path(out) if out else None}
    if as_of:
        parameters["as_of"] = datetime.fromisoformat(as_of) if isinstance(as_of, str) else as_of
    chosen = getattr(flows, flow)
    _check_parameters(flow, chosen, parameters)
    with flows.prefect_session(borrow_in=output_folder(parameters["workspace"], parameters["out"])):
        return chosen(**parameters)


def _check_parameters(name: str, flow: Any, parameters: dict[str, Any]) -> None:
    from prefect.exceptions import ParameterTypeError

    takes = signature(flow.fn)
    try:
        takes.bind(**parameters)
        flow.validate_parameters(parameters)
    except (TypeError, ParameterTypeError) as error:
        raise InputError(f"The flow {name!r} cannot start: {error}. It takes {', '.join(takes.parameters)}.") from None


def query(sql: str, workspace: str | Path = ".") -> pl.DataFrame:
    """Run SQL on the published catalog."""
    with query_result(workspace_folder(Path(workspace)), sql) as result:
        return pl.DataFrame(result.to_arrow_table())


def table(name: str, workspace: str | Path = ".", history: bool = False) -> pl.DataFrame:
    """Return a published table's latest rows, or those of every run."""
    if name not in TABLES:
        raise InputError(f"There is no table {name!r}. {suggest(name, TABLES)}")
    return query(f"FROM {'history.' * history}{name}", workspace)


def read(path: str | Path, dataset: str, **settings: Any) -> pl.DataFrame:
    """Read a file into a dataset's columns, as `windlull check` does. `settings` are the keys of a source."""
    from ...sources.files.cells import Request
    from ...sources.files.checking import read_checked

    source = validated(Source, {"path": str(path), "dataset": dataset} | settings)
    return read_checked(Path(path), Request(source, source.zone or UNNAMED_ZONE)).rows
