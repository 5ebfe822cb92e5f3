"""Run the `sh` and `python` blocks of docs/api.md as a reader would: in order, against a real server."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.processes import Server
from tests.web_client import WebClient

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "api.md"
INTERPRETERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        server.wait_for_workers()
        shutil.copytree(ROOT / "fixtures", Path(folder) / "fixtures")
        token = WebClient(server.url, server.username, server.password).token
        variables = os.environ | {"EVRP_URL": server.url, "EVRP_TOKEN": token, "no_proxy": "127.0.0.1"}
        for language, interpreter in INTERPRETERS.items():
            blocks = re.findall(rf"^```{language}\n(.*?)^```", PAGE.read_text(), re.MULTILINE | re.DOTALL)
            if not blocks:
                sys.exit(f"{PAGE.name} has no {language} example.")
            if subprocess.run([*interpreter, "\n".join(blocks)], cwd=folder, env=variables, timeout=900).returncode:
                sys.exit(f"A {language} example in {PAGE.name} failed.\n{server.log()}")
            print(f"{len(blocks)} {language} examples ran.", flush=True)


if __name__ == "__main__":
    main()
