"""Widgets that show a value of the scenario, whatever changed it last."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from solver.errors import StandoffError
from standoff.ui.text import plain

NUMBER_FORMAT = "%.12g"  # every digit that the user typed, and no trailing zeros


def bound(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    on_change: Callable[[Any], object],
    /,
    *,
    key: str,
    **options: Any,
) -> None:
    """Draw `widget` showing `value`, and call `on_change` with what the user puts in its place.

    The scenario is the only truth: after an undo, a switch or a refused change, the widget goes
    back to `value`.
    """
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value

    def changed() -> None:
        attempt(lambda: on_change(st.session_state[key]))

    widget(label, key=key, on_change=changed, **options)


def attempt(change: Callable[[], object]) -> bool:
    """Make a change. If it is refused, have the next page drawn say why, and return False."""
    try:
        change()
    except StandoffError as error:
        st.session_state["refusal"] = str(error)
        return False
    return True


def show_refusal() -> None:
    if message := st.session_state.pop("refusal", None):
        st.toast(f"**Not changed.** {plain(message)}", icon=":material/error:", duration="long")
