"""Gets a round of tasks done: each distinct one once, from memory if possible."""

import threading
from collections.abc import Sequence

from planner_core.solver.runtime.block_cache import BlockCache
from planner_core.solver.runtime.clock import Watch
from planner_core.solver.runtime.pool import Helper, cores, in_threads
from planner_core.solver.search.designs import SMALL_SIZE, Redesign
from planner_core.solver.search.schedules import Reschedule, Steady
from planner_core.solver.solution import Attempt

# The answer to a task depends on nothing but the task, unless time runs out.
Task = Redesign | Reschedule | Steady

# Small tasks are mostly Python, so threads cannot share them; this many repay starting a process.
TASKS_PER_HELPER = 60
BATCH = 10
TINY_SIZE = 100


class Workshop:
    def __init__(self, watch: Watch, cache: BlockCache) -> None:
        self.watch, self.cache = watch, cache
        self._idle: list[Helper] = []  # kept from round to round, since they are slow to start

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    def run(self, tasks: Sequence[Task]) -> list[Attempt]:
        distinct = {task.key: task for task in tasks}
        done = {key: found for key, task in distinct.items() if (found := self.cache.get(task))}
        # The largest first, so that the small ones fill the other cores meanwhile.
        todo = [task for key, task in distinct.items() if key not in done]
        todo.sort(key=lambda task: -task.block.size)
        small = [task for task in todo if _is_brief(task)]
        helpers = min(cores(), len(small) // TASKS_PER_HELPER) if cores() > 1 else 0
        if helpers < 2 and not (self._idle and len(small) > 2 * BATCH):
            small = []
        batches = [[task] for task in todo if not small or not _is_brief(task)]
        batches += [small[i : i + BATCH] for i in range(0, len(small), BATCH)]
        if not small:  # two threads of Python only hold each other up
            tiny = [task for task in todo if _is_brief(task) and task.block.size <= TINY_SIZE]
            batches = [tiny] * bool(tiny) + [[t] for t in todo if t not in tiny]
        for batch, attempts in zip(batches, self._work(batches, helpers), strict=True):
            done |= zip((task.key for task in batch), attempts, strict=True)
        return [done[task.key] for task in tasks]

    def _work(self, batches: list[list[Task]], most_helpers: int) -> list[list[Attempt]]:
        idle = self._idle
        idle += [Helper() for _ in range(most_helpers - len(idle))]
        has_helpers = bool(idle)
        free = threading.Semaphore(len(idle))

        def work(batch: list[Task]) -> list[Attempt]:
            if len(batch) == 1 or not has_helpers or self.watch.search.passed:
                attempts = run_tasks(batch, self.watch)
            else:
                with free:
                    helper = idle.pop()
                    try:
                        attempts = helper.call(run_tasks, batch, self.watch)
                    finally:
                        idle.append(helper)
            if not self.watch.search.passed:
                for task, attempt in zip(batch, attempts, strict=True):
                    self.cache.put(task, attempt)
            return attempts

        return in_threads(work, batches)


def run_tasks(tasks: list[Task], watch: Watch) -> list[Attempt]:
    return [task.run(watch) for task in tasks]


def _is_brief(task: Task) -> bool:
    """A helper cannot be told to stop, so it gets only work that ends soon."""
    quick = isinstance(task, Steady) or (isinstance(task, Redesign) and task.effort == 0)
    return quick and task.block.size <= 2 * SMALL_SIZE
