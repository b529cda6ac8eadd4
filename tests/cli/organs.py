"""Small instruments, in in/."""

import wavefiles as w
from program import put
from reference import db


def pipes(**levels):
    for name, level in levels.items():
        put(f"in/{name}.wav", w.sample(w.pipe(3000, level=level)))


def rank(*pipe_files):
    lines = ["[Rank001]"]
    for number, (attack, *releases) in enumerate(pipe_files, 1):
        lines += [f"Pipe{number:03}={attack}.wav", f"Pipe{number:03}ReleaseCount={len(releases)}"]
        lines += [f"Pipe{number:03}Release{k:03}={name}.wav" for k, name in enumerate(releases, 1)]
    return "\n".join(lines) + "\n"


def offset(name):
    """The gain in dB that undoes an output's normalising."""
    return db(w.Wave(f"out/{name}.wav").scale)
