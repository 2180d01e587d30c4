"""The `board` command."""

from pathlib import Path

from .options import AsOf, BoardHost, BoardPort, BoardUrl, Debug, Out, WorkspaceFolder
from .signals import stop_on_signal


def board(
    workspace: WorkspaceFolder = None,
    out: Out = None,
    port: BoardPort = None,
    host: BoardHost = None,
    url: BoardUrl = None,
    as_of: AsOf = None,
    debug: Debug = False,
) -> None:
    """Serve the planning board: see the crew plan, change it, and see what each change costs."""
    from ..board.server import BoardServer
    from ..flows.execution.prefect_session import prefect_session
    from .standby import standing_by

    with BoardServer(workspace or Path(), out, host, port, url, as_of, debug=debug) as server:
        print("Starting Prefect.", flush=True)
        with prefect_session(server.warm_up, lend_in=server.out):
            stop = stop_on_signal()
            with server.running(stop), standing_by(server.out):
                while not stop.wait(0.5):
                    pass
    print("Stopped.")
