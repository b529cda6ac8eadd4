"""Filter design, tap files, the plot and render."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import signal

import wavefiles as w
from program import PLAYERS, PROGRAM, RANK, convert, pipeprep, put, records, taps, tool, tree
from reference import assert_exact, db, filter_gain, player_gain

BAND = np.linspace(0, 0.5, 2001)


def test_opendiapason_meets_its_limits():
    kernel = taps()
    alone = db(filter_gain(kernel, BAND))
    together = alone + db(player_gain("opendiapason", BAND))
    assert len(kernel) == 191
    assert np.array_equal(kernel, kernel[::-1])
    assert abs(together[0]) < 1e-8
    assert np.abs(together[BAND <= 0.36]).max() < 0.01
    assert np.abs(together[BAND <= 0.385]).max() < 0.1
    butterworth = -10 * np.log10(1 + (BAND * 44.1 / 19) ** 38)
    assert np.abs(together - butterworth)[BAND <= 0.44].max() < 0.05
    assert alone.max() <= 27
    assert alone[-1] < -40


@pytest.mark.parametrize("player", PLAYERS[1:])
def test_other_players_come_out_flat(player):
    flat = BAND[BAND <= 0.45]
    assert np.abs(db(filter_gain(taps("--filter", player), flat) * player_gain(player, flat))).max() < 0.01


def butterworth_miss(kernel, rate, *bands):
    hz = np.concatenate([np.geomspace(0.02, rate / 2, 1500), *(np.linspace(0.5, 1.5, 500) * at for _, at, _ in bands)])
    hz = hz[hz < rate / 2]
    wanted = np.prod([np.abs(signal.sosfreqz(signal.butter(order, at, kind, fs=rate, output="sos"), hz, fs=rate)[1])
                      for kind, at, order in bands], axis=0)
    return np.abs(db(filter_gain(kernel, hz[wanted > 0.1] / rate) / wanted[wanted > 0.1])).max()


@pytest.mark.parametrize("rate, bands", [
    (96000, [("highpass", 16, 4)]), (44100, [("highpass", 100, 1)]), (44100, [("highpass", 25, 3)]),
    (48000, [("highpass", 60, 24)]), (44100, [("lowpass", 18000, 24)]), (44100, [("lowpass", 1000, 1)]),
    (44100, [("lowpass", 21900, 5)]), (48000, [("lowpass", 50, 8)]),
    (48000, [("highpass", 30, 2), ("lowpass", 9000, 32)]),
])
def test_band_limits_follow_scipys_butterworth(rate, bands):
    options = [f"--{kind}={hz}:{order}" for kind, hz, order in bands]
    assert butterworth_miss(taps("--filter", "none", *options, rate=rate), rate, *bands) < 0.1


def test_a_kernel_that_cannot_be_long_enough_says_by_how_much():
    done = pipeprep("filter", "--filter", "none", "--highpass", "2:24", "--rate", "96000")
    said = float(re.search(r"warning: .* by up to ([\d.]+) dB", done.stderr)[1])
    kernel = np.array(done.stdout.split(), float)
    assert said == pytest.approx(butterworth_miss(kernel, 96000, ("highpass", 2, 24)), rel=0.1)


def test_a_batch_may_mix_rates():
    for rate in (22050, 48000):
        put(f"in/{rate}.wav", w.sample(w.pipe(30000, 200) + 0.01, rate=rate))
    convert("in", "--highpass", "120")
    for rate in (22050, 48000):
        kernel = taps("--highpass", "120", rate=rate)
        assert_exact(w.Wave(f"in/{rate}.wav"), w.Wave(f"out/{rate}.wav"), kernel)
        assert abs(kernel.sum()) < 1e-9
    assert "22050.wav: --lowpass: the cutoff is 12000 Hz" in convert("in", "-f", "--lowpass", "12e3", status=1).stderr


@pytest.mark.parametrize("content", [
    b"-0.25\n1.5\n-0.25", b"# sox\r\n-2.5e-1 1.5E0\t-.25 # end\r\n", b"-0.25\r1.5\r-0.25\r", b"-0,25\n1,5\n-0,25\n",
    b'\xef\xbb\xbfTap\n"-0,25"\n\n"1,5"\n"-0,25"\n', b"-0.25,1.5,-0.25\n", b"-0,25;1,5;-0,25", b"-0.25,\n1.5,\n-0.25\n",
    b"* REW\n; note\n// note\n-0.25\n+1.5\n-0.25", "\u22120.25\n1.5\n\u22120.25".encode("utf-16"),
    w.wave(w.format_chunk(bits=32, tag=3), w.chunk(b"data", np.array([-0.25, 1.5, -0.25], "<f4").tobytes())),
    b"Impulse Response data saved by REW\nIR is not normalised\n1.5 // Peak value before normalisation\n"
    b"1 // Peak index\n3 // Response length\n2.08E-5 // Sample interval (seconds)\n-1.0 // Start time (seconds)\n\n"
    b"-0.25\n1.5\n-0.25\n",
    b"* IR is normalised\n0.5 // Peak value before normalisation\n0.0 // Data offset (dB)\n* Data start\n-0.5\n3\n-0.5",
], ids=range(13))
def test_tap_files_in_many_forms(content):
    assert list(taps("--filter", put("taps", content))) == [-0.25, 1.5, -0.25]


@pytest.mark.parametrize("content, message", [
    ("", "no taps"), ("1\n1\n", "odd number"), ("1\n2\n3\n", "symmetric"), ("1\nx\n1\n", "line 2: 'x' is not a number"),
    ("nan\n1\nnan\n", "line 1"), ("0\n0\n0\n", "largest tap"), ("1\n" * 262145, "from 1 to 262143"),
    (w.sample(np.ones((3, 2)) / 2), "must be mono"),
], ids=range(8))
def test_bad_tap_files_are_explained(content, message):
    said = pipeprep("filter", "--filter", put("taps", content), status=2).stderr
    assert "taps: --filter: " in said
    assert message in said


@pytest.mark.parametrize("option, value, message", [
    ("--lowpass", "30000", "below 24000 Hz"), ("--highpass", "20:0", "from 1 to 32"), ("--highpass", "-3", "above 0"),
    ("--lowpass", "nan", "above 0"), ("--rate", "0", "from 1 to"), ("--filter", "grandorge", "grandorgue"),
])
def test_senseless_values_name_the_option_and_the_range(option, value, message):
    said = pipeprep("filter", option, value, status=2).stderr
    assert option in said
    assert message in said


def test_printed_taps_read_back_to_the_same_filter():
    printed = pipeprep("filter", "--highpass", "300").stdout
    assert pipeprep("filter", "--filter", put("long", printed)).stdout == printed
    convert(RANK, "--filter", put("cubic.txt", pipeprep("filter", "--filter", "cubic").stdout))
    convert(RANK, "--filter", "cubic", to="named")
    assert tree("out") == tree("named")


def test_the_plot_draws_the_response_with_labels():
    pipeprep("filter", "--filter", "linear", "--plot", "a.svg")
    svg = ElementTree.parse("a.svg")
    assert {"player", "filter", "together", "Frequency (Hz)", "Gain (dB)"} <= {text.text for text in svg.iter()}
    player, alone, together = (np.array([point.split(",") for point in line.get("points").split()], float)[:, 1]
                               for line in svg.iterfind(".//{*}polyline"))
    droop = -db(player_gain("linear", np.linspace(0, 0.5, len(player))))
    assert np.ptp(together[:600]) < 0.3
    assert np.abs(player + alone - 2 * together)[:600].max() < 0.5
    assert np.corrcoef(player, droop)[0, 1] > 0.99999


@pytest.mark.parametrize("content", [w.sample(w.pipe(100)), b"[Organ]\n", b"0.25 0.5 0.25\n"], ids=range(3))
def test_the_plot_replaces_only_a_drawing_whatever_its_name(content):
    put("precious.svg", content)
    pipeprep("filter", "--plot", "precious.svg", status=2)
    assert tree(".") == {"precious.svg": content}

    put("empty", b"")
    for player in ("linear", "cubic"):
        pipeprep("filter", "--filter", player, "--plot", "empty")
        assert player.encode() in tree(".")["empty"]


def test_verify_allows_for_rounding_where_the_filter_leaves_little_else():
    put("in/a.wav", w.sample(0.9 * np.sin(np.arange(20000) * 2.5) * np.hanning(20000)))
    convert("in", "--rate", "16000", "--cpu", "scalar")
    found, = records(pipeprep("verify", "--json", "--source", "in", "out").stdout)
    assert found["status"] == "ok"
    assert found["error_peak_lsb"] > 2


def level_of(audio, frequency):
    window = signal.get_window("blackmanharris", len(audio))
    return 2 * abs(np.sum(audio * window * np.exp(2j * np.pi * frequency * np.arange(len(audio))))) / window.sum()


@pytest.mark.parametrize("player", [*PLAYERS, "none"])
def test_tones_come_back_from_render_at_their_own_level(player):
    tones = np.linspace(0.013, 0.36 if player == "opendiapason" else 0.45, 9)
    convert(put("a.wav", w.sample(0.01 * np.sin(2 * np.pi * np.outer(np.arange(24000), tones)).sum(axis=1))),
            "--filter", player)
    for semitones in (-1.37, 0.61):
        pipeprep("render", "-f", f"--semitones={semitones}", "out/a.wav", "heard.wav")
        heard = w.Wave("heard.wav")
        assert heard.tag == 3
        assert len(heard.audio) == pytest.approx(24000 / 2 ** (semitones / 12), abs=1)
        for tone in tones:
            assert abs(db(level_of(heard.audio[500:-500, 0], tone * 2 ** (semitones / 12)) / 0.01)) < 0.02


def test_render_holds_the_loop_and_then_releases():
    convert(RANK)
    pipeprep("render", "--hold", "2", "--semitones", "0.3", "out/060-C.wav", "heard.wav")
    heard, source = w.Wave("heard.wav").audio[:, 0], w.Wave(RANK / "060-C.wav").audio[:, 0]
    assert len(heard) / 44100 == pytest.approx(2.2, abs=0.02)
    assert np.abs(heard[-200:]).max() < 1e-4
    assert np.std(heard[44100:88200]) == pytest.approx(np.std(source[6000:16000]), rel=0.01)
    assert np.abs(np.diff(heard, 2)).max() < 1.2 * np.abs(np.diff(source, 2)).max()
    assert "exists" in pipeprep("render", "out/060-C.wav", "heard.wav", status=1).stderr
    assert "source" in pipeprep("render", "-f", "out/060-C.wav", "out/060-C.wav", status=2).stderr
    assert "not a converted file" in pipeprep("render", RANK / "060-C.wav", "x.wav", status=1).stderr


def test_render_writes_to_a_pipe():
    convert(RANK / "060-C.wav")
    pipeprep("render", "out/060-C.wav", "heard.wav")
    assert tool(PROGRAM, "render", "out/060-C.wav", "-") == tree(".")["heard.wav"]
