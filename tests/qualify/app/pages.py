"""Runs the pages What-if, Fleet and Life data without a browser, and reads what they show."""

import html
import re
import sys

import pytest

from tests.qualify.app.forms import Section


def _script():
    import importlib

    import streamlit as st

    from qualify.app import show

    with show.reporting():
        importlib.import_module(f"qualify.app.{st.session_state.module}").draw()


def _plain(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


class Page(Section):
    def __init__(self, monkeypatch, module, state):
        testing = pytest.importorskip("streamlit.testing.v1")
        monkeypatch.setattr(sys, "argv", ["page"])
        self.app = testing.AppTest.from_function(_script, default_timeout=300)
        for key, value in {"module": module, **state}.items():
            self.app.session_state[key] = value
        self.run()

    def field(self, label):
        kinds = ("text_input", "text_area", "selectbox", "multiselect", "select_slider")
        kinds += ("toggle", "checkbox", "radio", "button_group")
        every = [each for kind in kinds for each in getattr(self.app, kind)]
        [own] = [each for each in every if each.label.replace("\\", "") == label]
        return own

    @property
    def buttons(self):
        return [each.label for each in self.app.button]

    @property
    def metrics(self):
        return {each.label: each.value for each in self.app.metric}

    @property
    def text(self):
        return _plain(self.html)

    @property
    def rows(self):
        return [_plain(row) for row in re.findall(r"<tr.*?</tr>", self.html, re.DOTALL)]

    def beside(self, label):
        """The mistake that stands right under a field, or else nothing."""
        every = [each for each in self.app.main if each.type == "html" or hasattr(each, "label")]
        after = every[[*map(id, every)].index(id(self.field(label))) + 1]
        body = after.proto.body if after.type == "html" else ""
        return _plain(body) if 'class="problem"' in body else ""
