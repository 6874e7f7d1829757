"""Answers the requests of `engine.Engine`, after giving up all that it does not need."""

import os
import queue
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from planner_core import processes


def confine(memory_bytes: int) -> None:
    """A second wall behind the filter: no file can be opened or written, and no process begun."""
    if sys.platform == "win32":
        return
    import resource

    with suppress(OSError):  # numerical libraries reserve address space by the number of cores
        memory_bytes += int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf(
            "SC_PAGESIZE"
        )
    for kind, limit in (
        (resource.RLIMIT_AS, memory_bytes),
        (resource.RLIMIT_CORE, 0),
        (resource.RLIMIT_FSIZE, 0),
        (resource.RLIMIT_NPROC, 0),
        (resource.RLIMIT_NOFILE, 0),
    ):
        with suppress(ValueError, OSError):  # it is lower already, or the system has none
            resource.setrlimit(kind, (limit, limit))


def main(folder: str, memory_bytes: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # the engine prints
    os.chdir(folder)
    from planner_core.grid.opendss.child.circuit import Circuit, Refused
    from planner_core.grid.opendss.child.edits import apply_edits
    from planner_core.grid.opendss.child.snapshots import Solver
    from planner_core.grid.opendss.child.survey import survey

    requests: queue.SimpleQueue[tuple[dict[str, Any], bytes]] = queue.SimpleQueue()
    parent = processes.from_parent()

    def listen() -> None:
        while message := processes.receive(parent):
            requests.put(message)
        os._exit(0)  # the parent has gone, perhaps while the engine hangs

    threading.Thread(target=listen, daemon=True).start()
    circuit = Circuit()
    confine(int(memory_bytes))
    while True:
        message, payload = requests.get()
        answer: Any = None
        try:
            match message.pop("request"):
                case "load":
                    circuit.load(message["statements"])
                case "survey":
                    answer = survey(circuit, *message.get("peaks", ({}, {})))
                case "prepare":
                    apply_edits(circuit, message["edits"])
                    solver = Solver(circuit, message["nodes"], message["lines"])
                    answer = solver.remarks()
                case "solve":
                    answer, payload = solver.solve(payload)
            processes.send(answers, {"answer": answer}, payload)
        except Exception as error:
            statement = error.statement if isinstance(error, Refused) else None
            reason = " ".join(str(error).split())[:300] or type(error).__name__
            processes.send(answers, {"error": f"OpenDSS says: {reason}", "statement": statement})


if __name__ == "__main__":
    main(*sys.argv[1:])
