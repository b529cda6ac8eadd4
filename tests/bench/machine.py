"""What the figures were measured on."""

import platform
import re
import shutil
from pathlib import Path

from program import tool
from tables import Table

PACKAGES = {"GCC": "gcc", "SoX": "sox", "WavPack": "wavpack", "FFTW": "libfftw3-dev", "GrandOrgue": "grandorgue"}


def version(package):
    """Without Debian's epoch and revision."""
    full = tool("dpkg-query", "-W", "-f", "${Version}", package).decode()
    return re.match(r"(?:\d+:)?([\d.]+)", full)[1]


def processor():
    facts = dict(re.findall(r"(?m)^ *([^:]+): *(.*)$", tool("env", "LC_ALL=C", "lscpu").decode()))
    parts = [facts["Model name"]]
    if "CPU family" in facts:
        parts.append(f"family {facts['CPU family']}, model {facts['Model']}")

    flags = facts["Flags"].split()
    if "avx512vbmi" in flags:
        parts.append("with AVX-512")
    parts.append("two virtual cores" if "hypervisor" in flags else "two cores")
    return ", ".join(parts)


def machine():
    system = re.search(r'PRETTY_NAME="(.*)"', Path("/etc/os-release").read_text())[1]
    rows = [["Processor", processor()], ["System", f"{system}, Linux {platform.release().split('-')[0]}"]]
    if shutil.which("dpkg-query"):
        rows.append(["Programs", ", ".join(f"{name} {version(package)}" for name, package in PACKAGES.items())])
    return Table(["Part", "Measured with"], rows)
