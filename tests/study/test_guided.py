from dataclasses import replace

import pytest
from tiny import near

from planner_core.solver.engine import solve
from planner_core.study.checks import check, require
from planner_core.study.guided import CAR_PARK, DEPOT, site_draft
from planner_core.study.problems import StudyError
from planner_core.study.timeline import Timeline


@pytest.mark.parametrize(("site", "place"), [(DEPOT, "Depot"), (CAR_PARK, "Car park")])
def test_the_usual_answers_give_a_served_site_and_nothing_else(site, place):
    study, problems = check(site_draft("Ours", site))
    assert problems == []
    assert [node.node for node in study.nodes] == ["Grid", place]
    assert {row.kind for row in (*study.chargers, *study.profiles)} == {site.kind}
    plan = solve(study)
    assert plan.hard_feasible
    assert plan.scenarios["nominal"].grid_kwh == near(20 * site.km_per_day * site.kwh_per_km / 0.9)


@pytest.mark.parametrize(
    ("start", "end", "dear"),
    [(16, 21, range(16, 21)), (22, 2, [0, 1, 22, 23]), (20, 0, range(20, 24)), (0, 3, range(3))],
)
def test_peak_hours_may_touch_or_cross_midnight(start, end, dear):
    site = replace(DEPOT, peak_price_per_kwh=0.4, peak_start=start * 60, peak_end=end * 60)
    price = Timeline(require(site_draft("Ours", site))).price
    assert price.tolist() == [0.4 if hour in dear else 0.15 for hour in range(24)]


@pytest.mark.parametrize("hours", [0.25, 3, 23.75])
@pytest.mark.parametrize("arrive", [0, 21 * 60, 23 * 60 + 45])
def test_any_time_parked_is_kept(arrive, hours):
    study = require(site_draft("Ours", replace(DEPOT, arrive=arrive, hours_parked=hours)))
    visits = Timeline(study).visits["Bus"]
    assert sum(end - start for start, end, _ in visits) == hours * 60


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"vehicles": 0}, "Vehicles is 0. Give 1 to 3,000."),
        ({"km_per_day": None}, "Distance a day (km) is empty."),
        ({"hours_parked": 24}, "Hours parked is 24."),
        ({"km_per_day": 300}, "Give a battery of at least 572 kWh, or at most 236 km."),
        ({"other_load_kw": 1200}, "is more than the connection"),
        ({"peak_price_per_kwh": 1, "peak_end": 16 * 60}, "The peak hours end as they begin."),
    ],
)
def test_answers_that_cannot_be_planned_are_refused_in_the_words_of_the_form(answers, message):
    with pytest.raises(StudyError) as refused:
        site_draft("Ours", replace(DEPOT, **answers))
    assert message in str(refused.value)
