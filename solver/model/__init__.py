"""Scenarios and plans, their validation, and the plain evaluation of a plan."""

from solver.model.access import may_serve, may_use
from solver.model.battery import as_allowed, charged_levels, charged_to, least_levels, with_amounts
from solver.model.clock import clock_time
from solver.model.curves import ChargeCurve, charge_curve, required_kwh
from solver.model.errors import InputError, Problem
from solver.model.evaluation import Evaluator, evaluate
from solver.model.plan import ChargingStop, CustomerStop, Plan, ReloadStop, Route, Stop, Unserved, parse_plan
from solver.model.scenario import (
    Charger,
    ChargerType,
    Customer,
    Depot,
    Place,
    QueueProfile,
    Rules,
    Scenario,
    Start,
    Station,
    TravelSettings,
    Variation,
    VehicleType,
    VehicleUnderway,
)
from solver.model.schedule import Costs, Evaluation, RouteSchedule, Violation, Visit, plan_document
from solver.model.stepper import Stepper, service_start
from solver.model.travel import Travel
from solver.model.validation import parse_scenario, scenario_problems
from solver.model.world import World

__all__ = [
    "ChargeCurve",
    "Charger",
    "ChargerType",
    "ChargingStop",
    "Costs",
    "Customer",
    "CustomerStop",
    "Depot",
    "Evaluation",
    "Evaluator",
    "InputError",
    "Place",
    "Plan",
    "Problem",
    "QueueProfile",
    "ReloadStop",
    "Route",
    "RouteSchedule",
    "Rules",
    "Scenario",
    "Start",
    "Station",
    "Stepper",
    "Stop",
    "Travel",
    "TravelSettings",
    "Unserved",
    "Variation",
    "VehicleType",
    "VehicleUnderway",
    "Violation",
    "Visit",
    "World",
    "as_allowed",
    "charge_curve",
    "charged_levels",
    "charged_to",
    "clock_time",
    "evaluate",
    "least_levels",
    "may_serve",
    "may_use",
    "parse_plan",
    "parse_scenario",
    "plan_document",
    "required_kwh",
    "scenario_problems",
    "service_start",
    "with_amounts",
]
