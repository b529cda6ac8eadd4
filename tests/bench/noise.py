"""What 16 bits cost in noise and size: ours beside a plain shift, which is how GrandOrgue loads at 16 bits."""

from pathlib import Path

import numpy as np

import wavefiles as w
from program import convert, put, taps, tool
from reference import db, dither_error
from sets import GRANDORGUE, demo, unpacked
from tables import Table
from timing import clear_outputs


def packed_size(raw):
    return len(tool("wavpack", "-q", "-", "-o", "-", input=raw))


def describe(name, path):
    source = unpacked(path)
    clear_outputs()
    convert(put("pipe.wav", path.read_bytes()), "--filter", "grandorgue")
    raw = Path("out/pipe.wav").read_bytes()
    output = w.Wave(raw)

    ours = np.std(dither_error(source, output, taps("--filter", "grandorgue"))) * output.scale / 32768
    shifted = np.floor(source.audio * 32768) / 32768
    theirs = np.std(shifted - source.audio)

    plain = w.sample(source.audio, bits=source.bits)
    sizes = [len(plain), len(raw), packed_size(plain), packed_size(w.sample(shifted, bits=16)), packed_size(raw)]
    return [name, str(source.bits), f"{db(np.abs(source.audio).max()):.1f}", f"{db(theirs):.1f}" if theirs else "none",
            f"{db(ours):.1f}", *(f"{size / 1000:.0f}" for size in sizes)]


def noise():
    rows = [describe(f"perftests/{path.name}", path) for path in sorted(GRANDORGUE.glob("perftests/*.wav"))]
    rows.append(describe("demo, Montre8/079-G.wav", demo() / "Montre8/079-G.wav"))
    return Table(["Pipe", "Bits", "Peak, dBFS", "Shift's noise, dBFS", "Our noise, dBFS", "Source WAV, kB", "Ours, kB",
                  "Source packed, kB", "Shifted packed, kB", "Ours packed, kB"], rows)
