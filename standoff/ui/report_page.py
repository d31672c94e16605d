"""The Report page. What is downloaded is what the preview shows."""

from typing import Any

import streamlit as st

from standoff import exposure, wording
from standoff.analyses.trade_off import Sweep
from standoff.export.files import safe_file_name
from standoff.plan import Plan
from standoff.report import render_report, sweep_around
from standoff.scenario import Scenario
from standoff.ui import jobs, workspace
from standoff.ui.scenarios_compare import pick_scenario, solve_for_comparison
from standoff.ui.text import plain

_SWEEP = "report-sweep"
_RENDERED = "report-rendered"


def draw(scenario: Scenario) -> None:
    if not len(scenario.sites):
        st.info("There is nothing to report yet. Add sites on the Plan page.")
        return
    plan = jobs.current_plan(scenario)
    with st.container(key="report"):
        options, preview = st.columns([1, 3], gap="medium")
    with options:
        download = st.empty()
        with_trade_off = st.toggle("Trade-off chart", value=True, help="Solves other budgets too.")
        other = pick_scenario("Compare with", default=None)
        radius_km, group_by = _draw_burden_options(plan)
    with preview:
        with st.container():
            other_plan = solve_for_comparison(other, "B") if other else None
            sweep = _finished_sweep(plan) if with_trade_off else None
        if not with_trade_off:
            jobs.forget(_SWEEP)
        waiting = (other and not other_plan) or (with_trade_off and not sweep)
        html = ""
        if not waiting:
            html = _rendered(plan, sweep, other_plan, radius_km, group_by)
            with st.container(border=True):
                st.iframe(html, height=680, alt="Preview of the report")
    download.download_button(
        "Download the report",
        html,
        f"{safe_file_name(scenario.name)}-report.html",
        "text/html",
        type="primary",
        icon=":material/download:",
        on_click="ignore",
        disabled=not html,
        width="stretch",
    )


def _draw_burden_options(plan: Plan) -> tuple[float, str | None]:
    unit = workspace.unit()
    start = round(exposure.default_radius(plan, unit) / wording.km_per(unit), 6)
    radius = st.number_input(
        f"Who bears it: radius ({unit})",
        min_value=0.0,
        value=start,
        step=start / 5 or 1.0,
        format="%g",
        key=workspace.key(f"report-radius-{unit}"),
        help="The report lists the sites this near a follower.",
    )
    columns = list(plan.scenario.sites.columns)
    ruled = [rule.column for rule in plan.scenario.rules.groups]
    group_by = st.selectbox(
        "Distances for each",
        columns,
        index=columns.index(ruled[0]) if ruled else None,
        placeholder="Role: fixed or chosen",
        key=workspace.key("report-group"),
    )
    return radius * wording.km_per(unit), group_by


def _finished_sweep(plan: Plan) -> Sweep | None:
    """The sweep once it has ended or been stopped; until then, its progress."""
    job: jobs.Job[Sweep] = jobs.start(
        _SWEEP,
        (plan.scenario.fingerprint, id(plan.solution)),
        lambda job: sweep_around(plan, progress=job.report, stop=job.should_stop),
    )
    if jobs.show_progress(job, _describe):
        return None
    job.wait()
    if job.error:
        st.error(plain(job.error))
    elif job.result and not job.result.complete:
        st.button("Solve all budgets again", on_click=jobs.forget, args=(_SWEEP,))
    return job.result


def _describe(job: jobs.Job[Any]) -> tuple[float, str]:
    done, planned = (len(job.latest.steps), job.latest.planned) if job.latest else (0, 1)
    return done / planned, (
        f"Solving other budgets for the chart: {done} done. Stop to go on with those."
    )


def _rendered(
    plan: Plan, sweep: Sweep | None, other: Plan | None, radius_km: float, group_by: str | None
) -> str:
    """The report, made again only when something in it has changed."""
    unit = workspace.unit()
    plans = [
        (each.scenario.name, each.scenario.description, each.scenario.credits, each.solution)
        for each in (plan, other)
        if each
    ]
    inputs = (plans, sweep, radius_km, group_by, unit)
    made_from, html = st.session_state.get(_RENDERED, (None, ""))
    if made_from != inputs:
        html = render_report(
            plan, sweep=sweep, compare_with=other, radius_km=radius_km, group_by=group_by, unit=unit
        )
        st.session_state[_RENDERED] = inputs, html
    return str(html)
