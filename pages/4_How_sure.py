"""How sure: the plan under other weights, costs and norms."""

from standoff.ui import frame
from standoff.ui.analysis import how_sure

scenario = frame.start_page("How sure", "Does the plan hold up if the inputs are not quite right?")
how_sure.show(scenario)
