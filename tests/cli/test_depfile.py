"""Depfiles, as the real make and ninja read them."""

import os
import random
import subprocess
import time
from pathlib import Path

import pytest

import wavefiles as w
from program import convert, posix_only, put

SHORT = w.sample(w.pipe(200))
SEED = int(os.environ.get("PIPEPREP_TEST_SEED", "1"))

# Both tools must follow names of the first kind exactly, and make those of the second too. With the third they may
# run the rule too often, but must neither stop nor miss a change.
FOR_BOTH = " #$:(){}]+,@!~-.é音"
FOR_MAKE = FOR_BOTH + "[[]&&'\"?"
FOR_NEITHER = FOR_MAKE + ";=|*<>^`%\\\t\n\x01\x7f"

SOURCE_TIME, BUILD_TIME, EDIT_TIME = 1.0e9, 1.1e9, 1.2e9


def leaves_a_mark(*command):
    Path("ran").unlink(missing_ok=True)
    done = subprocess.run(command, capture_output=True, env={"PATH": os.environ["PATH"]})
    assert (done.returncode, done.stderr) == (0, b""), f"seed {SEED}: {done.stdout + done.stderr}"
    return Path("ran").exists()


class Make:
    """The recipe leaves a mark, and no more, so that the depfile under test stays as it is."""

    def __init__(self, target):
        put("Makefile", f"{target}:\n\t@touch ran\n-include d\n")
        self.target, self.edit_time = target, EDIT_TIME

    def runs_the_rule(self):
        os.utime(self.target, (BUILD_TIME, BUILD_TIME))
        return leaves_a_mark("make", "-s", self.target)


class Ninja:
    """It keeps its own log of when a rule ran, so an edit must lie in the future."""

    def __init__(self, target):
        put("build.ninja", "rule mark\n  command = touch ran $out && cp d d.copy\n  depfile = d.copy\n  deps = gcc\n"
                           f"build {target}: mark\n")
        self.edit_time = time.time() + 1000
        assert self.runs_the_rule()

    def runs_the_rule(self):
        return leaves_a_mark("ninja")


def notices_a_change(builder, path):
    os.utime(path, (SOURCE_TIME, builder.edit_time))
    noticed = builder.runs_the_rule()
    os.utime(path, (SOURCE_TIME, SOURCE_TIME))
    return noticed


def put_old(files):
    for name, content in files.items():
        put(name, content)
    for path in [Path("in"), *Path("in").rglob("*")]:
        os.utime(path, (SOURCE_TIME, SOURCE_TIME))


def random_instrument(generator, alphabet):
    """Its files have random names, but for the definition and one sample. The others are copied beside them."""
    def name(stem, last=""):
        noise = "".join(generator.choices(alphabet, k=generator.randint(1, 5)))
        return f"{stem}{noise}{last}"

    # make can take no file whose name ends in one of " :)".
    endings = [""] if alphabet is FOR_NEITHER else [each for each in alphabet if each not in " :)"]
    files = {"in/t.sfz": "<region> sample=a.wav\n", "in/a.wav": SHORT}
    for number in range(4):
        folder = f"in/{name(f'folder{number}')}"
        files[f"{folder}/{name('text', generator.choice(endings))}"] = "text"
    put_old(files)
    return list(files)


@posix_only
@pytest.mark.parametrize("alphabet", [FOR_BOTH, FOR_MAKE, FOR_NEITHER], ids=["both", "make", "neither"])
def test_random_names(alphabet, monkeypatch, tmp_path):
    generator = random.Random(SEED)
    for trial in range(6):
        (tmp_path / str(trial)).mkdir()
        monkeypatch.chdir(tmp_path / str(trial))
        sources = random_instrument(generator, alphabet)
        convert("in", "--manifest", "m", "--depfile", "d")
        context = f"seed {SEED}: {sources}"

        for builder, exact in (Make("m"), (FOR_BOTH, FOR_MAKE)), (Ninja("m"), (FOR_BOTH,)):
            if alphabet in exact:
                assert not builder.runs_the_rule(), context
            for source in sources[2:]:
                assert notices_a_change(builder, source), context
            assert notices_a_change(builder, Path(sources[-1]).parent), context

        convert("in", "--depfile", "d", to="each")
        make = Make("each/a.wav")
        assert not make.runs_the_rule(), context
        assert notices_a_change(make, "in/a.wav"), context

        for source in sources[2:]:
            os.remove(source)
        assert not make.runs_the_rule(), context


@posix_only
@pytest.mark.parametrize("name", ["LICENSE (CC0)", "((a))", "Tom &", "a [1]", "end:", "end "])
def test_no_name_stops_make(name):
    put_old({"in/t.sfz": "<region> sample=Flute (soft)/a.wav\n", "in/Flute (soft)/a.wav": SHORT, f"in/{name}": "text",
             "in/a 1": "what a pattern would match"})
    convert("in", "--depfile", "d", to="each")
    assert not Make("each/t.sfz").runs_the_rule()

    convert("in", "--manifest", "m", "--depfile", "d")
    assert notices_a_change(Make("m"), f"in/{name}")
    os.remove(f"in/{name}")
    os.utime("in", (SOURCE_TIME, SOURCE_TIME))
    assert Make("m").runs_the_rule()


def test_each_output_depends_on_what_can_change_it_and_on_little_else():
    put_old({"in/t.organ": "[Rank001]\nPipe001=attack.wav\nPipe001ReleaseCount=1\nPipe001Release001=release.wav\n"
                           "Pipe002=shared.wav\n",
             "in/shares.sfz": '<region> sample=shared.wav\n#include "part.txt"\n', "in/part.txt": "volume=-3\n",
             "in/apart.sfz": "<region> sample=apart.wav\n",
             **{f"in/{name}.wav": SHORT for name in ("attack", "release", "shared", "apart")}})
    convert("in", "--depfile", "d")

    texts, samples = {"t.organ", "shares.sfz", "part.txt"}, {"attack.wav", "release.wav", "shared.wav"}
    expected = {"attack.wav": texts | {"attack.wav", "release.wav"}, "shared.wav": texts | {"shared.wav"},
                "t.organ": texts | samples, "shares.sfz": texts | samples, "apart.sfz": {"apart.sfz", "apart.wav"}}
    for output, sources in expected.items():
        make = Make(f"out/{output}")
        assert {name for name in os.listdir("in") if notices_a_change(make, f"in/{name}")} == sources, output


@pytest.mark.parametrize("shared", ["", "<region> sample=../shared.wav\n"], ids=["apart", "sharing a sample"])
def test_the_depfile_grows_in_step_with_the_set(shared):
    for count in 10, 40:
        put(f"in{count}/shared.wav", SHORT)
        for number in range(count):
            put(f"in{count}/{number:02}/t.sfz", "<region> sample=a.wav\n" + shared)
            put(f"in{count}/{number:02}/a.wav", SHORT)
        convert(f"in{count}", "--depfile", f"{count}.d", to=f"out{count}")
    assert os.path.getsize("40.d") <= 4 * os.path.getsize("10.d")


@posix_only
def test_a_target_that_cannot_be_written_is_found_before_the_work():
    said = convert(put("a.wav", SHORT), "--depfile", "d", "--dep-target", "stamp (1)", status=1).stderr
    assert "cannot read the target" in said
    assert not Path("out/a.wav").exists()
