"""Whatever the damage, the answer is a study or a clear message."""

import io
import zipfile
from functools import cache

from hypothesis import given, settings
from hypothesis import strategies as st

from planner_core.study.checks import check
from planner_core.study.edits import blank_draft, with_every_column
from planner_core.study.files import draft_bytes, read_upload
from planner_core.study.problems import StudyError, errors_in
from planner_core.study.timeline import Timeline

STARTER = with_every_column(blank_draft("Test"))
SCRAPS = [
    b",",
    b";",
    b'"',
    b"\n",
    b"\r",
    b"=",
    b"[",
    b"<",
    b".",
    b"-",
    b"e999",
    b"9" * 5000,
    b"\xff",
]
CUTS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(SCRAPS) | st.binary(max_size=4)),
    min_size=1,
    max_size=4,
)
CELLS = st.one_of(
    st.none(), st.booleans(), st.floats(), st.integers(), st.just(10**400), st.text(max_size=8),
    st.sampled_from(["24:00", "00:00", "Depot", "bus", "source", "1,500", 0, 1, 0.5]),
)  # fmt: skip


@cache
def packed(form):
    return draft_bytes(STARTER, form)


def damaged(data, cuts):
    for share, length, scrap in cuts:
        place = int(share * len(data))
        data = data[:place] + scrap + data[place + length :]
    return data


def with_damaged_member(form, choice, cuts):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(packed(form))) as source, zipfile.ZipFile(out, "w") as copy:
        names = source.namelist()
        for name in names:
            data = source.read(name)
            copy.writestr(name, damaged(data, cuts) if name == names[choice % len(names)] else data)
    return out.getvalue()


def assert_study_or_message(draft):
    study, problems = check(draft)
    assert (study is None) == bool(errors_in(problems))
    assert all(problem.table and problem.message for problem in problems)
    if study:
        timeline = Timeline(study)
        assert len(timeline.price) == timeline.periods
        assert {vehicle.profile.profile for vehicle in timeline.vehicles} <= set(timeline.places)
        assert all(behind for _, _, behind in timeline.limited_lines)


def assert_read_or_refused(data):
    try:
        draft = read_upload("upload", data)
    except StudyError as error:
        assert error.problems
        assert all(problem.table and problem.remedy for problem in error.problems)
    else:
        assert_study_or_message(draft)
        assert draft_bytes(draft, "zip")


@settings(max_examples=300)
@given(st.integers(0, 11), CUTS)
def test_damaged_text_files(choice, cuts):
    assert_read_or_refused(with_damaged_member("zip", choice, cuts))


@settings(max_examples=50)
@given(st.integers(0, 50), CUTS)
def test_damaged_sheets(choice, cuts):
    assert_read_or_refused(with_damaged_member("xlsx", choice, cuts))


@settings(max_examples=60)
@given(st.sampled_from(["zip", "xlsx"]), st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_damaged_containers(form, share, scrap):
    assert_read_or_refused(damaged(packed(form), [(share, len(scrap), scrap)]))


@settings(max_examples=300)
@given(st.data())
def test_any_cell_anywhere(data):
    draft = with_every_column(STARTER)
    rows = [draft.settings, *(row for rows in draft.tables.values() for row in rows)]
    for _ in range(data.draw(st.integers(1, 3))):
        row = rows[data.draw(st.integers(0, len(rows) - 1))]
        row[data.draw(st.sampled_from(list(row)))] = data.draw(CELLS)
    assert_study_or_message(draft)
    assert_read_or_refused(draft_bytes(draft, "zip"))
