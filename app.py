"""Plan, the first page: sites, budget and distance go in, and the best plan comes out."""

import streamlit as st

from standoff.ui import frame
from standoff.ui.plan import budget, details, distance, files, result, site_map

scenario = frame.start_page("Plan")
files.note_current(scenario)

controls, stage = st.container(key="plan").columns([1, 3], gap="medium")
# The result comes first, so that it reaches the screen first.
with stage:
    plan = result.headline(scenario)
    site_map.site_map(scenario, plan)
with controls, st.container(key="controls"):
    budget.budget_control(scenario)
    distance.distance_control(scenario)
    site_map.display_controls(scenario)
    files.file_buttons(scenario, plan)
details.detail_tabs(scenario, plan)
