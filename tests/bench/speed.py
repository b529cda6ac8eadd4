"""Whole conversions and the kernels, each beside its peer."""

import json
import os
import shutil
import tempfile
from pathlib import Path

import peers
import sets
from chart import draw_seconds
from program import BUILD, tool
from tables import Table
from timing import convert, peak_mib, race

SNR = ["--snr", "70"]
SMALLEST = [*SNR, "--rate", "auto"]


def time_row(work, beside, ours, theirs, most=None):
    target = f"at most {most}" if most else ""
    return [work, beside, f"{ours:.3f} s", f"{theirs:.3f} s", f"{ours / theirs:.2f} times the time", target]


def speed_row(work, beside, ours, theirs, least=None, unit="s"):
    target = f"at least {least}" if least else ""
    return [work, beside, f"{ours:.3f} {unit}", f"{theirs:.3f} {unit}", f"{theirs / ours:.1f} times as fast", target]


def loose_rows():
    loose = sets.loose()
    times = race({"cp": peers.copy(loose), "ours": convert(loose), "avx2": convert(loose, "--cpu", "avx2"),
                  "baseline": convert(loose, "--cpu", "baseline")}, 11)
    return [time_row("Loose samples", "`cp -r`", times["ours"], times["cp"], most=0.9),
            time_row("Loose samples, `--cpu avx2`", "`cp -r`", times["avx2"], times["cp"], most=1.15),
            time_row("Loose samples, `--cpu baseline`", "`cp -r`", times["baseline"], times["cp"], most=2)]


def sox_rows():
    loose = sets.loose()
    times = race({"cp": peers.copy(loose), "ours": convert(loose), "sox": peers.sox(loose),
                  "ours 32000": convert(loose, "--rate", "32000"), "sox 32000": peers.sox(loose, 32000)}, 3)
    draw_seconds("chart.svg", "Seconds for 550 MB of 24-bit pipes on tmpfs, two cores",
                 {"cp -r": times["cp"], "pipeprep": times["ours"], "SoX, two processes": times["sox"]})
    return [speed_row("Loose samples", "SoX", times["ours"], times["sox"]),
            speed_row("Loose samples, `--rate 32000`", "SoX with `rate -h`", times["ours 32000"], times["sox 32000"],
                      least=10)]


def organ_rows():
    organ = sets.large_definition()
    times = race({"cp": peers.copy(sets.organ()), "ours": convert(organ), "snr": convert(organ, *SNR),
                  "smallest": convert(organ, *SMALLEST)}, 9)
    return [time_row("The organ", "`cp -r`", times["ours"], times["cp"], most=1),
            time_row("The organ, `--snr 70`", "itself by default", times["snr"], times["ours"], most=1.3),
            time_row("The organ, `--snr 70 --rate auto`", "itself by default", times["smallest"], times["ours"],
                     most=3)]


def wavpack_rows():
    plain, packed = sets.flat(), sets.flat_wavpack()
    times = race({"in": convert(packed), "wvunpack": peers.wvunpack(packed),
                  "out": convert(plain, "--format", "wavpack"), "wavpack": peers.convert_then_wavpack(plain)}, 7)
    return [time_row("24-bit WavPack in", "`wvunpack`", times["in"], times["wvunpack"], most=1),
            time_row("WavPack out", "converting to WAV, then `wavpack`", times["out"], times["wavpack"], most=0.9)]


def kernel_races(*group):
    return [json.loads(line) for line in tool(BUILD / "tests/bench/bench-kernels", *group).splitlines()]


def dither_row():
    results = {(each["name"], each["cpu"]): each for each in kernel_races("dither")}
    result = results["dither-scalar", "baseline"]
    return speed_row("Dither of one frame, `--cpu baseline`", "the scalar parallel LCG", result["ours_ns"],
                     result["peer_ns"], least=2, unit="ns")


def memory_row():
    choices = [[], ["--cpu", "baseline"], ["--rate", "32000"], SNR, SMALLEST, ["--format", "wavpack"]]
    most = max(peak_mib(convert(sets.large_definition(), *options)) for options in choices)
    return ["The organ's peak resident memory, the most with any option above", "", f"{most:.0f} MiB", "", "",
            "at most 64"]


def speed():
    rows = [*loose_rows(), *sox_rows(), *organ_rows(), *wavpack_rows(), dither_row(), memory_row()]
    return Table(["Work", "Beside", "Ours", "Peer", "Ratio", "Target"], rows)


def kernels():
    races = {"stereo-191": ("Stereo, 191 taps", "FFTW, complex"),
             "stereo-8191": ("Stereo, 8,191 taps", "FFTW, complex"),
             "mono-191": ("Mono, 191 taps", "FFTW r2c and c2r"),
             "dither-serial": ("Dither", "a serial LCG"),
             "dither-scalar": ("Dither", "the scalar parallel LCG")}
    rows = []
    for result in kernel_races():
        work, peer = races[result["name"]]
        if result["peer_block"]:
            peer += f", block {result['peer_block']}"
        ours, theirs = result["ours_ns"], result["peer_ns"]
        rows.append([work, peer, result["cpu"], f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.2f}"])
    return Table(["Work", "Beside", "`--cpu`", "Ours, ns", "Peer, ns", "Times as fast"], rows)


def flush_and_forget(name):
    os.sync()
    if not name.startswith("cold"):
        return

    for path in Path("loose").rglob("*.wav"):
        with open(path) as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def disk():
    in_memory = Path.cwd()
    with tempfile.TemporaryDirectory(dir=BUILD) as on_disk:
        shutil.copytree(sets.loose(), f"{on_disk}/loose")
        os.chdir(on_disk)
        then_flush = ["sh", "-c", '"$@" && sync -f out', "sh"]
        times = race({"cold cp": then_flush + peers.copy("loose"), "cold ours": then_flush + convert("loose"),
                      "cold sync": convert("loose", "--sync")}, 5, flush_and_forget)
        times |= race({"cp": peers.copy("loose"), "ours": convert("loose")}, 5, flush_and_forget)
        os.chdir(in_memory)

    pairs = {"Sources cached, outputs not flushed": (times["ours"], times["cp"]),
             "Sources not cached, then `sync -f`": (times["cold ours"], times["cold cp"]),
             "Sources not cached, ours with `--sync`": (times["cold sync"], times["cold cp"])}
    return Table(["Loose samples", "Ours, s", "`cp -r`, s", "Times the time"],
                 [[name, f"{ours:.3f}", f"{cp:.3f}", f"{ours / cp:.2f}"] for name, (ours, cp) in pairs.items()])
