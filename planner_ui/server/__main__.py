"""The dashboard's process, as `chargeplan serve` starts it: Streamlit behind the gate."""

import signal
import sys
from typing import Any

import streamlit as st
from starlette.middleware import Middleware
from starlette.routing import Route

from planner_core import processes
from planner_core.examples import APP_FOLDER
from planner_core.runs.environment import Environment, environment
from planner_core.runs.errors import WorkspaceError
from planner_core.study.limits import MAX_UPLOAD_BYTES, MEGABYTE
from planner_ui.server import base_map
from planner_ui.server.gate import Gate
from planner_ui.server.passes import server_secret


def main(host: str, port: int) -> None:
    settings = environment()
    processes.when_parent_ends(lambda: signal.raise_signal(signal.SIGTERM))
    script = APP_FOLDER / "app.py"
    # Streamlit reads .streamlit/config.toml beside argv[0].
    sys.argv = [str(script)]
    app = st.App(
        script,
        secrets=_secrets(settings, settings.address(host, port)),
        routes=_routes(settings),
        middleware=[Middleware(Gate, settings)],
    )
    app.run(config=_options(settings, host, port))


def _routes(settings: Environment) -> list[Route]:
    try:
        return base_map.routes(settings)
    except WorkspaceError as error:
        # Plans matter more than a backdrop, and maps say the same under their legend.
        print(f"Warning: {error}", file=sys.stderr)
        return []


def _options(settings: Environment, host: str, port: int) -> dict[str, Any]:
    is_private = not (settings.has_login or settings.allow_anonymous)
    own_names = [host, "localhost", "127.0.0.1", "::1"]
    return {
        "server.address": host,
        "server.port": port,
        "server.baseUrlPath": settings.base_path.strip("/"),
        "server.corsAllowedOrigins": [settings.public_url] if settings.public_url else [],
        # With no login, a web site must not reach it by pointing a name of its own at loopback.
        "server.allowedHosts": own_names if is_private else [],
        "server.maxUploadSize": MAX_UPLOAD_BYTES // MEGABYTE,
    }


def _secrets(settings: Environment, address: str) -> dict[str, Any] | None:
    if not settings.oidc:
        return None
    return {
        "auth": {
            "redirect_uri": f"{address}/oauth2callback",
            "cookie_secret": server_secret(settings),
            "client_id": settings.oidc.client_id,
            "client_secret": settings.oidc.client_secret,
            "server_metadata_url": f"{settings.oidc.issuer}/.well-known/openid-configuration",
        }
    }


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
