"""Runs the dashboard and a worker side by side, and does the housekeeping."""

import ipaddress
import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from planner_core import processes
from planner_core.runs.environment import Environment, reachable
from planner_core.runs.errors import WorkspaceError
from planner_core.runs.workspace import Workspace

DASHBOARD = "planner_ui.server"
WORKER = "planner_core.runs.queue.worker"
USUAL_PORTS = range(8501, 8511)
TICK_S = 1
TIDY_EVERY_S = 60
# On Windows, sockets have error numbers of their own, which os.strerror calls "Unknown error".
WINSOCK_ERRORS = {
    10013: "Permission denied",
    10047: "Address family not supported",
    10048: "Address already in use",
    10049: "Cannot assign requested address",
}
WINSOCK_LOOKUP_ERRORS = range(11001, 11005)


def serve(settings: Environment, host: str, port: int | None, say: Callable[[str], None]) -> None:
    """Return once told to stop. Raises WorkspaceError if it cannot start, or the dashboard ends."""
    require_login_if_shared(settings, host)
    port = _free_port(host, USUAL_PORTS if port is None else range(port, port + 1))
    workspace = Workspace(settings)
    stop = processes.stop_on_signals()
    children = {DASHBOARD: processes.start(DASHBOARD, host, str(port))}
    try:
        if settings.worker_slots:
            children[WORKER] = processes.start(WORKER)
        while not _is_listening(host, port):
            _require_dashboard(children[DASHBOARD])
            if stop.wait(0.05):
                return
        say(f"Chargeplan is at {settings.address(host, port)}")
        say(f"Its data is in {settings.home}. Press Ctrl+C to stop.")
        _supervise(workspace, children, stop, say)
    finally:
        processes.end(*children.values(), grace_s=5)


def require_login_if_shared(settings: Environment, host: str) -> None:
    shared = not is_loopback(host) or not is_loopback(settings.public_host or host)
    if shared and not (settings.has_login or settings.allow_anonymous):
        raise WorkspaceError(
            "Other machines could open this server, and it has no login. Set CHARGEPLAN_PASSWORD "
            "or the CHARGEPLAN_OIDC_* variables. To let anybody on the network read and change "
            "every study, set CHARGEPLAN_ALLOW_ANONYMOUS=1."
        )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _supervise(
    workspace: Workspace,
    children: dict[str, processes.Child],
    stop: threading.Event,
    say: Callable[[str], None],
) -> None:
    tidy_at = time.monotonic()
    while not stop.wait(TICK_S):
        _require_dashboard(children[DASHBOARD])
        if WORKER in children and (status := children[WORKER].poll()) is not None:
            say(f"The worker ended (status {status}); starting another.")
            processes.end(children[WORKER])
            children[WORKER] = processes.start(WORKER)
        workspace.sync()
        if time.monotonic() >= tidy_at:
            tidy_at = time.monotonic() + TIDY_EVERY_S
            try:
                workspace.tidy()
            except WorkspaceError as error:
                say(f"Housekeeping failed. {error}")


def _require_dashboard(dashboard: processes.Child) -> None:
    if (status := dashboard.poll()) is not None:
        raise WorkspaceError(f"The dashboard ended (status {status}).")


def _free_port(host: str, ports: range) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in ports:
        try:
            socket.create_server((host, port), family=family).close()
            return port
        except OSError as error:
            cause = _cause(error)
    raise WorkspaceError(
        f"Cannot listen on {host}, port {ports[0]}: {cause}. Choose another with --host or --port."
    )


def _cause(error: OSError) -> str:
    number = error.errno or 0
    if number < 0 or number in WINSOCK_LOOKUP_ERRORS:
        return "Unknown address"
    return WINSOCK_ERRORS.get(number) or os.strerror(number)


def _is_listening(host: str, port: int) -> bool:
    with suppress(OSError), socket.create_connection((reachable(host), port), timeout=1):
        return True
    return False
