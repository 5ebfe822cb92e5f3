"""A report as spreadsheet tables."""

from solver.formats.tables import Clock, Share, Sheet
from solver.model import Scenario
from solver.simulation.report import Report
from solver.simulation.wording import cause_text, labels


def report_tables(report: Report, scenario: Scenario) -> dict[str, Sheet]:
    """The tables, by a short name fit for a file."""
    names = labels(scenario)
    return {
        "summary": _summary(report, scenario),
        "customers": _customers(report, names),
        "causes": _causes(report, names),
        "charging-stops": _charging_stops(report, names),
        "routes": _routes(report),
        "daily-cost": Sheet(
            "Daily cost", ["From", "To", "Days"], [[one.low, one.high, one.days] for one in report.cost_histogram]
        ),
    }


def _rounded(*values: float) -> list[float]:
    return [round(value, 2) for value in values]


def _with_interval(name: str) -> list[str]:
    return [name, f"{name}, low", f"{name}, high"]


def _summary(report: Report, scenario: Scenario) -> Sheet:
    settings, variation = report.settings, report.settings.variation
    return Sheet(
        "Summary",
        ["Figure", "Value"],
        [
            ["Scenario", scenario.name],
            ["Finding", report.summary],
            ["Visits on time", Share(report.on_time_share)],
            ["Least reliable customer on time", Share(report.worst_on_time_share)],
            ["Days with nobody late", Share(report.all_on_time_share)],
            ["Planned cost", round(report.planned_cost, 2)],
            ["Mean cost", round(report.mean_cost, 2)],
            ["95th percentile of cost", round(report.p95_cost, 2)],
            ["Days simulated", report.days],
            ["Days with a diversion", report.diverted_days],
            ["Days with an unplanned charge", report.extra_charge_days],
            ["Days with a battery below its reserve", report.below_reserve_days],
            ["Days with a stranded vehicle", report.stranded_days],
            ["Seed", str(report.seed)],
            ["Variation in driving time", Share(variation.travel)],
            ["Variation in the whole day's traffic", Share(variation.travel_day)],
            ["Variation in service time", Share(variation.service)],
            ["Variation in consumption", Share(variation.consumption)],
            ["Drivers leave a queue longer than (min)", settings.divert_wait_min],
            ["A stranded vehicle stands for (min)", settings.rescue_min],
            ["Low and high", "The ends of a 95% confidence interval."],
        ],
    )


def _customers(report: Report, names: dict[str, str]) -> Sheet:
    headers = ["Customer", "Name", "Route", "Planned lateness (min)", *_with_interval("Chance of being late")]
    headers += [*_with_interval("Mean lateness (min)"), *_with_interval("95th percentile (min)"), "Main cause"]
    return Sheet(
        "Customers",
        headers,
        [
            [
                *(risk.id, names[risk.id], risk.route, round(risk.planned_late_min, 2)),
                *map(Share, (risk.late_probability, *risk.late_probability_interval)),
                *_rounded(risk.mean_late_min, *risk.mean_late_interval, risk.p95_late_min, *risk.p95_late_interval),
                cause_text(risk.causes[0], names) if risk.causes else None,
            ]
            for risk in report.customers
        ],
    )


def _causes(report: Report, names: dict[str, str]) -> Sheet:
    return Sheet(
        "Causes",
        ["Customer", "Name", "Route", "Cause", "Stop", "Station", "Mean lateness caused (min)"],
        [
            [risk.id, names[risk.id], risk.route, cause_text(cause, names), cause.stop, cause.station, cause.late_min]
            for risk in report.customers
            for cause in risk.causes
        ],
    )


def _charging_stops(report: Report, names: dict[str, str]) -> Sheet:
    headers = ["Route", "Stop", "Station", "Name", "Charger", "Planned arrival", "Planned wait (min)"]
    headers += [*_with_interval("Mean wait (min)"), "95th percentile (min)", "Caused by our fleet (min)"]
    return Sheet(
        "Charging stops",
        [*headers, "Lateness caused (min a day)", "Days diverted"],
        [
            [
                *(stop.route, stop.stop, stop.station, names[stop.station], stop.charger, Clock(stop.planned_arrival)),
                *_rounded(stop.planned_wait_min, stop.mean_wait_min, *stop.mean_wait_interval, stop.p95_wait_min),
                *_rounded(stop.own_fleet_wait_min, stop.late_min_caused),
                Share(stop.diverted_share),
            ]
            for stop in report.charging_stops
        ],
    )


def _routes(report: Report) -> Sheet:
    headers = ["Route", "Vehicle type", "Due back", "Planned return", "Mean return", "95th percentile of return"]
    headers += ["Chance of overtime", "Mean overtime (min)", "95th percentile of overtime (min)", "Days stranded"]
    return Sheet(
        "Routes",
        [*headers, "Days with a late or missed break"],
        [
            [
                *(route.route, route.vehicle_type, None if route.due_back is None else Clock(route.due_back)),
                *map(Clock, (route.planned_return, route.mean_return, route.p95_return)),
                Share(route.overtime_probability),
                *_rounded(route.mean_overtime_min, route.p95_overtime_min),
                Share(route.stranded_probability),
                Share(route.late_break_probability),
            ]
            for route in report.routes
        ],
    )
