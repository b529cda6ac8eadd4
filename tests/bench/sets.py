"""The benchmark's inputs, made from GrandOrgue's demo organ."""

import zipfile
from pathlib import Path

import numpy as np

import wavefiles as w
from program import put, tool

GRANDORGUE = Path("/usr/share/GrandOrgue")


def unpacked(path):
    raw = path.read_bytes()
    return w.Wave(tool("wvunpack", "-q", "-", "-o", "-", input=raw) if raw[:4] == b"wvpk" else raw)


def make_sets(folder):
    """packed/ is the organ as shipped. large/ is four 24-bit copies of its samples, with noise in the new bits."""
    zipfile.ZipFile(next(GRANDORGUE.glob("packages/demo-*.orgue"))).extractall(folder / "packed")
    noise = np.random.default_rng(0)
    for path in sorted((folder / "packed").rglob("*.wav")):
        source = unpacked(path)
        for copy in "abcd":
            audio = source.audio + noise.integers(0, 256, source.audio.shape) / 2**23
            put(folder / "large" / copy / path.relative_to(folder / "packed"),
                w.sample(audio, *(w.chunk(*each) for each in source.metadata), rate=source.rate))
