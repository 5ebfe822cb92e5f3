"""The `evrp` entry point."""

import gc
import os
import sys
from importlib import import_module, metadata

# These work on files alone. They run without Django's settings, so they start fast and create no data folder.
FILE_COMMANDS = {
    "solve": "Find routes and charging stops for a scenario.",
    "evaluate": "Show the schedule, the cost and every broken rule of a plan.",
    "charge": "Find the best charging for a plan's customer sequences.",
    "simulate": "Replay a plan against random queues, and report who is late.",
    "replan": "Plan the rest of a day again, while what has begun stands.",
    "convert": "Write any readable scenario as scenario JSON.",
    "geocode": "Find the positions of a table's addresses.",
    "region": "Prepare the map of an area, for addresses and roads.",
    "calibrate": "Learn queue profiles from a log of charging sessions.",
    "study": "Vary one thing in a scenario, and compare the plans.",
    "bench": "Solve benchmark files, and tabulate the gaps to reference values.",
}
SERVER_COMMANDS = {
    "up": "Start the web server, the workers and the embedded stores.",
    "worker": "Start one more worker.",
    "backup": "Write everything in the database to one file.",
    "restore": "Load a backup into this database.",
    "changepassword": "Set a user's password.",
}


def main() -> None:
    name = sys.argv[1] if len(sys.argv) > 1 else "--help"
    arguments = sys.argv[2:]
    if name == "help" and arguments and not arguments[0].startswith("-"):
        name, arguments = arguments[0], ["--help"]
    if name in ("help", "--help", "-h") and not arguments:
        print(_overview())
    elif name in ("--version", "version"):
        print(f"evrp {_version()}")
    elif name in FILE_COMMANDS:
        gc.disable()  # What is loaded stays to the end, so collecting it only slows the start and the exit.
        command = import_module(f"scenarios.management.commands.{name}").Command()
        gc.freeze()
        gc.enable()
        command.run_from_argv(["evrp", name, *arguments])
    else:
        _run_with_django(["evrp", name, *arguments])


def _run_with_django(argv: list[str]) -> None:
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    from evrpweb import folder

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "evrpweb.settings")
    try:
        if not {"--help", "-h"} & set(argv):
            folder.prepare()
        import_module(os.environ["DJANGO_SETTINGS_MODULE"])
    except ImproperlyConfigured as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    execute_from_command_line(argv)


def _version() -> str:
    try:
        return metadata.version("evrp")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def _overview() -> str:
    def listed(commands: dict[str, str]) -> str:
        return "\n".join(f"  {name:<16}{purpose}" for name, purpose in commands.items())

    return (
        "usage: evrp COMMAND [options]\n\nPlan routes for electric fleets that charge on the road.\n\n"
        f"With the web app:\n{listed(SERVER_COMMANDS)}\n\nOn files, with no server:\n{listed(FILE_COMMANDS)}\n\n"
        "`evrp COMMAND --help` shows a command's options. Django's own commands work too: `evrp help --commands`."
    )
