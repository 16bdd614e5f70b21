"""The form for one test, with the credit that it would get."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import streamlit as st

from likelihoods.kinds import KINDS
from mrm.inputs.columns.matching import Wanted
from mrm.inputs.errors import Problem
from qualify.app import open_study, show
from qualify.app.editor.form import Form, form_for
from qualify.app.editor.selection import NEW, select
from qualify.app.evidence import credit_preview, result_fields, trying
from qualify.app.evidence.gate_field import gate_field
from qualify.app.evidence.result_fields import KIND_NAMES, SELDOM, Labels
from qualify.app.evidence.table_field import TableField, table_field
from qualify.app.evidence.table_preview import as_read
from qualify.app.open_study import Content
from qualify.app.workspace import Draft
from qualify.files.yaml_changes import entry_at
from qualify.study import form_edits
from qualify.study.content import entries, event_titles
from qualify.study.form_edits import Position
from qualify.views.wording import Tabulated, value_phrase

_WAYS = {
    "one": "One result, typed here",
    "rows": "Several rows, typed here",
    "data": "A table, pasted from Excel or uploaded",
}
_EXAMPLES = {
    "pass_fail": "tested\tfailed\ttime [h]\n6\t0\t1000",
    "lifetime": "time [h]\tstatus\tcount\n3400\tfailed\t1\n4500\tsurvived\t4",
    "degradation": "unit\ttime [h]\tvalue [um]\nA\t0\t0\nA\t700\t2.1",
    "measurement": "value [bar]\n1150\n1210",
    "counts": "units\tfailures\ttime [year]\n10\t2\t3",
    "recurrent": "unit\ttime [h]\tstatus\nA\t900\tfailed\nA\t4000\tsurvived",
    "estimate": "p\terror_factor\ttime [year]\n2%\t3\t20",
}
_TYPED_KINDS = ("pass_fail", "counts", "estimate")
_MOST_TYPED_ROWS = 30


def draw(draft: Draft, content: Content, old: Position | None) -> None:
    given = entry_at(content, ("gates", *old)) if old else None
    with form_for((), given, f"test:{old}:{open_study.edition()}") as form:
        left, right = st.columns(2)
        with left:
            form.text("name", "Name of the test", "Hot soak")
        with right:
            placing = gate_field(form, content, old, "evidence")
        events = form_edits.design_before(content, placing.new[0] + 1)
        left, right = st.columns(2)
        with left:
            kind = form.choice("kind", "Kind of result", KIND_NAMES)
        with right:
            event = form.choice("event", "Event that was tested", event_titles(events))
        problems, files, trial = list(placing.problems), dict[str, bytes](), None
        if kind in KINDS and event in events:
            covered = result_fields.covered_events(form, events, event)
            table = _results(form, draft, content, events, covered)
            problems, files = [*problems, *table.problems], dict(table.files)
            if not problems:
                after = placing.placed(content, form.value)
                trial = credit_preview.trial_of(form, draft, after, placing, files, covered)
                problems = list(trial.test.own)
        trying.note_live(form, problems, "data")
        credit = st.container()
        with st.container(horizontal=True):
            is_saved = form.button("Save the test", primary=True)
            is_removed = bool(old) and form.button("Remove the test")
        if is_saved:
            # A new test leaves a blank form behind, so that a second click cannot count it twice.
            select("gates", placing.new if old else NEW)
            edit = trying.with_files(placing.edit(form.value), files)
            trying.save(form, "The test was saved.", edit, problems, "data")
        if is_removed and old:
            select("gates", NEW)
            edit = open_study.restated(lambda before: form_edits.without_placed(before, old))
            form.remove("The test was removed.", edit)
    with credit:  # Last, so that a long run holds up neither the buttons nor the messages.
        credit_preview.draw(trial)


def _results(
    form: Form,
    draft: Draft,
    content: Content,
    events: Mapping[str, Content],
    covered: Mapping[str, Content],
) -> TableField:
    kind = form.value["kind"]
    result_fields.drop_other_kinds(form, kind)
    likely = result_fields.row_labels(kind, content, covered)
    every = result_fields.every_row_label(kind, content, events) | likely
    stated = next((key for key in ("data", "rows") if form.was(key) is not None), None)
    usual = stated or ("one" if form.given or kind in _TYPED_KINDS else "data")
    way = form.pick(f"way:{kind}", "Its results are", _WAYS, usual)
    for key in {"rows", "data"} - {way}:
        form.set(key, None)
    table, wanted = TableField({}, None, ()), _wanted(kind, every)
    in_rows: list[str] = []
    if way == "rows":
        in_rows = _typed_rows(form, kind, likely, every)
        if "rows" not in form.value:
            table = replace(table, problems=(Problem("Fill in a row.", form.place, "rows"),))
    elif way == "data":
        title = str(form.value.get("name") or f"{form.value['event']} {kind}")
        table = table_field(form, ("data",), draft, wanted, title, _EXAMPLES[kind])
        form.slot("data", "The table")
        in_rows = list(as_read(table.table, wanted)[0].used) if table.table else []
    if way != "one":
        in_rows += ["value", "count", *["unit"] * ("unit" in likely)]
        in_rows += result_fields.cycle_kinds(covered) * ("cycles" in in_rows)
    own = [key for key in result_fields.stated_keys(form, every) if _is_kept(form, key)]
    common = {k: every[k] for k in (*likely, *own) if k in own or k not in in_rows}
    if way != "one" and common:
        st.markdown("**The same for all rows**, unless they state it themselves")
    result_fields.common_fields(form, kind, common, result_fields.cycle_kinds(covered))
    if common.keys() & result_fields.stress_labels(content).keys():
        st.caption(
            "A stress that is left blank is taken to have been as in service. Where a failure "
            "depends on several, give each its level, or the word service."
        )
        result_fields.profile_fields(form, content)
    elif "profile" in form.value:
        result_fields.profile_fields(form, content)
    if kind == "degradation":
        result_fields.readings_fields(form)
    settings = st.container()
    with st.expander("More about the test, and its report"):
        seldom = {k: every[k] for k in SELDOM if k in every and k not in {*common, *in_rows}}
        if way == "one":
            form.row(seldom, 4)
        result_fields.seldom_settings(form, content, every)
        form.row({key: words for key, words in trying.SOURCES.items() if key not in every}, 4)
    with settings:
        named = [key for key in every if key in form.value or key in in_rows]
        result_fields.setting_fields(form, content, covered, [*named, *likely])
    if table.table:
        # What the table is refused for is left to the study's own check, which knows its format.
        table.show(replace(wanted, common={k: v for k, v in form.value.items() if k in every}))
    return table


def _is_kept(form: Form, key: str) -> bool:
    """Not so a key that went with another kind of result."""
    return key in form.value or entry_at(form.value, ("cycles", key)) is not None


def _wanted(kind: str, every: Labels) -> Wanted:
    fields = KINDS[kind].row_kind.model_fields
    needed = [[key] for key, field in fields.items() if field.is_required()]
    optional = [key for key in ("unit", "entry") if key in fields and [key] not in needed]
    return Wanted(list(dict.fromkeys([*fields, *every])), {}, needed, optional)


def _typed_rows(form: Form, kind: str, likely: Labels, every: Labels) -> list[str]:
    """Gives the keys that the rows have."""
    rows = entries(form.given, "rows")
    stated = list(dict.fromkeys(key for row in rows for key in row))
    if len(rows) > _MOST_TYPED_ROWS:
        cells = [[value_phrase(row.get(key, "")) for key in stated] for row in rows[:8]]
        note = f"The first of {len(rows)} rows. So many are changed under Text."
        show.blocks([Tabulated("", stated, cells, note, ())])
        form.slot("rows", "The rows")
        return stated
    usual = [key for key in likely if key in KINDS[kind].row_kind.model_fields]
    usual = stated or [key for key in usual if form.was(key) is None]
    labels = {key: (key, "") for key in stated} | every
    keys = form.several(
        f"columns:{kind}:{usual}",
        "What each row states",
        every,
        usual,
        format_func=lambda key: labels[key][0],
    )
    if keys:
        result_fields.row_grid(form, "rows", "row", {key: labels[key] for key in keys}, rows)
    elif stated:
        form.set("rows", None)
    return keys
