"""The subprocess that solves. It takes studies on its input and answers on its output."""

import os
import queue
import sys
import threading
import traceback
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from planner_core.plan.archive import plan_to_bytes
from planner_core.plan.run import Headline
from planner_core.processes import from_parent, receive, send
from planner_core.runs.errors import WorkspaceError
from planner_core.runs.store.jobs import unpack
from planner_core.solver.engine import solve
from planner_core.solver.progress import Progress
from planner_core.study.problems import StudyError

Message = tuple[dict[str, Any], bytes]


def main() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library's print must not garble them
    if "--background" in sys.argv and hasattr(os, "nice"):
        os.nice(10)
    orders: queue.Queue[Message] = queue.Queue()
    stop = threading.Event()
    threading.Thread(target=_listen, args=(from_parent(), orders, stop), daemon=True).start()
    while True:
        order, study = orders.get()
        send(answers, *_answer(study, Path(order["blocks"]), stop, answers))


def _listen(parent: IO[bytes], orders: queue.Queue[Message], stop: threading.Event) -> None:
    while message := receive(parent):
        if message[0].get("stop"):
            stop.set()
        else:
            stop.clear()
            orders.put(message)
    os._exit(0)  # the worker has gone


def _answer(packed: bytes, blocks: Path, stop: threading.Event, answers: IO[bytes]) -> Message:
    def tell(progress: Progress) -> None:
        send(answers, {"progress": asdict(progress)})

    try:
        plan = solve(unpack(packed), progress=tell, stop=stop.is_set, cache_dir=blocks)
        return {"headline": asdict(Headline.of(plan)), "stopped": stop.is_set()}, plan_to_bytes(
            plan
        )
    except (StudyError, WorkspaceError) as error:
        return {"error": str(error)}, b""
    except MemoryError:
        return {"error": "The worker ran out of memory."}, b""
    except Exception as error:  # whatever it was, the run must fail with a reason
        traceback.print_exc()
        return {"error": f"Planning failed ({type(error).__name__}: {error})."}, b""


if __name__ == "__main__":
    main()
