"""Times commands against one another."""

import shutil
import statistics
import subprocess
import time
from pathlib import Path

from program import PROGRAM, tool


def convert(source, *options):
    return [PROGRAM, "convert", "-q", "-j2", "-o", "out", source, *options]


def race(commands, rounds, prepare=lambda name: None):
    """The median seconds of each named command. They take turns, each with a fresh out/, after one round to warm up."""
    times = {name: [] for name in commands}
    for _ in range(rounds + 1):
        for name, command in commands.items():
            shutil.rmtree("out", ignore_errors=True)
            prepare(name)
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            times[name].append(time.perf_counter() - start)
    shutil.rmtree("out", ignore_errors=True)
    return {name: statistics.median(each[1:]) for name, each in times.items()}


def peak_mib(command):
    shutil.rmtree("out", ignore_errors=True)
    tool("time", "-f", "%M", "-o", "peak", *command)
    shutil.rmtree("out", ignore_errors=True)
    return int(Path("peak").read_text()) / 1024


def table(heading, rows):
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def verdict(target, is_met):
    return f"{target}: {'met' if is_met else '**missed**'}"
