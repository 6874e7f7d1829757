"""Questions for the dashboard: answered in subprocesses, a few at a time, and kept on disk."""

import hashlib
import json
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter

from planner_core import processes
from planner_core.plan.archive import plan_to_bytes
from planner_core.plan.result import Plan
from planner_core.plan.run import Run
from planner_core.questions.connection import Connection
from planner_core.questions.why import Checks, Diagnosis
from planner_core.questions.withstand import Endurance, counterpart
from planner_core.report.questions.answers import (
    NO_SCENARIOS,
    REPORT_S,
    Answers,
    no_plan,
    not_ready,
)
from planner_core.runs.workspace import Workspace
from planner_core.version import ENGINE_VERSION

Answer = TypeVar("Answer", Endurance, Checks, Diagnosis, Connection)

# Part of every file's name, so an answer in another format is never read.
FORMAT = 3
AT_ONCE = 2
ANSWERS_KEPT = 500
POLL_S = 0.2


@dataclass
class Inquiry(Generic[Answer]):
    """One question about one plan, as it stands."""

    answer: Answer | None = None
    failure: str = ""
    done: float = 0.0
    stage: str = "Waiting for its turn"
    cancelled: bool = False
    process: processes.Child | None = field(default=None, repr=False)

    @property
    def pending(self) -> bool:
        return self.answer is None and not self.failure and not self.cancelled

    @property
    def settled(self) -> bool:
        """False also for an answer that time cut short."""
        return self.answer is not None and self.answer.complete

    def cancel(self) -> None:
        self.cancelled = True
        if self.process:
            self.process.kill()


class Desk:
    """Make one per process. Equal plans share their answers, whoever asks."""

    def __init__(self, workspace: Workspace) -> None:
        self._runs = workspace.runs
        self._folder = workspace.environment.home / "answers"
        self._blocks = workspace.environment.home / "blocks"  # shared with the worker
        self._unsaved: dict[Path, Inquiry[Any]] = {}
        self._lock = threading.Lock()
        self._turns = threading.Semaphore(AT_ONCE)

    def find(self, kind: type[Answer], plan: Plan, node: str = "") -> Inquiry[Answer] | None:
        """None if nobody has asked. `node` is for a question about one site."""
        path = self._path(kind, plan, node)
        if inquiry := self._unsaved.get(path):
            return inquiry
        try:
            return Inquiry(TypeAdapter(kind).validate_json(path.read_bytes()))
        except (OSError, ValueError):  # a damaged answer is worked out again
            return None

    def ask(self, kind: type[Answer], plan: Plan, node: str = "") -> Inquiry[Answer]:
        """Start on a question, unless it is answered in full or under way."""
        with self._lock:
            inquiry = self.find(kind, plan, node)
            if inquiry is None or not (inquiry.settled or inquiry.pending):
                path = self._path(kind, plan, node)
                inquiry = self._unsaved[path] = Inquiry()
                work = kind, plan, node, inquiry, path
                threading.Thread(target=self._work, args=work, daemon=True).start()
        return inquiry

    def other_run(self, run_id: str) -> Run | None:
        """The same study's run under the other method, if it is done or under way."""
        study = counterpart(self._runs.plan(run_id).study)
        wanted = study and study.content_hash()
        runs = self._runs.all(self._runs.get(run_id).study_id)
        usable = (r for r in runs if r.content_hash == wanted and (r.pending or r.state == "done"))
        return next(usable, None)

    def queue_other_run(self, run_id: str) -> Run | None:
        """None if the study cannot be planned under the other method."""
        study = counterpart(self._runs.plan(run_id).study)
        if study is None:
            return None
        study_id = self._runs.get(run_id).study_id
        return self.other_run(run_id) or self._runs.submit(study_id, variant=study)

    def answers_for_report(self, run_id: str) -> Answers:
        """Ask everything, and return what is ready when a report has waited long enough."""
        deadline = time.monotonic() + REPORT_S
        plan = self._runs.plan(run_id)
        checks, tests = self._ask_once(Checks, plan), [self._ask_once(Endurance, plan)]
        run, missing = self.queue_other_run(run_id), NO_SCENARIOS
        if run:
            while (run := self._runs.get(run.id)).pending and time.monotonic() < deadline:
                time.sleep(POLL_S)
            missing = not_ready(run.method)
            if run.has_plan:
                tests.append(self._ask_once(Endurance, self._runs.plan(run.id)))
            elif run.state == "done":
                missing = no_plan(self._runs.plan(run.id))
        while (checks.pending or any(t.pending for t in tests)) and time.monotonic() < deadline:
            time.sleep(POLL_S)
        if tests[0].answer is None:
            missing = not_ready(plan.study.settings.method)
        endurances = [test.answer for test in tests if test.answer]
        return Answers(endurances, missing if len(endurances) < 2 else "", checks.answer)

    def _ask_once(self, kind: type[Answer], plan: Plan) -> Inquiry[Answer]:
        """Part of an answer will do."""
        known = self.find(kind, plan)
        return known if known and known.answer else self.ask(kind, plan)

    def _path(self, kind: type[Answer], plan: Plan, node: str) -> Path:
        # A run that was cut short can be solved again under its id, so the plan is the key.
        key = ENGINE_VERSION, plan.study.content_hash(), plan.design, plan.objective, plan.bound
        digest = hashlib.sha256(repr((key, node)).encode()).hexdigest()[:32]
        return self._folder / f"{kind.__name__.lower()}-{FORMAT}-{digest}.json"

    def _work(
        self, kind: type[Answer], plan: Plan, node: str, inquiry: Inquiry[Answer], path: Path
    ) -> None:
        try:
            with self._turns, suppress(OSError, ValueError):
                if not inquiry.cancelled:
                    _run_job(kind, plan, {"node": node, "blocks": str(self._blocks)}, inquiry)
        finally:
            if inquiry.pending:
                inquiry.failure = "The check stopped before it had an answer. Try again."
        if inquiry.answer:
            with suppress(OSError):  # on a full disk the answer stays in memory
                self._save(path, inquiry.answer)
                self._unsaved.pop(path, None)

    def _save(self, path: Path, answer: Answer) -> None:
        self._folder.mkdir(exist_ok=True)
        path.write_text(json.dumps(asdict(answer)))
        for old in sorted(self._folder.iterdir(), key=lambda p: p.stat().st_mtime)[:-ANSWERS_KEPT]:
            old.unlink()


def _run_job(
    kind: type[Answer], plan: Plan, order: dict[str, str], inquiry: Inquiry[Answer]
) -> None:
    inquiry.stage = "Starting"
    child = inquiry.process = processes.start("planner_core.runs.questions.job", capture=True)
    assert child.stdin and child.stdout
    try:
        processes.send(child.stdin, {"kind": kind.__name__, **order}, plan_to_bytes(plan))
        while inquiry.pending and (received := processes.receive(child.stdout)):
            if "answer" in (message := received[0]):
                inquiry.answer = TypeAdapter(kind).validate_python(message["answer"])
            else:
                inquiry.done, inquiry.stage = message["done"], message["stage"]
    finally:
        processes.end(child)
        child.stdout.close()
