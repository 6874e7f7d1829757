"""The engine's circuit: loading it, changing it and solving it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from dss import DSS, DSSException

from planner_core.grid.opendss.statements import Statement
from planner_core.grid.opendss.syntax import Param

_REDEFINED, _CONTROLS_UNSETTLED = 266, 485  # the engine's numbers for two of its warnings
# A blown fuse would hide the overload that the check is looking for.
_PROTECTION = ("fuse", "recloser", "relay")
_SOLUTION = "set maxiterations=100 maxcontroliter=100 tolerance=0.000001"


class Refused(Exception):
    def __init__(self, message: str, statement: int | None = None) -> None:
        super().__init__(message)
        self.statement = statement


class Circuit:
    def __init__(self) -> None:
        DSS.AllowChangeDir = DSS.AllowDOScmd = DSS.AllowEditor = DSS.AllowForms = False
        self.api: Any = DSS.ActiveCircuit
        self.element: Any = self.api.ActiveCktElement
        self.converged = False
        self.settled = True  # whether the controls came to rest in the last solution
        self.redefined: list[str] = []

    def load(self, statements: list[str]) -> None:
        for index, statement in enumerate(statements):
            try:
                if statement.startswith(("solve", "calcvoltagebases", "allocateloads")):
                    self._ready()
                DSS.Text.Command = statement
            except DSSException as error:
                if error.args[0] == _REDEFINED:
                    self.redefined.append(statement.split()[1])
                elif error.args[0] != _CONTROLS_UNSETTLED:
                    raise Refused(error.args[1], index) from None
        self._ready()
        self.solve_base()
        self.run("batchedit", "swtcontrol..*", enabled="no")  # they have set their switches

    def _ready(self) -> None:
        for kind in _PROTECTION:
            self.run("batchedit", f"{kind}..*", enabled="no")
        DSS.Text.Command = _SOLUTION

    def run(self, verb: str, target: str, **values: object) -> None:
        """Names come from the user's circuit, so they are written as carefully as a script's."""
        kind, _, name = target.partition(".")
        given = [Param(key.replace("percent_", "%"), _text(v)) for key, v in values.items()]
        DSS.Text.Command = Statement(verb, kind, name, given).text()

    def solve(self) -> bool:
        """With the controls on, from where they stand."""
        self.settled = True
        try:
            self.api.Solution.Solve()
        except DSSException as error:
            self.settled = False
            DSS.Text.Command = "set controlmode=" + self._control_mode()  # lifts the abort
            self.api.CtrlQueue.ClearQueue()
            if error.args[0] != _CONTROLS_UNSETTLED:
                return self._start_afresh()
            self.api.Solution.SolveNoControl()
        if self.api.Solution.Converged and np.isfinite(self.api.AllBusVmag).all():
            return True
        return self._start_afresh()

    def _control_mode(self) -> str:
        return "static" if self.controls_on else "off"

    @property
    def controls_on(self) -> bool:
        return int(self.api.Solution.ControlMode) >= 0

    def _start_afresh(self) -> bool:
        """The next solution must not start from this one's voltages."""
        self.settled = True
        DSS.YMatrix.SolutionInitialized = False
        return False

    def solve_base(self) -> None:
        """Without a solution, loads taken as impedances still show what is supplied."""
        self.converged = self.solve()
        if not self.converged:
            self.api.Solution.SolveDirect()
            self._start_afresh()

    def each(self, kind: str) -> Iterator[str]:
        """Makes each element of a class the active one, enabled or not, and gives its name."""
        DSS.SetActiveClass(kind)
        for name in list(DSS.ActiveClass.AllNames) if DSS.ActiveClass.Count else ():
            self.api.SetActiveElement(f"{kind}.{name}")
            yield f"{kind}.{name}"

    def text(self, name: str) -> str:
        """A property of the active element."""
        return str(self.element.Properties(name).Val)

    def numbers(self, name: str) -> list[float]:
        return [float(word) for word in self.text(name).strip("[] ").replace(",", " ").split()]


def _text(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)
