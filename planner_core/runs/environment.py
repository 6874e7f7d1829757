"""The administrator's settings: every CHARGEPLAN_* variable is read here and nowhere else."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from platformdirs import user_data_path

from planner_core.runs.errors import WorkspaceError

REDIS_SCHEMES = ("redis://", "rediss://", "unix://")
LEAST_TASK_MB = 300  # the libraries alone take most of this


@dataclass(frozen=True)
class Oidc:
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)


@dataclass(frozen=True)
class Environment:
    """docs/deployment.md describes each setting."""

    home: Path
    redis_url: str = field(default="", repr=False)
    worker_slots: int = min(max((os.cpu_count() or 1) // 2, 2), 4)
    cache_mb: int = 2000
    task_memory_mb: int = 0  # 0 stands for half of the machine's
    tile_url: str = ""
    base_map: Path | None = None
    public_url: str = ""
    password: str = field(default="", repr=False)
    oidc: Oidc | None = None
    allow_anonymous: bool = False

    @property
    def base_path(self) -> str:
        """The dashboard's sub-path, such as "/chargeplan", or ""."""
        return urlsplit(self.public_url).path

    @property
    def public_host(self) -> str:
        return urlsplit(self.public_url).hostname or ""

    def address(self, host: str, port: int) -> str:
        """Where browsers find a server that listens there."""
        host = reachable(host)
        return self.public_url or f"http://{f'[{host}]' if ':' in host else host}:{port}"

    @property
    def has_login(self) -> bool:
        return bool(self.password or self.oidc)


def environment() -> Environment:
    """The settings as they stand now. Raises WorkspaceError, naming the variable, if one is bad."""
    home, base_map = _text("HOME"), _text("BASE_MAP")
    found = Environment(
        home=Path(home).expanduser().absolute() if home else user_data_path("chargeplan", False),
        redis_url=_url("REDIS_URL", REDIS_SCHEMES),
        worker_slots=_number("WORKER_SLOTS", Environment.worker_slots, least=0),
        cache_mb=_number("CACHE_MB", Environment.cache_mb, least=1),
        task_memory_mb=_number("TASK_MEMORY_MB", 0, least=LEAST_TASK_MB),
        tile_url=_url("TILE_URL", ("http://", "https://", "/")),
        base_map=Path(base_map).expanduser().absolute() if base_map else None,
        public_url=_url("PUBLIC_URL").rstrip("/"),
        password=_text("PASSWORD"),
        oidc=_oidc(),
        allow_anonymous=_switch("ALLOW_ANONYMOUS"),
    )
    if found.worker_slots == 1:
        raise WorkspaceError(
            "CHARGEPLAN_WORKER_SLOTS must be 2 or more, since one is kept free of sweeps, or 0."
        )
    if found.password and found.oidc:
        raise WorkspaceError("Set CHARGEPLAN_PASSWORD or CHARGEPLAN_OIDC_ISSUER, not both.")
    return found


def reachable(host: str) -> str:
    """An address at which this machine finds a server that listens on `host`."""
    return {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}.get(host, host)


def _text(name: str) -> str:
    return os.environ.get(f"CHARGEPLAN_{name}", "").strip()


def _url(name: str, starts: tuple[str, ...] = ("http://", "https://")) -> str:
    url = _text(name)
    if url and not (url.startswith(starts) and _is_whole(url)):
        raise WorkspaceError(
            f"CHARGEPLAN_{name} must be a whole address that starts with {' or '.join(starts)}"
        )
    return url


def _is_whole(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return bool(parts.hostname or parts.path) and parts.port != 0
    except ValueError:
        return False


def _number(name: str, default: int, least: int) -> int:
    if not (text := _text(name)):
        return default
    if not text.isdecimal() or int(text) < least:
        raise WorkspaceError(
            f"CHARGEPLAN_{name} is {text!r}; it must be a whole number, {least} or more."
        )
    return int(text)


def _switch(name: str) -> bool:
    text = _text(name).lower()
    if text not in ("", "0", "false", "no", "1", "true", "yes"):
        raise WorkspaceError(f"CHARGEPLAN_{name} is {text!r}; it must be 1 or 0.")
    return text in ("1", "true", "yes")


def _oidc() -> Oidc | None:
    values = _url("OIDC_ISSUER").rstrip("/"), _text("OIDC_CLIENT_ID"), _text("OIDC_CLIENT_SECRET")
    if any(values) and not all(values):
        raise WorkspaceError(
            "OIDC needs all of CHARGEPLAN_OIDC_ISSUER, CHARGEPLAN_OIDC_CLIENT_ID and "
            "CHARGEPLAN_OIDC_CLIENT_SECRET."
        )
    return Oidc(*values) if all(values) else None
