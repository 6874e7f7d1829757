"""A sweep as a chart and a table, from its runs' stored headlines, so that no plan is loaded."""

import csv
import math
from pathlib import Path

import plotly.graph_objects as go

from planner_core.formats import MISSING, gap_text, money, number, variant
from planner_core.plan.run import Run
from planner_core.plan.sweep import PARAMETERS, Sweep
from planner_core.report import same_day, theme
from planner_core.report.inputs import WORKS_SETTINGS, works_settings
from planner_core.report.section import Table
from planner_core.study.schema import Settings, Study

# By the field of a run's headline: its label and its unit.
FIGURES = {
    "investment": ("Investment", "money"),
    "violation_kwh": ("Short or overloaded", "kWh"),
    "chargers": ("New chargers", "count"),
    "money": ("Real money", "money"),
    "peak_kw": ("Peak import", "kW"),
    "grid_kwh": ("Grid import a day", "kWh"),
    "pv_kwh": ("PV used a day", "kWh"),
    "curtailed_kwh": ("PV curtailed a day", "kWh"),
    "discharged_kwh": ("V2G discharge a day", "kWh"),
    "shortfall_kwh": ("Energy that vehicles lack", "kWh"),
    "objective": ("Objective, with penalties", "money"),
    "new_pv_kw": ("New PV", "kW"),
    "storage_kwh": ("Storage", "kWh"),
    "fleet_money": ("The fleet's cost", "money"),
}
# Only a study with room for PV or storage has these.
WORKS_FIGURES = ("new_pv_kw", "storage_kwh", "fleet_money")
# These are the most in any scenario; a robust run also has each for the ordinary day.
BY_SCENARIO = ("violation_kwh", "money", "peak_kw", "shortfall_kwh", "objective", "fleet_money")
TABLE_FIGURES = ("investment", "chargers", "peak_kw", "violation_kwh")
PAPER_NOTE = (
    "Crosses are the paper's figures for its own 50-node case, so they bear only on the reference "
    "example. That example is a reconstruction, fitted to the paper's results: agreement is a "
    "consistency check, not an independent reproduction, and some figures differ."
)
MONEY_NOTE = "A single-day study counts the whole investment and one day."
SAVING_NOTE = "It includes the cost of PV and storage, and what they save on buildings' own bills."
OUTCOMES = {"infeasible": "no plan can meet it", "no_plan": "no plan found in time"}


def parameters(study: Study) -> list[str]:
    """Those that can move this study's plan."""
    idle = {key for keys in WORKS_SETTINGS.values() for key in keys} - set(works_settings(study))
    idle |= {"days_per_year"} if study.days else set()
    return [key for key in PARAMETERS if key not in idle]


def figures(sweep: Sweep) -> list[str]:
    """Those that its runs have."""
    has_room = any(_figure(point.run, "fleet_money") is not None for point in sweep.points)
    return [field for field in FIGURES if has_room or field not in WORKS_FIGURES]


def parameter_title(parameter: str, currency: str) -> str:
    swept = PARAMETERS[parameter]
    return f"{swept.label} ({swept.unit.replace('money', currency)})"


def figure_title(field: str, currency: str) -> str:
    label, unit = FIGURES[field]
    return f"{label} ({unit.replace('money', currency)})"


def usual_range(parameter: str, settings: Settings) -> tuple[float, float]:
    """Where a sweep might start and end: around the study's own value, within what is allowed."""
    if parameter not in Settings.model_fields:
        return 0, 100
    schema = Settings.model_json_schema()["properties"][parameter]
    value = getattr(settings, parameter)
    if value is None:
        return 10, 50
    if not value:
        return 0, 0.04 if PARAMETERS[parameter].unit == "fraction" else 20
    low, high = value / 2, value * 1.5
    if low <= schema.get("exclusiveMinimum", -math.inf):
        low = value
    if high >= schema.get("exclusiveMaximum", math.inf):
        high = value
    return max(low, schema.get("minimum", low)), min(high, schema.get("maximum", high))


def evenly(first: float, last: float, points: int) -> tuple[float, ...]:
    step = (last - first) / (points - 1)
    return tuple(float(f"{first + i * step:.10g}") for i in range(points))


def paper_rows(parameter: str) -> list[dict[str, str]]:
    """What the paper prints for a parameter, from its demand table and its sensitivity figures."""
    with Path(__file__).with_name("paper_figures.csv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["parameter"] == parameter]


def _figure(run: Run, field: str) -> float | None:
    return getattr(run.headline, field, None)


def _on_same_day(sweep: Sweep, field: str) -> bool:
    return len(sweep.request.methods) > 1 and field in BY_SCENARIO


def _judged(sweep: Sweep, run: Run, field: str) -> float | None:
    """Beside deterministic plans, a robust one is judged on the only day that they have faced."""
    ordinary = run.method == "robust" and _on_same_day(sweep, field)
    return _figure(run, f"ordinary_{field}" if ordinary else field)


def _judged_title(sweep: Sweep, field: str, currency: str) -> str:
    title = figure_title(field, currency)
    if field not in BY_SCENARIO or "robust" not in sweep.request.methods:
        return title
    return title.replace(
        " (", f", {'ordinary day' if _on_same_day(sweep, field) else 'hardest scenario'} (", 1
    )


def sweep_chart(sweep: Sweep, field: str, currency: str, with_paper: bool = False) -> go.Figure:
    """Runs that are pending or have no plan leave a gap in their line."""
    request = sweep.request
    chart = theme.figure(
        parameter_title(request.parameter, currency), _judged_title(sweep, field, currency)
    )
    printed = [row for row in paper_rows(request.parameter) if row.get(field)] if with_paper else []
    for method in request.methods:
        for v2g in request.v2g:
            name, color = variant(method, v2g), theme.METHOD[method]
            points = [p for p in sweep.points if (p.run.method, p.run.v2g) == (method, v2g)]
            chart.add_scatter(
                x=[point.value for point in points],
                y=[_judged(sweep, point.run, field) for point in points],
                name=name,
                legendgroup=name,
                mode="lines+markers",
                line={"color": color, "dash": "dot" if v2g else "solid"},
                # Series often coincide; a wide, hollow marker lets both be seen.
                marker={"symbol": "diamond-open" if v2g else "circle", "size": 12 if v2g else 7},
            )
            if rows := [r for r in printed if (r["method"], r["v2g"] == "yes") == (method, v2g)]:
                if method == "robust" and _on_same_day(sweep, field):
                    # What the paper prints, which its crosses must be read against.
                    chart.add_scatter(
                        x=[point.value for point in points],
                        y=[_figure(point.run, field) for point in points],
                        name=f"{name}, hardest scenario",
                        mode="lines",
                        line={"color": theme.faded(color, 0.4), "dash": "dot" if v2g else "dash"},
                    )
                chart.add_scatter(
                    x=[float(row["value"]) for row in rows],
                    y=[float(row[field]) for row in rows],
                    name=f"{name}, in the paper",
                    legendgroup=name,
                    showlegend=False,
                    mode="markers",
                    marker={
                        "symbol": "cross-thin" if v2g else "x-thin",
                        "size": 11,
                        "line": {"color": color, "width": 2},
                    },
                )
    low, high = request.values[0], request.values[-1]
    margin = (high - low) / 20 or 1
    return chart.update_traces(cliponaxis=False).update_layout(
        showlegend=True,
        hovermode="x unified",
        xaxis={"range": [low - margin, high + margin]},
        yaxis={"rangemode": "tozero", "hoverformat": ",.6~r"},
    )


def run_outcome(run: Run) -> str:
    if run.headline is None:
        return f"{run.state}: {run.reason}" if run.reason else run.state
    if run.headline.status in OUTCOMES:
        return OUTCOMES[run.headline.status]
    gap = "gap unknown" if run.gap is None else f"gap {gap_text(run.gap)}"
    return gap if run.headline.status == "optimal" else f"stopped early, {gap}"


def sweep_table(sweep: Sweep, currency: str) -> Table:
    def cell(run: Run, field: str) -> str:
        value = _judged(sweep, run, field)
        if value is None:
            return MISSING
        return money(value, currency) if FIGURES[field][1] == "money" else number(value)

    bought = [f for f in WORKS_FIGURES[:2] if any(_figure(p.run, f) for p in sweep.points)]
    fields = [*TABLE_FIGURES, *bought]
    mixed = len(sweep.request.methods) > 1

    def hardest(run: Run) -> list[str]:
        tried = number(_figure(run, "violation_kwh")) if run.method == "robust" else "not tried"
        return [tried] * mixed

    return Table(
        "Runs",
        [
            parameter_title(sweep.request.parameter, currency),
            "Planned as",
            "Outcome",
            *(_judged_title(sweep, field, currency) for field in fields),
            *["Short or overloaded, hardest scenario (kWh)"] * mixed,
        ],
        [
            [
                f"{point.value:,.10g}",
                variant(point.run.method, point.run.v2g),
                run_outcome(point.run),
                *(cell(point.run, field) for field in fields),
                *hardest(point.run),
            ]
            for point in sweep.points
        ],
        same_day.NOTE * mixed,
        text_columns=3,
    )
