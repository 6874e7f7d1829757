"""Charts drawn without a browser."""

import re

import pytest

from planner_core.report import still, theme


def texts(drawn):
    return re.findall(r"<text[^>]*>([^<]*)</text>", drawn)


def test_areas_stack_and_the_axes_are_labelled():
    chart = theme.day_figure("Load (kW)")
    for name in ("A", "B"):
        theme.add_steps(chart, name, [1000, 0], theme.BUS, stack="up")
    assert {"00:00", "24:00", "2,000", "Load (kW)"} <= set(texts(still.svg(chart, 680, 200)))


@pytest.mark.parametrize("name", ["<b>x</b>", "$5 and $6", "100% & more", "東京", r"$\frac{$"])
def test_a_name_stays_text(name):
    chart = theme.day_figure(name)
    theme.add_steps(chart, name, [1], theme.BUS, dash="dash")
    assert still.legend(chart) == [(name, theme.BUS, "dash")]
    escaped = name.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    assert escaped in texts(still.svg(chart, 680, 200))


def test_an_empty_chart_is_drawn():
    assert "12:00" in texts(still.svg(theme.day_figure("kW"), 680, 200))
