"""Mixed 0/1 linear programs, and the back ends that solve them.

Only the names live here, so that a solve that needs no back end imports none.
"""

BACKENDS = {"cbc": "CBC", "highs": "HiGHS"}
