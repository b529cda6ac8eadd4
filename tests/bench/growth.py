"""How time and memory grow with the input."""

import os
import shutil

import numpy as np

import sets
import wavefiles as w
from program import put
from tables import Table
from timing import convert, peak_mib, race


def loose_rows():
    os.mkdir("tenfold")
    for copy in range(10):
        os.symlink(sets.loose().resolve(), f"tenfold/{copy}")

    commands = {"Loose samples": convert(sets.loose()),
                "Ten times as many": convert("tenfold"),
                "Loose samples, `--scale-by folder`": convert(sets.loose(), "--scale-by", "folder")}
    return [[name, "", f"{peak_mib(command):.0f}"] for name, command in commands.items()]


def long_sample(megabytes):
    second = w.integers(np.c_[w.pipe(44000), w.pipe(44000, 55)], 24)
    audio = second * (megabytes * 10**6 // len(second))
    wave = w.wave(w.format_chunk(2), w.chunk(b"data", audio), w.sampler([(880, 43999)]))
    return convert(put(f"grown/{megabytes}.wav", wave))


def small_files(count):
    """A thousand to a folder, which are all links to one."""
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
    """Ranks of a hundred pipes with two releases each, and every path in the wrong letter case."""
    paths = iter(name.upper().replace("/", "\\") for name in small_files(count))
    ranks = count // 300
    lines = ["[Organ]", f"NumberOfRanks={ranks}"]
    for rank in range(1, ranks + 1):
        lines += [f"[Rank{rank:03}]", "NumberOfLogicalPipes=100"]
        for pipe in range(1, 101):
            key = f"Pipe{pipe:03}"
            lines += [f"{key}={next(paths)}", f"{key}ReleaseCount=2",
                      f"{key}Release001={next(paths)}", f"{key}Release002={next(paths)}"]
    return convert(put(f"grown/{count}/t.organ", "\r\n".join(lines)), "-n")


def growth():
    rows = loose_rows()
    for name, make, size in (("One sample of {:,} MB", long_sample, 250),
                             ("A list of {:,} short files", long_list, 100000),
                             ("Planning an organ of {:,} samples", long_definition, 30000)):
        commands = {name.format(each): make(each) for each in (size // 10, size)}
        for label, seconds in race(commands, 3).items():
            rows.append([label, f"{seconds:.3f}", f"{peak_mib(commands[label]):.0f}"])
        shutil.rmtree("grown")
    return Table(["Work", "Time, s", "Peak resident, MiB"], rows)
