"""Builds and takes apart WAV, AIFF and FLAC files, sharing no code with pipeprep."""

import struct
from pathlib import Path

import numpy as np


def chunk(name, body, pad=b"\0", order="<"):
    return name + struct.pack(order + "I", len(body)) + body + (pad if len(body) % 2 else b"")


def wave(*chunks, magic=b"RIFF", kind=b"WAVE", order="<"):
    return chunk(magic, kind + b"".join(chunks), b"", order)


def format_chunk(channels=1, rate=44100, bits=24, tag=1, slot=None, valid=None, order="<"):
    frame = channels * (slot or -(-bits // 8))
    body = struct.pack(order + "HHIIHH", tag if valid is None else 0xFFFE, channels, rate, rate * frame, frame, bits)
    if valid is not None:
        body += struct.pack("<HHIIHH", 22, valid, 0, tag, 0, 0x10) + bytes([0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71])
    return chunk(b"fmt ", body, order=order)


def integers(audio, bits, order="<"):
    top = 1 << (bits - 1)
    octets = np.rint(np.asarray(audio) * top).clip(-top, top - 1).astype("<i8").ravel().view("u1").reshape(-1, 8)
    return (octets[:, :bits // 8] if order == "<" else octets[:, bits // 8 - 1::-1]).tobytes()


def stored(audio, bits):
    """As a WAV holds it: 8 bits have no sign."""
    signed = integers(audio, bits)
    return bytes(octet ^ 0x80 for octet in signed) if bits == 8 else signed


def sampler(loops, note=60, fraction=0x40000000, order="<"):
    words = [0, 0, 22676, note, fraction, 0, 0, len(loops), 0]
    for number, (start, end, *kind) in enumerate(loops):
        words += [number, kind[0] if kind else 0, start, end, 0, 0]
    return chunk(b"smpl", struct.pack(f"{order}{len(words)}I", *words), order=order)


def cues(frames, order="<"):
    rows = [struct.pack(order + "II4s8xI", number, 0, b"data", frame) for number, frame in enumerate(frames)]
    return chunk(b"cue ", struct.pack(order + "I", len(rows)) + b"".join(rows), order=order)


def sample(audio, *chunks, rate=44100, bits=24):
    channels = 1 if np.ndim(audio) == 1 else np.shape(audio)[1]
    return wave(format_chunk(channels, rate, bits), chunk(b"data", integers(audio, bits)), *chunks)


def aiff_common(frames, bits, compression=b""):
    """Mono, at 44100 Hz."""
    return chunk(b"COMM", struct.pack(">HIHHQ", 1, frames, bits, 16383 + 15, 44100 << 48) + compression, order=">")


def aiff(audio, *chunks, bits=24, frames=None):
    common = aiff_common(len(audio) if frames is None else frames, bits)
    sound = chunk(b"SSND", bytes(8) + integers(audio, bits, ">"), order=">")
    return wave(common, *chunks, sound, magic=b"FORM", kind=b"AIFF", order=">")


def aiff_markers(marks, loop, note=60, detune=0):
    """`marks` are (frame, name), numbered from 1; `loop` is two of those numbers."""
    body = struct.pack(">H", len(marks))
    for number, (frame, name) in enumerate(marks, 1):
        body += struct.pack(">HIB", number, frame, len(name)) + name + bytes(1 - len(name) % 2)
    instrument = struct.pack(">BbBBBBhHHH6x", note, detune, 0, 127, 1, 127, 0, 1, *loop)
    return chunk(b"MARK", body, order=">") + chunk(b"INST", instrument, order=">")


def flac_parts(raw):
    """A FLAC file's metadata blocks, as (type, body), and the audio that follows them."""
    blocks, at, is_last = [], 4, False
    while not is_last:
        is_last, size = raw[at] >= 0x80, int.from_bytes(raw[at + 1:at + 4], "big")
        blocks.append((raw[at] & 0x7F, raw[at + 4:at + 4 + size]))
        at += 4 + size
    return blocks, raw[at:]


def flac_file(blocks, audio):
    raw = b"fLaC"
    for number, (kind, body) in enumerate(blocks, 1):
        raw += bytes([kind | 0x80 if number == len(blocks) else kind]) + len(body).to_bytes(3, "big") + body
    return raw + audio


def pipe(frames=12001, period=80.0, level=0.04):
    """A tone with a few harmonics, on a 20-bit grid so that every encoding holds it exactly."""
    angle = 2 * np.pi * np.arange(frames) / period + 0.7
    return np.rint(level * (np.cos(angle) + 0.3 * np.sin(4 * angle) + 0.08 * np.cos(13 * angle)) * 2**19) / 2**19


class Wave:
    """A well-formed WAV. Anything else fails an assertion."""

    def __init__(self, source):
        raw = source if isinstance(source, bytes) else Path(source).read_bytes()
        assert raw[:4] == b"RIFF"
        assert raw[8:12] == b"WAVE"
        assert int.from_bytes(raw[4:8], "little") == len(raw) - 8
        self.chunks, rest = [], memoryview(raw)[12:]
        while rest:
            size = int.from_bytes(rest[4:8], "little")
            assert 8 + size <= len(rest)
            assert size % 2 == 0 or rest[8 + size] == 0
            self.chunks.append((bytes(rest[:4]), bytes(rest[8:8 + size])))
            rest = rest[8 + size + size % 2:]
        self.tag, self.channels, self.rate, _, _, self.bits = struct.unpack_from("<HHIIHH", self[b"fmt "])
        if self.tag == 3:
            flat = np.frombuffer(self[b"data"], "<f4").astype(float)
        else:
            octets = np.frombuffer(self[b"data"], "u1").reshape(-1, self.bits // 8)
            flat = np.pad(octets, ((0, 0), (4 - self.bits // 8, 0))).view("<i4") / 2.0**31
        self.audio = flat.reshape(-1, self.channels)

    def __getitem__(self, name):
        return dict(self.chunks)[name]

    @property
    def scale(self):
        return struct.unpack_from("<d", self[b"ppsc"], 8)[0]

    @property
    def metadata(self):
        return [each for each in self.chunks if each[0] not in (b"fmt ", b"data", b"ppsc")]

    @property
    def loops(self):
        body = dict(self.chunks).get(b"smpl", b"")
        return [struct.unpack_from("<II", body, at + 8) for at in range(36, len(body) - 23, 24)]
