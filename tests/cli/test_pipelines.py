"""--update, --depfile, --shard and verify, and the recipes in the man page."""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import pytest

import wavefiles as w
from program import BUILD, EMULATOR, PROGRAM, RANK, RECORD, ROOT, convert, pipeprep, put, records, tool, tree

ORGAN = ("[Rank001]\nPipe001=060-C.wav\nPipe001AttackCount=1\nPipe001Attack001=072-C.wav\nPipe002=064-E.wav\n"
         "Pipe004=061-C#.wav\nPipe005=067-G.wav\n")
WITH_PROGRAM = {**os.environ, "PATH": f"{Path(PROGRAM).parent}:{os.environ['PATH']}"}


@pytest.fixture(autouse=True)
def rank(in_scratch_folder):
    shutil.copytree(RANK, "in")


def identities():
    return {name: (os.stat(f"out/{name}").st_ino, os.stat(f"out/{name}").st_mtime_ns) for name in tree("out")}


def rewritten_by_update(*options, kept=None):
    before = identities()
    convert("in", "-u", *options)
    if kept:
        os.remove(f"out/{kept}")
    convert("in", "-f", *options, to="fresh")
    assert tree("out") == tree("fresh")
    return sorted(name for name, identity in identities().items() if before.get(name) != identity)


def test_update_goes_by_content_and_options():
    convert("in", "-u")
    os.utime("in/060-C.wav")
    assert rewritten_by_update() == []
    put("in/064-E.wav", tree("in")["064-E.wav"][:-1] + b"\1")
    put("out/067-G.wav", tree("out")["067-G.wav"].replace(b"\0\0\0\0", b"\0\0\1\0", 9))
    os.remove("out/072-C.wav")
    assert convert("in", "-un").stdout.count("\n") == 3
    assert rewritten_by_update(kept="067-G.wav.1.kept") == ["064-E.wav", "067-G.wav", "072-C.wav"]
    for options in ["--seed", "1"], ["--highpass", "200"], ["--no-normalise"], ["--filter", put("taps", "2")]:
        assert len(rewritten_by_update(*options)) == 5


@pytest.mark.parametrize("damage", [
    lambda raw: raw[:-96], lambda raw: raw[:-3], lambda raw: raw[:9000], lambda raw: b"",
    lambda raw: raw[:-96] + b"q" + raw[-95:], lambda raw: raw[:-512] + bytes(512),
    lambda raw: raw + b"more",
], ids=range(7))
def test_update_replaces_a_damaged_output(damage):
    convert("in")
    fresh = tree("out")
    damaged = damage(fresh["064-E.wav"])
    put("out/064-E.wav", damaged)
    assert "converted 1 file, 4 unchanged" in convert("in", "-u").stderr
    assert tree("out") == ({**fresh, "064-E.wav.1.kept": damaged} if damaged else fresh)


def test_update_follows_a_scale_group_only_as_far_as_it_changes():
    put("in/t.organ", ORGAN)
    convert("in", "-u")
    assert rewritten_by_update() == []
    assert convert("in", "-un").stdout == ""
    put("in/072-C.wav", w.sample(w.pipe(level=0.001)))
    assert rewritten_by_update() == ["072-C.wav"]
    put("in/072-C.wav", w.sample(w.pipe(level=0.5)))
    assert rewritten_by_update() == ["060-C.wav", "072-C.wav", "t.organ"]
    put("in/t.organ", ORGAN + "Pipe002LoopCount=1\nPipe002Loop001Start=2000\nPipe002Loop001End=5000\n")
    assert rewritten_by_update() == ["064-E.wav", "t.organ"]


@pytest.mark.parametrize("count", [2, 3, 9])
def test_shards_at_once_give_the_bytes_of_a_single_run(count):
    put("in/t.organ", ORGAN)
    put("in/licence", "free")
    for options in [], ["-u", "--filter", "linear"]:
        convert("in", *options, to="single")
        shards = [subprocess.Popen([PROGRAM, "convert", "-qo", "out", "in", f"--shard={k}/{count}", f"--manifest={k}",
                                    *options]) for k in range(1, count + 1)]
        assert [shard.wait() for shard in shards] == [0] * count
        assert tree("out") == tree("single")
        assert Path("out", RECORD).read_bytes() == Path("single", RECORD).read_bytes()
        parts = [[row["source"] for row in records(Path(str(k)).read_text())] for k in range(1, count + 1)]
        assert sorted(sum(parts, [])) == sorted(f"in/{path.name}" for path in RANK.iterdir())
        assert all(("in/060-C.wav" in part) == ("in/072-C.wav" in part) for part in parts)


def test_shards_agree_despite_new_logs_and_other_processors():
    put("in/t.organ", ORGAN)
    convert("in", "--shard=1/2", "--cpu", "scalar")
    put("in/job.log", bytes(10**6))
    convert("in", "--shard=2/2")
    assert sorted(tree("out")) == sorted(set(tree("in")) - {"job.log"})


def test_reports_beside_a_definition_are_not_part_of_it():
    put("in/t.organ", ORGAN)
    for _ in range(2):
        said = convert("in", "-u", "--manifest", "in/m.jsonl", "--depfile", "in/m.d").stderr
    assert "cannot notice a new file" in said
    assert not {"m.jsonl", "m.d"} & set(tree("out"))


def test_a_failed_definition_is_listed_after_its_samples():
    put("in/t.organ", ORGAN + "Pipe003=gone.wav\n")
    os.rename("in/t.organ", "in/0.organ")
    assert records(convert("in", "--manifest", "-", status=1).stdout)[-1]["source"] == "in/0.organ"


def test_shards_are_even_in_bytes_whatever_the_order():
    names = [put(f"set/{k}.wav", bytes(1000 * (k % 7 + 1) ** 2)) for k in range(40)]
    for shard in "123":
        forward, backward = (sorted(convert("-n", f"--shard={shard}/3", *order).stdout.splitlines())
                             for order in (names, names[::-1]))
        share = sum(os.path.getsize(line.split()[0]) for line in forward) / sum(map(os.path.getsize, names))
        assert forward == backward
        assert share == pytest.approx(1 / 3, abs=0.005)


def recipe(title):
    """The example that follows a subheading of pipeprep(1)."""
    text = (ROOT / "man" / "pipeprep.1").read_text().split(f"\n.Ss {title}\n")[1]
    example = re.search(r"\.Bd -literal.*\n((?s:.*?))\.Ed", text)[1]
    return example.replace("\\(aq", "'").replace("\\&", "").replace("\\e", "\\")


def let_the_clock_tick():
    time.sleep(0.05)


def build_runs_pipeprep(command):
    let_the_clock_tick()
    said = tool(*command, env=WITH_PROGRAM, stderr=subprocess.STDOUT)
    let_the_clock_tick()
    return b"pipeprep: converted" in said


@pytest.mark.parametrize("title, file, command", [
    ("Make", "Makefile", ["make"]), ("Ninja", "build.ninja", ["ninja"]),
    ("Meson", "meson.build", ["ninja", "-C", "b"]),
])
def test_the_build_recipes_rerun_exactly_when_they_should(title, file, command):
    os.rename("in", "samples")
    colon = "" if EMULATOR == "wine" else ":"
    odd = put(f"samples/Flute 4 (wood)/037-C# $1{colon} 5.wav", w.sample(w.pipe()))
    put(file, ("project('organ')\n" if title == "Meson" else "") + recipe(title))
    if title == "Meson":
        tool("meson", "setup", "b", env=WITH_PROGRAM)
    assert build_runs_pipeprep(command)
    assert not build_runs_pipeprep(command)
    for change in (lambda: put(odd, w.sample(w.pipe(999))), lambda: put("samples/new.wav", w.sample(w.pipe())),
                   lambda: os.remove(odd)):
        change()
        assert build_runs_pipeprep(command)
        assert not build_runs_pipeprep(command)


@pytest.mark.parametrize("name, warning", [("8' a&b.wav", "ninja before 1.13"), ("a;b=5%.wav", "run every time")])
@pytest.mark.parametrize("title, file", [("Make", "Makefile"), ("Ninja", "build.ninja")])
def test_a_name_that_a_tool_cannot_read_never_leaves_a_stale_output(name, warning, title, file):
    put(f"samples/{name}", w.sample(w.pipe()))
    put(file, recipe(title))
    assert warning in tool(title.lower(), env=WITH_PROGRAM, stderr=subprocess.STDOUT).decode()
    let_the_clock_tick()
    put(f"samples/{name}", w.sample(w.pipe(999)))
    assert build_runs_pipeprep([title.lower()])
    assert len(w.Wave(f"organ/{name}").audio) == 999


def test_without_a_manifest_each_output_is_a_target():
    convert("in/061-C#.wav", "--filter", put("my taps", "1"), "--depfile", "d")
    assert Path("d").read_text() == ("out/061-C\\#.wav: \\\n  in/061-C\\#.wav \\\n  my\\ taps\n"
                                     "in/061-C\\#.wav:\nmy\\ taps:\n")
    assert "cannot read the target" in convert("in", "--depfile", "e", to="a;b", status=1).stderr
    assert not Path("e").exists()


def test_the_gnu_parallel_recipe():
    os.rename("in", "samples")
    convert("samples", "--cpu", "avx2")
    tool("sh", "-c", recipe("GNU parallel"), env={**WITH_PROGRAM, "HOME": os.getcwd()})
    assert tree("organ") == tree("out")


def verdicts(*arguments, status):
    rows = records(pipeprep("verify", "--json", *arguments, "out", status=status).stdout)
    return {Path(row["output"]).name: row["status"] for row in rows if row["status"] != "ok"}


@pytest.mark.parametrize("where", [5, 30, 5000, -150, -80, -1])
def test_verify_finds_any_changed_byte(where):
    convert("in")
    raw = bytearray(tree("out")["064-E.wav"])
    raw[where] ^= 1
    put("out/064-E.wav", raw)
    assert verdicts(status=1) == {"064-E.wav": "damaged"}


def test_verify_measures_outputs_against_their_sources():
    convert("in", "--filter", "cubic", "--highpass", "90", "--seed", "5", "--cpu", "baseline")
    for row in records(pipeprep("verify", "--json", "--source", "in", "out").stdout):
        assert 1 < row["error_peak_lsb"] < 1.55
        assert row["error_rms_lsb"] == pytest.approx(0.5, abs=0.01)
        assert row["markers_match"]
        assert (row["loops"], row["clicking_loops"]) == (1, 0)
    assert re.match(r"STATUS +PEAK LSB.*\nok +1\.\d\d +0\.[45]", pipeprep("verify", "--source", "in", "out").stdout)


def resealed(raw):
    return raw[:-8] + bytes.fromhex(re.search(r"[0-9a-f]{16}", tool("xxhsum", "-H3", input=raw[:-8]).decode())[0])[::-1]


def test_verify_finds_stale_missing_and_wrong_outputs():
    put("in/t.organ", ORGAN)
    convert("in")
    assert verdicts("--source", "in", status=0) == {}
    outputs = tree("out")
    put("in/061-C#.wav", w.sample(w.pipe()))
    os.rename("out/067-G.wav", "out/extra.wav")
    put("out/t.organ", ORGAN)
    put("out/060-C.wav", resealed(outputs["060-C.wav"][:20000] + bytes(8) + outputs["060-C.wav"][20008:]))
    put("out/064-E.wav", resealed(outputs["064-E.wav"].replace(b"cue ", b"cux ")))
    assert verdicts(status=0) == {}
    assert verdicts("--source", "in", status=1) == {"061-C#.wav": "stale", "067-G.wav": "missing", "extra.wav": "stale",
                                                    "t.organ": "stale", "060-C.wav": "damaged", "064-E.wav": "damaged"}


def test_the_example_loads_a_rank():
    convert("in")
    lines = tool(BUILD / "tests" / "example-load", "in").decode().splitlines()
    assert len(lines) == 5
    assert f"scale {w.Wave('out/060-C.wav').scale:.6f}" in lines[0]
