"""How long a rush order and a forecast take in the middle of a day, through a real server and its worker.

python -m benchmarks.dispatch benchmarks/scenarios/fleet-day-60.json [--out FOLDER]
"""

import argparse
import datetime
import json
import random
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import solver
from tests.processes import Server
from tests.web_client import WebClient

_MINUTES = (540, 600, 660, 720, 780, 840)
_TIME_TO_DELIVER_MIN = 240
_POLL_SECONDS = 0.1


def _shifted(value: Any, minutes: int, key: str = "") -> Any:
    """The scenario or plan so many minutes later, since a server's day runs by the real clock."""
    if isinstance(value, dict):
        return {name: _shifted(part, minutes, name) for name, part in value.items()}
    if key == "arrivals_per_hour":
        steps = sorted([(start + minutes) % 1440, rate] for start, rate in value)
        return steps if steps[0][0] == 0 else [[0, steps[-1][1]], *steps]
    if isinstance(value, list):
        return [_shifted(part, minutes, key) for part in value]
    times = ("opens", "closes", "closed", "ready", "break_opens", "break_closes", "shift_start", "shift_end")
    return value + minutes if key in (*times, "depart", "not_before") and value is not None else value


def _finished(client: WebClient, run: dict[str, Any]) -> dict[str, Any]:
    while run["is_active"]:
        time.sleep(_POLL_SECONDS)
        run = client.api("GET", f"/runs/{run['id']}")
    return run


def _one_rush_order(client: WebClient, data: dict[str, Any], plan: dict[str, Any], minute: int) -> dict[str, Any]:
    """A copy of the day in which it is now `minute`."""
    now = datetime.datetime.now().astimezone()
    shift = 1440 + now.hour * 60 + now.minute - minute
    data, plan = _shifted(data, shift), _shifted(plan, shift)
    path = f"/scenarios/{client.api('POST', '/scenarios', data)['id']}"
    stored = client.api("POST", f"{path}/plans", plan)
    _finished(client, client.api("GET", f"/runs/{stored['simulation_id']}"))
    client.api("POST", f"/runs/{stored['id']}/publish", {"date": str(now.date() - datetime.timedelta(days=1))})

    client.api("POST", f"{path}/day/events", {"kind": "battery", "van": 1, "battery": 0.5})  # Outdates the forecast.
    began = time.perf_counter()
    page = client.get(f"{path}/dispatch/")
    forecast_s = time.perf_counter() - began
    assert "The rest of the day was simulated" in page.text
    (event,) = client.api("GET", f"{path}/day")["events"]
    client.request("DELETE", f"/api/v1{path}/day/events/{event['id']}")

    draw = random.Random(minute)
    one, other = draw.sample(data["customers"], 2)
    place = {axis: (one[axis] + other[axis]) / 2 for axis in ("x", "y", "lat", "lon") if axis in one}
    rush = {"id": "rush", **place, "demand": 2, "service_min": 10, "closes": minute + shift + _TIME_TO_DELIVER_MIN}
    client.api("PUT", f"{path}/data", data | {"customers": [*data["customers"], rush]})
    began = time.perf_counter()
    run = _finished(client, client.api("POST", f"/runs/{stored['id']}/replans", {"seed": 1}))
    replan_s = time.perf_counter() - began
    _finished(client, client.api("GET", f"/runs/{run['simulation_id']}"))

    new = client.api("GET", f"/runs/{run['id']}/plan")
    sequences = [[stop.get("customer") for stop in route["stops"] if "customer" in stop] for route in plan["routes"]]
    served = [[stop.get("customer") for stop in route["stops"] if "customer" in stop] for route in new["routes"]]
    return {
        "forecast_s": forecast_s,
        "replan_s": replan_s,
        "placed": any("rush" in route for route in served) and not run["violations"],
        "changed": sum(route not in sequences for route in served),
        "extra_cost": run["cost"] - stored["cost"],
        "files": {"scenario": client.api("GET", f"/runs/{run['id']}/scenario"), "plan": new},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--seconds", type=float, default=10, help="of the search for the morning's plan")
    parser.add_argument("--out", type=Path, help="a folder for each re-plan and its scenario")
    arguments = parser.parse_args()
    scenario = solver.read(arguments.scenario)
    morning = solver.solve(scenario, seconds=arguments.seconds, seed=1)
    plan = {key: value for key, value in morning.to_dict().items() if key in ("routes", "unserved")}
    print(f"The morning's plan has {len(morning.routes)} routes and costs {morning.cost:.2f}.")
    print("| At | Forecast page, s | Re-plan, s | Placed | Routes with other customers | Extra cost |")
    print("|---|--:|--:|---|--:|--:|")
    rows = []
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        server.wait_for_workers()
        client = WebClient(server.url, server.username, server.password)
        for minute in _MINUTES:
            rows.append(row := _one_rush_order(client, scenario.to_dict(), plan, minute))
            figures = f"{row['forecast_s']:.2f} | {row['replan_s']:.2f} | {'yes' if row['placed'] else 'no'}"
            print(f"| {minute // 60:02d}:00 | {figures} | {row['changed']} | {row['extra_cost']:.2f} |", flush=True)
            for name, content in row["files"].items() if arguments.out else ():
                arguments.out.mkdir(parents=True, exist_ok=True)
                (arguments.out / f"{minute}.{name}.json").write_text(json.dumps(content))
    for name in ("forecast_s", "replan_s"):
        seconds = [row[name] for row in rows]
        print(f"{name}: median {statistics.median(seconds):.2f}, most {max(seconds):.2f}")


if __name__ == "__main__":
    main()
