"""Mathematical programs on HiGHS: set partitioning, and the whole problem for small scenarios."""
