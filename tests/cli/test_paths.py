"""Lists, folders and names, and that no output lands where it should not."""

import os
from pathlib import Path

import pytest

import wavefiles as w
from program import convert, pipeprep, put, records, tree

PIPE = w.sample(w.pipe(500))
NAMES = ["Principal 8'/037-C#.wav", "-a; b.wav", "Fl\u00f6te/036-C.wav"]


@pytest.mark.parametrize("content, options", [
    ("\n".join(NAMES).encode(), []),
    ("\r\n\r\n".join(NAMES + NAMES).encode("utf-8-sig"), ["-"]),
    ("\r\n".join(NAMES).encode("utf-16"), ["--files-from", "list"]),
    ("\n".join(NAMES).encode("utf-16-be"), ["--files-from=-"]),
    ("\r".join(NAMES).encode("latin-1"), []),
    ("".join(f'  ".\\{name}" \n'.replace("/", "\\") for name in NAMES).encode(), []),
    ("\0".join(NAMES).encode(), ["-0"]),
], ids=range(7))
def test_lists_in_many_forms(content, options):
    for name in NAMES:
        put(name, PIPE)
    put("list", content)
    convert(*options, stdin=content)
    assert sorted(tree("out")) == sorted(NAMES)


def test_a_name_is_tried_literally_first():
    names = ['"a.wav"', "a.wav ", "b\\c.wav", "b/c.wav", "a.wav"]
    for name in names:
        put(name, PIPE)
    rows = records(convert("-n", "--manifest", "-", stdin="\n".join(names[::2]).encode()).stdout)
    assert [row["source"] for row in rows] == names[::2]
    assert "--null" in convert(stdin=b"a.wav\0b/c.wav\0", status=2).stderr


def test_the_base_is_the_deepest_common_folder_unless_given():
    for name in ("set/a/036-C.wav", "set/b/036-C.WAV"):
        put(name, PIPE)
    convert("set/a", "set/b/../b/036-C.WAV", Path("set/a/036-C.wav").resolve())
    convert("set/a", to="one")
    convert("set/a", "--base", ".", to="fixed")
    assert sorted(tree("out")) == ["a/036-C.wav", "b/036-C.WAV"]
    assert list(tree("one")) == ["036-C.wav"]
    assert list(tree("fixed")) == ["set/a/036-C.wav"]
    assert "outside --base" in convert("set/a/../b", "--base", "set/a", to="no", status=2).stderr
    assert not Path("no").exists()


def test_two_inputs_with_one_output_stop_everything():
    for name in ("0.wav", "a.aiff", "a.wav"):
        put(f"in/{name}", PIPE)
    assert "both be written to a.wav" in convert("in", status=2).stderr
    assert not Path("out").exists()


def test_a_folders_clutter_is_passed_over():
    put("in/a.WAV", PIPE)
    put("beside/b.wav", PIPE)
    for clutter in ("._a.WAV", "front.jpg", ".git/x.wav"):
        put(f"in/{clutter}", "clutter")
    os.symlink(".", "in/again")
    os.symlink("..", "in/up")
    convert("in", to="in/out")
    convert("in", "-f", to="in/out")
    assert list(tree("in/out")) == ["a.WAV"]


def test_missing_and_empty_inputs_fail():
    os.mkdir("empty")
    said = convert("empty", "gone.wav", put("a.wav", PIPE), status=1).stderr
    assert "empty: the folder holds no samples" in said
    assert "gone.wav: cannot open: No such file" in said
    assert list(tree("out")) == ["a.wav"]


@pytest.mark.parametrize("arguments", [
    ["-o", "in"], ["-o", "alias"], ["-o", "hard"], ["-o", "x", "--manifest", "in/a.wav"],
    ["-o", "x", "--depfile", "taps", "--filter", "taps"],
])
def test_a_source_is_never_written_to(arguments):
    put("in/a.wav", PIPE)
    put("taps", "1")
    os.symlink("in", "alias")
    os.mkdir("hard")
    os.link("in/a.wav", "hard/a.wav")
    before = tree(".")
    assert "sources are never written to" in convert("-f", "in", *arguments, status=2).stderr
    assert tree(".") == before


@pytest.mark.parametrize("command", ["convert -o out --manifest a.wav b.wav", "convert -o out --depfile a.wav b.wav",
                                     "filter --plot a.wav"])
def test_a_forgotten_report_name_costs_no_recording(command):
    put("a.wav", PIPE), put("b.wav", PIPE)
    kind = "chart" if "--plot" in command else "report"
    assert f"a.wav: a {kind} never replaces" in pipeprep(*command.split(), status=2).stderr
    assert tree(".") == {"a.wav": PIPE, "b.wav": PIPE}


MASTER = w.sample(w.pipe(700), bits=16)


@pytest.mark.parametrize("master", [
    MASTER, w.sample(w.pipe(700)), w.sample(w.pipe(700))[:999],
    MASTER[:4] + b"\xff" * 4 + MASTER[8:40] + b"\xff" * 4 + MASTER[44:],
    MASTER[:4] + len(MASTER).to_bytes(4, "little") + MASTER[8:],
], ids=["16", "24", "truncated", "streamed", "wrong size"])
def test_only_force_replaces_a_recording_and_not_one_among_the_sources(master):
    put("in/a.wav", PIPE), put("in/release/a.wav", master), put("out/a.wav", master)
    assert "out/a.wav: this is audio that pipeprep did not write" in convert("in/a.wav", "-u", status=1).stderr
    assert "among the sources" in convert("in", "-f", to="in/release", status=1).stderr
    assert tree("out")["a.wav"] == tree("in")["release/a.wav"] == master
    convert("in/a.wav", "-f")
    assert len(w.Wave("out/a.wav").audio) == 500


def test_audio_that_is_not_read_is_not_passed_over_in_silence():
    put("in/a.wav", PIPE), put("in/b.ogg", "OggS")
    assert "b.ogg: warning: left out" in convert("in").stderr


def test_an_option_must_be_spelled_in_full():
    assert "--forc: no such option" in convert(put("a.wav", PIPE), "--forc", status=2).stderr


def test_symlinks_in_the_output_folder_lead_nowhere():
    put("in/rank/a.wav", PIPE)
    put("in/b.wav", PIPE)
    put("elsewhere/b.wav", "mine")
    os.mkdir("out")
    os.symlink("../elsewhere", "out/rank")
    os.symlink("../elsewhere/b.wav", "out/b.wav")
    assert "is a symlink" in convert("-f", "in", status=1).stderr
    assert tree("elsewhere") == {"b.wav": b"mine"}
    assert w.Wave("out/b.wav").bits == 16


def test_any_name_is_safe_to_show():
    name = os.fsdecode(b'in/\xf6\033[2J"\n.wav')
    put(name, PIPE)
    done = convert("in", "-v", "--manifest", "-")
    assert records(done.stdout)[0]["source"] == name
    assert '\\xf6\\x1b[2J"\\x0a.wav' in done.stderr


def test_folders_that_link_to_each_other_are_each_seen_once_through_a_link():
    for number in range(9):
        put(f"in/{number}/a.wav", PIPE)
        for other in set(range(9)) - {number}:
            os.symlink(f"../{other}", f"in/{number}/to{other}")
    rows = records(convert("-n", "in", "--manifest", "-").stdout)
    assert sorted(row["source"] for row in rows) == sorted(
        f"in/{number}/a.wav" if other == number else f"in/{number}/to{other}/a.wav"
        for number in range(9) for other in range(9))


def test_links_within_a_linked_folder_lead_to_what_has_not_been_seen():
    for number in range(9):
        put(f"disk/{number}/a.wav", PIPE)
        for other in set(range(9)) - {number}:
            os.symlink(f"../{other}", f"disk/{number}/to{other}")
    os.mkdir("in")
    os.symlink("../disk/0", "in/rank")
    rows = records(convert("-n", "in", "--manifest", "-").stdout)
    assert sorted(Path(row["source"]).resolve().parent.name for row in rows) == list("012345678")
