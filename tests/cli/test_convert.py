"""The convert and info commands on well-formed samples."""

import os
import pty
import re
import shutil
import subprocess

import numpy as np
import pytest

import wavefiles as w
from program import (LEVELS, PROGRAM, RANK, ROOT, convert, pipeprep, posix_only, put, records, taps, tool,
                     tree, unsanitized)
from reference import assert_exact, dither_error


@pytest.mark.parametrize("level", LEVELS)
def test_a_rank_is_filtered_normalised_and_dithered(level):
    done = convert(RANK, "--cpu", level)
    assert re.fullmatch(r"pipeprep: converted 5 files: [\d.]+ kB in, [\d.]+ kB out, filter opendiapason, [\d.]+ s\n",
                        done.stderr)
    for path in RANK.iterdir():
        output = w.Wave(f"out/{path.name}")
        assert_exact(w.Wave(path), output, taps())
        assert output.tag == 1
        assert 32764 <= np.abs(output.audio).max() * 32768 <= 32767


def test_bytes_do_not_depend_on_jobs_order_batch_or_path():
    convert(RANK, "-j1")
    convert(*sorted(RANK.iterdir(), reverse=True), "-j7", to="reversed")
    convert(shutil.copy(RANK / "064-E.wav", "moved.wav"), to="alone")
    assert tree("out") == tree("reversed")
    assert tree("alone")["moved.wav"] == tree("out")["064-E.wav"]


def test_another_seed_gives_independent_dither():
    errors = []
    for seed in "01":
        convert(RANK, "--seed", seed, to=seed)
        errors.append(dither_error(w.Wave(RANK / "060-C.wav"), w.Wave(f"{seed}/060-C.wav"), taps()).ravel())
    assert abs(np.corrcoef(errors)[0, 1]) < 0.02


def test_no_normalise_keeps_the_level_unless_it_would_clip():
    put("in/quiet.wav", w.sample(w.pipe()))
    put("in/square.wav", w.sample(np.sign(w.pipe())))
    done = convert("in", "--no-normalize")
    assert w.Wave("out/quiet.wav").scale == 1
    assert w.Wave("out/square.wav").scale > 1
    assert "in/square.wav: warning: it would clip" in done.stderr
    assert "quiet" not in done.stderr
    assert_exact(w.Wave("in/square.wav"), w.Wave("out/square.wav"), taps())


@pytest.mark.parametrize("bits", [16, 24])
@pytest.mark.parametrize("steps, is_placeholder", [(0, True), (4, True), (5, False)])
def test_a_silent_placeholder_is_only_rounded(steps, bits, is_placeholder):
    audio = np.resize([steps, -steps, steps // 2], 999) / 2 ** (bits - 1)
    convert(put("blank.wav", w.sample(audio, w.sampler([(10, 900)]), bits=bits)))
    output = w.Wave("out/blank.wav")
    assert (output.scale == 1) == is_placeholder
    assert np.array_equal(output.audio[:, 0] * 32768, np.rint(audio * 32768)) == is_placeholder


def test_scale_by_folder_keeps_the_balance():
    shutil.copytree(RANK, "in/rank")
    put("in/rank/blank.wav", w.sample(np.zeros(100)))
    put("in/other/a.wav", w.sample(w.pipe(level=0.5)))
    convert("in", to="alone")
    convert("in", "--scale-by", "folder")
    loudest = max(w.Wave(f"alone/rank/{path.name}").scale for path in RANK.iterdir())
    for path in RANK.iterdir():
        assert w.Wave(f"out/rank/{path.name}").scale == loudest
        assert_exact(w.Wave(path), w.Wave(f"out/rank/{path.name}"), taps())
    assert w.Wave("out/rank/blank.wav").scale == 1
    assert tree("out/other") == tree("alone/other")


@unsanitized
@pytest.mark.parametrize("scale_by", ["file", "folder"])
def test_memory_does_not_grow_with_the_set(scale_by):
    put("in/0.wav", w.sample(np.c_[w.pipe(250000), w.pipe(250000, 33)]))
    for number in range(1, 120):
        os.link("in/0.wav", f"in/{number}.wav")
    # A child's peak starts from its parent's, so a small program stands in between.
    tool("time", "-f", "%M", "-o", "peak", PROGRAM, "convert", "-q", "-j2", "--scale-by", scale_by, "-o", "out", "in")
    assert int(open("peak").read()) < 64 * 1024
    assert len(set(tree("out").values())) == 1


def test_a_bad_file_does_not_stop_the_others():
    shutil.copytree(RANK, "in")
    put("in/062-D.wav", "<html>")
    rows = records(convert("in", "--manifest", "-", status=1).stdout)
    assert [row["status"] for row in rows] == ["converted"] * 2 + ["failed"] + ["converted"] * 3
    assert rows[2]["source"] == "in/062-D.wav"
    assert "not a WAV" in rows[2]["error"]
    first = w.Wave(rows[0]["output"])
    assert rows[0].items() >= {"scale": first.scale, "frames": len(first.audio), "channels": 2, "rate": 44100}.items()
    assert len(tree("out")) == 5


def test_an_existing_output_needs_force():
    put("out/060-C.wav", "mine")
    assert "out/060-C.wav: the output exists" in convert(RANK, status=1).stderr
    assert tree("out")["060-C.wav"] == b"mine"
    assert len(tree("out")) == 5
    assert convert(RANK, "-fq").stderr == ""
    assert w.Wave("out/060-C.wav").bits == 16


def test_a_dry_run_lists_the_outputs_and_writes_nothing():
    done = convert(RANK, "-n", "--depfile", "d")
    assert done.stdout.splitlines() == [f"{path} -> out/{path.name}" for path in sorted(RANK.iterdir())]
    assert os.listdir() == []


@posix_only
def test_the_progress_bar_shows_only_on_a_terminal():
    ours, theirs = pty.openpty()
    subprocess.run([PROGRAM, "convert", "-o", "shown", RANK], stderr=theirs, env={"TERM": "xterm"}, check=True)
    os.close(theirs)
    shown = b""
    while b"converted" not in shown:
        shown += os.read(ours, 65536)
    assert re.search(rb"\r\[#+\] 100%  5/5 files  [\d.]+ .?B/s  0:00 left.*\r\033\[Kpipeprep: converted", shown)
    assert "\r" not in convert(RANK, "-v").stderr


@pytest.mark.parametrize("arguments, message", [
    ([], "a command is needed"), (["play"], "no such command"), (["convert", "x"], "-o DIR"),
    (["convert", "--loud"], "--loud: no such option"), (["convert", "-o"], "needs a value"),
    (["convert", "-j0"], "--jobs: '0' is not a whole number from 1 to 1024"), (["convert", "--seed=-1"], "--seed"),
    (["convert", "--cpu", "z80"], "scalar, baseline"), (["convert", "--shard", "3/2"], "K from 1 to N"),
    (["convert", "-o", "/dev/null/x", RANK], "/dev/null/x"), (["render", "a.wav"], "OUT.wav"),
])
def test_bad_usage_exits_2(arguments, message):
    assert message in pipeprep(*arguments, status=2).stderr


def test_info_describes_sources_and_outputs():
    put("a.wav", w.sample(np.array([0.5, -0.75] * 50), w.sampler([(3, 90), (5, 9, 1)], 69, 1 << 31), w.cues([95, 7])))
    convert("a.wav", "--filter", "none")
    source, output = records(pipeprep("info", "--json", "a.wav", "out").stdout)
    common = {"frames": 100, "channels": 1, "rate": 44100, "pitch": 69.5, "cues": [95, 7],
              "loops": [{"start": 3, "end": 90, "type": 0}, {"start": 5, "end": 9, "type": 1}]}
    assert source.items() >= {**common, "bits": 24, "peak": 0.75, "scale": 1, "converted": False}.items()
    assert output.items() >= {**common, "bits": 16, "scale": w.Wave("out/a.wav").scale, "filter": "none"}.items()
    assert "MIDI note 69 + 50.00 cents (A#4, 452.893 Hz)" in pipeprep("info", "a.wav").stdout


def test_format_version_1_still_reads():
    fixture = ROOT / "tests" / "fixtures" / "format-1"
    info, = records(pipeprep("info", "--json", fixture).stdout)
    stored = w.Wave(fixture / "072-C.wav")
    assert (info["scale"], info["filter"], info["warnings"]) == (stored.scale, "opendiapason", [])
    assert info["loops"] == [{"start": start, "end": end, "type": 0} for start, end in stored.loops]
    assert pipeprep("verify", fixture).stdout.splitlines()[1].startswith("ok")
    pipeprep("render", "--hold", "0.3", fixture / "072-C.wav", "heard.wav")
    heard, source = w.Wave("heard.wav").audio[:10000], w.Wave(RANK / "072-C.wav").audio[:10000]
    assert np.std(heard - source) < 0.005 * np.std(source)


def test_the_checksum_is_as_documented():
    convert(RANK)
    raw = tree("out")["060-C.wav"]
    assert raw[-8:][::-1].hex() in tool("xxhsum", "-H3", input=raw[:-8]).decode()
