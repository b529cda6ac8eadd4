"""Loops gain no click, and edges do not ring."""

import re

import numpy as np
import pytest
from scipy import signal

import wavefiles as w
from program import LEVELS, PLAYERS, convert, pipeprep, put, records, taps
from reference import added_click, assert_exact

FILTERS = [[player] for player in PLAYERS] + [["grandorgue", "--highpass", "150"]]
TONE, OTHER = w.pipe(24000), w.pipe(24000, 29, 0.1)


def joined(*parts):
    """Each part is (audio, the frame up to which it plays)."""
    return np.concatenate([audio[start:end] for (audio, end), start in zip(parts, [0] + [end for _, end in parts])])


CASES = {
    "breaks-off-after": (joined((TONE, 16000), (OTHER, 24000)), [(8000, 15999)]),
    "breaks-in-before": (joined((OTHER, 8000), (TONE, 24000)), [(8000, 15999)]),
    "silence-around": (joined((0 * TONE, 8000), (TONE, 16000), (0 * TONE, 24000)), [(8000, 15999)]),
    "whole-file": (TONE, [(0, 23999)]),
    "ends-near-the-end": (joined((TONE, 23920), (OTHER, 23925)), [(8000, 23919)]),
    "one-period": (joined((TONE, 8080), (0 * TONE, 24000)), [(8000, 8079)]),
    "shared-end": (joined((TONE, 16000), (OTHER, 24000)), [(4000, 15999), (8000, 15999), (8080, 15999)]),
    "nested": (joined((TONE, 16080), (OTHER, 24000)), [(8000, 15999), (7920, 16079)]),
}


@pytest.mark.parametrize("options", FILTERS, ids=" ".join)
def test_no_path_through_a_loop_point_gains_a_click(options):
    for name, (audio, loops) in CASES.items():
        put(f"in/{name}.wav", w.sample(np.c_[audio, audio * -0.3], w.sampler(loops)))
    assert "warning" not in convert("in", "--filter", *options).stderr
    kernel = taps("--filter", *options)
    for name in CASES:
        source, output = w.Wave(f"in/{name}.wav"), w.Wave(f"out/{name}.wav")
        assert_exact(source, output, kernel)
        for loop in source.loops:
            assert added_click(source, output, kernel, options[0], loop) < 6, name


def test_the_same_audio_clicks_if_its_loop_is_not_known():
    audio, (loop,) = CASES["breaks-off-after"]
    convert(put("a.wav", w.sample(audio)))
    assert added_click(w.Wave("a.wav"), w.Wave("out/a.wav"), taps(), "opendiapason", loop) > 30


@pytest.mark.parametrize("definition, text", [
    ("a.organ", "[Rank001]\nPipe001=a.wav\nPipe001LoopCount=1\nPipe001Loop001Start=8000\nPipe001Loop001End=15999\n"),
    ("a.sfz", "<group>loop_end=15999<region>sample=a.wav loopstart=8000"),
])
def test_a_definitions_loop_gets_the_same_care(definition, text):
    audio, (loop,) = CASES["breaks-off-after"]
    put("in/a.wav", w.sample(audio))
    convert(put(f"in/{definition}", text), "--filter", "opendiapason")
    assert added_click(w.Wave("in/a.wav"), w.Wave("out/a.wav"), taps(), "opendiapason", loop) < 6


def test_mended_loops_agree_between_levels():
    for name, (audio, loops) in CASES.items():
        put(f"in/{name}.wav", w.sample(audio, w.sampler(loops)))
    for level in LEVELS:
        convert("in", "--highpass", "150", "--cpu", level, to=level)
    for name in CASES:
        assert np.ptp([w.Wave(f"{level}/{name}.wav").audio for level in LEVELS], axis=0).max() * 32768 <= 1


def test_a_loop_that_cannot_be_kept_clean_is_named():
    # Each jump is a step that the low-pass should round, and no one stored signal can serve all three.
    loops = [(8000, 16020), (8010, 16005), (8033, 16013)]
    done = convert(put("a.wav", w.sample(TONE, w.sampler(loops))), "--lowpass", "3000:8")
    source, output, kernel = w.Wave("a.wav"), w.Wave("out/a.wav"), taps("--lowpass", "3000:8")
    clicking = [loop for loop in loops if added_click(source, output, kernel, "opendiapason", loop) > 9]
    assert clicking
    for start, end in clicking:
        assert f"a.wav: warning: the loop from frame {start} to {end} cannot be kept clean" in done.stderr


def test_verify_hears_the_clicks_that_are_there_and_no_others():
    put("in/clean.wav", w.sample(CASES["breaks-off-after"][0], w.sampler([(8000, 15999)])))
    put("in/clicking.wav", w.sample(TONE, w.sampler([(8000, 16020), (8010, 16005), (8033, 16013)])))
    convert("in", "--lowpass", "3000:8")
    kernel = taps("--lowpass", "3000:8")

    found = records(pipeprep("verify", "--json", "--source", "in", "out").stdout)
    for record, count in zip(found, [0, 3], strict=True):
        source, output = w.Wave(record["source"]), w.Wave(record["output"])
        clicks = [added_click(source, output, kernel, "opendiapason", loop) for loop in source.loops]
        assert record["clicking_loops"] == sum(click > 6 for click in clicks) == len(record["warnings"]) == count
        # The two predictors differ in order and method, which matters most for a loud click.
        assert record["click_db"] == pytest.approx(max(clicks), abs=4, rel=0.2)


def test_a_steep_lowpass_hides_no_click_in_a_deep_note():
    rng, time = np.random.default_rng(6), np.arange(16000)
    for number in range(24):
        angle = 2 * np.pi * time / rng.uniform(200, 900)
        audio = sum(0.1 / k**1.5 * np.sin(k * angle + k) for k in range(1, 20))
        put(f"in/{number}.wav", w.sample(audio, w.sampler([(3000, rng.integers(9000, 13000))])))
    options = ["--filter", "grandorgue", "--lowpass", "8000:8"]
    warnings, kernel = convert("in", *options).stderr, taps(*options)

    clicking = set()
    for number in range(24):
        source, output = w.Wave(f"in/{number}.wav"), w.Wave(f"out/{number}.wav")
        if added_click(source, output, kernel, "grandorgue", source.loops[0]) > 7:
            clicking.add(str(number))
    assert clicking
    assert clicking <= set(re.findall(r"(\d+).wav: warning: .* cannot be kept clean", warnings))


def test_a_short_loop_whose_bend_can_be_heard_at_a_new_rate_is_named():
    time = np.arange(12000)
    audio = sum(0.1 / k * np.sin(0.45 * k * time + k) for k in range(1, 5))
    for length in range(270, 290):
        put(f"in/{length}.wav", w.sample(audio, w.sampler([(5000, 4999 + length)])))
    warnings = convert("in", "--rate", "32000", "--filter", "grandorgue").stderr

    found = records(pipeprep("verify", "--json", "--source", "in", "out").stdout)
    clicking = {record["source"] for record in found if record["click_db"] > 7}
    assert clicking
    assert clicking <= set(re.findall(r"(\S+): warning: .* cannot be kept clean", warnings))


def test_a_loop_outside_the_audio_is_kept_and_named():
    done = convert(put("a.wav", w.sample(TONE, w.sampler([(8000, 99999), (900, 100)]))))
    assert "frame 8000 to 99999" in done.stderr
    assert "frame 900 to 100" in done.stderr
    assert_exact(w.Wave("a.wav"), w.Wave("out/a.wav"), taps())


@pytest.mark.parametrize("options, period, most_error", [
    ([], 80.3, 0.001), ([], 1400.5, 0.001), (["--highpass", "20"], 80.3, 0.01), (["--highpass", "20"], 1400.5, 0.02),
])
def test_a_sample_cut_from_a_held_note_does_not_ring(options, period, most_error):
    held = w.pipe(70000, period) * np.exp(-np.arange(70000) / 200000) + np.random.default_rng(1).normal(0, 2e-6, 70000)
    convert(put("a.wav", w.sample(held[20000:50000])), *options)
    output, uncut = w.Wave("out/a.wav"), signal.oaconvolve(held, taps(*options), "same")[20000:50000]
    assert np.abs(output.audio[:, 0] * output.scale - uncut).max() < most_error * np.abs(uncut).max()
    assert output.scale == pytest.approx(np.abs(uncut).max(), rel=most_error)
