"""The form for a distribution network."""

from dataclasses import replace
from functools import partial

import streamlit as st

from planner_core.formats import listed
from planner_core.importers.feeder import (
    POWER_FACTOR,
    SUFFIXES,
    Choices,
    import_feeder_tables,
    opendss,
)
from planner_core.importers.feeder.choices import UNITS
from planner_core.importers.steps import credit, drop_placeholders, run
from planner_core.report.input_charts import sound_rows
from planner_core.study.draft import Draft
from planner_core.study.schema import Study
from planner_ui.frame.context import Page
from planner_ui.views.imports import preview
from planner_ui.widgets.maps import network_map

ABOUT = (
    "A **feeder** replaces the study's nodes and lines: topology, coordinates, impedances, hosting "
    "limits and base load. Give an OpenDSS model as a zip or as all its files; pandapower JSON; "
    "or tables of nodes and lines as two CSV files, a zip or a workbook.\n\n"
    "Import it first, so that EVs and buses can be tied to its nodes."
)


def form(page: Page) -> None:
    left, right = preview.two_columns()
    with left:
        files = preview.upload(page, "Feeder files", SUFFIXES, accept_multiple_files=True)
        power_factor = st.number_input(
            "Power factor",
            0.5,
            1.0,
            POWER_FACTOR,
            help="Turns ratings in kVA into hosting limits in kW. The default is an assumption.",
        )
        choices = _choices(page)
    with right, preview.refusals_in(right):
        if not files:
            preview.show_waiting(page, ABOUT)
            return
        uploads = dict(map(preview.contents, files))
        name = listed(list(uploads))
        ids = tuple(file.file_id for file in files)
        masters = preview.from_worker(page, "masters", ids, partial(opendss.masters_in, uploads))
        if len(masters) > 1:
            choices = replace(choices, master=left.selectbox("Master file", masters))
        read = partial(
            import_feeder_tables, uploads=uploads, power_factor=power_factor, choices=choices
        )
        chosen = (*ids, power_factor, choices)
        imported = preview.previewed(
            page,
            chosen,
            partial(run, page.draft, drop_placeholders, read, credit("network", name)),
        )
        preview.show_summary(page, imported, f"Import {name}")
        network_map(
            _network(imported.draft),
            key="import-map",
            shows=(page.study_id, page.version, chosen),
            height=420,
            width=700,
        )
        preview.show_assumptions(imported)


def _choices(page: Page) -> Choices:
    firm = st.checkbox(
        "Its generators are firm",
        key=preview.form_key(page, "firm"),
        help="Tick only if the feeder may rely on them at its highest load. PV never counts.",
    )
    with st.expander("Units that the tables do not name"):
        cells = [*st.columns(2), *st.columns(2)]
        units = [
            cell.selectbox(
                kind.capitalize(),
                list(offered),
                index=None,
                placeholder="Auto",
                key=preview.form_key(page, f"unit of {kind}"),
            )
            for cell, (kind, offered) in zip(cells, UNITS.items(), strict=True)
        ]
        base_mva = st.number_input(
            "Per-unit base (MVA)",
            0.001,
            100_000.0,
            None,
            format="%g",
            placeholder="100",
            key=preview.form_key(page, "base"),
        )
    return Choices(tuple(filter(None, units)), base_mva, firm)


def _network(draft: Draft) -> Study:
    """Drawn even if the fleet no longer fits it."""
    tables = {table: sound_rows(draft, table) for table in ("nodes", "lines")}
    return Study.model_validate({**tables, "day": [{"time": 0, "price": 0}]})
