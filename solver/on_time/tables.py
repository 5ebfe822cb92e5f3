"""The arrays that the compiled twin of the simulation reads."""

from typing import NamedTuple

from solver.compiled.compiler import Table, record

STOP = record(
    "km free_min parking opens closes work_min level_kwh planned_kwh ahead_km onward_km floor_kwh leg_begins",
    "role site closed_from closed_to rests stays_plugged_in draw detours_from detours_to",
)
"""A stop, or the end of a route, with the leg that leads to it. The distances are those of the simulation's `Call`.

`opens` is when a customer opens, a reload's orders are ready, or a plug is booked. `draw` shifts the day at which
the tables of factors are read, so that each stop has luck of its own, and the same in every route.
"""
DETOUR = record("in_km in_min out_km out_min extra_min", "site")
SITE = record("opens closes setup_min", "lane shift plugs max_waiting kind swap")
"""A charger. Those with like traffic share a `lane` of sessions, each some days' `shift` apart. 0 plugs: no limit."""
VAN = record(
    "depart start_kwh usual_kwh_per_km min_kwh max_kwh battery_kwh last_resort_kwh least_kwh break_opens break_min "
    "minute charged unplugged kwh kwh_per_km level_kwh",
    "curves draw first end row site detour is_extra think_again_at trouble",
)
"""A route and its vehicle, then its state on the day. It is about to join `site`, or off the plan by `detour`."""


class Days(NamedTuple):
    """Many random days. The public sessions of one begin at `first[lane, day]`. Tables of factors hold two laps."""

    sites: Table
    works: Table  # by site and day
    first: Table
    arrival: Table
    plugged_min: Table
    free_at: Table  # when the earliest plug falls free, once this driver has joined the queue or given up
    usual_wait: Table  # by lane, and step of `WAIT_STEP_MIN` from `earliest`
    earliest: float
    traffic_factor: Table
    travel_factor: Table
    service_factor: Table
    consumption_factor: Table


WAIT_STEP_MIN = 15


class Ground(NamedTuple):
    """What is the same on all days."""

    traffic: Table
    closed: Table
    curves: Table
    detours: Table


class Tally(NamedTuple):
    """By row, the days on which it is late; at the end of a route, stranded. `starts`, by day, may have no rows."""

    late_days: Table
    starts: Table


class Plugs(NamedTuple):
    """The queues of one day, by site."""

    free_at: Table  # by plug
    starts: Table  # of the latest sessions, in a ring
    started: Table
    admitted: Table  # the next public session
    seen_on: Table  # the day, from 1, that the others are about
