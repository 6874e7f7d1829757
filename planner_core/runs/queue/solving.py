"""The subprocess that does tasks. It takes them on its input and answers on its output."""

import os
import queue
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from planner_core import processes
from planner_core.plan.archive import plan_to_bytes
from planner_core.plan.run import Headline
from planner_core.runs.errors import WorkspaceError
from planner_core.runs.queue import calls
from planner_core.runs.store import jobs
from planner_core.solver.engine import solve
from planner_core.study.problems import StudyError

Message = tuple[dict[str, Any], bytes]


def main() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library's print must not garble them
    orders: queue.Queue[Message] = queue.Queue()
    stop, sending = threading.Event(), threading.Lock()

    def tell(progress: dict[str, Any]) -> None:
        with sending:
            processes.send(answers, {"progress": progress})

    pipe = processes.from_parent()
    threading.Thread(target=_listen, args=(pipe, orders, stop), daemon=True).start()
    while True:
        processes.send(answers, *_answer(*orders.get(), stop, tell))


def _listen(pipe: IO[bytes], orders: queue.Queue[Message], stop: threading.Event) -> None:
    while message := processes.receive(pipe):
        if message[0].get("stop"):
            stop.set()
        else:
            stop.clear()
            orders.put(message)
    os._exit(0)  # the worker has gone


def _answer(
    order: dict[str, str], data: bytes, stop: threading.Event, tell: Callable[[dict], None]
) -> Message:
    blocks = Path(order["blocks"])
    tell({"stage": "Starting"})
    try:
        if order["kind"] != jobs.PLAN:
            final, output = calls.perform(data, tell, blocks)
            return {"final": final}, output
        study = jobs.unpack(data)
        plan = solve(study, progress=lambda p: tell(asdict(p)), stop=stop.is_set, cache_dir=blocks)
        headline = Headline.of(plan)
        fields = {"headline": asdict(headline), "final": headline.final, "stopped": stop.is_set()}
        return fields, plan_to_bytes(plan)
    except (StudyError, WorkspaceError) as error:
        return {"error": str(error)}, b""
    except MemoryError:
        return {"error": "The worker ran out of memory. Try a smaller study."}, b""
    except Exception as error:  # whatever it was, the task must fail with a reason
        traceback.print_exc()
        return {"error": f"It met a fault ({type(error).__name__}: {error})."}, b""


if __name__ == "__main__":
    main()
