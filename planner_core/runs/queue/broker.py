"""All that the server and its workers share: huey's queues, and a few values beside them.

The server posts a study under a ticket, and a worker leaves a report and a plan under the same
ticket. A ticket's order is "solve" or "stop"; withdrawing the ticket cancels it.
"""

import functools
import json
import sqlite3
import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, ParamSpec, TypeVar

from huey import Huey, PriorityRedisHuey, SqliteHuey
from huey.constants import EmptyData
from huey.exceptions import HueyException
from huey.registry import Message
from huey.serializer import Serializer
from redis import ConnectionPool, RedisError

from planner_core.runs.environment import Environment
from planner_core.runs.errors import WorkspaceError
from planner_core.version import ENGINE_VERSION

FORMAT = 1
# In the queues' names, so that a worker of another version takes nothing.
VERSION = f"{FORMAT}_{ENGINE_VERSION}"
TIMEOUT_S = 3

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
    """How a solve ended: with a headline and a plan, or with an error."""

    worker: str
    headline: dict[str, Any] | None = None
    error: str = ""
    stopped: bool = False


class TicketSerializer(Serializer):
    """A task is its name and its ticket, as JSON. huey's default would be a pickle."""

    def _serialize(self, message: Message) -> bytes:
        return json.dumps([message.name, message.id]).encode()

    def _deserialize(self, data: bytes) -> Message:
        name, ticket = json.loads(data)
        return Message(id=str(ticket), name=str(name))


def _guarded(method: Callable[P, T]) -> Callable[P, T]:
    @functools.wraps(method)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return method(*args, **kwargs)
        except (sqlite3.Error, OSError, RedisError, HueyException, ValueError, TypeError) as error:
            raise BrokerError(f"The queue cannot be used ({str(error).rstrip('.')}).") from error

    return guarded


class Broker:
    """Single runs and sweeps wait in a queue each, so that a worker can keep a slot for one."""

    def __init__(self, settings: Environment) -> None:
        self.backend = "Redis" if settings.redis_url else "SQLite"
        self._settings = settings
        self._hueys: dict[str, Huey] = {}
        self._tasks: dict[Huey, Any] = {}
        self._lock = threading.Lock()

    @_guarded
    def post(self, ticket: str, study: bytes, urgent: bool, priority: int) -> None:
        self._put("study", ticket, study)
        self._put("order", ticket, b"solve")
        queue = self._queue(urgent)
        queue.enqueue(self._tasks[queue](id=ticket, priority=priority))

    @_guarded
    def waiting(self) -> set[str]:
        return {task.id for urgent in (True, False) for task in self._queue(urgent).pending()}

    @_guarded
    def take(self, urgent: bool) -> str | None:
        task = self._queue(urgent).dequeue()
        return task.id if task else None

    @_guarded
    def order(self, ticket: str) -> str | None:
        return (self._peek("order", ticket) or b"").decode() or None

    @_guarded
    def order_stop(self, ticket: str) -> None:
        if self.order(ticket) == "solve":
            self._put("order", ticket, b"stop")

    @_guarded
    def withdraw(self, ticket: str) -> None:
        for part in ("order", "report", "study", "plan"):
            self._huey("tickets").storage.delete_data(f"{part}:{ticket}")

    @_guarded
    def study(self, ticket: str) -> bytes | None:
        return self._peek("study", ticket)

    @_guarded
    def deliver(self, ticket: str, report: Report, plan: bytes = b"") -> None:
        self._put("plan", ticket, plan)
        self._put("report", ticket, json.dumps(asdict(report)).encode())
        if self.order(ticket) is None:  # cancelled meanwhile, so nobody would collect it
            self.withdraw(ticket)

    @_guarded
    def report(self, ticket: str) -> Report | None:
        if (data := self._peek("report", ticket)) is None:
            return None
        return _parsed(Report, data) or Report("", error="Its worker's report was damaged.")

    @_guarded
    def plan(self, ticket: str) -> bytes:
        return self._peek("plan", ticket) or b""

    @_guarded
    def beat(self, worker_id: str, heartbeat: Heartbeat) -> None:
        self._huey("workers").storage.put_data(worker_id, json.dumps(asdict(heartbeat)).encode())

    @_guarded
    def heartbeats(self) -> dict[str, Heartbeat]:
        stored = self._huey("workers").storage.result_items()
        return {key: beat for key, data in stored.items() if (beat := _parsed(Heartbeat, data))}

    @_guarded
    def forget(self, worker_id: str) -> None:
        self._huey("workers").storage.delete_data(worker_id)

    def _put(self, part: str, ticket: str, data: bytes) -> None:
        self._huey("tickets").storage.put_data(f"{part}:{ticket}", data)

    def _peek(self, part: str, ticket: str) -> bytes | None:
        data = self._huey("tickets").storage.peek_data(f"{part}:{ticket}")
        return None if data is EmptyData else bytes(data)

    def _queue(self, urgent: bool) -> Huey:
        return self._huey(f"runs_{VERSION}" if urgent else f"sweeps_{VERSION}")

    def _huey(self, name: str) -> Huey:
        # Opened on first use: studies can be edited while the queue is down.
        with self._lock:
            if name not in self._hueys:
                huey = self._hueys[name] = _open(f"chargeplan_{name}", self._settings)
                self._tasks[huey] = huey.task()(solve).task_class
            return self._hueys[name]


def solve() -> None:
    """Names huey's task. Workers take tickets with `dequeue`, and solve them in a subprocess."""


def _parsed(kind: Callable[..., T], data: bytes) -> T | None:
    """None if it is damaged: one bad value must not hold up every other run."""
    try:
        return kind(**json.loads(data))
    except (ValueError, TypeError):
        return None


def _open(name: str, settings: Environment) -> Huey:
    options = {"serializer": TicketSerializer(), "results": False}
    if settings.redis_url:
        pool = ConnectionPool.from_url(
            settings.redis_url, socket_timeout=TIMEOUT_S, socket_connect_timeout=TIMEOUT_S
        )
        return PriorityRedisHuey(name, connection_pool=pool, blocking=False, **options)
    settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
    # No fsync: the server posts again whatever the queue loses.
    filename = str(settings.home / "queue.db")
    return SqliteHuey(name, filename=filename, fsync=False, timeout=30, strict_fifo=True, **options)


# huey names a task after its module, and tickets that wait in a stored queue carry that name.
solve.__module__ = "planner_core.runs.broker"
