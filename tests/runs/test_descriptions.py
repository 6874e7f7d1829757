"""What describes a study follows it into its runs, and costs no new solve."""

from planner_core.study.edits import blank_draft


def told(text):
    return blank_draft(text).with_tables(assumptions=[{"source": "timetable", "text": text}])


def notes(study):
    return [each.text for each in study.assumptions]


def test_studies_that_share_a_solve_keep_their_own_notes_and_prices(workspace):
    studies, runs = workspace.studies, workspace.runs
    one, other = studies.create(told("One")), studies.create(told("Other"))
    first, second = runs.submit(one.id), runs.submit(other.id)
    assert first.content_hash == second.content_hash
    assert (notes(runs.study(first.id)), notes(runs.study(second.id))) == (["One"], ["Other"])

    one = studies.save(one.id, one.draft.with_settings(diesel_price_per_l=2), one.version, "Price")
    assert runs.current(one.id).id == first.id
    assert [runs.study(run.id).settings.diesel_price_per_l for run in (first, second)] == [2, 1]

    studies.save(one.id, told("Later").with_settings(penalty=99), one.version, "Import")
    assert notes(runs.study(first.id)) == ["One"]


def test_a_run_keeps_its_notes_as_a_variant_and_while_its_study_has_errors(workspace):
    studies, runs = workspace.studies, workspace.runs
    one = studies.create(told("One").with_settings(diesel_price_per_l=2))
    other = studies.create(told("Other"))
    first, _ = (runs.submit(s.id, variant=s.study.with_settings(v2g=True)) for s in (one, other))
    assert notes(runs.study(first.id)) == ["One"]

    studies.save(one.id, one.draft.with_settings(penalty="many"), one.version, "Slip")
    kept = runs.study(first.id)
    assert (notes(kept), kept.settings.diesel_price_per_l) == (["One"], 2)
