"""Stations, chargers, amounts, break and departure for a fixed sequence of customers, as a Pyomo MILP.

`network` bounds the times and battery levels, `detours` lists the undominated ways from stop to stop, and
`formulation` chooses among them. The whole-problem MILP is the same formulation on a complete network.
"""

from solver.charging.milp.fixed_route import charge_route

__all__ = ["charge_route"]
