"""Signals, kills and full disks. tests/unit/job/test_faults.c fails each system call in turn."""

import fcntl
import os
import random
import re
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import wavefiles as w
from program import PROGRAM, RANK, convert, linux_only, pipeprep, posix_only, put, tree, unsanitized

KILLS = int(os.environ.get("PIPEPREP_TEST_KILLS", 15))


@pytest.fixture
def large_set():
    put("in/0.wav", w.sample(np.c_[w.pipe(300000), w.pipe(300000, 33)]))
    for number in range(1, 40):
        os.link("in/0.wav", f"in/{number}.wav")


def temporaries():
    return sorted(Path("out").glob(".pipeprep-*"))


def folder_is_locked():
    folder = os.open("out", os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return False
    except BlockingIOError:
        return True
    finally:
        os.close(folder)


def stopped_while_writing(*options):
    """Starts a conversion, and freezes it at a moment when it holds a temporary file and has many still to write."""
    while True:
        shutil.rmtree("out", ignore_errors=True)
        process = subprocess.Popen([PROGRAM, "convert", "-fq", "--cpu", "scalar", "-o", "out", "in", *options])
        while process.poll() is None:
            if temporaries():
                process.send_signal(signal.SIGSTOP)
                if process.returncode is not None:
                    break
                os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
                is_writing = any(path.stat().st_size > 1000 for path in temporaries())
                is_early = len(list(Path("out").glob("*.wav"))) < 20
                if is_writing and is_early and not folder_is_locked():
                    return process
                process.send_signal(signal.SIGCONT)


def test_after_any_kill_the_outputs_are_whole_and_update_resumes(large_set):
    convert("in", to="fresh")
    whole, = set(tree("fresh").values())
    moments = random.Random(1)
    for _ in range(KILLS):
        process = subprocess.Popen([PROGRAM, "convert", "-fq", "-o", "out", "in"])
        time.sleep(moments.uniform(0, 0.04))
        process.kill()
        process.wait()
        assert all(path.read_bytes() == whole for path in Path("out").glob("*.wav"))
    convert("in", "-u")
    assert tree("out") == tree("fresh")


@posix_only
def test_leftovers_are_cleared_but_not_those_of_a_living_run(large_set):
    living = stopped_while_writing()
    held = [path for path in temporaries() if path.stat().st_size]
    convert(RANK)
    assert all(path.exists() for path in held)
    living.kill()
    living.wait()
    convert(RANK, "-f")
    assert not temporaries()


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_cleans_up_and_ends_the_run(large_set, number):
    process = stopped_while_writing("--manifest", "out/manifest")
    process.send_signal(number)
    process.send_signal(signal.SIGCONT)
    assert process.wait(timeout=60) == -number
    assert not temporaries()
    assert len(tree("out")) < 40
    assert "manifest" not in tree("out")


@posix_only
def test_a_file_size_limit_stops_the_batch_and_keeps_the_old_outputs():
    convert(RANK, "--seed", "1")
    before = tree("out")
    done = convert(RANK, "-f", status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50000, 50000)))
    assert done.stderr.count("\n") == 1
    assert "cannot write: File too large" in done.stderr
    assert tree("out") == before


@linux_only
def test_a_full_disk_under_the_manifest_fails_the_run():
    os.symlink("/dev/full", "full")  # so that a faulty build, run as root, replaces the link and not the device
    assert "full: cannot write: No space left" in convert(RANK, "--manifest", "full", status=1).stderr


def test_a_fifo_and_an_unreadable_file_fail_alone():
    put("in/good.wav", w.sample(w.pipe()))
    os.mkfifo("in/fifo.wav")
    os.symlink("nowhere", "in/dangling.wav")
    said = convert("in", status=1).stderr
    assert "in/fifo.wav: not a regular file" in said
    assert "in/dangling.wav: cannot open" in said
    assert list(tree("out")) == ["good.wav"]


@posix_only
def test_closed_streams_harm_no_output():
    convert(RANK, to="fresh")
    assert subprocess.run(["sh", "-c", '"$0" convert -v -o out "$1" <&- >&- 2>&-', PROGRAM, RANK]).returncode == 0
    assert tree("out") == tree("fresh")
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([PROGRAM, "convert", "-f", "-o", "out", RANK, "--manifest", "-"], stdout=writer,
                          stderr=subprocess.PIPE)
    assert done.returncode == 1
    assert b"standard output: cannot write" in done.stderr
    assert tree("out") == tree("fresh")


@unsanitized
def test_running_out_of_memory_fails_only_the_large_file():
    size = 1500 << 20
    put("in/a.wav", w.wave(w.format_chunk(bits=16), b"data" + size.to_bytes(4, "little")))
    os.truncate("in/a.wav", 44 + size)
    put("in/b.wav", w.sample(w.pipe()))
    done = convert("in", "-j2", status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))
    assert "in/a.wav: out of memory" in done.stderr
    assert list(tree("out")) == ["b.wav"]


@unsanitized
@pytest.mark.parametrize("jobs", ["-j1", "-j8", "-j1024"])
def test_files_that_convert_one_at_a_time_do_so_with_any_number_of_workers(jobs):
    put("in/0.wav", w.sample(np.tile(w.pipe(80)[:, None], (25000, 4)), bits=16))
    for number in range(1, 6):
        os.link("in/0.wav", f"in/{number}.wav")
        put(f"in/{number}-short.wav", w.sample(w.pipe()))
    # One file takes 16 MB, and 32 MB more as floats.
    limit = 110 << 20
    convert("in", jobs, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)))
    assert len(tree("out")) == 11


def syncs_and_renames(*options):
    """What reaches the system, as (call, name of the file or folder)."""
    subprocess.run(["strace", "-f", "-y", "-o", "trace", "-e", "trace=fsync,renameat,renameat2", PROGRAM, "convert",
                    "-fq", "-j1", "-o", "out/new", RANK, *options], check=True)
    calls = re.findall(r'(fsync)\(\d+<([^>]*)>|(rename)at2?\([^"]*"([^"]*)"', Path("trace").read_text())
    return [(synced or renamed, Path(path or name).name) for synced, path, renamed, name in calls]


@unsanitized
def test_sync_makes_each_file_durable_before_its_name_and_the_folder_after():
    calls = syncs_and_renames("--sync")
    renames = [at for at, (call, _) in enumerate(calls) if call == "rename"]
    assert len(renames) == 6
    assert ("fsync", "out") in calls
    for at in renames:
        assert calls[at - 1] == ("fsync", calls[at][1])
        assert calls[at + 1] == ("fsync", "new")
    assert {call for call, _ in syncs_and_renames()} == {"rename"}


def test_sync_changes_no_bytes():
    convert(RANK, "--sync", to="a/b")
    convert(RANK)
    assert tree("a/b") == tree("out")
    assert pipeprep("verify", "-q", "a").stdout == ""
