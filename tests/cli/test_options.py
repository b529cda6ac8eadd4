"""How the command line is read, and what convert says when it ends."""

import pytest

import wavefiles as w
from program import RANK, convert, pipeprep, put, tree


def test_every_spelling_of_an_option_means_the_same():
    put("-a.wav", w.sample(w.pipe()))
    pipeprep("convert", "--output", "one", "--seed", "7", "--jobs", "2", "--quiet", "./-a.wav")
    pipeprep("convert", "./-a.wav", "--seed=7", "-qfj2", "-otwo")
    pipeprep("convert", "--seed=1", "--seed=7", "-qo", "three", "--", "-a.wav")
    pipeprep("convert", "-o", "other", "--", "-a.wav")
    assert tree("one")["-a.wav"] == tree("two")["-a.wav"] == tree("three")["-a.wav"] != tree("other")["-a.wav"]


@pytest.mark.parametrize("words, message", [
    ("--out x", "--out: no such option"), ("-fz", "-fz: no such option"), ("--force=yes", "takes no value"),
    ("--seed=", "the value is empty"), ("--seed 18446744073709551616", "--seed"), ("--shard /2", "K/N"),
    ("--snr 39.9", "--snr 70 suits"), ("--snr 96.1", "from 40 to 96"), ("--snr nan", "--snr"),
    ("--rate 7999", "neither auto nor"), ("--rate 192001", "8000 to 192000"), ("--rate 44.1", "such as 44100"),
    ("--format flac", "wav, wavpack or orgue"), ("--snr 70 --no-normalise", "leave one out"),
    ("--format orgue", "use --format wavpack"),
])
def test_a_bad_option_is_refused_before_any_work(words, message):
    assert message in convert(RANK, *words.split(), status=2).stderr
    assert tree(".") == {}


def test_the_closing_line_names_the_options_in_use():
    said = convert(RANK, "--snr", "65.5", "--rate", "auto", "--rate", "32000", "--format", "wavpack").stderr
    assert ", filter opendiapason, snr 65.5 dB, rate 32000 Hz, format wavpack, " in said
    assert "no smaller" not in said
    assert ", snr 65.5 dB, resampled from 44100 Hz\n" in pipeprep("info", "out").stdout


@pytest.mark.parametrize("words, advice", [
    ("", "--snr 70 --rate auto --format wavpack"), ("--snr 80", "--rate auto --format wavpack"),
    ("--no-normalise", "--rate auto --format wavpack"),
])
def test_outputs_that_are_no_smaller_bring_advice(words, advice):
    put("a.wav", w.sample(w.pipe(), bits=16))
    closing = convert("a.wav", *words.split()).stderr.splitlines()[-1]
    assert closing.endswith(f" s; no smaller on disk: try {advice}")
    assert closing.startswith("pipeprep: converted 1 file: ")


def test_an_organ_ends_with_its_unnamed_audio_and_a_note_on_settings():
    for name in ("pipe", "hall", "room"):
        put(f"in/{name}.wav", w.sample(w.pipe()))
    put("in/t.ORGAN", "[Organ]\nNumberOfRanks=1\n[Rank001]\nNumberOfLogicalPipes=1\nPipe001=pipe.wav\n")
    *notes, settings, what_to_open, closing = convert("in").stderr.splitlines()
    assert "pipeprep: note: copied 2 audio files unchanged" in notes
    assert "settings saved from the source organ" in settings
    assert what_to_open.replace("\\", "/").endswith("File > Open and pick out/t.ORGAN")
    assert closing.startswith("pipeprep: converted 1 file, with 1 definition")
    assert "settings" not in convert("in", "-u").stderr
