"""HTML from the templates beside this file, which escape everything that they are given."""

from pathlib import Path

import jinja2

from planner_core.report import theme

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    auto_reload=False,
)


def render(template: str, **values: object) -> str:
    return TEMPLATES.get_template(template).render(theme=theme, **values)
