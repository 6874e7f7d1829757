"""`chargeplan serve` and `chargeplan worker`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from planner_core.cli.common import BAD_INPUT, say
from planner_core.runs.errors import WorkspaceError


def serve(
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="8501 if left out, or else the next free one."),
    ] = None,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Others than loopback need a login.")
    ] = "127.0.0.1",
) -> None:
    """Start the dashboard, with its worker."""
    from planner_core.runs import supervisor
    from planner_core.runs.environment import environment

    with _reporting_refusals():
        supervisor.serve(environment(), host, port, say)


def worker() -> None:
    """Take runs from the queue. On another machine, set CHARGEPLAN_REDIS_URL."""
    from planner_core.processes import stop_on_signals
    from planner_core.runs.environment import environment
    from planner_core.runs.queue.worker import Worker

    with _reporting_refusals():
        settings = environment()
        if not settings.worker_slots:
            raise WorkspaceError("CHARGEPLAN_WORKER_SLOTS is 0, so this worker would do nothing.")
        taker = Worker(settings, stop_on_signals())
        queue = "Redis" if settings.redis_url else f"the queue in {settings.home}"
        say(f"Worker {taker.name} is taking runs from {queue}. Press Ctrl+C to stop.")
        taker.run()


@contextmanager
def _reporting_refusals() -> Iterator[None]:
    try:
        yield
    except WorkspaceError as error:
        say(f"Error: {error}", err=True)
        raise typer.Exit(BAD_INPUT) from None
