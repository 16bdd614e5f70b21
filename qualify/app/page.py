"""The script that Streamlit runs at every change on the page."""

import streamlit as st

from qualify.app import open_study, qualification_page, show
from qualify.app.editor import study_page
from qualify.app.field_data import fleet_page, life_page
from qualify.app.what_if import page as what_if_page

st.set_page_config(page_title="MRM", layout="wide")
show.styles()
st.session_state.pages = {
    "study": st.Page(study_page.draw, title="Study", url_path="study"),
    "qualification": st.Page(qualification_page.draw, title="Qualification", default=True),
    "what-if": st.Page(what_if_page.draw, title="What-if", url_path="what-if"),
    "fleet": st.Page(fleet_page.draw, title="Fleet", url_path="fleet"),
    "life": st.Page(life_page.draw, title="Life data", url_path="life-data"),
}
page = st.navigation(list(st.session_state.pages.values()), position="top")
with show.reporting():
    open_study.refresh()
    if wanted := st.session_state.pop("next-page", None):
        st.switch_page(st.session_state.pages[wanted])
    page.run()
