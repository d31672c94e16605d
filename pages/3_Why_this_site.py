"""Why this site: one site decided the other way, locks, and the next best plans."""

from standoff.ui import frame
from standoff.ui.analysis import why

scenario = frame.start_page(
    "Why this site", "Click a site on the map: what would be lost by deciding otherwise?"
)
why.show(scenario)
