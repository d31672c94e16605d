"""Try a plan: a stakeholder's own sites, beside the best plan."""

from standoff.ui import frame
from standoff.ui.analysis import own_plan

scenario = frame.start_page(
    "Try a plan", "Click sites on the map to open or close them, and see the follower react."
)
own_plan.show(scenario)
