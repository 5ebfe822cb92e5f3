"""Says why the pinned packages cannot be installed here, before pip would try to build them for minutes and fail.

`make` runs this with whatever Python it finds, so it keeps to what Python 3.6 understands.
"""

import platform
import sys

PYTHONS = (3, 11), (3, 14)
OLDEST_MACOS = 13
OLDEST_GLIBC = (2, 28)
CONTAINER = "Use the container: see docs/deployment.md."


def dotted(version):
    return ".".join(map(str, version))


def obstacle(python, system, machine, release):
    """`release` is that of macOS, or of glibc on Linux. None if nothing is in the way."""
    if system == "Darwin" and machine != "arm64":
        return (
            "evrp's compiler, numba, is no longer built for Intel Macs. On Apple silicon, use a Python for arm64. "
            "On an Intel Mac, use the container: see docs/deployment.md."
        )
    if system == "Darwin" and release < (OLDEST_MACOS,):
        return f"evrp needs macOS {OLDEST_MACOS} or later. " + CONTAINER
    if system != "Darwin" and (system != "Linux" or machine not in ("x86_64", "aarch64") or release < OLDEST_GLIBC):
        return f"evrp needs macOS, or Linux on x86-64 or ARM64 with glibc {dotted(OLDEST_GLIBC)} or later. " + CONTAINER
    if not PYTHONS[0] <= python <= PYTHONS[1]:
        return (
            f"This is Python {dotted(python)}, and evrp's packages are built for {dotted(PYTHONS[0])} to "
            f"{dotted(PYTHONS[1])}. Install one of those, and name it like this: make run PYTHON=python3.13"
        )
    return None


if __name__ == "__main__":
    version = platform.mac_ver()[0] or platform.libc_ver()[1] or "0"
    numbers = tuple(int(part) for part in version.split(".")[:2] if part.isdigit())
    # A Python built for an older macOS is told 10.16 by every later one.
    numbers = (OLDEST_MACOS,) if numbers == (10, 16) else numbers
    sys.exit(obstacle(sys.version_info[:2], platform.system(), platform.machine(), numbers))
