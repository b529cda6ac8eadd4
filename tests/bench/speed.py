"""Whole conversions and the kernels, each beside its peer."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from chart import draw_bars
from program import BUILD, PROGRAM, RANK, put, tool
from timing import convert, race, table, verdict

SOX = "-b 16 {} gain -30 fir taps gain -n -0.01 dither"


def two_at_a_time(name, folder, arguments, *program):
    """Runs a program on each sample with no shell between. `arguments` has {} for the output."""
    lines = [f"{path} {arguments.format(f'out/{number}.wav')}"
             for number, path in enumerate(sorted(Path(folder).rglob("*.wav")))]
    return ["xargs", "-a", put(name, "\n".join(lines)), "-P2", "-L1", *program]


def make_room_for_peer(name):
    if name in ("sox", "wvunpack"):
        os.mkdir("out")


def row(work, beside, ours, theirs, target, least=None, most=None):
    ratio = theirs / ours if least else ours / theirs
    return [work, beside, f"{ours * 1000:.1f}", f"{theirs * 1000:.1f}",
            f"{ratio:.2f} times {'as fast' if least else 'the time'}",
            target and verdict(target, ratio >= least if least else ratio <= most)]


def speed():
    put("taps", tool(PROGRAM, "filter"))
    one_cpu = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
    large = race({"cp": ["cp", "-r", "large", "out"], "ours": convert("large"),
                  "avx2": convert("large", "--cpu", "avx2"), "one": one_cpu + convert("large"),
                  "none": convert("large", "--filter", "none"), "short": convert("large", "--filter", "grandorgue"),
                  "highpass": convert("large", "--highpass", "20"),
                  "sox": two_at_a_time("for-sox", "large", SOX, "sox", "-V1")}, 15, make_room_for_peer)
    pipe = RANK / "060-C.wav"
    short = race({"ours": convert(pipe), "sox": ["sox", "-V1", pipe, *SOX.format("out/a.wav").split()]}, 101,
                 make_room_for_peer)
    packed = race({"ours": convert("packed"),
                   "wvunpack": two_at_a_time("for-wvunpack", "packed", "-o {}", "wvunpack", "-q")}, 15,
                  make_room_for_peer)
    draw_bars("chart.svg", "Seconds for 550 MB of 24-bit pipes on tmpfs, two cores",
              {"cp -r": large["cp"], "pipeprep": large["ours"], "SoX, two processes": large["sox"]})
    return table(["Work", "Beside", "Ours, ms", "Peer, ms", "Ratio", "Target"], [
        row("The set", "`cp -r`", large["ours"], large["cp"], "1", most=1),
        row("The set, `--cpu avx2`", "`cp -r`", large["avx2"], large["cp"], "1", most=1),
        row("The set, `--filter grandorgue`", "`cp -r`", large["short"], large["cp"], ""),
        row("The set, `--filter none`", "`cp -r`", large["none"], large["cp"], ""),
        row("The set", "SoX, two processes", large["ours"], large["sox"], "14", least=14),
        row("The set", "itself on one CPU", large["ours"], large["one"], "1.8", least=1.8),
        row("The set, `--highpass 20`", "itself by default", large["highpass"], large["ours"], "2", most=2),
        row("One 0.6 s pipe", "SoX", short["ours"], short["sox"], "1", most=1),
        row("The WavPack organ", "`wvunpack`, two processes", packed["ours"], packed["wvunpack"], "1.2", most=1.2),
    ])


def kernels():
    races = {"stereo-191": ("Stereo, 191 taps", "FFTW, complex", 1.4),
             "stereo-8191": ("Stereo, 8,191 taps", "FFTW, complex", 1.8),
             "mono-191": ("Mono, 191 taps", "FFTW r2c and c2r", 1.8),
             "dither-serial": ("Dither", "serial LCG", 12), "dither-scalar": ("Dither", "scalar parallel LCG", 5)}
    results = [json.loads(line) for line in tool(BUILD / "tests/bench/bench-kernels").splitlines()]
    rows = []
    for name, (work, peer, target) in races.items():
        for each in (each for each in results if each["name"] == name):
            ratio = each["peer_ns"] / each["ours_ns"]
            rows.append([work, peer + (f", block {each['peer_block']}" if each["peer_block"] else ""), each["cpu"],
                         f"{each['ours_ns']:.2f}", f"{each['peer_ns']:.2f}", f"{ratio:.2f}",
                         "" if each["cpu"] == "baseline" else verdict(target, ratio >= target)])
    return table(["Work", "Beside", "Level", "Ours, ns", "Peer, ns", "Times as fast", "Target"], rows)


def forget_cached_files(name):
    os.sync()
    for path in Path("large").rglob("*.wav") if name.startswith("cold") else ():
        with open(path) as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def disk():
    memory = Path.cwd()
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        shutil.copytree("large", f"{folder}/large")
        os.chdir(folder)
        copy, flushed = ["cp", "-r", "large", "out"], ["sh", "-c", '"$@" && sync -f out', "sh"]
        times = race({"cold cp": flushed + copy, "cold ours": flushed + convert("large"),
                      "cold sync": convert("large", "--sync")}, 5, forget_cached_files)
        times |= race({"cp": copy, "ours": convert("large")}, 5, forget_cached_files)
        os.chdir(memory)
    rows = [("Sources cached, outputs not flushed", "ours", "cp"),
            ("Sources not cached, then `sync -f`", "cold ours", "cold cp"),
            ("Sources not cached, ours with `--sync`", "cold sync", "cold cp")]
    return table(["The set", "Ours, ms", "`cp -r`, ms", "Times the time"],
                 [[name, f"{times[a] * 1000:.0f}", f"{times[b] * 1000:.0f}", f"{times[a] / times[b]:.2f}"]
                  for name, a, b in rows])


STAGES = {"Kernel: copying files in and out, and their pages": r"\[k\]", "FFT convolution": r"filter_",
          "Unpacking": r"unpack|track_read", "Storing the result, and its peak": r"peak|pp_convolve",
          "Dither": r"\bdither", "Hashes": r"hash|XXH",
          "Edges and loop checks": r"dot|predict|continu|dithered|expect|click|route|blend|loop", "All else": ""}


def stages():
    """Needs perf."""
    for _ in range(3):
        shutil.rmtree("out", ignore_errors=True)
        tool("perf", "record", "-q", "-o", "perf.data", "-F5000", *convert("large"))
    report = tool("perf", "report", "-i", "perf.data", "--stdio", "--sort", "symbol",
                  stderr=subprocess.DEVNULL).decode()
    shares = dict.fromkeys(STAGES, 0.0)
    for share, symbol in re.findall(r"(?m)^ +([\d.]+)% +(.*)", report):
        shares[next(name for name, pattern in STAGES.items() if re.search(pattern, symbol))] += float(share)
    return table(["Stage", "Share of CPU time"],
                 [[name, f"{100 * share / sum(shares.values()):.0f}%"] for name, share in shares.items()])
