"""Runs the benchmark; see scripts/bench."""

import argparse
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from growth import growth
from machine import machine
from memory import memory
from noise import noise
from speed import disk, kernels, speed
from stages import stages
from tables import README, write_table

TABLES = {each.__name__: each for each in (machine, memory, speed, stages, kernels, disk, growth, noise)}


def measure(name, should_write):
    start = time.monotonic()
    table = TABLES[name]()
    if table is None:
        print(f"## {name}\n\nSkipped: perf is not installed.\n")
        return

    print(f"## {name}\n\n{table}\n", flush=True)
    print(f"({name} took {time.monotonic() - start:.0f} s)\n", file=sys.stderr)
    if should_write:
        write_table(name, table)
        for chart in Path().glob("*.svg"):
            shutil.copy(chart, README.parent)


def main():
    parser = argparse.ArgumentParser(prog="scripts/bench")
    parser.add_argument("--write", action="store_true", help="put the tables and charts in tests/bench")
    parser.add_argument("tables", nargs="*", choices=[[], *TABLES], metavar="TABLE", help=", ".join(TABLES))
    arguments = parser.parse_args()

    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory(dir="/dev/shm", prefix="pipeprep-bench-") as folder:
        os.chdir(folder)
        for name in arguments.tables or TABLES:
            measure(name, arguments.write)


main()
