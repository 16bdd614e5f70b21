"""Runs the sections Tests and Experts without a browser, which is quick enough for many entries."""

import sys

import pytest

from qualify.app.workspace import Draft


def _script():
    import streamlit as st

    from qualify.app import open_study
    from qualify.app.evidence import experts_section, tests_section

    draft = open_study.draft()
    section = tests_section if st.session_state.part == "gates" else experts_section
    section.draw(draft, open_study.content(draft))


class Section:
    """With one entry of a `part` of the study open, as after a link of the list To do."""

    def __init__(self, monkeypatch, draft, part, entry):
        testing = pytest.importorskip("streamlit.testing.v1")
        monkeypatch.setattr(sys, "argv", ["page"])
        self.app = testing.AppTest.from_function(_script, default_timeout=300)
        for key, value in {"versions": [draft], "part": part, f"chosen:{part}": entry}.items():
            self.app.session_state[key] = value
        self.run()

    def run(self):
        assert not self.app.run().exception, self.app.exception[0].stack_trace

    def field(self, label):
        kinds = (self.app.text_input, self.app.text_area, self.app.selectbox, self.app.multiselect)
        [own] = [each for kind in kinds for each in kind if each.label.replace("\\", "") == label]
        return own

    def fill(self, values):
        for label, value in values.items():
            self.field(label).set_value(value)
            self.run()

    def click(self, label):
        next(each for each in self.app.button if each.label == label).click()
        self.run()

    @property
    def versions(self):
        return self.app.session_state["versions"]

    @property
    def html(self):
        return "\n".join(each.proto.body for each in self.app.get("html"))

    @property
    def problems(self):
        bodies = (each.proto.body for each in self.app.get("html"))
        return "\n".join(body for body in bodies if 'class="problem"' in body)


def draft_of(path):
    tables = {each.name: each.read_bytes() for each in path.parent.glob("*.csv")}
    return Draft(path.name, path.read_text(encoding="utf-8"), tables)
