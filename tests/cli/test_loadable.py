"""An instrument that loads still does once converted, and check and verify agree with its player."""

import re
from pathlib import Path

import numpy as np
import pytest

import wavefiles as w
from organs import package, rank
from program import convert, pipeprep, put, records

TONE = 0.1 * np.sin(2 * np.pi * np.arange(12000) / 100)


def organ(lines, *chunks):
    put("in/a.wav", w.sample(TONE, *chunks))
    return put("in/t.organ", "\n".join(["[Rank001]", "Pipe001=a.wav", *lines.split(), ""]))


def errors(path, status):
    found = records(pipeprep("check", "--json", path, status=status).stdout)
    return [line["kind"] for line in found if line["severity"] == "error"]


@pytest.mark.parametrize("lines, loop", [
    ("", (2000, 2399)), ("Pipe001LoopCount=1 Pipe001Loop001Start=2000 Pipe001Loop001End=2399", (2000, 7999)),
])
def test_a_loop_keeps_room_for_its_crossfade(lines, loop):
    convert(organ(lines, w.sampler([loop])), "--rate", "auto")
    assert w.Wave("out/a.wav").rate == 22050

    convert(organ(f"{lines} Pipe001LoopCrossfadeLength=2", w.sampler([loop])), "--rate", "auto", "-u")
    assert w.Wave("out/a.wav").rate == 44100
    assert "too short for its crossfade" in convert("in", "--rate", "22050", to="low", status=1).stderr


@pytest.mark.parametrize("rate", ["auto", "22050", "8000"])
@pytest.mark.parametrize("cue", [10000, 10001])
def test_a_release_of_one_frame_keeps_a_frame(rate, cue):
    convert(organ(f"Pipe001ReleaseEnd={cue + 1}", w.sampler([(2000, 7999)]), w.cues([cue])), "--rate", rate)
    assert errors("out", 0) == []


def test_what_an_index_lists_is_an_organ():
    index = "[General]\nTitle=T\nOrganCount=1\nDependencyCount=0\n[Organ001]\nFilename=odf\\T.odf\nChurchName=A\n"
    files = {"odf/t.odf": rank(["a"]), "a.wav": w.sample(TONE)}
    convert(package("odd.orgue", {**files, "organindex.ini": index}))
    convert(package("usual.orgue", {"odf/t.organ": files["odf/t.odf"], "a.wav": files["a.wav"]}), to="usual")
    assert Path("out/odf/t.odf").read_bytes() == Path("usual/odf/t.organ").read_bytes()
    assert Path("out/a.wav").read_bytes() == Path("usual/a.wav").read_bytes()


def test_an_output_with_no_samples_verifies():
    convert(put("in/t.sfz", "<region> sample=*sine\n"))
    pipeprep("verify", "out")
    pipeprep("verify", "in", status=1)


def test_a_percussive_pipe_needs_room_for_its_crossfade():
    path = organ("Pipe001Percussive=Y Pipe001LoopCrossfadeLength=2", w.sampler([(2000, 2199)]))
    assert errors(path, 1) == ["loop"]


def test_a_picture_must_be_an_image():
    path = organ("[Organ] NumberOfRanks=1 NumberOfImages=1 [Image001] Image=a.png")
    put("in/a.png", b"\x89PNG\r\n\x1a\n")
    assert errors(path, 0) == []
    put("in/a.png", "<html>not found</html>")
    assert errors(path, 1) == ["unreadable"]


@pytest.mark.parametrize("line, written", [
    ("Pipe001= a.wav", "Pipe001=a.wav"), ("Pipe001=a.wav\t", "Pipe001=a.wav"), ("Pipe001=\tA.wav", "Pipe001=a.wav"),
    ("Pipe001Gain= -3", "Pipe001Gain=G"), ("Pipe001Gain=+3 \t", "Pipe001Gain=G"), ("Pipe001Gain=\t", "Pipe001Gain=G"),
    ("Pipe001CuePoint= 9000", "Pipe001CuePoint=4500"), ("Pipe001= a;b.wav", "Pipe001=a;b.wav"),
    ("Pipe001=a.wav\t ", "Pipe001=a.wav\t "), ("Pipe001Gain=-3\t; by ear", "Pipe001Gain=G\t; by ear"),
    ("Pipe001CuePoint=9000\t", "Pipe001CuePoint=4500\t"), ("Pipe001Release001= a.wav", "Pipe001Release001= a.wav"),
])
def test_a_rewritten_value_loses_only_the_blanks_that_would_stop_the_load(line, written):
    put("in/a.wav", w.sample(TONE))
    put("in/a;b.wav", w.sample(TONE))
    convert(put("in/t.organ", f"[Rank001]\r\nPipe001=a.wav\r\n{line}\r\n"), "--rate", "22050")
    text = re.sub(r"-\d+\.\d{4}", "G", Path("out/t.organ").read_text())
    assert text.splitlines().count(written) == 1 + (written == "Pipe001=a.wav")
