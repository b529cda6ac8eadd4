"""--rate HZ and --rate auto, against exact sines and SciPy."""

import struct
from math import gcd

import numpy as np
import pytest
from scipy import signal

import wavefiles as w
from program import LEVELS, RANK, convert, pipeprep, put, taps, tree
from reference import db, player_gain

RATE = 44100


def sine(hz, rate, frames, level=0.2):
    return level * np.sin(2 * np.pi * hz * np.arange(frames) / rate + 0.4)


def error_in_lsb(output, exact):
    return (output.audio - exact.reshape(len(exact), -1) / output.scale) * 32768


def resampled(audio, rate, new_rate):
    up, down = new_rate // gcd(rate, new_rate), rate // gcd(rate, new_rate)
    low_pass = signal.firwin(164 * max(up, down) + 1, 0.95 / max(up, down), window=("kaiser", 12.6))
    return signal.resample_poly(audio, up, down, window=low_pass)


@pytest.mark.parametrize("rate, new_rate", [(44100, 32000), (96000, 8000), (48000, 44101), (8000, 192000)])
def test_tones_gain_only_dither_right_to_the_edges(rate, new_rate):
    low, frames = min(rate, new_rate), rate // 4
    tones = [0.01 * low, 0.3 * low, 0.45 * low]
    audio = np.stack([sine(hz, rate, frames) for hz in tones], axis=1)
    if rate > new_rate:
        audio += (sine(0.503 * new_rate, rate, frames) * signal.windows.hann(frames) ** 4)[:, None]
    convert(put("a.wav", w.sample(audio, rate=rate)), "--rate", str(new_rate), "--filter", "none")

    output = w.Wave("out/a.wav")
    assert (output.rate, len(output.audio)) == (new_rate, round(new_rate / 4))
    error = error_in_lsb(output, np.stack([sine(hz, new_rate, len(output.audio)) for hz in tones], axis=1))
    assert error.std(axis=0) == pytest.approx([0.5] * 3, abs=0.03)
    assert np.abs(error).max() < 3


@pytest.mark.parametrize("frames", [1, 2, 30])
@pytest.mark.parametrize("new_rate", [8000, 192000])
def test_a_tiny_file_keeps_its_level(frames, new_rate):
    convert(put("a.wav", w.sample(np.full(frames, 0.25))), "--rate", str(new_rate), "--filter", "none")
    output = w.Wave("out/a.wav")
    assert len(output.audio) == max(round(frames * new_rate / RATE), 1)
    assert output.audio * output.scale == pytest.approx(0.25, abs=1e-4)


def test_a_loop_of_which_only_rounding_is_left_does_not_overflow():
    for frames in range(40, 400, 30):
        put(f"in/{frames}.wav", w.sample(np.full(frames, 0.3), w.sampler([(0, frames - 1)])))
        put(f"in/high-{frames}.wav", w.sample(sine(RATE * 0.3, RATE, frames), w.sampler([(0, frames - 1)])))
    convert("in", "--rate", "8000", "--highpass", "200", "--filter", "linear")
    assert "damaged" not in pipeprep("verify", "--source", "in", "out").stdout


def test_the_player_is_compensated_at_the_new_rate():
    band = signal.firwin(301, 0.4 * 32000, window=("kaiser", 13), fs=RATE)
    noise = signal.oaconvolve(np.random.default_rng(1).normal(0, 0.05, 20000), band, "same")
    convert(put("a.wav", w.sample(noise)), "--rate", "32000", "--filter", "opendiapason")

    output = w.Wave("out/a.wav")
    exact = signal.oaconvolve(resampled(w.Wave("a.wav").audio[:, 0], RATE, 32000), taps(rate=32000), "same")
    assert error_in_lsb(output, exact[:len(output.audio)])[400:-400].std() == pytest.approx(0.5, abs=0.02)


def test_a_file_that_has_the_rate_already_is_not_resampled():
    put("a.wav", w.sample(w.pipe(), w.sampler([(4000, 7999)])))
    convert("a.wav", to="plain")
    convert("a.wav", "--rate", str(RATE))
    plain, output = w.Wave("plain/a.wav"), w.Wave("out/a.wav")
    assert output.metadata == plain.metadata
    assert output.scale == plain.scale
    assert np.abs(output.audio - plain.audio).max() * 32768 <= 2


# Loops

TONE, OTHER = w.pipe(60000, 80, 0.6), w.pipe(60000, 29, 0.6)
LOOPS = {
    "plain": (TONE, [(8000, 47999)]),
    "breaks-off-after": (np.r_[TONE[:48000], OTHER[48000:]], [(8000, 47999)]),
    "silence-around": (np.r_[np.zeros(8000), TONE[8000:48000], np.zeros(9000)], [(8000, 47999)]),
    "whole-file": (TONE, [(0, 59999)]),
    "shared-end": (TONE, [(4000, 47999), (12000, 47999), (20080, 47999)]),
    "close-starts": (TONE, [(8000, 31999), (8001, 40080), (8003, 52002)]),
    "twins": (TONE, [(8000, 47999), (8005, 48004)]),
}


def jump_error(output, loop):
    """In LSB, how far the audio over a jump is from the harmonics of TONE, whose pitch may be a little off."""
    start, end = loop
    around = np.arange(-150, 150)
    played = output.audio[start + around % (end + 1 - start), 0] * 32768
    turns = np.exp(2j * np.pi * np.outer(around, [1, 4, 13]) / 80 * RATE / output.rate)
    shapes = np.c_[turns, turns * around[:, None]]
    shapes = np.c_[shapes.real, shapes.imag]
    return np.abs(played - shapes @ np.linalg.lstsq(shapes, played, rcond=None)[0]).max()


@pytest.mark.parametrize("new_rate, player", [(32000, "none"), (22050, "grandorgue"), (48000, "opendiapason")])
def test_loops_stay_seamless_in_tune_and_in_place(new_rate, player):
    for name, (audio, loops) in LOOPS.items():
        put(f"in/{name}.wav", w.sample(np.c_[audio, audio * -0.3], w.sampler(loops)))
    assert "warning" not in convert("in", "--rate", str(new_rate), "--filter", player).stderr

    for name, (_, loops) in LOOPS.items():
        output = w.Wave(f"out/{name}.wav")
        assert np.array(output.loops) == pytest.approx(np.array(loops) * new_rate / RATE, abs=2), name
        for (start, end), moved in zip(loops, output.loops):
            assert abs(1200 * np.log2((moved[1] + 1 - moved[0]) / new_rate * RATE / (end + 1 - start))) <= 0.25, name
            assert jump_error(output, moved) < 3, name


def test_the_same_audio_clicks_if_its_markers_are_only_rounded():
    convert(put("a.wav", w.sample(TONE)), "--rate", "32000", "--filter", "none")
    assert jump_error(w.Wave("out/a.wav"), (5805, 34829)) > 100


def test_loops_that_cannot_both_be_clean_get_a_warning():
    put("a.wav", w.sample(w.pipe(30000, 7.0 * 3), w.sampler([(4200, 20999), (4221, 20999)])))
    assert "cannot be kept clean" in convert("a.wav", "--rate", "22050").stderr


def test_a_loop_too_short_to_stay_in_tune_gets_a_warning():
    put("a.wav", w.sample(w.pipe(9000, 101), w.sampler([(1010, 1110)])))
    assert "17.06 cents flat" in convert("a.wav", "--rate", "22050").stderr


@pytest.mark.parametrize("rate", ["32000", "auto"])
def test_every_level_makes_the_same_choices(rate):
    audio, loops = LOOPS["breaks-off-after"]
    put("in/made.wav", w.sample(audio, w.sampler(loops)))
    put("in/real.wav", min(RANK.glob("*.wav")).read_bytes())
    for level in LEVELS:
        convert("in", "--rate", rate, "--cpu", level, "--filter", "grandorgue", to=level)

    for name in tree("in"):
        first, *others = (w.Wave(f"{level}/{name}") for level in LEVELS)
        for other in others:
            assert (other.rate, other.metadata) == (first.rate, first.metadata)
            assert np.abs(other.audio - first.audio).max() * 32768 <= 1


# Positions

def region(cue, length):
    return w.chunk(b"ltxt", struct.pack("<II4s8x", cue, length, b"rgn "))


def test_every_position_moves_with_the_audio():
    labels = w.chunk(b"labl", struct.pack("<I", 1) + b"ab\0") + region(1, 40000) + region(0, 0)
    chunks = [w.sampler([(8000, 47999), (9000, 99999), (900, 100)]), w.cues([50000, 8000]),
              w.chunk(b"LIST", b"adtl" + labels), w.chunk(b"plst", struct.pack("<4I", 1, 0, 4410, 3)),
              w.chunk(b"bext", b"x" * 338 + struct.pack("<Q", 80000 * RATE) + b"y" * 256),
              w.chunk(b"cart", bytes(684) + b"SEG1" + struct.pack("<I", 22050) + bytes(1356))]
    done = convert(put("a.wav", w.sample(TONE, *chunks)), "--rate", "32000")
    assert "chunk" not in done.stderr

    output = w.Wave("out/a.wav")
    (start, end), beyond, backwards = output.loops
    assert struct.unpack_from("<3I", output[b"smpl"], 8) == (31250, 60, 0x40000000)
    assert beyond[1] > len(output.audio)
    assert backwards[0] > backwards[1]
    assert output[b"cue "] == w.cues([36281, start])[8:]
    assert output[b"LIST"] == b"adtl" + labels.replace(region(1, 40000), region(1, end + 1 - start))
    assert output[b"plst"] == struct.pack("<4I", 1, 0, 3200, 3)
    assert output[b"bext"] == b"x" * 338 + struct.pack("<Q", 80000 * 32000) + b"y" * 256
    assert struct.unpack_from("<I", output[b"cart"], 688) == (16000,)


def test_a_chunk_whose_positions_cannot_be_moved_is_kept_and_named():
    kept = {b"iXML": b"<BWFXML/>", b"inst": bytes(range(7)), b"LIST": b"INFO", b"bext": b"short"}
    put("a.wav", w.sample(w.pipe(), *(w.chunk(*each) for each in kept.items())))
    warnings = [line for line in convert("a.wav", "--rate", "32000").stderr.splitlines() if "warning:" in line]

    assert len(warnings) == 1
    assert "'iXML'" in warnings[0]
    assert dict(w.Wave("out/a.wav").metadata) == kept


# --rate auto

def a_weight_db(hz):
    poles = 2 * np.pi * np.array([20.6, 20.6, 107.7, 737.9, 12194, 12194])
    gains = np.abs(signal.freqs_zpk([0] * 4, -poles, 1, 2 * np.pi * np.r_[1000.0, hz])[1])
    return db(gains[1:] / gains[0])


def weighted_sine(hz, level_db, rate=RATE, frames=RATE):
    """Its A-weighted level is `level_db` above that of a sine of 1 kHz that peaks at 0.1."""
    return sine(hz, rate, frames, 0.1 * 10 ** ((level_db - a_weight_db(hz)[0]) / 20))


def chosen_rates(files, *options, rate=RATE):
    for name, audio in files.items():
        put(f"in/{name}.wav", w.sample(audio, rate=rate))
    convert("in", "--rate", "auto", *options)
    return {name: w.Wave(f"out/{name}.wav").rate for name in files}


def test_auto_halves_while_the_treble_stays_50_db_down():
    def with_treble(level_db, hz=1000):
        return weighted_sine(hz, -20) + weighted_sine(15000, level_db - 20)

    files = {"under": with_treble(-50.5), "over": with_treble(-49.5), "bass": with_treble(-50.5, 65),
             "bass-over": with_treble(-49.5, 65), "third-channel": np.c_[0 * TONE[:RATE], with_treble(-99),
                                                                         weighted_sine(15000, -69)]}
    assert chosen_rates(files, "--filter", "none") == {"under": 22050, "over": RATE, "bass": 22050,
                                                       "bass-over": RATE, "third-channel": RATE}


def test_auto_does_not_average_a_chiff_away():
    def with_chiff(level_db):
        """Spread over the whole file, the chiff would lie 59 dB down."""
        shape = np.pad(signal.windows.tukey(2205, 0.1), (3000, 4 * RATE - 5205))
        shape /= np.sqrt((shape ** 2).sum() / 2205)
        return weighted_sine(1000, 0, frames=4 * RATE) + weighted_sine(15000, level_db, frames=4 * RATE) * shape

    files = {"under": with_chiff(-40.7), "over": with_chiff(-39.3)}
    assert chosen_rates(files, "--filter", "none") == {"under": 22050, "over": RATE}


def image_growth_db(player, hz):
    def images(rate, output_rate):
        at = np.r_[np.arange(1, 9) * rate - hz, np.arange(1, 9) * rate + hz]
        folded = np.abs((at + output_rate / 2) % output_rate - output_rate / 2)
        gains = player_gain(player, at / rate) / player_gain(player, [hz / rate])
        return (gains ** 2 * 10 ** ((a_weight_db(folded) - a_weight_db(hz)) / 10)).sum()

    return 10 * np.log10(max(images(RATE // 2, output) - images(RATE, output) for output in (44100, 48000)))


@pytest.mark.parametrize("player, hz", [("grandorgue", 8500), ("linear", 3000), ("cubic", 5000)])
def test_auto_counts_the_images_of_the_players_interpolator(player, hz):
    def with_images_at(level_db):
        return weighted_sine(200, 0) + weighted_sine(hz, tone_db(level_db))

    def tone_db(level_db):
        """The level of the high tone at which the images of both tones lie `level_db` below both."""
        low, high = (10 ** (image_growth_db(player, tone) / 10) for tone in (200, hz))
        wanted = 10 ** (level_db / 10)
        return 10 * np.log10((wanted - low) / (high - wanted))

    files = {"under": with_images_at(-50.3), "over": with_images_at(-49.7)}
    assert chosen_rates(files, "--filter", player) == {"under": 22050, "over": RATE}
    assert chosen_rates(files, "--filter", "none", "--force") == {"under": 22050, "over": 22050}


def test_auto_halves_again_and_stops_at_22050():
    files = {hz: weighted_sine(hz, -20, 192000, 40000) for hz in (1000, 15000, 30000, 60000)}
    assert chosen_rates(files, "--filter", "none", rate=192000) == {1000: 24000, 15000: 48000, 30000: 96000,
                                                                    60000: 192000}
    assert chosen_rates({"low": sine(100, 32000, 9000)}, "--force", rate=32000) == {"low": 32000}


def test_auto_does_not_retune_a_short_loop():
    for length in (100, 101):
        put(f"in/{length}.wav", w.sample(sine(RATE / length, RATE, 9000), w.sampler([(1000, 999 + length)])))
    assert "warning" not in convert("in", "--rate", "auto", "--filter", "none").stderr
    assert (w.Wave("out/100.wav").rate, w.Wave("out/101.wav").rate) == (22050, RATE)


@pytest.mark.parametrize("cutoff, rate", [("11024", 22050), ("11025", 44100), ("15000", 44100)])
def test_auto_says_once_when_a_cutoff_keeps_the_rates(cutoff, rate):
    for name in "ab":
        put(f"in/{name}.wav", w.sample(sine(441, 44100, 20000, 0.1)))
    said = convert("in", "--rate", "auto", "--lowpass", cutoff).stderr
    assert w.Wave("out/a.wav").rate == rate
    assert said.count("--rate auto halves no file") == (rate == 44100)
