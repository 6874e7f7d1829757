"""From a log's day to cars at nodes, whose plan draws the day's energy."""

import datetime
import json

import pytest
from made_up_logs import JULY, plain, session
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.importers.sessions import SessionOptions, import_sessions, read_log
from planner_core.solver.engine import solve
from planner_core.study.checks import check, require
from planner_core.study.edits import blank_draft
from planner_core.study.files import load_study
from planner_core.study.problems import StudyError

EMPTY = blank_draft("").with_tables(fleet=[], profiles=[], stays=[], trips=[])
FEEDER = EMPTY.with_tables(
    nodes=[
        {"node": "S", "role": "source", "voltage_kv": 11},
        {"node": "small", "role": "site", "base_kw": 10, "hosting_kw": 30, "lat": 40, "lon": -105},
        {"node": "large", "role": "site", "base_kw": 10, "hosting_kw": 300},
    ],
    lines=[{"from": "S", "to": to, "r_ohm": 0.1, "x_ohm": 0.1} for to in ("small", "large")],
)
AWKWARD = [
    session("2025-07-01 22:00", 9, 30),
    session("2025-07-01 17:00", 63, 75),
    session("2025-07-01 10:05", 0.5, 3),
    session("2025-07-01 23:59:50", 1 / 6, 1),
    session("2025-07-01 21:58", 1 / 200, 0.02),
    session("2025-07-01 12:00", 1 / 3, 40, "Motorway"),
]


def run(rows=JULY, draft=EMPTY, more=None, **options):
    log = read_log("log", plain(rows, **more or {}))
    return import_sessions(draft, log, SessionOptions(**options))


def nodes(result):
    return {site: tie.node for site, tie in result.ties.items()}


@pytest.mark.parametrize(("percentile", "day"), [(0, 1), (50, 10), (95, 19), (96, 20), (100, 20)])
def test_the_percentile_picks_a_real_day(percentile, day):
    result = run(percentile=percentile)
    assert (result.day.date.day, result.day.energy_kwh) == (day, 36.75 + day)


@pytest.mark.parametrize(("growth", "cars"), [(0.1, 1), (0.7, 2), (1.1, 3), (2, 6), (2.5, 8)])
def test_growth_gives_whole_cars_and_exactly_the_grown_energy(growth, cars):
    study = require(run(date=datetime.date(2025, 7, 3), growth=growth).imported.draft)
    needs_kwh = {profile.profile: profile.energy_kwh for profile in study.profiles}
    assert sum(row.count for row in study.fleet) == cars
    total_kwh = sum(row.count * needs_kwh[row.profile] for row in study.fleet)
    assert total_kwh == pytest.approx(39.75 * growth, abs=0.001)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"plugging": "by_period"},
        {"plugging": "by_period", "step_minutes": 15, "repeating_day": False},
    ],
)
def test_the_plan_draws_the_day_s_energy_however_awkward_the_stays(settings):
    plan = solve(require(run(AWKWARD, EMPTY.with_settings(**settings)).imported.draft))
    day = plan.scenarios["nominal"]
    assert not day.violations
    assert day.sites.grid_kw.sum() * plan.timeline.step_h == pytest.approx(149.02, abs=0.01)


def test_stays_wrap_at_midnight_fill_the_day_or_stretch_to_the_best_charger():
    draft = run(AWKWARD).imported.draft
    assert check(draft)[1] == []
    assert [(row["arrive"], row["depart"]) for row in draft.rows("stays")] == [
        ("00:00", "00:10"),
        ("10:05", "10:35"),
        ("00:00", "24:00"),
        ("22:00", "07:00"),
        ("12:00", "12:48"),  # 40 kWh at the catalog's 50 kW
    ]


def test_a_freak_row_does_not_make_a_site_of_slow_chargers_buy_a_fast_one():
    result = run([*JULY, session("2025-07-20 09:00", 1 / 60, 7.4)], percentile=100)
    assert {"profile": "Log: Library 09:00", "arrive": "09:00", "depart": "10:57"} in (
        result.imported.draft.rows("stays")
    )


def test_sites_go_by_choice_then_by_name_and_else_become_nodes_on_the_source():
    rows = [
        *JULY[:3],
        session("2025-07-01 09:00", 1, 5, "car-park"),
        JULY[0]._replace(site="Substation"),
    ]
    result = run(rows, nodes={"town HALL": "depot"})
    assert nodes(result) == {
        "Library": "Library",
        "Substation": "Substation (2)",
        "Town hall": "Depot",
        "car-park": "Car park",
    }
    study = require(result.imported.draft)
    assert len({(node.x, node.y) for node in study.nodes} - {(None, None)}) == 5
    lines = study.lines[2:]
    assert [line.label for line in lines] == ["Substation – Library", "Substation – Substation (2)"]


def test_on_a_feeder_the_busiest_site_goes_where_most_room_is_and_that_is_a_warning():
    result = run(draft=FEEDER)
    assert nodes(result) == {"Library": "large", "Town hall": "small"}
    assert "Library at large" in result.imported.warnings[0].message
    apart = run(draft=FEEDER, nodes={"Library": None})
    assert nodes(apart) == {"Library": "Library", "Town hall": "small"}
    assert "No line joins Library" in apart.imported.warnings[0].message


def test_a_site_goes_to_a_node_that_stands_beside_it():
    assert set(nodes(run(draft=FEEDER, more={"lat": 40.001, "lon": -105})).values()) == {"small"}


def test_a_second_import_replaces_the_first_unless_it_is_to_be_kept():
    first = run(draft=blank_draft("")).imported.draft
    assert [row["profile"] for row in first.rows("fleet")][:2] == ["City bus", "Log: Library 08:10"]
    assert run(draft=first).imported.draft == first
    assert len(require(run(draft=first, keep_evs=True).imported.draft).fleet) == 1 + 3 + 3


def test_use_that_has_outgrown_the_chosen_day_is_a_warning():
    days = [datetime.date(2024, 1, 1) + datetime.timedelta(n) for n in range(200)]
    rows = [session(f"{day} 18:00", 12, 1 + n / 5) for n, day in enumerate(days)]
    assert "Use has grown" in run(rows, percentile=80).imported.warnings[0].message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"date": datetime.date(2024, 7, 1)}, "runs from 2025-07-01 to 2025-07-20"),
        ({"percentile": float("nan")}, "0 to 100"),
        ({"growth": 0}, "above 0"),
        ({"growth": 1e9}, "no growth factor"),
        ({"time_zone": "Mountain"}, "no time zone"),
        ({"nodes": {"Libary": "Depot"}}, "Did you mean “Library”?"),
        ({"nodes": {"Library": "Substation"}}, "no site or depot “Substation”"),
        ({"other_sites": "anywhere"}, "new or spread"),
    ],
)
def test_a_bad_option_is_refused(options, words):
    with pytest.raises(StudyError, match=words):
        run(**options)


def test_the_command_prints_the_whole_log_s_facts_and_writes_a_study(tmp_path):
    (log := tmp_path / "log.csv").write_bytes(plain(JULY))
    words = ["--into", str(tmp_path / "new"), "--growth", "2", "--site", "Library=Car park"]
    done = CliRunner().invoke(app, ["import", "sessions", str(log), *words, "--json"])
    facts = json.loads(done.stdout)
    assert [facts[key] for key in ("sessions", "energy_kwh", "sites", "evs")] == [60, 945, 2, 6]
    fleet = load_study(tmp_path / "new").fleet
    assert [(row.node, row.count) for row in fleet] == [("Car park", 2)] * 2 + [("Town hall", 2)]
