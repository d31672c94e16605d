"""The Plan page's "Rules" and "Who bears it" tabs."""

import streamlit as st

from standoff.plan import Plan
from standoff.scenario import Scenario
from standoff.ui import jobs, widgets, workspace
from standoff.ui.rules_exposure import exposure_layers, exposure_panel
from standoff.ui.rules_followers import followers_panel
from standoff.ui.rules_leader import leader_panel
from standoff.ui.rules_widgets import side_by_side
from standoff.ui.text import plain

__all__ = ["exposure_layers", "exposure_panel", "rules_panel"]


def rules_panel(scenario: Scenario) -> None:
    _echo_result(scenario)
    left, right = side_by_side("rules")
    with left:
        followers_panel(scenario)
    with right:
        leader_panel(scenario)


def _echo_result(scenario: Scenario) -> None:
    """The headline is a screen away from these controls, so say here what a change did."""
    outcome = jobs.outcome(scenario)
    if outcome is None:
        st.caption("Solving…" if len(scenario.sites) else "There are no sites yet.")
    elif isinstance(outcome, Plan):
        st.caption(plain(" ".join([outcome.sentence(workspace.unit()), *scenario.warnings])))
    else:
        widgets.show_error(outcome)
