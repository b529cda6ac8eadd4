"""FLAC, AIFF and WavPack, against the reference tools of each format."""

import os
import struct

import numpy as np
import pytest

import wavefiles as w
from program import convert, pipeprep, put, records, taps, tool, tree
from reference import assert_exact

AUDIO = w.pipe()
LOOP = w.sampler([(4000, 7999)])


def assert_holds(audio):
    assert_exact(w.Wave(w.sample(audio, bits=32)), w.Wave("out/a.wav"), taps())


def refusal(raw):
    said = convert(put("a.wav", raw), status=1).stderr
    assert not os.path.exists("out/a.wav")
    return said


def flac(audio=AUDIO, bits=24, rate=44100, counted=True, options=()):
    """Packets of 4096 frames, after STREAMINFO and nothing else."""
    slot = -(-bits // 8) * 8
    channels = 1 if np.ndim(audio) == 1 else np.shape(audio)[1]
    source = w.wave(w.format_chunk(channels, rate, slot, valid=bits), w.chunk(b"data", w.stored(audio, slot)))
    raw = tool("flac", "--totally-silent", "--lax", "--channel-map=none", "-b4096", *options, "-c", "-", input=source)
    blocks, packets = w.flac_parts(raw)
    kept = blocks if options else blocks[:1]
    return with_count(w.flac_file(kept, packets), len(audio) if counted else 0)


def with_count(raw, frames):
    return raw[:22] + struct.pack(">I", frames) + raw[26:]


def packet_at(raw, number):
    """Of a stream whose packets, but for the last, all start alike."""
    return raw.index(raw[42:46] + bytes([number]), 42)


@pytest.mark.parametrize("bits", [4, 7, 8, 12, 16, 17, 20, 24, 25, 32])
def test_flac_of_any_depth(bits):
    audio = np.floor(np.random.default_rng(bits).uniform(-1, 1, (5000, 2)) * 2**(bits - 1)) / 2**(bits - 1)
    assert "warning" not in convert(put("a.flac", flac(audio, bits))).stderr
    assert_holds(audio)
    info, = records(pipeprep("info", "--json", "a.flac").stdout)
    assert (info["bits"], info["frames"]) == (bits, 5000)


ID3V1 = b"TAGPrincipal 8".ljust(128, b"\0")


@pytest.mark.parametrize("count, ending, warning", [
    (4096, b"", "counts only 4096 frames"), (1, b"", "counts only 1 frames"), (12000, ID3V1, "counts only"),
    (0, b"", None), (0, ID3V1, "stray"), (12001, bytes(range(256)) * 200, "stray")], ids=lambda each: str(each)[:8])
def test_the_packets_of_a_flac_decide_its_length(count, ending, warning):
    said = convert(put("a.flac", with_count(flac(), count) + ending)).stderr
    assert (warning in said) if warning else ("warning" not in said)
    assert_holds(AUDIO)


def test_a_flac_cut_from_a_longer_stream_starts_where_it_starts():
    raw = flac(counted=False)
    convert(put("a.flac", raw[:42] + raw[packet_at(raw, 1):]))
    assert_holds(AUDIO[4096:])


@pytest.mark.parametrize("count", [0, 4096])
def test_a_tagged_loop_without_an_end_runs_to_the_true_end(count):
    convert(put("a.flac", with_count(flac(options=["-TLOOPSTART=4001"]), count)))
    assert w.Wave("out/a.wav").loops == [(4001, 12000)]


@pytest.mark.parametrize("parts", [[LOOP], [w.chunk(b"inst", bytes(7), b""), LOOP, w.cues([9000])]],
                         ids=["one", "three"])
def test_a_flac_may_keep_chunks_without_their_header(parts):
    blocks, packets = w.flac_parts(flac())
    raw = w.flac_file(blocks + [(2, b"riff" + part) for part in parts], packets)
    assert "warning" not in convert(put("a.flac", raw)).stderr
    assert [w.chunk(*each, b"") for each in w.Wave("out/a.wav").metadata] == parts


@pytest.mark.parametrize("change, cause", [
    ({"rate": 22050}, "sample rate from 44100 to 22050 Hz"), ({"bits": 16}, "depth from 24 to 16 bits"),
    ({"audio": np.stack([AUDIO, AUDIO[::-1] * 0], axis=1)}, "from 1 to 2 channels")], ids=["rate", "depth", "channels"])
def test_a_flac_that_changes_in_mid_stream_is_refused(change, cause):
    start, rest = flac(AUDIO[:4096], counted=False), flac(**change)
    assert f"{cause} at frame 4096" in refusal(start + rest[packet_at(rest, 1):])


@pytest.mark.parametrize("counted", [True, False])
@pytest.mark.parametrize("damage", ["a packet is missing", "a packet is repeated", "cut", "flipped",
                                    "flipped at the end"])
def test_a_damaged_flac_is_refused(damage, counted):
    raw = flac(np.tile(AUDIO, 2), counted=counted)
    second, third = packet_at(raw, 1), packet_at(raw, 2)
    damaged = {"a packet is missing": raw[:second] + raw[third:],
               "a packet is repeated": raw[:third] + raw[second:],
               "cut": raw[:-20],
               "flipped": raw[:second + 99] + bytes([raw[second + 99] ^ 1]) + raw[second + 100:],
               "flipped at the end": raw[:-9] + bytes([raw[-9] ^ 1]) + raw[-8:]}
    assert "damaged" in refusal(damaged[damage])


def test_a_header_that_claims_too_much_is_refused_for_that():
    assert "claims 999999999 frames, but only 12001 follow" in refusal(with_count(flac(), 999_999_999))
    assert "the limit is 1000000000" in refusal(with_count(flac(), 1_000_000_001))


def big(name, body):
    return w.chunk(name, body, order=">")


def aiff(*chunks, kind=b"AIFF"):
    return w.wave(*chunks, magic=b"FORM", kind=kind, order=">")


def short(chunk, by):
    return chunk[:4] + struct.pack(">I", int.from_bytes(chunk[4:8], "big") - by) + chunk[8:]


COMMON, SOUND = w.aiff_common(len(AUDIO), 24), big(b"SSND", bytes(8) + w.integers(AUDIO, 24, ">"))
MARKS = w.aiff_markers([(4000, b""), (8000, b"")], (1, 2))
ODD_AIFFS = {
    "size without the header": (aiff(COMMON, MARKS, short(SOUND, 8)), "8 bytes short"),
    "the same, markers after": (aiff(COMMON, short(SOUND, 8), MARKS), "8 bytes short"),
    "the same, format after": (aiff(short(SOUND, 8), COMMON, MARKS), "8 bytes short"),
    "size in frames": (aiff(COMMON, short(SOUND, 2 * len(AUDIO) + 8), MARKS), "short"),
    "no count of frames": (aiff(w.aiff_common(0, 24), MARKS, SOUND), "counts no frames"),
    "text after the audio": (aiff(COMMON, MARKS, SOUND, b"Made with a tracker, long ago."), "stray"),
    "frames before the markers": (aiff(COMMON, SOUND, w.integers(AUDIO[:44], 24, ">"), MARKS), "stray"),
    "zeros after the audio": (aiff(COMMON, MARKS, SOUND, bytes(600_000)), "stray"),
}


@pytest.mark.parametrize("name", ODD_AIFFS)
def test_an_odd_aiff_converts_like_its_clean_twin(name):
    raw, warning = ODD_AIFFS[name]
    assert warning in convert(put("a.aif", raw)).stderr
    convert(put("clean.aif", aiff(COMMON, MARKS, SOUND)))
    odd, clean = w.Wave("out/a.wav"), w.Wave("out/clean.wav")
    assert odd.loops == [(4000, 7999)]
    assert odd[b"data"] == clean[b"data"]


def test_an_aiff_never_takes_a_later_chunk_for_missing_audio():
    raw = aiff(w.aiff_common(len(AUDIO) + 4, 24), SOUND, big(b"NAME", b"Tuba"))
    assert "claims 12005 frames, but only 12001 follow" in refusal(raw)


@pytest.mark.parametrize("code, bits, order", [
    (b"sowt", 16, "<"), (b"sowt", 24, "<"), (b"sowt", 32, "<"), (b"42ni", 24, "<"), (b"23ni", 32, "<"),
    (b"twos", 16, ">"), (b"in24", 24, ">"), (b"in32", 32, ">")])
def test_aiff_c_in_either_byte_order(code, bits, order):
    audio = np.rint(AUDIO * 2**15) / 2**15
    sound = big(b"SSND", bytes(8) + w.integers(audio, bits, order))
    convert(put("a.aifc", aiff(w.aiff_common(len(audio), bits, code + b"\0\0"), sound, kind=b"AIFC")))
    assert_holds(audio)


@pytest.mark.parametrize("kind, code, order", [
    (b"AIFF", b"sowt\0\0", "<"), (b"AIFC", b"", ">"), (b"AIFF", bytes(6), ">")])
def test_the_format_chunk_decides_the_byte_order_whatever_the_aiff_calls_itself(kind, code, order):
    sound = big(b"SSND", bytes(8) + w.integers(AUDIO, 24, order))
    convert(put("a.aif", aiff(w.aiff_common(len(AUDIO), 24, code), sound, kind=kind)))
    assert_holds(AUDIO)


@pytest.mark.parametrize("packer", [["wavpack", "-q"], ["flac", "--totally-silent", "--keep-foreign-metadata"]])
def test_a_packed_aiff_keeps_its_loop(packer):
    tool(*packer, put("plain.aif", aiff(COMMON, SOUND, MARKS)), "-o", "a.x")
    assert "warning" not in convert(put("a.wav", tree(".")["a.x"])).stderr
    assert w.Wave("out/a.wav").loops == [(4000, 7999)]


def test_damage_to_the_markers_of_a_wavpack_file_is_refused():
    tool("wavpack", "-q", put("plain.wav", w.sample(AUDIO, LOOP)), "-o", "plain.wv")
    raw = bytearray(tree(".")["plain.wv"])
    raw[raw.rindex(b"smpl") + 52] ^= 1
    assert "damaged" in refusal(bytes(raw))


@pytest.mark.parametrize("channels", [1, 2, 5])
def test_wvunpack_restores_the_very_wav_from_a_wavpack_output(channels):
    audio = np.stack([w.pipe(period=50 + 9 * k) for k in range(channels)], axis=1)
    data = w.chunk(b"data", w.integers(audio, 24))
    put("a.wav", w.wave(w.format_chunk(channels), w.chunk(b"odd ", b"abc"), data, LOOP))
    convert("a.wav", to="plain")
    convert("a.wav", "--format", "wavpack")
    assert tool("wvunpack", "-q", "out/a.wv", "-o", "-") == tree("plain")["a.wav"]

    convert("a.wav", "--format", "wavpack", "-j1", to="again")
    assert tree("again")["a.wv"] == tree("out")["a.wv"]
