"""What the workspace tells of the queue and its workers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WorkerStatus:
    name: str
    slots: int  # solves that it can run at once
    busy: int


@dataclass(frozen=True)
class QueueStatus:
    backend: str  # "SQLite" or "Redis"
    queued: int
    running: int
    workers: tuple[WorkerStatus, ...]
    trouble: str  # why nothing can run, such as that there is no worker; "" if all is well
