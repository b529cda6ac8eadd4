"""A run destroys only what it can prove that pipeprep wrote: the table in pipeprep(1), row by row."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import wavefiles as w
from organs import pipes, rank
from program import EMULATOR, PROGRAM, RECORD, ROOT, convert, linux_only, pipeprep, put, records, tree

RECORDING = w.sample(w.pipe(3000, level=0.4), bits=16)
RELEASED = ROOT / "tests" / "fixtures" / "folder-0.1.0"


@pytest.fixture(autouse=True)
def instrument(in_scratch_folder):
    pipes(**{"a": 0.1, "release/a": 0.2, "b": 0.05})
    put("in/t.organ", rank(["a", "release\\a"], ["b"]))
    put("in/README.txt", "about")


def copies(folder="out"):
    return {name: content for name, content in tree(folder).items() if name.endswith(".kept")}


def in_private_mounts(script, *words):
    """Runs a shell script, with the program as $0, where its mounts are seen by nobody else."""
    if EMULATOR == "wine" or not shutil.which("unshare") or subprocess.run(["unshare", "-m", "true"]).returncode != 0:
        pytest.skip("mounting needs root on Linux")
    done = subprocess.run(["unshare", "-m", "sh", "-c", script, PROGRAM, *words], capture_output=True, text=True)
    if done.returncode == 99:
        pytest.skip(f"cannot mount: {done.stderr}")
    return done


def through(mount, *words):
    """Runs the program while `mount` has put something at view/."""
    os.makedirs("view", exist_ok=True)
    return in_private_mounts(f'{mount} || exit 99; "$0" "$@"; status=$?; umount view; exit $status', *words)


def without_privileges(*words):
    if EMULATOR == "wine":
        pytest.skip("needs POSIX permissions")
    dropping = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    return subprocess.run([*dropping, PROGRAM, *words], capture_output=True, text=True)


# A source of this run, by any name.

@pytest.mark.parametrize("flags", [[], ["-u"], ["-f"]])
@pytest.mark.parametrize("mount", ["bindfs in view", "mount --bind in view"])
def test_the_sources_under_another_name(mount, flags):
    before = tree("in")
    done = through(mount, "convert", *flags, "-o", "view", "in")
    assert done.returncode == 2
    assert "this is a source" in done.stderr
    assert "--force" not in done.stderr
    assert tree("in") == before


def test_a_union_that_puts_new_files_on_another_disk():
    os.mkdir("spare")
    before = tree("in")
    done = through("mergerfs -o category.create=ff $PWD/spare:$PWD/in view", "convert", "-f", "-o", "view", "in")
    assert done.returncode == 2
    assert "this is a source" in done.stderr
    assert tree("in") == before


def test_a_source_that_is_a_symlink_into_the_output():
    put("masters/a.wav", RECORDING)
    os.remove("in/b.wav")
    os.symlink("../masters/a.wav", "in/b.wav")
    done = through("bindfs masters view", "convert", "-f", "-o", "view", "in")
    assert done.returncode == 2
    assert tree("masters") == {"a.wav": RECORDING}


@pytest.mark.parametrize("option", ["--manifest", "--depfile"])
def test_a_report_never_replaces_a_companion(option):
    assert "this is a source" in convert("in", option, "in/README.txt", status=2).stderr
    assert through("bindfs in view", "convert", "-o", "out", "in", option, "view/README.txt").returncode == 2
    assert Path("in/README.txt").read_text() == "about"


@pytest.mark.parametrize("name", ["in/README.txt", "voicing/t.cmb", "voicing/t.organ.1.kept", "voicing/a.ogg"])
def test_a_report_replaces_nothing_that_cannot_be_made_again(name):
    put(name, "With thanks to:\n")
    convert("in", "--depfile", name, status=2)
    assert Path(name).read_text() == "With thanks to:\n"


@pytest.mark.parametrize("option", ["--manifest", "--depfile"])
def test_a_report_among_the_sources_replaces_the_one_before(option):
    convert("in", option, "in/report")
    convert("in", "-u", option, "in/report")
    assert "report" not in tree("out")


def test_force_replaces_a_mere_copy_of_the_sources():
    shutil.copytree("in", "out")
    convert("in", "-f")
    convert("in", to="fresh")
    assert tree("out") == tree("fresh")


# Ours, unedited.

def test_an_ordinary_update_leaves_no_copies():
    convert("in")
    pipes(a=0.3)
    put("in/README.txt", "more about")
    put("in/t.organ", rank(["a", "release\\a"], ["b"]) + "; revised\n")
    assert "warning" not in convert("in", "-u").stderr
    convert("in", to="fresh")
    assert tree("out") == tree("fresh")
    assert Path("out", RECORD).read_bytes() == Path("fresh", RECORD).read_bytes()


# Ours once, now edited or damaged.

@pytest.mark.parametrize("name", ["a.wav", "t.organ", "README.txt"])
def test_every_edit_gets_a_copy_of_its_own(name):
    convert("in")
    fresh = tree("out")
    for number in 1, 2:
        put(f"out/{name}", fresh[name] + b"\n; edit %d" % number)
        assert f"kept as {name}.{number}.kept" in convert("in", "-u").stderr
    assert copies() == {f"{name}.{number}.kept": fresh[name] + b"\n; edit %d" % number for number in (1, 2)}
    assert tree("out").items() >= fresh.items()
    pipeprep("verify", "--source", "in", "out")


@pytest.mark.parametrize("name", ["a.wav", "t.organ", "README.txt"])
def test_force_keeps_no_copy(name):
    convert("in")
    put(f"out/{name}", tree("out")[name] + b"\n; edit")
    pipes(a=0.3)
    convert("in", "-f")
    assert not copies()


@pytest.mark.parametrize("damage", [lambda raw: raw[:30], lambda raw: raw[:4000], lambda raw: raw[:-512] + bytes(512),
                                    lambda raw: raw + b"more"], ids=range(4))
def test_a_damaged_output_proves_itself_without_the_record(damage):
    convert("in")
    fresh = tree("out")
    os.remove(Path("out", RECORD))
    put("out/a.wav", damage(fresh["a.wav"]))
    convert("in", "-u")
    assert tree("out") == {**fresh, "a.wav.1.kept": damage(fresh["a.wav"])}


# Any other file.

@pytest.mark.parametrize("content", [
    RECORDING, RECORDING[:1000], RECORDING + bytes(512), b"OggS in disguise",
    RECORDING[:4] + (len(RECORDING) - 8 + 96).to_bytes(4, "little") + RECORDING[8:],
], ids=["whole", "truncated", "padded", "unreadable", "room for a tag"])
def test_update_refuses_a_strangers_audio(content):
    put("out/b.wav", content)
    assert "out/b.wav: this is audio that pipeprep did not write" in convert("in", "-u", status=1).stderr
    assert tree("out")["b.wav"] == content
    assert "t.organ" not in tree("out")
    assert not copies()


@pytest.mark.parametrize("flag, out", [("-u", "out"), ("-f", "in/small")])
def test_a_recording_is_a_strangers_even_where_an_output_was(flag, out):
    convert("in", to=out)
    put(f"{out}/b.wav", RECORDING)
    assert "pipeprep did not write" in convert("in", flag, to=out, status=1).stderr
    assert tree(out)["b.wav"] == RECORDING
    assert not copies(out)


def test_update_refuses_a_file_that_it_may_not_open():
    os.chmod(put("out/b.wav", RECORDING), 0)
    assert without_privileges("convert", "-u", "-o", "out", "in").returncode == 1
    os.chmod("out/b.wav", 0o600)
    assert tree("out")["b.wav"] == RECORDING


@pytest.mark.parametrize("name", ["t.organ", "README.txt"])
def test_a_strangers_text_is_kept_or_refused(name):
    put(f"out/{name}", "mine")
    convert("in", status=1)
    assert tree("out")[name] == b"mine"
    assert f"{name}.1.kept" in convert("in", "-u").stderr
    assert copies() == {f"{name}.1.kept": b"mine"}


@pytest.mark.parametrize("name", ["b.wav", "t.organ", "README.txt"])
def test_force_replaces_nothing_among_the_inputs(name):
    put(f"in/small/{name}", "mine")
    assert "among the sources" in convert("in", "-f", to="in/small", status=1).stderr
    assert tree("in/small")[name] == b"mine"


# Names that the folder takes for one.

@pytest.fixture
def stick():
    """The command that mounts an empty exFAT disk, which ignores letter case."""
    if not shutil.which("mkfs.exfat"):
        pytest.skip("exfatprogs is not installed")
    os.truncate(put("stick.img", b""), 8 << 20)
    subprocess.run(["mkfs.exfat", "stick.img"], check=True, stdout=subprocess.DEVNULL)
    return "mount -t exfat-fuse -o loop stick.img view"


@pytest.mark.parametrize("twin", ["B", "Release/a"])
def test_names_that_differ_only_in_case(stick, twin):
    os.remove("in/t.organ")
    pipes(**{twin: 0.3})
    convert("in")
    done = through(stick, "convert", "-u", "-o", "view/new", "in")
    assert done.returncode == 2
    assert "takes their names for one" in done.stderr


def test_the_sources_under_another_letter_case(stick):
    os.mkdir("view")
    done = in_private_mounts(f'{stick} || exit 99; cp -r in view/Organ; "$0" convert -f -o view/ORGAN view/Organ; '
                             'diff -r in view/Organ; status=$?; umount view; exit $status')
    assert done.returncode == 0
    assert "this is a source" in done.stderr


def test_a_definition_whose_name_changes_case_still_updates(stick):
    os.mkdir("view")
    update = '"$0" convert -u -o view/out in'
    done = in_private_mounts(f"{stick} || exit 99; {update} && mv in/t.organ in/T.organ && {update} --snr 50 && "
                             f"rm view/out/a.wav && {update} --snr 50 && ! ls view/out | grep -e kept -e outdated; "
                             "status=$?; umount view; exit $status")
    assert done.returncode == 0
    assert "warning" not in done.stderr


# A scale group.

def scales(*names):
    return {w.Wave(f"out/{name}").scale for name in names}


def test_a_group_stays_as_it_is_if_a_definition_of_part_of_it_cannot_be_moved():
    convert("in")
    put("out/mine/t.organ", rank(["..\\release\\a"]))
    before = tree("out")
    pipes(a=0.5)
    os.chmod("out/mine", 0o555)
    done = without_privileges("convert", "-u", "-o", "out", "in")
    assert done.returncode == 1
    assert "mine/t.organ names it" in done.stderr
    assert tree("out") == before


def test_a_group_stays_as_it_is_if_part_of_it_is_read_only():
    convert("in")
    before = tree("out")
    pipes(a=0.5)
    os.chmod("out/release", 0o555)
    done = without_privileges("convert", "-u", "-o", "out", "in")
    assert done.returncode == 1
    assert "shares its scale with in/release/a.wav" in done.stderr
    assert tree("out") == before


@linux_only
@pytest.mark.parametrize("name", ["a.wav", "release/a.wav"])
def test_a_group_stays_as_it_is_if_one_of_its_files_is_locked(name):
    convert("in")
    before = tree("out")
    pipes(a=0.5)
    if not shutil.which("chattr") or subprocess.run(["chattr", "+i", f"out/{name}"]).returncode != 0:
        pytest.skip("needs root, and a file system that can lock a file")
    try:
        convert("in", "-u", status=1)
    finally:
        subprocess.run(["chattr", "-i", f"out/{name}"], check=True)
    assert tree("out") == before


@pytest.mark.parametrize("spoil", [lambda: put("in/release/a.wav", "junk"), lambda: os.remove("in/release/a.wav")])
def test_a_group_stays_as_it_is_if_a_source_fails(spoil):
    convert("in")
    before = tree("out")
    spoil()
    convert("in", "-u", status=1)
    assert tree("out") == before


@pytest.mark.parametrize("level, is_written", [(0.5, False), (0.01, True)])
def test_a_new_pipe_joins_a_rank_only_at_its_scale(level, is_written):
    os.remove("in/t.organ")
    convert("in", "--scale-by", "folder")
    pipes(c=level)
    convert("in", "--scale-by", "folder", status=1)
    assert ("c.wav" in tree("out")) == is_written
    assert len(scales(*(name for name in tree("out") if "/" not in name))) == 1


@pytest.mark.parametrize("has_definition", [True, False])
def test_verify_notices_two_scales_in_a_group(has_definition):
    if not has_definition:
        os.remove("in/t.organ")
    convert("in", "--scale-by", "folder")
    convert("in/b.wav", "--filter", "grandorgue" if has_definition else "opendiapason", to="alone")
    shutil.copy("alone/b.wav", "out/b.wav")
    for source in [], ["--source", "in"]:
        rows = records(pipeprep("verify", "--json", *source, "out", status=1).stdout)
        stale = {row["output"] for row in rows if row["status"] == "stale"}
        assert stale == ({"out/b.wav", "out/t.organ"} if has_definition else {"out/b.wav"})


def test_verify_notices_a_rank_that_was_converted_in_parts():
    os.remove("in/t.organ")
    for name in "a.wav", "b.wav", "release/a.wav":
        convert(f"in/{name}", "--base", "in", "--scale-by", "folder")
    rows = records(pipeprep("verify", "--json", "out", status=1).stdout)
    assert [row["output"] for row in rows if row["status"] == "stale"] == ["out/b.wav"]

    convert("in", "-u", "--scale-by", "folder")
    pipeprep("verify", "out")


# The folder itself.

def test_a_subfolder_may_be_another_mount():
    os.makedirs("out/release"), os.mkdir("disk")
    assert in_private_mounts('mount --bind disk out/release || exit 99; "$0" convert -o out in').returncode == 0
    assert list(tree("disk")) == ["a.wav"]


@pytest.mark.parametrize("option", ["--manifest", "--depfile"])
def test_an_unwritable_report_is_found_before_the_work(option):
    assert "in/README.txt/report" in convert("in", option, "in/README.txt/report", status=2).stderr
    assert tree("out") == {}


def test_a_shard_says_why_it_wrote_no_definition():
    assert "t.organ: warning: not written yet: other shards are missing" in convert("in", "--shard=1/2").stderr
    assert "made with other options" in convert("in", "--shard=2/2", "--seed", "1").stderr
    assert "t.organ" not in tree("out")
    convert("in", "--shard=2/2", "-u")
    assert "t.organ" in tree("out")


def test_a_damaged_record_loses_nothing():
    convert("in")
    put(Path("out", RECORD), Path("out", RECORD).read_bytes()[:-9])
    pipes(a=0.3)
    convert("in", "-u")
    convert("in", to="fresh")
    assert tree("out") == tree("fresh")


# What version 0.1.0 wrote: the outputs of this file's instrument, with `--cpu baseline`.

def test_a_released_folder_verifies_and_is_current():
    shutil.copytree(RELEASED, "out")
    pipeprep("verify", "--source", "in", "out")
    assert "3 unchanged" in convert("in", "-u", "--cpu", "baseline").stderr
    assert tree("out") == tree(RELEASED)


@pytest.mark.parametrize("runs", [[[]], [["--shard=1/2"], ["--shard=2/2"]]], ids=["whole", "shards"])
def test_a_released_folder_updates_without_copies(runs):
    shutil.copytree(RELEASED, "out")
    pipes(a=0.3, b=0.3)
    for options in runs:
        convert("in", "-u", *options)
    convert("in", to="fresh")
    assert tree("out") == tree("fresh")


def test_a_released_definition_is_not_left_beside_a_rescaled_sample():
    shutil.copytree(RELEASED, "out")
    assert "t.organ.1.kept" in convert("in/a.wav", "--base", "in", "-u").stderr
    assert copies() == {"t.organ.1.kept": tree(RELEASED)["t.organ"]}
    assert "t.organ" not in tree("out")
