"""The team password: the signed cookie that a right try earns, and the wait after wrong ones."""

import hashlib
import hmac
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import quote, unquote

from filelock import FileLock
from itsdangerous import BadData, TimestampSigner

from planner_core.runs.environment import Environment

COOKIE = "chargeplan_pass"
VALID_S = 14 * 86_400
NAME_LENGTH = 60
LOGIN = "/login"  # asks again, so that a name can be given or changed

FREE_TRIES = 3  # from one address
FREE_TRIES_IN_ALL = 30  # so that many addresses gain little
LONGEST_WAIT_S = 60
FORGET_AFTER_S = 900


def server_secret(settings: Environment) -> str:
    """Kept in the data folder, so that a restart logs nobody out."""
    settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = settings.home / "secret.key"
    with FileLock(settings.home / "secret.lock"):
        if not (path.exists() and path.stat().st_size):
            path.touch(mode=0o600)
            path.write_text(secrets.token_hex(32))
        return path.read_text()


class Passes:
    """A pass holds no secret, and is void once the password changes."""

    def __init__(self, settings: Environment) -> None:
        self._password = _digest(settings.password)
        self._signer = TimestampSigner(
            server_secret(settings), self._password, digest_method=hashlib.sha256
        )

    def issue(self, password: str, name: str = "") -> str | None:
        """None if the password is wrong."""
        if not hmac.compare_digest(_digest(password.strip()), self._password):
            return None
        name = " ".join(name.split())[:NAME_LENGTH]
        return self._signer.sign(f"team:{quote(name, safe='')}").decode()

    def admits(self, cookies: Mapping[str, str]) -> bool:
        return self._signer.validate(cookies.get(COOKIE, ""), max_age=VALID_S)

    def name(self, cookies: Mapping[str, str]) -> str:
        """What the holder called themselves at the login, if anything."""
        with suppress(BadData):
            return unquote(self._signer.unsign(cookies.get(COOKIE, "")).decode().partition(":")[2])
        return ""


def _digest(password: str) -> bytes:
    return hashlib.sha256(password.encode(errors="replace")).digest()


@dataclass(frozen=True)
class _Failures:
    count: int = 0
    last_at: float = 0

    def wait_s(self, free: int, now: float) -> float:
        if self.count < free:
            return 0
        return max(self.last_at + min(2 ** (self.count - free + 1), LONGEST_WAIT_S) - now, 0)


class Throttle:
    """After a few wrong tries, each further one doubles the wait. A new session does not help."""

    def __init__(self) -> None:
        self._failures: dict[str | None, _Failures] = {}  # by address; None counts them all

    def wait_s(self, address: str, now: float) -> float:
        return max(
            self._failures.get(address, _Failures()).wait_s(FREE_TRIES, now),
            self._failures.get(None, _Failures()).wait_s(FREE_TRIES_IN_ALL, now),
        )

    def fail(self, address: str, now: float) -> None:
        recent = {k: f for k, f in self._failures.items() if now - f.last_at < FORGET_AFTER_S}
        for key in (address, None):
            recent[key] = _Failures(recent.get(key, _Failures()).count + 1, now)
        self._failures = recent
