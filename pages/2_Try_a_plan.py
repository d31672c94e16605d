"""Try a plan: a stakeholder's own sites, beside the best plan."""

from standoff.ui import frame
from standoff.ui.analysis import own_plan

scenario = frame.start_page(
    "Try a plan", "Open and close sites yourself, and see the follower react."
)
own_plan.show(scenario)
