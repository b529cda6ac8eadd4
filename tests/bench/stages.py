"""Where the processor's time goes, from perf's samples."""

import re
import shutil
import subprocess
from collections import Counter

import sets
from program import BUILD, tool
from speed import SMALLEST
from tables import Table
from timing import clear_outputs, convert, seconds_for

RUNS = 3
SYSTEM = "The system: copying files in and out"

# A function belongs to the first stage whose pattern is found in "its object file or library, its name".
STAGES = {
    SYSTEM: r"^\[kernel",
    "WavPack": r"wavpack",
    "Hashes": r"hash_|XXH| hash$",
    "Unpacking": r"unpack",
    "Measuring loudness": r"loudness|weigh|auto_rate",
    "Resampling": r"resampl|interpolat",
    "Convolution, and the peak": r"convolve|streams",
    "Dither": r"_dither\b",
    "Edges and loops": r"listening|scalar_|prediction|continuation|click|loops|track",
    "All else": "",
}


def object_files():
    """The object file that defines each of our functions, by its path in the build folder."""
    objects = sorted((BUILD / "src").rglob("*.o"))
    listing = tool("nm", "--print-file-name", "--defined-only", *(path.relative_to(BUILD) for path in objects),
                   cwd=BUILD).decode()
    return {name: path for path, name in re.findall(r"(?m)^(.*):\w+ [tT] (.*)$", listing)}


def profile(command, objects):
    """The percentage of samples in each stage."""
    samples = Counter()
    for _ in range(RUNS):
        clear_outputs()
        seconds_for(["perf", "record", "-q", "-o", "perf.data", "-F4000", *command])
        report = tool("perf", "report", "-i", "perf.data", "--stdio", "-t,", "-F", "sample,dso,symbol",
                      stderr=subprocess.DEVNULL).decode()
        for count, library, name in re.findall(r"(?m)^ *(\d+) *,(\S+) *,\[.\] ([^\s,]+)", report):
            place = objects.get(name, "") if library == "pipeprep" else library
            stage = next(stage for stage, pattern in STAGES.items() if re.search(pattern, f"{place} {name}"))
            samples[stage] += int(count)

    clear_outputs()
    if not samples[SYSTEM]:
        raise SystemExit("perf may not sample the system here: run as root, or lower kernel.perf_event_paranoid")
    return {stage: 100 * samples[stage] / sum(samples.values()) for stage in STAGES}


def stages():
    if not shutil.which("perf"):
        return None

    loose, organ = sets.loose(), sets.large_definition()
    commands = {"Loose": convert(loose),
                "Loose, `baseline`": convert(loose, "--cpu", "baseline"),
                "Loose, `--rate 32000`": convert(loose, "--rate", "32000"),
                "Organ": convert(organ),
                "Organ, `--snr 70 --rate auto`": convert(organ, *SMALLEST),
                "WavPack in": convert(sets.flat_wavpack())}
    objects = object_files()
    profiles = [profile(command, objects) for command in commands.values()]
    return Table(["Stage", *commands], [[stage, *(f"{shares[stage]:.0f}%" for shares in profiles)] for stage in STAGES])
