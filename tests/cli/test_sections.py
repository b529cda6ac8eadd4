"""What a definition says of a sample: loops that only the player makes, edges, and silent attacks."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import wavefiles as w
from organs import offset
from program import ROOT, convert, pipeprep, put, records, taps, tree
from reference import added_click, db

TONE, OTHER = w.pipe(24000), w.pipe(24000, 29, 0.5)
BREAKS_OFF = np.r_[TONE[:16000], OTHER[16000:]]
SILENT_THEN_LOUD = np.r_[np.resize([4, -3, 0, 1], 16000) / 32768, TONE[:8000]]


def organ(*lines):
    return put("in/a.organ", "\n".join(["[Rank001]", "Pipe001=a.wav", *lines]) + "\n")


def restored(path):
    output = w.Wave(path)
    return output.audio[:, 0] * output.scale


def status_after_update(*options):
    convert("in", "-u", "--manifest", "manifest", *options)
    return records(Path("manifest").read_text())[0]["status"]


@pytest.mark.parametrize("kind", [1, 2, 77])
def test_an_organ_plays_a_loop_of_any_type_forwards(kind):
    put("in/a.wav", w.sample(BREAKS_OFF, w.sampler([(8000, 15999, kind)])))
    convert(organ(), "--filter", "opendiapason")
    assert added_click(w.Wave("in/a.wav"), w.Wave("out/a.wav"), taps(), "opendiapason", (8000, 15999)) < 6


@pytest.mark.parametrize("audio, opcodes, loop", [
    (BREAKS_OFF, "end=15999", (0, 15999)),
    (BREAKS_OFF, "loop_start=8000 end=15999", (8000, 15999)),
    (np.r_[TONE[:15990], np.zeros(10)], "", (0, 15999)),
])
def test_an_sfz_loop_without_an_end_point_is_kept_clean(audio, opcodes, loop):
    put("in/a.wav", w.sample(audio))
    options = ["--filter", "cubic", "--highpass", "300"]
    convert(put("in/a.sfz", f"<region> sample=a.wav loop_mode=loop_continuous {opcodes}"), *options)
    assert added_click(w.Wave("in/a.wav"), w.Wave("out/a.wav"), taps(*options), "cubic", loop) < 6


@pytest.mark.parametrize("frames, own_loop, opcodes", [
    (16000, None, "loop_mode=loop_continuous loop_start=8000 loop_end=99999"),
    (24000, None, "loop_mode=loop_sustain loop_start=8000 loop_end=20000 end=15999"),
    (24000, (8000, 20000), "end=15999"),
    (16000, (8000, 16050), ""),
    (24000, (8000, 15999, 1), ""),
])
def test_an_sfz_loop_is_kept_clean_where_the_player_really_jumps(frames, own_loop, opcodes):
    put("in/a.wav", w.sample(BREAKS_OFF[:frames], w.sampler([own_loop] if own_loop else [])))
    options = ["--filter", "cubic", "--highpass", "300"]
    convert(put("in/a.sfz", f"<region> sample=a.wav {opcodes}"), *options)
    assert added_click(w.Wave("in/a.wav"), w.Wave("out/a.wav"), taps(*options), "cubic", (8000, 15999)) < 6


def test_the_blank_loop_of_an_exported_sfz_gets_no_warning():
    put("in/a.wav", w.sample(TONE))
    text = "<region> sample=a.wav loop_mode=no_loop loop_start=0 loop_end=0"
    assert "warning" not in convert(put("in/a.sfz", text)).stderr


@pytest.mark.parametrize("opcodes", ["direction=reverse offset=4000 end=15999", "offset=4000 offset_oncc1=-4000"])
def test_a_position_that_the_player_can_cross_is_no_edge(opcodes):
    put("in/a.wav", w.sample(np.r_[OTHER[:4000], BREAKS_OFF[4000:]]))
    options = ["--filter", "opendiapason", "--highpass", "100"]
    convert(put("in/a.sfz", f"<region> sample=a.wav {opcodes}"), *options)
    convert("in/a.wav", *options, to="alone")
    assert np.abs(restored("out/a.wav") - restored("alone/a.wav")).max() < 3 * w.Wave("out/a.wav").scale / 32768


@pytest.mark.parametrize("options, ratio", [([], 1), (["--highpass", "100"], 1), (["--rate", "22050"], 2)])
@pytest.mark.parametrize("name, text", [
    ("a.sfz", "<region> sample=a.wav offset=4000 end=19999"),
    ("a.organ", "[Rank001]\nPipe001=b.wav\nPipe001ReleaseCount=1\nPipe001Release001=a.wav\n"
                "Pipe001Release001CuePoint=4000\nPipe001Release001ReleaseEnd=20000\n"),
])
def test_what_lies_beyond_an_edge_is_not_heard(name, text, options, ratio):
    played = TONE[4000:20000]
    put("in/a.wav", w.sample(np.c_[np.r_[OTHER[:4000], played, OTHER[:4000]], TONE]))
    put("in/b.wav", w.sample(TONE))
    convert(put(f"in/{name}", text), "--filter", "opendiapason", *options)
    convert(put("trimmed.wav", w.sample(played)), *options, to="alone")

    miss = restored("out/a.wav")[4000 // ratio:20000 // ratio] - restored("alone/trimmed.wav")
    assert np.abs(miss).max() < 3 * w.Wave("out/a.wav").scale / 32768
    pipeprep("verify", "--source", f"in/{name}", "out")


def test_a_loop_that_starts_at_an_edge_is_clean_and_so_is_the_slice_before_it():
    put("in/a.wav", w.sample(np.r_[OTHER[:8000], BREAKS_OFF[8000:]]))
    regions = "<region> sample=a.wav end=7999 <region> sample=a.wav offset=8000 loop_start=8000 loop_end=15999"
    convert(put("in/a.sfz", regions), "--filter", "opendiapason")
    convert(put("first.wav", w.sample(OTHER[:8000])), to="alone")

    assert np.abs(restored("out/a.wav")[:8000] - restored("alone/first.wav")).max() < 3 / 32768
    assert added_click(w.Wave("in/a.wav"), w.Wave("out/a.wav"), taps(), "opendiapason", (8000, 15999)) < 6


@pytest.mark.parametrize("options", [[], ["--snr", "50"], ["--rate", "32000"]])
def test_a_silent_attack_stays_silent_and_its_release_keeps_its_level(options):
    put("in/a.wav", w.sample(SILENT_THEN_LOUD, w.sampler([(1000, 14999)]), w.cues([16000]), bits=16))
    convert(organ(), *options)

    output = w.Wave("out/a.wav")
    gain = float(Path("out/a.organ").read_text().partition("Pipe001Gain=")[2].split()[0])
    assert not output.audio[:output.loops[0][1] + 1].any()
    assert gain == pytest.approx(offset("a"), abs=1e-3)
    assert db(output.audio[-output.rate // 10:].std()) + gain == pytest.approx(db(TONE[:4410].std()), abs=0.05)
    pipeprep("verify", "--source", "in", "out")


@pytest.mark.parametrize("options", [["--snr", "40"], ["--rate", "48000"]])
def test_a_placeholder_stays_one_under_the_new_options(options):
    convert(put("a.wav", w.sample(SILENT_THEN_LOUD[:16000], w.sampler([(1000, 14999)]), bits=16)), *options)
    output = w.Wave("out/a.wav")
    assert output.scale == 1
    assert not output.audio.any()


@pytest.mark.parametrize("audio, kind, line, status", [
    (TONE, 0, "", "unchanged"),
    (TONE, 1, "", "unchanged"),
    (BREAKS_OFF, 0, "", "unchanged"),
    (BREAKS_OFF, 1, "", "converted"),
    (SILENT_THEN_LOUD, 0, "", "converted"),
    (TONE, 0, "Pipe001AttackStart=500", "converted"),
    (TONE, 0, "Pipe001AttackStart=9000", "unchanged"),
])
def test_update_converts_again_just_what_its_sections_change(audio, kind, line, status):
    # As a loose file it has no sections, and so it comes out as release 0.1.0 made it for an organ.
    put("in/a.wav", w.sample(audio, w.sampler([(8000, 15999, kind)]), bits=16))
    convert("in", "--filter", "grandorgue")
    organ(line)

    assert status_after_update() == status
    assert status_after_update() == "unchanged"
    convert("in", to="fresh")
    assert tree("out") == tree("fresh")


def test_an_edge_that_moves_or_goes_makes_the_output_stale():
    put("in/a.wav", w.sample(TONE))
    convert(organ("Pipe001AttackStart=500"))
    for line in ("Pipe001AttackStart=600", ""):
        organ(line)
        assert "stale" in pipeprep("verify", "--source", "in", "out", status=1).stdout
        assert status_after_update() == "converted"


@pytest.mark.parametrize("bits, status", [(16, "unchanged"), (24, "converted")])
def test_a_placeholder_of_the_first_release_stays_only_if_it_is_one(bits, status):
    put("in/a.wav", w.sample(np.resize([3, -3, 0, 1], 200) / 32768, bits=bits))
    Path("out").mkdir()
    shutil.copy(ROOT / "tests" / "fixtures" / "release-0.1.0" / f"placeholder-{bits}.wav", "out/a.wav")
    assert status_after_update("--cpu", "baseline") == status
