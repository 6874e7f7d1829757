"""Values that a pandapower file gives by a characteristic, in place of a column."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from planner_core.importers.feeder.pandapower_file import Element, Net

_SUFFIX = "_characteristic"


def at_tap_position(net: Net, trafo: Element) -> Element:
    """A transformer with the values that its characteristics give for the present tap."""
    if trafo.flag("tap_dependency_table", False):
        wanted = trafo.text("id_characteristic_table"), trafo.text("tap_pos")
        for step in net.table("trafo_characteristic_table"):
            if (step.text("id_characteristic"), step.text("step")) == wanted:
                known = {column: value for column, value in step.cells.items() if step.has(column)}
                return replace(trafo, cells={**trafo.cells, **known})
        raise trafo.fault("tap_pos", "a step of its characteristic")
    if not trafo.flag("tap_dependent_impedance", False):  # pandapower 2
        return trafo
    columns = [c for c in map(str, trafo.cells) if c.endswith(_SUFFIX) and trafo.has(c)]
    values = {column.removesuffix(_SUFFIX): _at_tap(net, trafo, column) for column in columns}
    return replace(trafo, cells={**trafo.cells, **values})


def _at_tap(net: Net, trafo: Element, column: str) -> float:
    """Between two points it goes straight, also where pandapower would draw a spline."""
    position = trafo.number("tap_pos", trafo.number("tap_neutral", 0))
    curves = {curve.index: curve.cells for curve in net.table("characteristic")}
    try:
        curve = _unwrapped(curves[trafo.text(column)]["object"])
        x, y = ([float(_unwrapped(v)) for v in _unwrapped(curve[k])] for k in ("x_vals", "y_vals"))
        return _between(position, list(zip(x, y, strict=True)))
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        raise trafo.fault(column, "the index of a characteristic with x_vals and y_vals") from None


def kvar_limits(net: Net, unit: Element) -> tuple[float, float]:
    """The least and the most that a generator can feed in at its present output."""
    if unit.flag("reactive_capability_curve", False):
        wanted, mw = unit.text("id_q_capability_characteristic"), unit.number("p_mw")
        table = net.table("q_capability_curve_table")
        if points := [p for p in table if p.text("id_q_capability_curve") == wanted]:
            least, most = (
                1000 * _between(mw, [(p.number("p_mw"), p.number(column)) for p in points])
                for column in ("q_min_mvar", "q_max_mvar")
            )
            return least, most
    return _limit(unit, "min_q_mvar", -math.inf), _limit(unit, "max_q_mvar", math.inf)


def _limit(unit: Element, column: str, none: float) -> float:
    return none if unit.cells.get(column) == none else 1000 * unit.number(column, none)


def _between(x: float, points: list[tuple[float, float]]) -> float:
    xs, ys = zip(*sorted(points), strict=True)
    return float(np.interp(x, xs, ys))


def _unwrapped(value: Any) -> Any:
    """The data of an object or a numpy value, without its class."""
    if isinstance(value, dict) and "_object" in value:
        value = value["_object"]
    return json.loads(value) if isinstance(value, str) else value
