"""Importing made-up files: the preview changes nothing, and what is applied can be undone."""

import io
import zipfile

from driving import press, settle, visit
from playwright.sync_api import expect

from planner_core.study.edits import blank_draft

FEEDER = {
    "nodes.csv": "node,role,lat,lon,base_kw\ns,source,50,8.1,0\na,,50,8,30\nb,,50.1,8,10\n",
    "lines.csv": "from,to\ns,a\na,b\n",
}
# One block of twelve trips of 22 km, too many for a battery, with an hour at each end.
FEED = {
    "routes.txt": "route_id,route_type\n1,3\n",
    "calendar_dates.txt": "service_id,date,exception_type\nday,20250106,1\n",
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\n0,Hall,50,8\n1,Park,50.2,8\n",
    "trips.txt": "route_id,service_id,trip_id,block_id\n"
    + "".join(f"1,day,{n},<b>*x*</b>\n" for n in range(12)),
    "stop_times.txt": "trip_id,stop_id,stop_sequence,arrival_time,departure_time\n"
    + "".join(
        f"{n},{(n + end) % 2},{end},{n + 6}:{end * 3}0:00,\n" for n in range(12) for end in (0, 1)
    ),
}


def upload(page, label, files):
    box = page.get_by_test_id("stFileUploader").filter(has_text=label)
    box.locator("input").set_input_files(
        [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files.items()]
    )


def apply(page):
    settle(page)
    press(page, "Apply to the study")
    expect(page.get_by_role("button", name="Undo this import")).to_be_visible()
    settle(page)


def test_a_feeder_and_a_timetable_are_previewed_applied_and_undone(page, server):
    draft = blank_draft("To import into").with_settings(step_minutes=60)
    study_id = server.add_study(draft)
    main = page.get_by_test_id("stMain")

    def stored(table, column):
        return [row[column] for row in server.workspace.studies.load(study_id).draft.rows(table)]

    visit(page, server, "Import", study=study_id)
    upload(page, "Feeder files", {name: text.encode() for name, text in FEEDER.items()})
    expect(main).to_contain_text("40 kW")
    assert stored("nodes", "node") == [row["node"] for row in draft.rows("nodes")]
    apply(page)
    assert stored("nodes", "role") == ["source", "site", "site"]

    page.get_by_role("tab", name="Bus timetable").click()
    upload(page, "GTFS feed", {"cut.zip": b"PK\x03\x04"})
    expect(main).to_contain_text("It is not a zip file, or it is damaged.")
    feed = io.BytesIO()
    with zipfile.ZipFile(feed, "w") as archive:
        for name, text in FEED.items():
            archive.writestr(name, text)
    upload(page, "GTFS feed", {"feed.zip": feed.getvalue()})
    expect(main).to_contain_text("Block <b>*x*</b>")
    expect(main).to_contain_text("Cut into 2 pieces, at 12:00")
    expect(main).to_contain_text("Agency's blocks")
    page.get_by_role("tab", name="Duties").click()
    expect(page.get_by_role("cell", name="<b>*x*</b> (2/2)")).to_be_visible()
    page.get_by_role("radio", name="15", exact=True).click()
    expect(main).to_contain_text("from 60 to 15 minutes")
    settle(page)
    page.get_by_text("Charge at termini, cut the rest").click()
    expect(main).to_contain_text("Charged at termini")
    assert stored("fleet", "profile") == []
    apply(page)
    assert (stored("fleet", "node"), stored("nodes", "role")[1]) == (["a"], "depot")
    assert {"a", "b"} & set(stored("stays", "node"))

    press(page, "Undo this import")
    expect(page.get_by_text("Undone: Import feed.zip")).to_be_visible()
    assert (stored("fleet", "node"), stored("nodes", "role")[1]) == ([], "site")


def test_a_feeder_that_strands_an_example_s_fleet_says_so_in_the_editor_s_words(page, server):
    visit(page, server, "Import", study="reference-50")
    expect(page.get_by_role("link", name="Create a study first")).to_be_visible()
    upload(page, "Feeder files", {name: text.encode() for name, text in FEEDER.items()})
    expect(page.get_by_test_id("stAlert")).to_contain_text("Vehicles by node, row 2")
    expect(page.get_by_test_id("stAlert")).not_to_contain_text(".csv")
