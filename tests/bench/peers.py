"""The commands that pipeprep is compared with. Each keeps two processes busy, and starts as few as it can."""

import shlex
from pathlib import Path

from program import PROGRAM, put, tool
from timing import convert


def copy(folder):
    return ["cp", "-r", folder, "out"]


def two_at_a_time(name, lines, *program):
    """Runs the program once for each line of arguments, with no shell between."""
    return ["xargs", "-a", put(f"{name}.arguments", "\n".join(lines)), "-P2", "-L1", *program]


def sox(folder, rate=None):
    """SoX converts one file to a process. It gets our taps, and keeps its temporary files in memory too."""
    name = f"sox-{rate}"
    taps = put(f"{name}.taps", tool(PROGRAM, "filter", "--rate", rate or 44100))
    resampling = f"rate -h {rate}" if rate else ""
    effects = f"gain -30 {resampling} fir {taps} gain -n -0.01 dither"
    lines = [f"{path} -b 16 out/{number}.wav {effects}" for number, path in enumerate(sorted(folder.rglob("*.wav")))]
    return two_at_a_time(name, lines, "sox", "-V1", "--temp", ".")


def two_batches(folder):
    """The names in a folder, in two lists of nearly the same number of bytes."""
    batches, sizes = ([], []), [0, 0]
    for path in sorted(folder.iterdir(), key=lambda path: -path.stat().st_size):
        smaller = sizes.index(min(sizes))
        batches[smaller].append(path.name)
        sizes[smaller] += path.stat().st_size
    return batches


def in_two_batches(program, names_from, folder):
    """Runs one of WavPack's programs on the files of `folder`, which are named like those of `names_from`."""
    lines = [" ".join(str(Path(folder, name)) for name in batch) + " -o out" for batch in two_batches(names_from)]
    return two_at_a_time(program, lines, program, "-q")


def wvunpack(folder):
    return in_two_batches("wvunpack", folder, folder)


def convert_then_wavpack(folder):
    steps = [convert(folder, to="out/wav"), in_two_batches("wavpack", folder, "out/wav")]
    return ["sh", "-c", " && ".join(shlex.join(map(str, step)) for step in steps)]
