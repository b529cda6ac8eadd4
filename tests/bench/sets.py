"""The benchmark's inputs, all made from GrandOrgue's demo organ. Each is made when first asked for, in the current
folder, and the function returns its path."""

import struct
import zipfile
from functools import cache
from pathlib import Path

import numpy as np

import wavefiles as w
from program import put, tool

GRANDORGUE = Path("/usr/share/GrandOrgue")
COPIES = 4
RELEASES = 3
FRAME_BYTES = 4  # the demo's samples are 16-bit stereo


def unpacked(path):
    raw = path.read_bytes()
    if raw[:4] == b"wvpk":
        raw = tool("wvunpack", "-q", "-", "-o", "-", input=raw)
    return w.Wave(raw)


def extract_demo(folder):
    with zipfile.ZipFile(next(GRANDORGUE.glob("packages/demo-*.orgue"))) as package:
        package.extractall(folder)
    return Path(folder)


@cache
def demo():
    """The organ as shipped: 16-bit WavPack samples, and demo.organ."""
    return extract_demo("demo")


@cache
def recordings():
    """The demo's samples, by their path within it."""
    return {path.relative_to(demo()): unpacked(path) for path in sorted(demo().rglob("*.wav"))}


def is_pipe(name):
    return name.parent.name != "Sounds"


def widened(audio, rate, chunks, noise):
    """A 24-bit WAV from 16-bit stereo bytes, with noise in the new bits."""
    octets = np.empty((len(audio) // 2, 3), "u1")
    octets[:, 0] = noise.integers(0, 256, len(octets), "u1")
    octets[:, 1:] = np.frombuffer(audio, "u1").reshape(-1, 2)
    return w.wave(w.format_chunk(2, rate), w.chunk(b"data", octets.tobytes()), *(w.chunk(*each) for each in chunks))


def put_widened_copy(folder, seed):
    noise = np.random.default_rng(seed)
    for name, recording in recordings().items():
        put(folder / name, widened(recording[b"data"], recording.rate, recording.metadata, noise))


@cache
def loose():
    """Four widened copies of the samples, with no definition."""
    for copy in range(COPIES):
        put_widened_copy(Path("loose", str(copy)), copy)
    return Path("loose")


@cache
def wide():
    """The definition of the demo organ, with its samples widened."""
    put_widened_copy(extract_demo("wide"), 0)
    return Path("wide/demo.organ")


@cache
def flat():
    """One widened copy in a single folder, since WavPack's programs write a whole batch to one."""
    noise = np.random.default_rng(0)
    for name, recording in recordings().items():
        put(Path("flat", "-".join(name.parts)), widened(recording[b"data"], recording.rate, recording.metadata, noise))
    return Path("flat")


@cache
def flat_wavpack():
    Path("flat-wavpack").mkdir()
    tool("wavpack", "-q", *sorted(flat().iterdir()), "-o", "flat-wavpack")
    return Path("flat-wavpack")


def release_start(recording):
    """In frames. GrandOrgue takes the last cue, whose frame ends its 24 bytes."""
    return max(frame for frame, in struct.iter_unpack("<20xI", recording[b"cue "][4:]))


def put_pipe(rank_folder, number, recording, noise):
    """Cuts a recording into an attack and its releases, and returns the definition's lines for them."""
    cut = FRAME_BYTES * release_start(recording)
    audio = recording[b"data"]
    key = f"Pipe{number:03}"

    name = f"{rank_folder}/attack/{number}.wav"
    put(Path("organ", name), widened(audio[:cut], recording.rate, [(b"smpl", recording[b"smpl"])], noise))
    lines = [f"{key}={name}", f"{key}ReleaseCount={RELEASES}"]

    for release in range(1, RELEASES + 1):
        name = f"{rank_folder}/release{release}/{number}.wav"
        put(Path("organ", name), widened(audio[cut:], recording.rate, [], noise))
        lines.append(f"{key}Release{release:03}={name}")
    return lines


@cache
def organ():
    """The folder of one large instrument: every rank four times, each pipe with separate releases."""
    ranks = {}
    for name, recording in recordings().items():
        if is_pipe(name):
            ranks.setdefault(name.parent, []).append(recording)

    noise = np.random.default_rng(0)
    lines = ["[Organ]", "ChurchName=Benchmark", f"NumberOfRanks={COPIES * len(ranks)}"]
    for rank, pipes in enumerate(COPIES * list(ranks.values()), 1):
        lines += [f"[Rank{rank:03}]", f"NumberOfLogicalPipes={len(pipes)}"]
        for number, recording in enumerate(pipes, 1):
            lines += put_pipe(f"rank{rank:02}", number, recording, noise)

    put("organ/large.organ", "\n".join(lines) + "\n")
    return Path("organ")


def large_definition():
    return organ() / "large.organ"
