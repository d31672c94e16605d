"""The Plan page's "Rules" and "Who bears it" tabs."""

import streamlit as st

from standoff.scenario import Scenario
from standoff.ui.rules_exposure import exposure_layers, exposure_panel
from standoff.ui.rules_followers import followers_panel
from standoff.ui.rules_leader import leader_panel

__all__ = ["exposure_layers", "exposure_panel", "rules_panel"]


def rules_panel(scenario: Scenario) -> None:
    with st.container(horizontal=True, gap="large"):
        with st.container(key="rules-followers"):
            followers_panel(scenario)
        with st.container(key="rules-leader"):
            leader_panel(scenario)
    # Side by side on a desktop, one under the other on a tablet.
    st.html(
        "<style>div:has(> .st-key-rules-followers, > .st-key-rules-leader)"
        "{flex: 1 1 30rem !important}</style>"
    )
