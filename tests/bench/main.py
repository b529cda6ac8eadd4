"""Runs the benchmark; see scripts/bench."""

import argparse
import os
import re
import shutil
import tempfile
from pathlib import Path

from growth import growth
from noise import noise
from sets import make_sets
from speed import disk, kernels, speed, stages

HERE = Path(__file__).resolve().parent
TABLES = {each.__name__: each for each in (speed, kernels, disk, stages, growth, noise)}


def write_table(name, text):
    readme = HERE / "README.md"
    old_table = rf"(?<=<!-- {name} -->\n)(\|.*\n)*"
    readme.write_text(re.sub(old_table, text + "\n", readme.read_text(), count=1))
    if name == "speed":
        shutil.copy("chart.svg", HERE)


def main():
    parser = argparse.ArgumentParser(prog="scripts/bench")
    parser.add_argument("--write", action="store_true")
    parser.add_argument("tables", nargs="*", choices=[[], *TABLES], metavar="TABLE")
    arguments = parser.parse_args()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        os.chdir(folder)
        make_sets(Path(folder))
        for name in arguments.tables or TABLES:
            if name == "stages" and not shutil.which("perf"):
                print("## stages\n\nSkipped: perf is not installed.\n")
                continue
            text = TABLES[name]()
            print(f"## {name}\n\n{text}\n", flush=True)
            if arguments.write:
                write_table(name, text)


main()
