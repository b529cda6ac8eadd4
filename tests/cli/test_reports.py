"""What --manifest and --depfile may replace, and that one which cannot be published is found before the work."""

import os
import subprocess
from pathlib import Path

import pytest

from organs import pipes, rank
from program import PROGRAM, convert, linux_only, posix_only, put, tree
from test_keeping import in_private_mounts

either_report = pytest.mark.parametrize("option", ["--manifest", "--depfile"])

OLD_MANIFEST = ('{"source":"in/gone.wav","output":null,"status":"failed","scale":null,"frames":null,"channels":null,'
                '"rate":null,"filter":null,"error":"cannot open: No such file or directory","warnings":[]}\n')
OLD_DEPFILE = ("out/a.wav out/b\\ c.wav: \\\n  in/a.wav \\\n  in/t.organ \\\n  in/b\\ c.wav \\\n  in/t.organ\n"
               "out/t.organ: \\\n  in/t.organ\nin/a.wav:\nin/t.organ:\nin/b\\ c.wav:\n")


@pytest.fixture(autouse=True)
def instrument(in_scratch_folder):
    pipes(**{"a": 0.1, "release/a": 0.2})
    put("in/t.organ", rank(["a", "release\\a"]))


def copies():
    return {name: content.decode() for name, content in tree(".").items() if name.endswith(".kept")}


# A stranger's file.

@either_report
@pytest.mark.parametrize("text", [
    "mine", "With thanks to:\n", "all:\n\techo\n", "all: \\\n  organ\n\techo\n", "all: \\\n  organ\n", "one:\ntwo:\n",
    '{"source":"a","tags":[]}\n', OLD_MANIFEST + "my notes\n", OLD_MANIFEST + "my notes", OLD_DEPFILE + "\techo\n",
], ids=range(10))
def test_a_strangers_file_is_kept(option, text):
    put("mine/file", text)
    assert "kept as file.1.kept" in convert("in", option, "mine/file").stderr
    assert "in/a.wav" in Path("mine/file").read_text()
    assert "kept" not in convert("in", "-u", option, "mine/file").stderr
    assert copies() == {"mine/file.1.kept": text}


@either_report
def test_no_copy_replaces_an_earlier_one(option):
    for text in ["first", "second"]:
        convert("in", "-u", option, put("out/notes", text))
    assert copies() == {"out/notes.1.kept": "first", "out/notes.2.kept": "second"}


@either_report
def test_force_keeps_a_copy_only_below_an_input(option):
    convert("in", "-f", option, put("notes", "mine"))
    assert copies() == {}
    convert("in", "-f", option, put("in/.git/config", "mine"))
    assert copies() == {"in/.git/config.1.kept": "mine"}


@either_report
def test_a_run_that_writes_no_report_moves_nothing(option):
    convert("in", "-n", option, put("notes", "mine"))
    convert("in", option, "notes", "--format", "orgue", status=2)
    assert Path("notes").read_text() == "mine"
    assert copies() == {}


@posix_only
def test_a_file_behind_a_stream_is_only_added_to():
    with open(put("log", "mine\n"), "a") as log:
        subprocess.run([PROGRAM, "convert", "-o", "out", "in", "--manifest", f"/dev/fd/{log.fileno()}"], check=True,
                       pass_fds=[log.fileno()])
    assert Path("log").read_text().startswith('mine\n{"source":')


@either_report
@pytest.mark.parametrize("flags", [[], ["-f"]])
@pytest.mark.parametrize("given", ["in/release", "in/release/a.wav"])
def test_a_file_among_loose_sources_is_refused(option, flags, given):
    put("in/release/LICENSE", "mine")
    assert "this is a source" in convert(given, *flags, option, "in/release/LICENSE", status=2).stderr
    assert Path("in/release/LICENSE").read_text() == "mine"


def test_a_file_beside_a_list_is_not_among_the_sources():
    convert("--files-from", put("list", "in/a.wav\n"), "--depfile", put("notes", "mine"))
    assert copies() == {"notes.1.kept": "mine"}


@posix_only
@either_report
@pytest.mark.parametrize("flags", [[], ["-f"]])
def test_the_list_on_standard_input_is_refused(option, flags):
    """Wine cannot tell which file a Unix descriptor is, so test_windows.py redirects the list in cmd."""
    with open(put("list", "in/a.wav\n")) as listed:
        done = subprocess.run([PROGRAM, "convert", "-o", "out", *flags, option, "list"], stdin=listed,
                              capture_output=True, text=True)
    assert done.returncode == 2
    assert "this is a source" in done.stderr
    assert Path("list").read_text() == "in/a.wav\n"


# An earlier report.

@pytest.mark.parametrize("place", ["report", "in/release/report"])
@pytest.mark.parametrize("text", ["", OLD_MANIFEST, OLD_MANIFEST * 1000, OLD_DEPFILE, "my\\ stamp:\n"], ids=range(5))
def test_a_report_of_0_1_0_is_replaced(place, text):
    convert("in/release", "--depfile", put(place, text))
    assert Path(place).read_text() != text
    assert copies() == {}


@pytest.mark.parametrize("words, status", [
    (["in"], 0), (["in", "--manifest", "m"], 0), (["in", "--dep-target", "a stamp&"], 0), (["in", "--shard=2/2"], 0),
    (["in", "--format", "orgue"], 0), (["gone.wav", "in", "--manifest", "m"], 1), (["odd"], 0),
    (["odd", "--manifest", "odd/m"], 0), (["--files-from", "-", "--manifest", "m"], 0),
])
def test_a_rerun_leaves_no_copies(words, status):
    for name in ["a b#$[1]", "c;d", "e&"]:
        put(f"odd/{name}.wav", Path("in/a.wav").read_bytes())
    for _ in range(2):
        convert(*words, "-u", "--depfile", "d", to="out.orgue", status=status)
    assert Path("d").exists()
    assert copies() == {}


# A report that cannot be published.

@either_report
@pytest.mark.parametrize("name", ["logs/", "logs/.", "logs/new/..", "x" * 300, "new", "new/out/release",
                                  "new/out/a.wav/report"], ids=range(7))
def test_an_impossible_name_is_found_before_the_work(option, name):
    before = tree(".")
    convert("in", option, name, to="new/out", status=2)
    assert tree(".") == before
    assert not Path("logs").exists()


def test_a_subfolder_is_known_through_a_symlink():
    os.mkdir("real"), os.symlink("real", "link")
    convert("in", "--manifest", "link/out/release", to="real/out", status=2)
    assert tree("real") == {}


@pytest.mark.parametrize("words", [["--manifest", "x", "--depfile", "x/d"], ["--manifest", "x/m", "--depfile", "x"],
                                   ["--format", "orgue", "--manifest", "out.orgue/m"]])
def test_no_file_can_be_the_folder_of_another(words):
    assert "two different outputs" in convert("in", *words, to="out.orgue", status=2).stderr
    assert os.listdir() == ["in"]


@posix_only
def test_a_name_too_long_for_a_copy_is_found_before_the_work():
    assert "too long" in convert("in", "--manifest", put("x" * 250, "mine"), status=2).stderr
    assert tree("out") == {}


@linux_only
@either_report
def test_a_mounted_file_is_found_before_the_work(option):
    put("report", ""), put("host", "")
    done = in_private_mounts(f'mount --bind host report || exit 99; "$0" convert -o out in {option} report; '
                             'status=$?; umount report; exit $status')
    assert done.returncode == 2
    assert "mount" in done.stderr
    assert tree("out") == {}


@linux_only
@either_report
def test_another_users_file_in_a_shared_folder_is_found_before_the_work(option):
    if os.geteuid() != 0:
        pytest.skip("needs root, to give a file away")
    put("shared/report", "")
    os.chmod("shared", 0o1777), os.chown("shared", 1234, -1), os.chown("shared/report", 1234, -1)
    done = subprocess.run(["setpriv", "--bounding-set=-dac_override,-fowner", PROGRAM, "convert", "-o", "out", "in",
                           option, "shared/report"], capture_output=True, text=True)
    assert done.returncode == 2
    assert "cannot replace the old file" in done.stderr
    assert tree("out") == {}
