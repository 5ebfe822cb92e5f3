"""Given the JUnit files of several pytest runs, fail if a test ran in none of them.

A test for one kind of database may skip in the run on the other kind. Nothing else may.
"""

import sys

from defusedxml import ElementTree


def main(paths: list[str]) -> None:
    ran, skipped = set(), {}
    for path in paths:
        for case in ElementTree.parse(path).iter("testcase"):
            name = f"{case.get('classname')}::{case.get('name')}"
            if (skip := case.find("skipped")) is None:
                ran.add(name)
            else:
                skipped[name] = skip.get("message")
    never = [f"{name} never ran: {reason}" for name, reason in skipped.items() if name not in ran]
    if never or not ran:
        sys.exit("\n".join(never) or "No test ran.")
    print(f"Each of {len(ran)} tests ran.")


if __name__ == "__main__":
    main(sys.argv[1:])
