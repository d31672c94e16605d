"""Keep, share and compare scenarios."""

import streamlit as st

from standoff.ui import frame, scenarios_compare, scenarios_list

frame.start_page(
    "Scenarios", "Every change is saved as you make it. Keep versions and compare them."
)

saved, compare = st.tabs(["Your scenarios", "Compare two"], key="scenarios-tab", on_change="rerun")
if compare.open:
    with compare:
        scenarios_compare.draw()
else:
    with saved:
        scenarios_list.draw()
