"""--snr, and version 2 of the tag."""

import re
import struct
from pathlib import Path

import numpy as np
import pytest

import wavefiles as w
from organs import offset, pipes, rank
from program import LEVELS, RANK, ROOT, convert, pipeprep, put, records, tree
from reference import db, weighted_level

TONE = w.pipe(30000)
FIXTURE = ROOT / "tests" / "fixtures" / "format-2"


def distance(source, output):
    """In dB, from a source down to the noise that its output really holds. The filter must be `none`."""
    source, output = w.Wave(source), w.Wave(output)
    noise = output.audio * output.scale - source.audio
    return db(weighted_level(source.audio, source.rate) / weighted_level(noise, source.rate))


@pytest.mark.parametrize("snr", [40, 70])
def test_the_dither_lies_as_far_below_every_kind_of_file(snr):
    time = np.arange(60000)
    files = {
        "deep": w.sample(w.pipe(60000, 600, 0.3)),
        "high": w.sample(0.01 * np.sin(time * 1.9)),
        "release": w.sample(w.pipe(60000) * np.exp(-time / 3000)),
        "late": w.sample(w.pipe(60000) * (time / 60000) ** 4, rate=96000),
        "one-sided": w.sample(np.c_[TONE, 0 * TONE, 0.1 * TONE], rate=22050),
        "short": w.sample(TONE[:4000]),
    }
    for name, content in files.items():
        put(f"in/{name}.wav", content)
    convert("in", "--snr", str(snr), "--filter", "none")
    for name in files:
        assert distance(f"in/{name}.wav", f"out/{name}.wav") == pytest.approx(snr, abs=0.5), name


def test_a_file_is_normalised_fully_where_that_is_not_enough():
    put("a.wav", w.sample(w.pipe(30000, 1500, 0.5)))
    convert("a.wav", "--snr", "96")
    convert("a.wav", to="full")
    assert w.Wave("out/a.wav")[b"data"] == w.Wave("full/a.wav")[b"data"]


def test_the_quietest_pipe_that_shares_a_file_decides():
    pipes(loud=0.2, soft=0.02, shared=0.001)
    put("in/a.organ", rank(["loud", "shared"], ["soft", "shared"]))
    convert("in", "--snr", "55", "--filter", "none")
    assert offset("loud") == offset("soft") == offset("shared")
    assert distance("in/soft.wav", "out/soft.wav") == pytest.approx(55, abs=0.5)


def test_the_gain_stays_within_what_grandorgue_loads():
    pipes(a=0.5)
    put("in/a.organ", rank(["a"]) + "Pipe001Gain=12\n")
    convert("in", "--snr", "40")
    gain = float(re.search(r"Pipe001Gain=(\S+)", Path("out/a.organ").read_text())[1])
    assert 39.9 < gain <= 40
    assert gain == pytest.approx(12 + offset("a"), abs=1e-3)


@pytest.mark.parametrize("options", [["--lowpass", "2000:8"], ["--rate", "8000"]])
def test_treble_that_the_options_remove_does_not_count(options):
    put("in/dull.wav", w.sample(0.01 * np.sin(np.arange(30000) * 0.1)))
    put("in/bright.wav", w.sample(w.Wave("in/dull.wav").audio[:, 0] + 0.1 * np.sin(np.arange(30000))))
    convert("in", "--snr", "60", *options)
    assert offset("bright") == pytest.approx(offset("dull"), abs=0.2)


def test_every_instruction_set_chooses_the_same_scale():
    for level in LEVELS:
        convert(RANK / "060-C.wav", "--snr", "60", "--cpu", level, to=level)
    assert len({w.Wave(f"{level}/060-C.wav").scale for level in LEVELS}) == 1


@pytest.mark.parametrize("form", ["wav", "wavpack"])
def test_update_follows_the_option_and_the_level_of_a_pipes_other_file(form):
    pipes(attack=0.05, release=0.01, other=0.1)
    put("in/a.organ", rank(["attack", "release"], ["other"]))

    def update(snr):
        convert("in", "-u", "--snr", snr, "--format", form, "--manifest", "manifest")
        return {Path(each["source"]).stem for each in records(Path("manifest").read_text())
                if each["status"] == "converted"}

    assert update("60") == update("61") == {"attack", "release", "other"}
    assert update("61") == set()
    pipes(release=0.02)
    assert update("61") == {"release"}
    pipes(attack=0.07)
    assert update("61") == {"attack", "release"}

    convert("in", "--snr", "61", "--format", form, to="fresh")
    assert tree("out") == tree("fresh")
    pipeprep("verify", "--source", "in", "out")


def test_the_tag_is_as_documented():
    convert(put("a.wav", w.sample(TONE, w.sampler([(8000, 15999)]))), "--snr", "70", "--rate", "48000")
    tag = w.Wave("out/a.wav")[b"ppsc"]
    asked_rate, snr, level, rate, source_rate, map_rate, frames, _, knots = struct.unpack_from("<Idd6I", tag, 76)

    assert struct.unpack_from("<II", tag) == (2, 0)
    assert (asked_rate, snr, rate, source_rate, map_rate, frames) == (48000, 70, 48000, 44100, 48000, 30000)
    assert level == pytest.approx(weighted_level(TONE[:, None], 44100), rel=0.02)
    assert len(tag) == 132 + 16 * knots == int.from_bytes(tag[-12:-8], "little")


def test_an_output_of_format_2_opens_whole():
    info, = records(pipeprep("info", "--json", FIXTURE).stdout)
    stored = w.Wave(FIXTURE / "072-C.wav")
    assert (info["scale"], info["filter"], info["warnings"]) == (stored.scale, "grandorgue", [])
    assert (info["snr_db"], info["rate"], info["source_rate"]) == (70, 32000, w.Wave(RANK / "072-C.wav").rate)
    assert pipeprep("verify", FIXTURE).stdout.splitlines()[1].startswith("ok")

    pipeprep("render", "--hold", "0.3", FIXTURE / "072-C.wav", "heard.wav")
    heard, source = w.Wave("heard.wav"), w.Wave(RANK / "072-C.wav")
    assert heard.audio[:heard.rate // 5].std() == pytest.approx(source.audio[:source.rate // 5].std(), rel=0.01)
