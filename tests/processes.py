"""Real `evrp` processes for tests, on a data folder of their own.

With DATABASE_URL set, each installation gets a new database on that PostgreSQL server. REDIS_URL is passed on.
"""

import json
import os
import re
import secrets
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

MANAGE = Path(__file__).parent.parent / "manage.py"
COMPILE_SECONDS = 600  # The first worker ever may have to compile the engine, on a busy machine.


def wait_for(condition, seconds=90, explain=lambda: ""):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still waiting after {seconds} s.\n{explain()}"
        time.sleep(0.1)
    return value


def on_postgresql(statement):
    import psycopg

    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as connection:
        connection.execute(statement)


class Installation:
    """A data folder and its environment. Leaving the `with` block ends every process that was started in it."""

    def __init__(self, folder, **variables):
        self.folder = folder
        self.data = folder / "data"
        self.database = None
        self.interpreter = sys.executable
        self._processes = []
        left_out = ("EVRP_", "DJANGO_", "PYTHONDONTWRITEBYTECODE")  # So many processes should share bytecode.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(left_out)}
        self.env = inherited | {"EVRP_DATA_DIR": str(self.data), "EVRP_PORT": "0", "EVRP_REGION_LIST_URL": "off"}
        folder.mkdir(exist_ok=True)
        if os.environ.get("DATABASE_URL") and "DATABASE_URL" not in variables:
            self.database = f"evrp_test_{secrets.token_hex(4)}"
            on_postgresql(f"CREATE DATABASE {self.database}")
            self.env["DATABASE_URL"] = re.sub(
                f"{re.escape(urlsplit(self.env['DATABASE_URL']).path)}(?=$|\\?)",
                f"/{self.database}",
                self.env["DATABASE_URL"],
                count=1,
            )
        self.env |= variables

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
        if self.database:
            on_postgresql(f"DROP DATABASE {self.database} WITH (FORCE)")

    def run(self, *arguments, **variables):
        """Run an `evrp` command to its end."""
        command = [self.interpreter, MANAGE, *arguments]
        return subprocess.run(command, env=self.env | variables, capture_output=True, text=True, timeout=300)

    def start(self, *arguments):
        """Start an `evrp` command, with its output going to the log."""
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen([self.interpreter, MANAGE, *arguments], env=self.env, stdout=log, stderr=log)
        self._processes.append(process)
        return process

    def python(self, code):
        """What `code` prints, when run with Django on this installation's database."""
        result = self.run("shell", "--no-imports", "--verbosity=0", "--command", code)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def log(self):
        path = self.folder / "log"
        return path.read_text() if path.exists() else ""


class Server(Installation):
    """A running `evrp up`: `url` has no trailing slash, and `username` is a superuser in the demos' team."""

    def __init__(self, folder, *arguments, **variables):
        super().__init__(folder, **variables)
        self._arguments = arguments

    def __enter__(self):
        try:
            self.up()
        except BaseException:
            self.__exit__()
            raise
        return self

    def up(self):
        earlier = len(self.log())
        self.process = self.start("up", *self._arguments)
        wait_for(lambda: "  Data  " in self.log()[earlier:] or self.process.poll() is not None, 300, self.log)
        assert self.process.poll() is None, self.log()
        printed = dict(re.findall(r"^  (\w+) +(\S+)$", self.log()[earlier:], re.MULTILINE))
        self.url = printed["Address"].rstrip("/")
        self.username, self.password = printed.get("Username"), printed.get("Password")

    def health(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(f"{self.url}/health", timeout=30) as response:
                return json.load(response)
        except urllib.error.HTTPError as error:
            return json.load(error)

    def wait_for_workers(self):
        def ready():
            health = self.health()
            return health["status"] == "ok" and not health["compiling"]

        wait_for(ready, COMPILE_SECONDS, self.log)
