"""Random histories of an output folder. After every step nothing is lost, and every definition plays at the right
level. PIPEPREP_TEST_HISTORIES plays more of them; a failure names the seed, which is the test's parameter."""

import os
import random
import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import wavefiles as w
from program import PROGRAM, convert, put, tree
from reference import db

HISTORIES = int(os.environ.get("PIPEPREP_TEST_HISTORIES", 6))
STEPS = 40
SOURCE_GAIN = -2.5
SAMPLES = ["a.wav", "release/a.wav", "b.wav", "c.wav"]
DEFINITIONS = {
    # The release ties a.wav to another scale than it has in dry.organ, and so does b.wav to c.wav.
    "wet.organ": ["a.wav release/a.wav", "b.wav c.wav"],
    "dry.organ": ["a.wav", "b.wav", "c.wav"],
}
OUTPUTS = [*SAMPLES, *DEFINITIONS, "README.txt"]
OPTIONS = [[], [], ["--seed", "1"], ["--no-normalise"], ["--snr", "60"], ["--scale-by", "folder"], ["--rate", "32000"]]


def organ(pipes):
    lines = ["[Rank001]"]
    for number, files in enumerate(pipes, 1):
        attack, *releases = files.replace("/", "\\").split()
        lines += [f"Pipe{number:03}={attack}", f"Pipe{number:03}Gain={SOURCE_GAIN}"]
        lines += [f"Pipe{number:03}ReleaseCount={len(releases)}"]
        lines += [f"Pipe{number:03}Release001={release}" for release in releases]
    return "\n".join(lines) + "\n"


def level(wave):
    return db(np.std(wave.audio[200:-200]))


class History:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.options = []
        self.told = []
        self.levels = {name: [] for name in SAMPLES}  # each that a source has had
        self.precious = set()  # the contents that the user has put into the output folder
        for name in SAMPLES:
            self.record(name)
        for name, pipes in DEFINITIONS.items():
            put(f"in/{name}", organ(pipes))
        put("in/README.txt", "About this organ\n")
        self.sources = tree("in")

    def record(self, name):
        raw = w.sample(w.pipe(4000, level=10 ** self.random.uniform(-2.5, -0.5)))
        put(f"in/{name}", raw)
        self.levels[name].append(level(w.Wave(raw)))

    def write_by_hand(self, name, content):
        """What the user writes over is theirs to lose."""
        path = Path("out", name)
        if path.exists():
            self.precious.discard(path.read_bytes())
        put(path, content)
        self.precious.add(content)

    def mark(self):
        return f"\n; by hand {len(self.told)}\n".encode()

    def present(self, names):
        return [name for name in names if Path("out", name).exists()]

    def start(self, *words):
        flags = self.random.choice([["-u"], ["-u"], ["-u"], []])
        inputs = self.random.choice([["in"], ["in"], ["in/wet.organ"], ["in/dry.organ"], ["in/a.wav"]])
        command = ["convert", "-o", "out", "--base", "in", *flags, *self.options, *words, *inputs]
        self.told.append(" ".join(command))
        return subprocess.Popen([PROGRAM, *command], stderr=subprocess.PIPE, text=True)

    def wait(self, process):
        said = process.communicate(timeout=120)[1]
        self.told.append(said)
        assert process.returncode in (0, 1), said
        assert "Sanitizer" not in said, said

    # The steps.

    def edit_a_source(self):
        name = self.random.choice([*SAMPLES, "README.txt", "dry.organ"])
        if name in SAMPLES:
            self.record(name)
        else:
            put(f"in/{name}", self.sources[name] + self.mark().replace(b"by hand", b"in the source"))
        self.sources = tree("in")

    def edit_an_output(self):
        for name in self.random.sample(self.present(OUTPUTS), min(1, len(self.present(OUTPUTS)))):
            self.write_by_hand(name, Path("out", name).read_bytes() + self.mark())

    def damage_an_output(self):
        for name in self.random.sample(self.present(SAMPLES), min(1, len(self.present(SAMPLES)))):
            raw = Path("out", name).read_bytes()
            self.write_by_hand(name, self.random.choice([raw[:3000], raw[:-40], raw[:3000] + self.mark() + raw[3000:]]))

    def delete_an_output(self):
        path = Path("out", self.random.choice(OUTPUTS))
        if path.exists():
            self.precious.discard(path.read_bytes())
            path.unlink()

    def drop_in_a_file(self):
        name = self.random.choice([*OUTPUTS, "wet.cmb", "dry.organ.outdated", "a.wav.1.kept"])
        recording = w.sample(w.pipe(1000 + len(self.told)), bits=16)
        self.write_by_hand(name, recording if name in SAMPLES else b"[Organ]" + self.mark())

    def voice_a_copy(self):
        for name in self.present(["dry.organ"]):
            self.write_by_hand("voiced.organ", Path("out", name).read_bytes() + self.mark())

    def change_options(self):
        self.options = self.random.choice(OPTIONS)

    def run(self):
        self.wait(self.start())

    def run_a_shard(self):
        self.wait(self.start(f"--shard={self.random.randint(1, 2)}/2"))

    def run_two_at_once(self):
        first = self.start()
        self.change_options()
        for process in first, self.start():
            self.wait(process)

    def kill(self):
        """Aims at the moment when the run starts to write."""
        process = self.start("--cpu", "scalar")
        while process.poll() is None and not any(Path("out").glob(".pipeprep-*.tmp")):
            time.sleep(0.0002)
        time.sleep(self.random.uniform(0, 0.01))
        process.kill()
        process.communicate()

    # What must hold.

    def check_pipe(self, definition, files, gain):
        for name in files:
            path = Path("out", name)
            if not path.exists() or path.read_bytes() in self.precious:
                continue
            wave = w.Wave(path)
            heard = level(wave) + gain - SOURCE_GAIN
            assert gain == pytest.approx(SOURCE_GAIN + db(wave.scale), abs=0.001), f"{name} in {definition}"
            assert min(abs(heard - each) for each in self.levels[name]) < 0.1, f"{name} in {definition}"

    def check(self):
        assert tree("in") == self.sources
        assert self.precious <= set(tree("out").values())
        for path in Path("out").glob("*.organ"):
            keys = dict(re.findall(r"(?m)^(\w+)=(.*)$", path.read_text().replace("\\", "/")))
            for pipe in (key for key in keys if re.fullmatch(r"Pipe\d+", key)):
                files = [keys[key] for key in (pipe, pipe + "Release001") if key in keys]
                self.check_pipe(path.name, files, float(keys[pipe + "Gain"]))


@pytest.mark.parametrize("seed", range(HISTORIES))
def test_a_random_history(seed):
    history = History(seed)
    by_hand = [History.edit_a_source] * 3 + [History.edit_an_output, History.damage_an_output, History.delete_an_output,
                                             History.drop_in_a_file, History.voice_a_copy, History.change_options]
    runs = [History.run] * 5 + [History.run_a_shard, History.run_two_at_once, History.kill] * 2
    try:
        for number, step in enumerate(history.random.choices(by_hand + runs, k=STEPS)):
            # How much a step draws depends on what a kill has left, and that should not change the later steps.
            history.random.seed(f"{seed} {number}")
            history.told.append(f"--- {step.__name__}")
            step(history)
            history.check()
    except AssertionError:
        print("\n".join(history.told))
        raise

    # Once the user has moved their own recordings away, one update gives what a fresh conversion does.
    for name in history.present(SAMPLES):
        if Path("out", name).read_bytes() in history.precious:
            os.rename(Path("out", name), Path("out", name + ".moved"))
    convert("in", "-u")
    convert("in", to="fresh")
    history.check()
    assert tree("out").items() >= tree("fresh").items()
