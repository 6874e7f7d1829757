"""All that the server and its workers share: one huey, and the heartbeats and files beside it.

A ticket is the id of a huey task. Its files are "input", "output", and "stop" if a solve is to end
with its best plan so far. They lie apart from huey's results, so that those can be read at once.
"""

import functools
import json
import sqlite3
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, ParamSpec, TypeVar

from huey import Huey, PriorityRedisHuey, SqliteHuey
from huey.api import Task
from huey.constants import EmptyData
from huey.exceptions import HueyException
from huey.registry import Message
from huey.serializer import Serializer
from huey.utils import Error
from redis import ConnectionPool, RedisError

from planner_core.runs.environment import Environment
from planner_core.runs.errors import WorkspaceError
from planner_core.version import ENGINE_VERSION

FORMAT = 2
# In the queue's name, so that a worker of another version takes nothing.
VERSION = f"{FORMAT}_{ENGINE_VERSION}"
TIMEOUT_S = 3
FILE_TIMEOUT_S = 30
RETRIES = 1  # after a crash
# A priority is a tier plus the time of asking. The runs of sweeps lie at SWEEP and below.
TIER = 10**10
NEW, SWEEP = 3 * TIER, 0

P = ParamSpec("P")
T = TypeVar("T")


class BrokerError(WorkspaceError):
    """The queue is out of reach, full or damaged."""


@dataclass(frozen=True)
class Heartbeat:
    name: str
    version: str
    slots: int
    beat: int  # a counter, because clocks differ between machines
    progress: dict[str, dict[str, Any]]  # by the tickets that it holds


@dataclass(frozen=True)
class Report:
    """How a task ended: with an output, or with an error."""

    worker: str = ""
    error: str = ""
    headline: dict[str, Any] | None = None  # of a plan
    final: bool = False  # more time would have given the same output
    stopped: bool = False


class JsonSerializer(Serializer):
    """huey's default would be a pickle."""

    def _serialize(self, value: Any) -> bytes:
        if isinstance(value, Message):
            value = {key: getattr(value, key) for key in ("id", "args", "priority", "retries")}
        elif isinstance(value, Error):
            value = Report(error=f"Its worker failed ({value.metadata['error']}).")
        return json.dumps(value, default=asdict).encode()

    def _deserialize(self, data: bytes) -> Any:
        """A revocation or a task. A damaged task is one with no input, which does nothing."""
        name = f"{__name__}.work"
        try:
            value = json.loads(data)
            if isinstance(value, list):
                return value
            return Message(name=name, **value | {"args": tuple(value["args"])})
        except (ValueError, TypeError, KeyError):
            return Message("damaged", name, args=("",), priority=NEW)


def _guarded(method: Callable[P, T]) -> Callable[P, T]:
    @functools.wraps(method)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return method(*args, **kwargs)
        except (sqlite3.Error, OSError, RedisError, HueyException, ValueError, TypeError) as error:
            raise BrokerError(f"The queue cannot be used ({str(error).rstrip('.')}).") from error

    return guarded


class Broker:
    """Opened on first use: studies can be edited while the queue is down."""

    def __init__(
        self, settings: Environment, work: Callable[[str, Task], Report | None] | None = None
    ) -> None:
        """A worker gives `work`, which gets each task and its kind."""
        self.backend = "Redis" if settings.redis_url else "SQLite"
        self._settings = settings
        self._work = work

    @functools.cached_property
    def huey(self) -> Huey:
        def work(kind: str, task: Task) -> Report | None:
            assert self._work
            return self._work(kind, task)

        huey = self._open(f"tasks_{VERSION}")
        self._task = huey.task(retries=RETRIES, context=True)(work)
        return huey

    @functools.cached_property
    def _files(self) -> Any:
        return self._open("tickets", FILE_TIMEOUT_S).storage

    @functools.cached_property
    def _workers(self) -> Any:
        return self._open("workers").storage

    @_guarded
    def post(self, ticket: str, kind: str, data: bytes, priority: float) -> None:
        huey = self.huey
        self.put("input", ticket, data)
        huey.enqueue(self._task.task_class((kind,), id=ticket, priority=priority))

    @_guarded
    def waiting(self) -> set[str]:
        return {task.id for task in self.huey.pending()}

    @_guarded
    def first(self) -> Task | None:
        """The task that will start next."""
        return next(iter(self.huey.pending(1)), None)

    @_guarded
    def reports(self) -> dict[str, Report | None]:
        """By ticket. None for one that is only revoked."""
        stored = self.huey.all_results()
        damaged = Report(error="Its worker's report was damaged.")
        found = dict.fromkeys(key.rpartition(":")[2] for key in stored)
        return found | {k: _parsed(Report, v) or damaged for k, v in stored.items() if k in found}

    @_guarded
    def withdraw(self, ticket: str, waiting: bool = False) -> None:
        """huey skips a task that is still `waiting`. A worker ends one whose input has gone."""
        (self.huey.revoke_by_id if waiting else self.huey.restore_by_id)(ticket)
        for part in ("input", "stop", "output"):
            self._files.delete_data(f"{part}:{ticket}")
        self.huey.delete(ticket)

    @_guarded
    def has(self, part: str, ticket: str) -> bool:
        return self._files.has_data_for_key(f"{part}:{ticket}")

    @_guarded
    def put(self, part: str, ticket: str, data: bytes) -> None:
        self._files.put_data(f"{part}:{ticket}", data)

    @_guarded
    def get(self, part: str, ticket: str) -> bytes | None:
        data = self._files.peek_data(f"{part}:{ticket}")
        return None if data is EmptyData else bytes(data)

    @_guarded
    def beat(self, worker_id: str, heartbeat: Heartbeat) -> None:
        self._workers.put_data(worker_id, json.dumps(asdict(heartbeat)).encode())

    @_guarded
    def heartbeats(self) -> dict[str, Heartbeat]:
        stored = self._workers.result_items()
        return {key: beat for key, data in stored.items() if (beat := _parsed(Heartbeat, data))}

    @_guarded
    def forget(self, worker_id: str) -> None:
        self._workers.delete_data(worker_id)

    def _open(self, name: str, timeout_s: float = TIMEOUT_S) -> Huey:
        name, settings = f"chargeplan_{name}", self._settings
        options = {"serializer": JsonSerializer(), "store_intermediate_errors": False}
        if settings.redis_url:
            pool = ConnectionPool.from_url(
                settings.redis_url, socket_timeout=timeout_s, socket_connect_timeout=TIMEOUT_S
            )
            return PriorityRedisHuey(name, connection_pool=pool, blocking=False, **options)
        settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        # No fsync: the server posts again whatever the queue loses.
        path = str(settings.home / "queue.db")
        return SqliteHuey(name, filename=path, fsync=False, timeout=30, strict_fifo=True, **options)


def _parsed(kind: Callable[..., T], data: bytes) -> T | None:
    """None if it is damaged: one bad value must not hold up every other task."""
    try:
        return kind(**json.loads(data))
    except (ValueError, TypeError):
        return None
