"""By how much a plan may miss a limit and still keep it."""

TOLERANCE_MIN = 1e-3
TOLERANCE_KWH = 1e-5
TOLERANCE_LOAD = 1e-9
