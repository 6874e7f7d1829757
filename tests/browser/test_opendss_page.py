from driving import go_to, planned, select, settle, visit
from playwright.sync_api import expect
from test_import_page import apply, upload

from planner_core.study.edits import blank_draft

# Made up: a long lateral on phase C, which the cars at its end pull under 0.95 pu.
FILES = {
    "Master.dss": "New Circuit.lane basekv=4.16\nRedirect parts\\Lines.DSS\nShow voltages",
    "Peak.dss": "Compile Master.dss\nSet loadmult=2",
    "lines.dss": "New Line.a sourcebus fork\n"
    "New Line.b fork.3 farm.3 phases=1 r1=2.2 r0=2.2 x1=0 x0=0\n"
    "New Load.farm bus1=farm.3 phases=1 kv=2.4 kw=50 kvar=0",
}


def test_a_model_s_files_give_a_plan_and_a_verdict_by_phase(page, server):
    main = page.get_by_test_id("stMain")
    visit(page, server, "Import", study=server.add_study(blank_draft("Lane")))
    upload(page, "Feeder files", {name: text.encode() for name, text in FILES.items()})
    expect(main).to_contain_text("50 kW")
    settle(page)
    select(page, "Master file", "Peak.dss")
    expect(main).to_contain_text("100 kW")
    apply(page)

    page.get_by_role("tab", name="EVs").click()
    page.get_by_role("spinbutton", name="Number of EVs").fill("25")
    page.keyboard.press("Enter")
    expect(main).to_contain_text("25 EVs are spread")
    apply(page)
    go_to(page, "Grid check")
    planned(page)
    expect(main).to_contain_text("Node farm falls to")
    expect(main).to_contain_text("on phase C")
