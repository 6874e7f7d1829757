"""The whole model of a study as a file, so that another solver can check a plan."""

from dataclasses import replace
from pathlib import Path

from planner_core.model.block import Aim
from planner_core.model.builder import Model, build_model
from planner_core.model.cabinets import size_apart
from planner_core.solver.split import translate
from planner_core.study.problems import refusal
from planner_core.study.schema import Study
from planner_core.study.year import Year

# Vehicle-periods, counted once for each scenario, depot and cabinet; more takes many gigabytes.
MOST_SIZE = 2_000_000


def write_model(study: Study, path: Path) -> None:
    """With every charger type, line, cabinet and V2G direction, and no cuts. Raises StudyError."""
    form = path.suffix.casefold()
    if form not in (".lp", ".mps"):
        raise refusal(str(path), "A model is written as LP or MPS.", "End its name in .lp or .mps.")
    year = Year(study)
    lines = translate.branches(year, year.lead.scenarios, range(len(study.lines)))
    block = replace(translate.whole_block(year, year.lead.scenarios), branches=lines)
    if not (block.units or any(site.assets for site in block.sites)):
        raise refusal("fleet.csv", "There are no vehicles, and so no model.", "Add some.")
    size = block.size * max((len(unit.homes) for unit in block.units), default=1) + size_apart(
        block
    )
    if size * len(block.scenarios) > MOST_SIZE:
        remedy = "Write the model of one site or scenario at a time."
        raise refusal(str(path), "The whole model is too large to write.", remedy)
    aim, everyone = Aim(tuple(block.scenarios), None), range(block.storage_number(len(block.sites)))
    model = build_model(block, aim, everyone, cabinets_apart=True, rounding=False)
    _name_design(model)
    problem = model.program.in_pulp()
    (problem.writeLP if form == ".lp" else problem.writeMPS)(str(path))


def _name_design(model: Model) -> None:
    """By the order of nodes, chargers and vehicles, since the formats allow few characters."""
    design, families = model.design, model.program.families
    for (n, charger), column in design.build.items():
        families[column] += f"_node{n + 1}_charger{charger + 1}"
    for (v, n), column in design.home.items():
        if model.block.first(v) == v:
            families[column] += f"_vehicle{v + 1}_node{n + 1}"
    sizes = [(n, column) for (n, _), column in design.sizes.items()]
    for n, column in (*design.opened.items(), *design.upgrade.items(), *sizes):
        if model.block.owner(n) == n:
            families[column] += f"_node{n + 1}"
    for place, steps in (("node", design.steps), ("line", design.line_steps)):
        for (number, step), column in steps.items():
            families[column] += f"_{place}{number + 1}_option{step + 1}"
