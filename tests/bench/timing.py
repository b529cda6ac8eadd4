"""Times commands against one another. Each command writes to out/ in the current folder."""

import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from program import PROGRAM

MORE_THAN_ANY_OUTPUT = 1_500_000_000


def convert(source, *options, to="out"):
    return [PROGRAM, "convert", "-q", "-j2", "-o", to, source, *options]


def clear_outputs():
    shutil.rmtree("out", ignore_errors=True)


def warm_free_memory():
    """Uses and frees the memory that the next command will write to.

    A virtual machine may give idle pages back to its host, and their next use is then several times as slow. That
    would count against the side that writes more, which is `cp -r`.
    """
    with tempfile.TemporaryFile(dir="/dev/shm") as file:
        zeros = bytes(1_000_000)
        while file.tell() < MORE_THAN_ANY_OUTPUT:
            file.write(zeros)


def seconds_for(command):
    start = time.perf_counter()
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return seconds


def race(commands, rounds, prepare=lambda name: None):
    """The median seconds of each named command. They take turns, and each starts with an empty out/."""
    times = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            clear_outputs()
            Path("out").mkdir()
            prepare(name)
            warm_free_memory()
            times[name].append(seconds_for(command))

    clear_outputs()
    return {name: statistics.median(each) for name, each in times.items()}


def peak_mib(command):
    clear_outputs()
    seconds_for(["time", "-f", "%M", "-o", "peak", *command])
    clear_outputs()
    return int(Path("peak").read_text()) / 1024
