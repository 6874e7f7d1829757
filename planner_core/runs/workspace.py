"""The one door to stored studies, runs, sweeps and tasks."""

from contextlib import suppress

from planner_core.runs.environment import Environment, environment
from planner_core.runs.errors import WorkspaceError
from planner_core.runs.ledger import Runs
from planner_core.runs.presence import Presence
from planner_core.runs.queue.broker import Broker
from planner_core.runs.queue.dispatch import Dispatcher
from planner_core.runs.queue.status import QueueStatus
from planner_core.runs.store.cache import PlanCache
from planner_core.runs.store.database import Database
from planner_core.runs.store.studies import Studies
from planner_core.runs.sweeps import Sweeps
from planner_core.runs.tasks import Tasks


class Workspace:
    """Everything under one data folder. Make one per process and share it between threads.

        workspace = Workspace()
        stored = workspace.studies.load(study_id)  # .draft, .study, .problems, .version
        stored = workspace.studies.save(stored.id, draft, stored.version, "Edited stays")
        run = workspace.runs.current(stored.id) or workspace.runs.submit(stored.id)
        run = workspace.runs.get(run.id)  # poll while run.pending
        plan = workspace.runs.plan(run.id)  # once run.state == "done"
        sweep = workspace.sweeps.start(stored.id, PRESETS[0])
        task = workspace.tasks.ask(partial(check_grid, plan), stored.id)  # later `find` it

    Any call may raise a `WorkspaceError` (see errors.py), whose message is fit to show.
    """

    def __init__(self, settings: Environment | None = None) -> None:
        self.environment = settings or environment()
        database = Database(self.environment.home)
        self._cache = PlanCache(database, self.environment)
        self._dispatcher = Dispatcher(database, self._cache, Broker(self.environment))
        self.studies = Studies(database)
        self.runs = Runs(database, self.studies, self._cache, self._dispatcher)
        self.sweeps = Sweeps(database, self.studies, self.runs, self._dispatcher)
        self.tasks = Tasks(database, self._cache, self._dispatcher)
        self.presence = Presence()
        self.studies.seed_examples()

    def queue(self) -> QueueStatus:
        """What is waiting and running, and on which workers."""
        return self._dispatcher.status()

    def sync(self) -> None:
        """Collect results, end superseded runs and requeue lost ones, for when no page polls."""
        with suppress(WorkspaceError):  # the pages say what is wrong with the data folder
            self.runs.drop_superseded()
        self._dispatcher.sync()

    def tidy(self) -> None:
        """Purge what was deleted long ago, and hold the cache to its size."""
        self._cache.tidy()
