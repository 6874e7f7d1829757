"""The report on paper, with scripts off."""

import re

import pytest
from tiny import bus, bus_charger, car, charger, depot, site, tiny

from planner_core.report.document import depots_html, report_html
from planner_core.report.section import Section, Table
from planner_core.solver.engine import solve

DEPOTS = 14


def crowded(name):
    """Unlike depots and sites, of which some fail, and more notes than any page holds."""
    depots, sites = ([f"{name} {kind}{n}" for n in range(DEPOTS)] for kind in "DP")
    notes = [{"text": f"{name} {n}. " * 9, "risk": f"{name} {n}"} for n in range(60)]
    return tiny(
        *(bus(at, at=at, count=1 + n % 3) for n, at in enumerate(depots)),
        *(car(at, at=at, count=1 + n) for n, at in enumerate(sites)),
        nodes=[*(depot(at, hosting_kw=60) for at in depots), *map(site, sites)],
        chargers=[charger(f"{name} AC"), bus_charger(f"{name} DC")],
        assumptions=notes,
        name=name,
        description=f"{name}. " * 300,
        plugging="by_stay",
        repeating_day=True,
        cost_basis="annual",
    )


@pytest.mark.parametrize("name", ["North", "WEST MEADOW WORKS " * 5, "東京都交通局" * 30], ids=len)
def test_any_study_prints_on_ten_pages(browser, name):
    plan = solve(crowded(name))
    long = Table(name, [name, "kW"], [[name, "1"]] * 80)
    further = [Section(name, [f"{name} " * 200, long], name, name)] * 3
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()

        def printed(markup):
            page.set_content(markup)
            pdfs = (page.pdf(format=paper) for paper in ("A4", "Letter"))
            return {len(re.findall(rb"/Type\s*/Page\b", pdf)) for pdf in pdfs}

        assert printed(report_html(plan, further)) == {10}
        assert page.locator(".sheet").count() == 10
        assert "fall short" in page.locator(".verdict h2").inner_text()
        assert "Main risks" in page.locator(".sheet").first.inner_text()
        assert page.locator(".sheet").first.locator(".chart svg").is_visible()
        assert re.match(r"The other \d+ depots", page.locator(".sheet").last.inner_text())
        assert printed(depots_html(plan)) == {DEPOTS}
