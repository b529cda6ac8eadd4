"""How time and memory grow with the input."""

import os
import shutil

import numpy as np

import wavefiles as w
from program import put
from timing import convert, peak_mib, race, table


def set_memory():
    os.mkdir("tenfold")
    for copy in range(10):
        os.symlink("../large", f"tenfold/{copy}")
    return [(name, peak_mib(convert(*arguments))) for name, arguments in (
        ("The set", ["large"]), ("Ten times the set", ["tenfold"]),
        ("The set, `--scale-by folder`", ["large", "--scale-by", "folder"]))]


def long_sample(megabytes):
    second = w.integers(np.c_[w.pipe(44000), w.pipe(44000, 55)], 24)
    return convert(put(f"grown/{megabytes}.wav", w.wave(
        w.format_chunk(2), w.chunk(b"data", second * (megabytes * 10**6 // len(second))), w.sampler([(880, 43999)]))))


def small_files(count):
    names = [f"{number // 1000}/{number}.wav" for number in range(count)]
    for number, name in enumerate(names):
        if number % 1000 == 0:
            first = put(f"grown/{count}/{name}", w.sample(w.pipe(200)))
        else:
            os.link(first, f"grown/{count}/{name}")
    return names


def long_list(count):
    paths = "".join(f"grown/{count}/{name}\n" for name in small_files(count))
    return convert("--files-from", put(f"grown/{count}.txt", paths))


def long_definition(count):
    lines = []
    for number, name in enumerate(small_files(count)):
        rank, pipe, file = number // 300 + 1, number % 300 // 3 + 1, number % 3
        lines += [f"[Rank{rank:03}]"] * (number % 300 == 0) + [f"Pipe{pipe:03}ReleaseCount=2"] * (file == 0)
        lines.append(f"Pipe{pipe:03}{f'Release{file:03}' if file else ''}=" + name.upper().replace("/", "\\"))
    return convert(put(f"grown/{count}/t.organ", "\r\n".join(lines)), "-n")


def growth():
    rows = [[name, "", f"{mib:.0f}"] for name, mib in set_memory()]
    for name, make, size in (("One sample of {:,} MB", long_sample, 250),
                             ("A list of {:,} short files", long_list, 100000),
                             ("Planning an organ of {:,} samples", long_definition, 30000)):
        commands = {name.format(each): make(each) for each in (size // 10, size)}
        rows += [[label, f"{seconds * 1000:.0f}", f"{peak_mib(commands[label]):.0f}"]
                 for label, seconds in race(commands, 5).items()]
        shutil.rmtree("grown")
    return table(["Work", "Time, ms", "Peak resident, MiB"], rows)
