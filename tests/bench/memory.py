"""The memory that an organ takes in GrandOrgue, and what each way of shrinking it does to the sound."""

from pathlib import Path
from typing import NamedTuple, Optional

import numpy as np
from scipy import fft

import sets
import wavefiles as w
from chart import draw_memory
from grandorgue import desktop, sample_bytes
from speed import SMALLEST, SNR
from tables import Table
from timing import clear_outputs, convert, seconds_for

DITHER_POWER = 0.25  # LSB squared, with the rounding


class Choice(NamedTuple):
    plain_mb: float
    compressed_mb: float
    noise_db: Optional[float] = None  # below the worst pipe
    treble_db: Optional[float] = None


def a_weighting(hz):
    """The gain in power of IEC 61672's curve, which is 1 at 1 kHz."""
    def unscaled(square):
        high_pass = square**4 / ((square + 20.6**2)**2 * (square + 107.7**2) * (square + 737.9**2))
        return high_pass / (square + 12194.0**2)**2
    return unscaled(hz**2) / unscaled(1e6)


def weighted_power(audio, rate, above_hz=0):
    """For each frame, averaged over the channels."""
    size = fft.next_fast_len(len(audio), real=True)
    hz = fft.rfftfreq(size, 1 / rate)
    gains = np.sqrt(a_weighting(hz)) * (hz >= above_hz)
    weighted = fft.irfft(fft.rfft(audio, size, axis=0) * gains[:, None], size, axis=0)
    return np.mean(weighted[:len(audio)]**2, axis=1)


def loudest_half_second(power, rate):
    frames = min(rate // 2, len(power))
    total = np.concatenate([[0], np.cumsum(power)])
    return np.max(total[frames:] - total[:-frames]) / frames


class Pipe:
    def __init__(self, name):
        self.name = name
        self.source = w.Wave(sets.wide().parent / name)
        power = weighted_power(self.source.audio, self.source.rate)
        self.level = loudest_half_second(power, self.source.rate)
        self.mean_power = np.mean(power)

    def shift_noise_db(self):
        """GrandOrgue makes 16 bits by dropping the low ones."""
        error = np.floor(self.source.audio * 32768) / 32768 - self.source.audio
        return decibels(self.level / np.mean(weighted_power(error - np.mean(error), self.source.rate)))

    def dither_noise_db(self, output):
        """Dither is white, so its power follows from the scale and the rate."""
        weighting = np.mean(a_weighting(np.linspace(0, output.rate / 2, 4096)))
        return decibels(self.level / (DITHER_POWER * (output.scale / 32768)**2 * weighting))

    def lost_treble_db(self, output):
        """All that lies beyond the flat part of the resampler's response counts as lost."""
        lost = weighted_power(self.source.audio, self.source.rate, above_hz=0.45 * output.rate)
        return decibels(self.mean_power / np.mean(lost))


def decibels(power_ratio):
    return 10 * np.log10(power_ratio)


def megabytes(environment, definition, bits):
    return [sample_bytes(environment, definition, bits, is_compressed) / 1e6 for is_compressed in (False, True)]


def converted(environment, pipes, *options):
    clear_outputs()
    seconds_for(convert(sets.wide(), *options))

    outputs = {pipe: w.Wave(Path("out", pipe.name)) for pipe in pipes}
    noise = min(pipe.dither_noise_db(output) for pipe, output in outputs.items())
    halved = {pipe: output for pipe, output in outputs.items() if output.rate < pipe.source.rate}
    treble = min((pipe.lost_treble_db(output) for pipe, output in halved.items()), default=None)
    return Choice(*megabytes(environment, Path("out", sets.wide().name), 24), noise, treble)


def below(db):
    return "none" if db is None else f"{db:.0f} dB below"


def memory():
    pipes = [Pipe(name) for name in sets.recordings() if sets.is_pipe(name)]
    with desktop() as environment:
        source = Choice(*megabytes(environment, sets.wide(), 24))
        shifted = Choice(*megabytes(environment, sets.wide(), 16), min(pipe.shift_noise_db() for pipe in pipes))
        default, quieter, smallest = (converted(environment, pipes, *options) for options in ([], SNR, SMALLEST))
    clear_outputs()

    draw_memory("memory.svg", {("The source", "24 bits"): source,
                               ("GrandOrgue's own", "16-bit loading"): shifted,
                               ("pipeprep", " ".join(SMALLEST)): smallest})

    choices = {"The source": source, "Loaded at 16 bits by GrandOrgue": shifted, "pipeprep by default": default,
               "pipeprep `--snr 70`": quieter, "pipeprep `--snr 70 --rate auto`": smallest}
    rows = [[name, f"{choice.plain_mb:,.0f} ({choice.plain_mb / source.plain_mb:.0%})",
             f"{choice.compressed_mb:,.0f} ({choice.compressed_mb / source.compressed_mb:.0%})",
             below(choice.noise_db), below(choice.treble_db)] for name, choice in choices.items()]
    return Table(["The demo organ", "MB, compression off", "MB, compression on", "Added noise", "Removed treble"], rows)
