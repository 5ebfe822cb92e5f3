"""Time one run: its first full plan, its iterations, its memory, how late it ends, and how long Stop would wait.

.venv/bin/python -m benchmarks.timing SCENARIO [--seconds 60] [--threads 2] [--stop-in-milp] [--plan FILE]
"""

import argparse
import json
import resource
import threading
import time
from pathlib import Path

import solver


class Watch:
    """Stands in for the run's page. With `stop_in_milp`, it presses Stop once HiGHS has worked for 0.1 s."""

    def __init__(self, stop_in_milp: bool) -> None:
        self.began = self.asked = self.outside_milp = time.monotonic()
        self.stop_in_milp, self.longest_silence = stop_in_milp, 0.0
        self.stopped: float | None = None
        self.full_plan: float | None = None

    def progress(self, news: solver.Progress) -> None:
        if self.full_plan is None and news.unserved == 0:
            self.full_plan = time.monotonic() - self.began

    def stop(self) -> bool:
        now = time.monotonic()
        self.longest_silence, self.asked = max(self.longest_silence, now - self.asked), now
        if not any(thread.name == "highs" for thread in threading.enumerate()):
            self.outside_milp = now
        if self.stop_in_milp and self.stopped is None and now - self.outside_milp > 0.1:
            self.stopped = now
        return self.stopped is not None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--variant")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--exact", action="store_true")
    parser.add_argument("--stop-in-milp", action="store_true")
    parser.add_argument("--plan", type=Path, help="write the plan here")
    options = parser.parse_args()
    scenario = solver.read(options.scenario, options.variant)
    solver.compile_engine(print)
    watch = Watch(options.stop_in_milp)
    settings = {name: getattr(options, name) for name in ("seconds", "threads", "seed", "exact")}
    plan = solver.solve(scenario, **settings, progress=watch.progress, stop=watch.stop)
    ended = time.monotonic()
    if options.plan:
        options.plan.write_text(json.dumps(plan.to_dict()))
    print(f"Cost {plan.cost:,.2f}, with {len(plan.routes)} vehicles and {len(plan.unserved)} unserved.")
    print("First full plan:", "none" if watch.full_plan is None else f"{watch.full_plan:.1f} s")
    print(f"Ended after {ended - watch.began:.2f} s.")
    if iterations := plan.to_dict().get("search", {}).get("iterations"):
        print(f"An iteration took {1e6 * (ended - watch.began) * options.threads / iterations:.0f} µs of a thread.")
    print(f"Peak memory (Linux): {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    print(f"Longest time without a look at Stop: {max(watch.longest_silence, ended - watch.asked):.2f} s")
    if options.stop_in_milp:
        print("Stop inside a MILP:", f"{ended - watch.stopped:.2f} s" if watch.stopped else "no MILP lasted so long")


if __name__ == "__main__":
    main()
