import re
from pathlib import Path

from scenarios.api.schemas import MAX_PAGE
from scenarios.api.tokens import MAX_TOKENS
from scenarios.dispatch.events import MAX_EVENTS
from solver.formats.errors import MAX_NESTING
from solver.formats.lists import excerpts
from solver.formats.tables import grid, sheets, xlsx
from solver.model import limits
from solver.replanning.facts import MAX_REPORTS
from solver.roads.regions.resources import DEFAULT_MOST_MB
from solver.simulation.settings import MAX_DAYS, MAX_STOP_DAYS


def test_the_manual_states_the_limits_that_the_code_enforces(settings):
    manual = (Path(__file__).parents[2] / "docs" / "limits.md").read_text()

    stated = {what: int(most.replace(",", "")) for what, most in re.findall(r"(?m)^\| ([^|]+) \| ([\d,]+) \|$", manual)}

    assert stated == {
        "Customers": limits.MAX_CUSTOMERS,
        "Stations": limits.MAX_STATIONS,
        "Depots": limits.MAX_DEPOTS,
        "Vehicle types": limits.MAX_VEHICLE_TYPES,
        "Charger types": limits.MAX_CHARGER_TYPES,
        "Queue profiles": limits.MAX_QUEUE_PROFILES,
        "Places in a matrix": limits.MAX_MATRIX_PLACES,
        "Plugs of a charger": limits.MAX_PLUGS,
        "Vehicles of a type": limits.MAX_VEHICLES,
        "Steps of a charging curve": limits.MAX_CURVE_STEPS,
        "Trips of a vehicle, unless unlimited": limits.MAX_TRIPS,
        "Skills, needs or connectors of one row": limits.MAX_TAGS,
        "Closed periods of a customer": limits.MAX_CLOSED_PERIODS,
        "Arrival rates of a profile, or steps of the rush hours": limits.MAX_RATE_STEPS,
        "Session lengths of a profile": limits.MAX_SESSION_LENGTHS,
        "Drivers waiting in a profile, unless unlimited": limits.MAX_WAITING,
        "Characters in a customer's notes": limits.MAX_NOTES_LENGTH,
        "Minutes after which arrival rates repeat": limits.MAX_DAY_MINUTES,
        "Characters in an id or a name": limits.MAX_TEXT_LENGTH,
        "A time or a duration, in minutes": limits.MAX_MINUTE,
        "Any other amount": limits.MAX_AMOUNT,
        "Stops in a plan": limits.MAX_PLAN_STOPS,
        "A file or an upload, in MB": limits.MAX_FILE_BYTES / 2**20,
        "A workbook unpacked, in MB": xlsx.MAX_UNPACKED_BYTES / 2**20,
        "A region's extract, in MB": DEFAULT_MOST_MB,
        "A register of stations as CSV, unpacked, in MB": excerpts.MAX_REGISTER_BYTES / 2**20,
        "Lines of such a register": excerpts.MAX_REGISTER_ROWS,
        "Levels of nesting in JSON or XML": MAX_NESTING,
        "Sheets in a workbook": sheets.MAX_SHEETS,
        "Rows in a table": grid.MAX_ROWS,
        "Columns in a table": grid.MAX_COLUMNS,
        "Cells in a file": grid.MAX_CELLS,
        "Seconds of search": limits.MAX_SECONDS,
        "Iterations": limits.MAX_ITERATIONS,
        "Threads": limits.MAX_THREADS,
        "Simulated days": MAX_DAYS,
        "Simulated days × stops of the plan": MAX_STOP_DAYS,
        "Runs that one user has waiting or running": settings.EVRP_MAX_QUEUED_RUNS,
        "Reports on one van in a day, beyond two for each stop": MAX_EVENTS,
        "Delays, or battery levels apart from stops, of one van in a day": MAX_REPORTS,
        "API tokens of one user": MAX_TOKENS,
        "Items in a page of the API": MAX_PAGE,
        "Wrong passwords for one name from one address, before a 15-minute lock": settings.AXES_FAILURE_LIMIT,
    }
