"""Scenarios and plans, their validation, and the plain evaluation of a plan."""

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
from solver.model.travel import Travel
from solver.model.validation import parse_scenario, scenario_problems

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
    "Stop",
    "Travel",
    "TravelSettings",
    "Unserved",
    "Variation",
    "VehicleType",
    "VehicleUnderway",
    "Violation",
    "Visit",
    "charge_curve",
    "clock_time",
    "evaluate",
    "parse_plan",
    "parse_scenario",
    "plan_document",
    "required_kwh",
    "scenario_problems",
]
