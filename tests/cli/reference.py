"""What a conversion should give, worked out in double precision with SciPy."""

import numpy as np
from scipy import signal, special


def interpolator(player, t):
    t = np.abs(t)
    if player == "linear":
        return np.where(t < 1, 1 - t, 0)
    if player == "cubic":
        return np.where(t < 1, np.polyval([1.5, -2.5, 0, 1], t), np.where(t < 2, np.polyval([-0.5, 2.5, -4, 2], t), 0))
    if player == "grandorgue":
        return np.sinc(t) * np.sinc(t / 4)
    window = special.i0(2.15 * np.pi * np.sqrt(1 - t * t / 16))
    shape = window * sum(3.5 ** (k / 100) * np.cos(0.43 * np.pi * t * k / 200) for k in range(200))
    return shape / np.trapz(shape, t)


def player_gain(player, frequencies):
    """At fractions of the sample rate."""
    t = np.linspace(0, 4, 2001)
    both_sides = 1 if player == "opendiapason" else 2
    return both_sides * np.trapz(interpolator(player, t) * np.cos(2 * np.pi * np.outer(frequencies, t)), t)


def filter_gain(taps, frequencies):
    return np.abs(signal.freqz(taps, worN=2 * np.pi * np.asarray(frequencies))[1])


def db(gain):
    return 20 * np.log10(np.abs(gain) + 1e-30)


def dither_error(source, output, taps):
    """In LSB, for the frames more than one filter length from an edge or a loop point."""
    exact = np.stack([signal.oaconvolve(channel, taps, "same") for channel in source.audio.T], axis=1)
    points = np.array([0, len(exact), *np.ravel(source.loops)])
    far = np.abs(np.arange(len(exact))[:, None] - points).min(axis=1) > len(taps)
    return ((output.audio - exact / output.scale) * 32768)[far]


def assert_exact(source, output, taps):
    assert (output.bits, output.rate, output.audio.shape) == (16, source.rate, source.audio.shape)
    assert output.metadata == source.metadata
    error = dither_error(source, output, taps)
    assert error.size > 1000
    assert np.abs(error).max() < 1.55
    assert abs(error.mean()) < 3 / np.sqrt(error.size)
    assert abs(error.std() - 0.5) < 2 / np.sqrt(error.size)


def added_click(source, output, taps, player, loop):
    """In dB, the worst over the three paths and all channels, by a least-squares predictor of the ideal."""
    start, end = loop
    heard = signal.firwin2(127, np.linspace(0, 1, 65), player_gain(player, np.linspace(0, 0.5, 65)), window=None)
    offsets = np.arange(-1200 - len(taps) // 2, 1200 + len(taps) // 2)
    noise = np.random.default_rng(3).normal(0, 0.5, 2400)
    worst = -np.inf
    for frames in (start + offsets % (end + 1 - start), start + offsets, end + 1 + offsets):
        for channel in range(source.channels) if 0 <= frames.min() and frames.max() < len(source.audio) else ():
            ideal = signal.oaconvolve(source.audio[frames, channel] * 32768 / output.scale, taps, "valid") + noise
            played = output.audio[frames[len(taps) // 2:][:2400], channel] * 32768
            ideal, played = (np.lib.stride_tricks.sliding_window_view(np.convolve(x, heard, "valid"), 25)
                             for x in (ideal, played))
            past = ideal[:, :-1]
            weights = np.linalg.solve(past.T @ past + 0.5 * len(past) * np.eye(24), past.T @ ideal[:, -1])
            ideal, played = (np.abs(x @ np.append(-weights, 1)) for x in (ideal, played))
            worst = max(worst, db(played.max() / max(ideal.max(), 2)))
    return worst


def weighted_level(audio, rate):
    """The A-weighted RMS of the loudest half second, by the analogue filter's magnitude."""
    padded = np.pad(audio, ((rate // 10, rate // 10), (0, 0)), "edge")
    padded = np.r_[padded, padded[::-1]]
    poles = -2 * np.pi * np.array([20.6, 20.6, 107.7, 737.9, 12194, 12194])
    angles = 2 * np.pi * np.r_[1000, np.fft.rfftfreq(len(padded), 1 / rate)]
    gains = np.abs(signal.freqs_zpk(np.zeros(4), poles, 1, angles)[1])
    weighted = np.fft.irfft(np.fft.rfft(padded, axis=0) * gains[1:, None] / gains[0], axis=0)

    power = (weighted[rate // 10:][:len(audio)] ** 2).mean(axis=1)
    window = min(rate // 2, len(power))
    return np.sqrt(signal.fftconvolve(power, np.ones(window), "valid").max() / window)
