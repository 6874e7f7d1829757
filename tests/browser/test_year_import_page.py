"""A made-up rate, found among many, fills a year; and the user's own days go only if asked."""

import gzip

from driving import choose, fill, select, settle, visit
from playwright.sync_api import expect
from test_import_page import apply, upload

from planner_core.study.edits import blank_draft
from tests.importers.curve_files import rate, urdb


def test_a_rate_of_the_bulk_download_fills_a_year(page, server):
    own = [{"day": "mine", "count": 365, "months": "1-12"}]
    study_id = server.add_study(blank_draft("A year").with_tables(days=own))
    main = page.get_by_test_id("stMain")
    rates = [
        *(rate(name=f"other {n}") for n in range(400)),
        rate(name="*Depot* A"),
        rate(name="Depot B"),
    ]

    visit(page, server, "Import", study=study_id)
    page.get_by_role("tab", name="Tariff").click()
    upload(page, "Tariff file", {"usurdb.json.gz": gzip.compress(urdb(*rates))})
    expect(main).to_contain_text("The file holds many rates.")
    fill(page, "Find a rate", "depot")
    select(page, "Rate", "Depot B")
    expect(main).to_contain_text("The study's own kinds of day are kept")
    choose(page, "One day")
    expect(main).to_contain_text("Prices are those of a weekday in July")
    choose(page, "A year")
    page.get_by_text("Replace my kinds of day", exact=True).click()
    expect(main).to_contain_text("June to August: $8 all day, plus $20 for 16:00–21:00 on weekdays")
    settle(page)
    apply(page)
    days = server.workspace.studies.load(study_id).draft.rows("days")
    assert [row["day"] for row in days] == ["winter day", "summer weekday", "summer weekend"]
