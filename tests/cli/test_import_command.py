"""`chargeplan import`, on small made-up files."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.study.files import load_study, read_draft, write_draft
from tests.importers.made_up_feeds import feed_files, host_draft, position, shuttle, zipped

TARIFF = {
    "name": "Made up",
    "energyratestructure": [[{"rate": 0.1}], [{"rate": 0.3}]],
    "energyweekdayschedule": [[0] * 17 + [1] * 7] * 12,
    "energyweekendschedule": [[0] * 24] * 12,
}
METER = "time,kW\n" + "".join(
    f"2025-01-{day} {hour:02d}:00,{day + hour}\n" for day in (13, 14) for hour in range(24)
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "feed.zip").write_bytes(zipped(feed_files(shuttle(6, 4, every_min=38))))
    (tmp_path / "long.zip").write_bytes(zipped(feed_files(shuttle(6, 30, "x"))))
    (tmp_path / "tariff.json").write_text(json.dumps(TARIFF))
    (tmp_path / "meter.csv").write_text(METER)
    (tmp_path / "feeder").mkdir()
    (tmp_path / "feeder/nodes.csv").write_text("node,role,base_kw\ns,source,0\na,,30\nb,,10\n")
    (tmp_path / "feeder/lines.csv").write_text("from,to\ns,a\na,b\n")
    return lambda command: CliRunner().invoke(app, ["import", *command.split()])


def printed(result, *names):
    assert result.exit_code == 0, result.output
    facts = json.loads(result.stdout)
    return [facts[name] for name in names]


@pytest.mark.parametrize("study", ["new", "new.zip", "new.xlsx"])
def test_a_feed_needs_no_further_flag_and_no_study(run, study):
    result = run(f"gtfs feed.zip --into {study} --json")
    assert printed(result, "date", "trips", "revenue_km", "buses") == ["2025-01-06", 4, 40, 1]
    made = load_study(study)
    assert [(row.profile, made.settings.plugging) for row in made.fleet] == [("bus-1", "by_stay")]


def test_an_existing_study_keeps_its_plugging(run):
    write_draft(host_draft(), "old")
    assert "plugs by period" in run("gtfs feed.zip --into old").stdout
    assert load_study("old").settings.plugging == "by_period"


def test_the_bus_and_the_depot_are_chosen_by_flags(run):
    write_draft(host_draft(), "old")
    flags = f"--bus 18m --battery-kwh 700 --max-dc-kw 300 --depot-position {position(-5)[0]},8"
    assert printed(run(f"gtfs feed.zip --into old {flags} --json"), "deadhead_km") == [13]
    study = load_study("old")
    bus = study.profiles[-1]
    assert (bus.battery_kwh, bus.max_ac_kw, bus.max_dc_kw) == (700, 0, 300)
    assert (study.trips[0].kwh_per_km, study.fleet[0].node) == (2.24, "yard")
    run("gtfs feed.zip --into old --kwh-per-km 1.1 --depot mall")
    study = load_study("old")
    assert (study.trips[0].kwh_per_km, study.fleet[0].node) == (1.1, "mall")


def test_recovery_time_and_terminus_charging_are_chosen_by_flags(run):
    """The layovers last eight minutes."""

    def layovers(flags):
        assert run(f"gtfs feed.zip --into old {flags}").exit_code == 0
        return [(s.depart - s.arrive, s.node) for s in load_study("old").stays if s.node]

    write_draft(host_draft(plugging="by_stay"), "old")
    assert printed(run("gtfs feed.zip --into old --recovery-minutes 9 --json"), "buses") == [2]
    assert layovers("--terminus B") == [(7, "mall")] * 2
    assert layovers("--terminus A=mall --connect-minutes 0") == [(8, "mall")]
    assert layovers("--terminus B --shortest-layover-minutes 9") == []


def test_pieces_and_buses_stand_beside_the_agency_s_blocks(run):
    names = "blocks", "peak_blocks", "pieces", "most_pieces", "buses", "recovery_minutes"
    assert printed(run("gtfs long.zip --into new --json"), *names) == [1, 1, 2, 2, 2, 5]
    whole = run("gtfs long.zip --into new --long-blocks battery").stdout
    assert "Agency's blocks: 1\n  Blocks at once: 1\n  Pieces: 1\n  Buses: 1\n" in whole


def test_a_feed_without_blocks_is_said_to_give_none(run):
    Path("bare.zip").write_bytes(zipped(feed_files(shuttle(8, 2))))
    assert "Agency's blocks: none given\n" in run("gtfs bare.zip --into new").stdout
    assert printed(run("gtfs bare.zip --into new --json"), "blocks") == [0]


def test_it_says_what_it_assumed_and_which_duties_were_too_long(run):
    result = run("gtfs long.zip --into new --date 2025-01-07")
    assert "Trips: 30" in result.stdout
    assert "The day is Tuesday 2025-01-07." in result.stdout
    assert "Block x (06:00–21:00, 304 km) needs 603 kWh" in result.stderr


def test_one_import_after_another_builds_a_study(run):
    feeder = run("feeder feeder --into new --evs 8 --charge-every-days 2 --json")
    assert printed(feeder, "nodes", "load_kw", "evs") == [3, 40, 8]
    assert printed(run("gtfs feed.zip --into new --json"), "buses") == [1]
    assert printed(run("load meter.csv --into new --date 2025-01-13 --json"), "peak_kw") == [37]
    assert printed(run("tariff tariff.json --into new --date 2025-01-11 --json"), "max_price") == [
        0.1
    ]
    study = load_study("new")
    assert sum(row.count for row in study.fleet) == 9
    evs = [profile for profile in study.profiles if profile.kind == "ev"]
    assert [(p.profile[:5], p.charge_every_days) for p in evs] == [("EV at", 2)] * 2
    assert (study.day[0].base, study.day[0].price) == (pytest.approx(13 / 37, abs=1e-6), 0.1)


def test_a_new_study_stops_calling_made_up_what_was_imported(run):
    write_draft(host_draft(description="Our own words."), "old")
    for study, feed in [("new", "long.zip"), ("new", "feed.zip"), ("old", "feed.zip")]:
        run(f"gtfs {feed} --into {study}")
    assert load_study("new").settings.description.startswith(
        "The timetable is imported from “feed.zip”. What is not named here as imported is made up."
    )
    assert load_study("old").settings.description == "Our own words."


def test_rows_that_no_longer_fit_are_kept_and_named(run):
    fleet = [{"profile": "Commuter", "node": "mall", "count": n} for n in (1, 2)]
    write_draft(host_draft().with_tables(fleet=fleet), "old")
    (warnings,) = printed(run("feeder feeder --into old --json"), "warnings")
    assert "fleet.csv, row 2, column node: There is no node “mall”." in warnings[-1]
    assert "1 more problem. The study cannot be planned" in warnings[-1]
    assert read_draft("old").rows("fleet") == fleet


@pytest.mark.parametrize(
    "command",
    [
        "gtfs tariff.json",
        "gtfs missing.zip",
        "gtfs feed.zip --date 2030-01-01",
        "gtfs feed.zip --date tomorrow",
        "gtfs feed.zip --route 99",
        "gtfs feed.zip --bus tram",
        "gtfs feed.zip --battery-kwh 0",
        "gtfs feed.zip --kwh-per-km nan",
        "gtfs feed.zip --recovery-minutes -1",
        "gtfs feed.zip --long-blocks ignore",
        "gtfs feed.zip --depot nowhere",
        "gtfs feed.zip --depot-position north",
        "gtfs feed.zip --depot-position 8,50",
        "gtfs feed.zip --depot-position 50,8 --depot-position 50.1,8",
        "gtfs feed.zip --terminus Z",
        "gtfs feed.zip --terminus B=nowhere",
        "feeder feeder --charge-every-days 2",
        "feeder feeder --evs 4 --charge-every-days 0",
        "feeder tariff.json",
        "pv meter.csv",
        "pv feeder",
        "tariff meter.csv",
        "load feed.zip",
    ],
)
def test_a_refusal_is_status_2_and_changes_nothing(run, tmp_path, command):
    write_draft(host_draft(), "old")
    before = {path: path.read_bytes() for path in (tmp_path / "old").iterdir()}
    for study in ("old", "new"):
        result = run(f"{command} --into {study} --json")
        assert (result.exit_code, result.stdout) == (2, "")
        assert "Error" in result.stderr
    assert {path: path.read_bytes() for path in (tmp_path / "old").iterdir()} == before
    assert not (tmp_path / "new").exists()
