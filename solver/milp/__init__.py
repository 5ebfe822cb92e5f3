"""HiGHS, for every MILP of the library."""
