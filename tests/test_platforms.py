"""What `make` says where the pins have no wheels. `.ci/check_versions.py` checks that they do everywhere else."""

import runpy
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CHECK = runpy.run_path(str(ROOT / "requirements/check_platform.py"))


@pytest.mark.parametrize(
    ("machine", "cause"),
    [
        (((3, 12), "Darwin", "x86_64", (15, 1)), "Intel Macs"),
        (((3, 12), "Darwin", "arm64", (12, 7)), "macOS 13"),
        (((3, 15), "Linux", "x86_64", (2, 36)), "This is Python 3.15"),
        (((3, 9), "Darwin", "arm64", (14, 0)), "PYTHON="),
        (((3, 12), "Linux", "x86_64", (2, 17)), "glibc 2.28"),
        (((3, 12), "Linux", "armv7l", (2, 36)), "ARM64"),
    ],
)
def test_a_machine_with_no_wheels_is_told_why(machine, cause):
    assert cause in CHECK["obstacle"](*machine)


def test_the_pythons_that_the_package_names_are_those_that_make_accepts():
    classifiers = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["classifiers"]
    named = [minor for minor in range(30) if f"Programming Language :: Python :: 3.{minor}" in classifiers]

    for machine in (("Linux", "aarch64", (2, 28)), ("Darwin", "arm64", (13, 0))):
        assert [minor for minor in range(30) if CHECK["obstacle"]((3, minor), *machine) is None] == named
