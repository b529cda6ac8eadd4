"""Files as twenty years of editors have left them."""

import os
import re
import struct
import subprocess
import sys

import numpy as np
import pytest

import wavefiles as w
from program import BUILD, ROOT, convert, linux_only, pipeprep, put, records, taps, tool, tree, unsanitized
from reference import assert_exact

AUDIO = w.pipe()
FORMAT, BODY, MARKS = w.format_chunk(), w.integers(AUDIO, 24), w.sampler([(4000, 7999)]) + w.cues([9000])
DATA = w.chunk(b"data", BODY)
CLEAN = w.wave(FORMAT, DATA, MARKS)
SLOTS = w.format_chunk(slot=4)
LEFT_OVER = w.integers(w.pipe(44, level=0.3), 24)
MARKS_FIRST = w.wave(FORMAT, MARKS, DATA)


def with_size(raw, size):
    return raw[:4] + struct.pack("<I", size) + raw[8:]


def assert_like_clean(name):
    convert(put("clean.wav", CLEAN), "-f", to="twin")
    assert w.Wave(name).scale == w.Wave("twin/clean.wav").scale
    assert_exact(w.Wave(CLEAN), w.Wave(name), taps())


TWINS = {
    "markers first": (w.wave(MARKS, FORMAT, DATA), None),
    "format last": (w.wave(DATA, MARKS, FORMAT), None),
    "padding and peaks": (w.wave(w.chunk(b"JUNK", bytes(9)), FORMAT, w.chunk(b"PEAK", bytes(16)), DATA, MARKS), None),
    "no pad": (w.wave(FORMAT, w.chunk(b"data", BODY, b""), MARKS), "missing"),
    "no last pad": (w.wave(FORMAT, MARKS, w.chunk(b"data", BODY, b"")), "missing"),
    "pad is a space": (w.wave(FORMAT, w.chunk(b"data", BODY, b" "), MARKS), "not zero"),
    "pad twice": (w.wave(FORMAT, DATA, b"\0", MARKS), "stray"),
    "RIFF too large": (with_size(CLEAN, len(CLEAN)), "RIFF size"),
    "RIFF too small": (with_size(CLEAN, 36), "RIFF size"),
    "streamed": (with_size(w.wave(FORMAT, MARKS, b"data\xff\xff\xff\xff" + BODY), 2**32 - 1), "length"),
    "size left at 0": (w.wave(FORMAT, b"data\0\0\0\0" + BODY + b"\0", MARKS), "length"),
    "size unknown, markers after": (w.wave(FORMAT, b"data\xff\xff\xff\xff" + BODY, MARKS), "length"),
    "streamed, then ID3v2": (w.wave(FORMAT, MARKS, b"data\0\0\0\0" + BODY) + b"ID3\3\0\0\0\0\0\5~~~~~", "length"),
    "partial frame": (w.wave(FORMAT, w.chunk(b"data", BODY + b"\7"), MARKS), "partial frame"),
    "frames past the RIFF": (with_size(MARKS_FIRST, len(MARKS_FIRST)) + LEFT_OVER, "132 stray bytes"),
    "one frame past the RIFF": (with_size(MARKS_FIRST, len(MARKS_FIRST)) + b"\1\2\3", "3 stray bytes"),
    "frames past the markers": (with_size(CLEAN, len(CLEAN)) + LEFT_OVER, "132 stray bytes"),
    "frames in the RIFF": (w.wave(FORMAT, MARKS, DATA, LEFT_OVER), "132 stray bytes"),
    "frames that look like a name": (w.wave(FORMAT, MARKS, DATA, b"abcd" + LEFT_OVER), "136 stray bytes"),
    "frames before the markers": (w.wave(FORMAT, DATA, LEFT_OVER, MARKS), "132 stray bytes"),
    "text after the audio": (w.wave(FORMAT, MARKS, DATA, b"Made with a tracker, long ago."), "stray"),
    "text that starts like a chunk": (w.wave(FORMAT, MARKS, DATA, b"instrument: Fl\xfbte\r\n" * 400), "stray"),
    "frames after whole markers": (w.wave(FORMAT, DATA, MARKS, LEFT_OVER), "132 stray bytes"),
    "a tag that overruns the file": (w.wave(FORMAT, DATA, MARKS, b"LIST\xf4\1\0\0INFO\x81\2"), "14 stray bytes"),
    "text after the markers": (w.wave(FORMAT, DATA, MARKS, b"Public domain\0\0\0"), "stray"),
    "ID3v1": (CLEAN + b"TAGPrincipal 8".ljust(128), "stray"),
    "ID3v2 in front": (b"ID3\3\0\0\0\0\0\4abcd" + CLEAN, "ID3"),
    "RF64": (with_size(w.wave(w.chunk(b"ds64", struct.pack("<QQQI", len(CLEAN) + 28, len(BODY), len(AUDIO), 0)), FORMAT,
                              b"data\xff\xff\xff\xff" + DATA[8:], MARKS, magic=b"RF64"), 2**32 - 1), None),
    "RIFX": (w.wave(w.format_chunk(order=">"), w.chunk(b"data", w.integers(AUDIO, 24, ">"), order=">"),
                    w.sampler([(4000, 7999)], order=">"), w.cues([9000], ">"), magic=b"RIFX", order=">"), None),
    "extensible": (w.wave(w.format_chunk(valid=20), DATA, MARKS), None),
    "20 bits": (w.wave(w.format_chunk(bits=20), DATA, MARKS), None),
    "32 bits": (w.sample(AUDIO, MARKS, bits=32), None),
    "24 in upper bytes": (w.wave(SLOTS, w.chunk(b"data", w.integers(AUDIO, 32)), MARKS), "upper"),
    "24 in lower bytes": (w.wave(SLOTS, w.chunk(b"data", w.integers(AUDIO / 256, 32)), MARKS), "lower"),
    "float": (w.wave(w.format_chunk(bits=32, tag=3), w.chunk(b"data", AUDIO.astype("<f4").tobytes()), MARKS), None),
    "double": (w.wave(w.format_chunk(bits=64, tag=3), w.chunk(b"data", AUDIO.tobytes()), MARKS), None),
}


@pytest.mark.parametrize("name", TWINS)
def test_an_odd_file_converts_like_its_clean_twin(name):
    raw, warning = TWINS[name]
    said = convert(put("a.wav", raw)).stderr
    assert (warning in said) if warning else ("warning" not in said)
    assert_like_clean("out/a.wav")


def floats(*values):
    return w.wave(w.format_chunk(bits=32, tag=3), w.chunk(b"data", np.array(values, "<f4").tobytes()))


REFUSED = {
    "empty": b"",
    "not a WAV": b"<!DOCTYPE html>",
    "not of type WAVE": w.wave(kind=b"AVI "),
    "truncated: the 'fmt '": CLEAN[:30],
    "truncated: the 'data'": CLEAN[:9000],
    "truncated: the 'cue '": CLEAN[:-3],
    "middle of a chunk's header": CLEAN[:44 + len(BODY) + 4],
    "claims 2147483632 bytes": w.wave(FORMAT, b"data\xf0\xff\xff\x7f" + BODY),
    "its size may be wrong": w.wave(FORMAT, with_size(DATA, 3000), MARKS).replace(BODY[3000:3004], b"\1\2\3\4"),
    "belong to no chunk": w.wave(FORMAT, MARKS, with_size(DATA, 3000)),
    "after the 'data' chunk belong": w.wave(FORMAT, DATA, LEFT_OVER, MARKS[:50]),
    "after the 'smpl' chunk belong": w.wave(FORMAT, DATA, with_size(w.sampler([(4000, 7999)]), 36)),
    "truncated: the 'abcd'": w.sample(AUDIO, w.chunk(b"abcd", bytes(40)))[:-9],
    "holds MP3 audio": w.wave(w.format_chunk(tag=0x55), DATA),
    "holds Ogg Vorbis audio": w.wave(w.format_chunk(tag=0x6771), DATA),
    "it is Ogg": b"OggS" + bytes(60),
    "it is MP3": b"\xff\xfb\x90\x64" + bytes(400),
    "it is MP3 audio": b"ID3\3\0\0\0\0\0\4abcd\xff\xfb\x90\x64" + bytes(400),
    "it is MP4": b"\0\0\0\x20ftypM4A " + bytes(60),
    "a ZIP archive": b"PK\3\4" + bytes(60),
    "Git LFS": b"version https://git-lfs.github.com/spec/v1\n",
    "macOS": b"\0\5\x16\7" + bytes(60),
    "output would have more chunks": w.aiff(AUDIO, w.aiff_markers([(1, b"a"), (5, b""), (9, b"b")], (1, 2)),
                                            w.chunk(b"ID3 ", b"", order=">") * 65532),
    "no 'data'": w.wave(FORMAT),
    "no 'fmt '": w.wave(DATA),
    "two different 'data'": w.wave(FORMAT, DATA, w.chunk(b"data", bytes(6))),
    "no audio frames": w.wave(FORMAT, w.chunk(b"data", b""), MARKS),
    "zero channels": w.wave(w.format_chunk(0), DATA),
    "rate of zero": w.wave(w.format_chunk(rate=0), DATA),
    "format tag 0x0055": w.wave(w.format_chunk(tag=0x55), DATA),
    "4-byte slots": w.wave(SLOTS, w.chunk(b"data", AUDIO.astype("<f4").tobytes())),
    "frame 1 is NaN": floats(0, np.nan),
    "frame 2 is infinite": floats(0, 1, -np.inf),
    "already converted": w.sample(AUDIO, w.chunk(b"ppsc", struct.pack("<IId", 1, 0, 0.5)), bits=16),
    "257 channels; the limit is 256": w.wave(w.format_chunk(257), DATA),
    "the limit is 3072000": w.wave(w.format_chunk(rate=3072001), DATA),
    "4097 loops; the limit is 4096": w.sample(AUDIO, w.sampler([(1, 9)] * 4097)),
    "more chunks than the limit": w.sample(AUDIO, w.chunk(b"abcd", b"") * 65536),
    "claims 99999 frames": w.aiff(AUDIO, frames=99999),
    "truncated: the 'SSND'": w.aiff(AUDIO)[:-9],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_damaged_file_is_refused_with_its_cause(cause):
    put("in/good.wav", CLEAN)
    said = convert(put("in/bad.wav", REFUSED[cause]), "in/good.wav", status=1).stderr
    assert any(line.startswith("pipeprep: in/bad.wav: ") and cause in line for line in said.splitlines())
    assert list(tree("out")) == ["good.wav"]


@pytest.mark.parametrize("name", [b"_PMX", b"\xa9nam"])
def test_an_unfamiliar_chunk_after_streamed_audio_is_not_audio(name):
    convert(put("a.wav", w.wave(FORMAT, b"data\xff\xff\xff\xff" + BODY, w.chunk(name, b"~" * 31), MARKS)))
    assert len(w.Wave("out/a.wav").audio) == len(AUDIO)
    assert w.Wave("out/a.wav")[name] == b"~" * 31


def test_an_aiff_pad_byte_need_not_be_zero():
    convert(put("a.aif", w.aiff(AUDIO, w.chunk(b"NAME", b"odd", b" ", ">"))))
    named = w.sample(AUDIO, w.chunk(b"LIST", b"INFO" + w.chunk(b"INAM", b"odd\0")))
    assert_exact(w.Wave(named), w.Wave("out/a.wav"), taps())


def test_lossy_wavpack_is_warned_about():
    tool("wavpack", "-q", "-b2", "-c", put("a.wav", w.sample(np.random.default_rng(0).normal(0, 0.01, 9000))))
    assert "a.wv: warning: the WavPack audio is lossy" in convert("a.wv").stderr


def test_a_huge_file_that_is_not_audio_is_refused_unread():
    os.truncate(put("huge.wav", "text"), 1 << 40)
    assert "not a WAV" in convert("huge.wav", status=1).stderr


@unsanitized
@pytest.mark.parametrize("kind", ["RF64", "streamed", "AIFF"])
def test_a_file_past_the_limit_is_refused_by_its_header(kind):
    resource = pytest.importorskip("resource")
    size = 3 * 1_000_000_001
    sizes = w.chunk(b"ds64", struct.pack("<QQQI", 72 + size, size, size // 3, 0))
    start = {"RF64": w.wave(sizes, FORMAT, b"data\xff\xff\xff\xff", magic=b"RF64"),
             "streamed": w.wave(w.chunk(b"bext", bytes(99_999)), FORMAT, b"data\0\0\0\0"),
             "AIFF": w.aiff([], frames=size // 3)}[kind]
    os.truncate(put("long.wav", start), len(start) + size)
    done = convert("long.wav", status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)))
    assert "1000000001 frames; the limit is 1000000000" in done.stderr


@pytest.mark.parametrize("chunks", [w.chunk(b"abcd", b"xy") * 65534, w.chunk(b"TAGS", bytes(24))],
                         ids=["as many as may be", "where an ID3v1 tag would be"])
def test_what_converts_also_verifies(chunks):
    convert(put("a.wav", w.sample(AUDIO, chunks)))
    pipeprep("verify", "--source", "a.wav", "out")
    assert "warning" not in pipeprep("info", "out/a.wav").stderr


def test_markers_that_trip_other_converters_come_through():
    chunks = (w.sampler([(1000 + 80 * k, 8999 + 80 * k) for k in range(20)], fraction=2**32 - 2), w.cues(range(3000)),
              w.chunk(b"abcd", bytes(range(251)) * 999), w.chunk(b"inst", bytes(7)), w.chunk(b"smpl", bytes(32)))
    convert(put("a.wav", w.sample(AUDIO, *chunks)))
    assert b"".join(w.chunk(*each) for each in w.Wave("out/a.wav").metadata) == b"".join(chunks)


def test_five_channels_keep_their_places():
    convert(put("a.wav", w.sample(np.stack([w.pipe(period=50 + 9 * k) for k in range(5)], axis=1))))
    assert w.Wave("out/a.wav").tag == 0xFFFE
    assert_exact(w.Wave("a.wav"), w.Wave("out/a.wav"), taps())


@pytest.mark.parametrize("packer", [["wavpack", "-q"], ["flac", "--totally-silent", "--keep-foreign-metadata"]])
@pytest.mark.parametrize("raw", [CLEAN, w.wave(FORMAT, MARKS, DATA)], ids=["trailer", "header"])
def test_packed_files_are_known_by_content_and_keep_their_chunks(packer, raw):
    tool(*packer, put("plain.wav", raw), "-o", "packed.x")
    packed = tree(".")["packed.x"]
    assert "warning" not in convert(put("a.wav", packed)).stderr
    assert_like_clean("out/a.wav")
    for name, damaged in ("cut", packed[:len(packed) - 9]), ("flipped", packed[:-900] + b"\xAA" * 9 + packed[-891:]):
        said = convert(put(f"{name}.wav", damaged), status=1).stderr
        assert "truncated" in said or "damaged" in said


def test_aiff_markers_become_a_loop_a_cue_and_a_pitch():
    marks = w.aiff_markers([(4000, b"in"), (8000, b""), (9000, b"release")], (1, 2), note=62, detune=25)
    said = convert(put("a.aif", w.aiff(AUDIO, marks, w.chunk(b"APPL", b"mine", order=">")))).stderr
    info, = records(pipeprep("info", "--json", "out/a.wav").stdout)
    assert w.Wave("out/a.wav").loops == [(4000, 7999)]
    assert (info["cues"], info["pitch"]) == ([9000], 61.75)
    assert b"release" in w.Wave("out/a.wav")[b"LIST"]
    assert "'APPL' chunk cannot be carried over" in said
    convert(put("clean.wav", CLEAN))
    assert np.abs(w.Wave("out/a.wav").audio - w.Wave("out/clean.wav").audio).max() * 32768 <= 2


def test_flac_loop_tags_become_a_loop():
    tool("flac", "-s", "-TLOOPSTART=4000", "-TLOOPLENGTH=4000", "-TMOOD=calm", put("a.wav", w.sample(AUDIO)))
    assert "'MOOD' cannot be carried over" in convert("a.flac").stderr
    assert w.Wave("out/a.wav").loops == [(4000, 7999)]


@pytest.mark.parametrize("kind, encoding", [
    ("wav", "-b 24"), ("wav", "-b 8"), ("wav", "-e float"), ("wav", "-e a-law"), ("wav", "-e ima-adpcm"),
    ("wav", "-e ms-adpcm"), ("aiff", "-b 16"), ("flac", "-b 24"),
])
@pytest.mark.parametrize("piped", [False, True])
def test_what_sox_writes_converts(kind, encoding, piped):
    command = ["sox", "-V0", *"-t raw -r 44100 -e signed -b 24 -c 1 - -t".split(), kind, *encoding.split()]
    written = tool(*command, "-" if piped else "a", input=BODY)
    convert(put("a", written) if piped else "a", "--filter", "none")
    output = w.Wave("out/a.wav")
    assert 0 <= len(output.audio) - len(AUDIO) < (2048 if "adpcm" in encoding else 2)
    assert np.corrcoef(output.audio[:len(AUDIO), 0], AUDIO)[0, 1] > 0.98


@linux_only
def test_every_fuzz_target_accepts_a_seed_and_every_finding_survived():
    tool(sys.executable, ROOT / "tests/fuzz/make_seeds.py", "seeds",
         env={**os.environ, "PYTHONPATH": ROOT / "tests/cli"})
    replay = BUILD / "tests" / "fuzz-replay"
    accepted = {name.split("/")[0] for name in tree("seeds")
                if tool(replay, name.split("/")[0], f"seeds/{name}") == b"accepted\n"}
    assert accepted == set(re.findall(r"bool fuzz_(\w+)", (ROOT / "tests/fuzz/targets.h").read_text()))
    for found in (ROOT / "tests" / "fuzz" / "found").glob("*-*"):
        assert subprocess.run([replay, found.name.split("-")[0], found], timeout=20).returncode == 0, found.name
