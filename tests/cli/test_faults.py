"""Signals, kills and full disks. tests/unit/test_faults.c fails each system call in turn."""

import os
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import wavefiles as w
from program import PROGRAM, RANK, convert, pipeprep, put, tree, unsanitized

KILLS = int(os.environ.get("PIPEPREP_TEST_KILLS", 15))


@pytest.fixture
def large_set():
    put("in/0.wav", w.sample(np.c_[w.pipe(300000), w.pipe(300000, 33)]))
    for number in range(1, 40):
        os.link("in/0.wav", f"in/{number}.wav")


def temporaries():
    return sorted(Path("out").glob(".pipeprep-*"))


def stopped_while_writing(*options):
    """Starts a conversion, and freezes it at a moment when it holds a temporary file."""
    while True:
        process = subprocess.Popen([PROGRAM, "convert", "-fq", "--cpu", "scalar", "-o", "out", "in", *options])
        while process.poll() is None:
            if temporaries():
                process.send_signal(signal.SIGSTOP)
                os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
                if any(path.stat().st_size for path in temporaries()):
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


def test_leftovers_are_cleared_but_not_those_of_a_living_run(large_set):
    living = stopped_while_writing()
    held = [path for path in temporaries() if path.stat().st_size]
    convert(RANK)
    assert all(path.exists() for path in held)
    living.kill()
    living.wait()
    convert(RANK, "-f")
    assert not temporaries()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_cleans_up_and_ends_the_run(large_set, number):
    process = stopped_while_writing("--manifest", "out/manifest")
    process.send_signal(number)
    process.send_signal(signal.SIGCONT)
    assert process.wait(timeout=60) == -number
    assert not temporaries() and len(tree("out")) < 40 and "manifest" not in tree("out")


def test_a_file_size_limit_stops_the_batch_and_keeps_the_old_outputs():
    convert(RANK, "--seed", "1")
    before = tree("out")
    done = convert(RANK, "-f", status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50000, 50000)))
    assert done.stderr.count("\n") == 1 and "cannot write: File too large" in done.stderr
    assert tree("out") == before


def test_a_full_disk_under_the_manifest_fails_the_run():
    os.symlink("/dev/full", "full")  # so that a faulty build, run as root, replaces the link and not the device
    assert "full: cannot write: No space left" in convert(RANK, "--manifest", "full", status=1).stderr


def test_a_fifo_and_an_unreadable_file_fail_alone():
    put("in/good.wav", w.sample(w.pipe()))
    os.mkfifo("in/fifo.wav")
    os.symlink("nowhere", "in/dangling.wav")
    said = convert("in", status=1).stderr
    assert "in/fifo.wav: not a regular file" in said and "in/dangling.wav: cannot open" in said
    assert list(tree("out")) == ["good.wav"]


def test_closed_streams_harm_no_output():
    convert(RANK, to="fresh")
    assert subprocess.run(["sh", "-c", '"$0" convert -v -o out "$1" <&- >&- 2>&-', PROGRAM, RANK]).returncode == 0
    assert tree("out") == tree("fresh")
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([PROGRAM, "convert", "-f", "-o", "out", RANK, "--manifest", "-"], stdout=writer,
                          stderr=subprocess.PIPE)
    assert done.returncode == 1 and b"standard output: cannot write" in done.stderr and tree("out") == tree("fresh")


@unsanitized
def test_running_out_of_memory_fails_only_the_large_file():
    size = 1500 << 20
    put("in/a.wav", w.wave(w.format_chunk(bits=16), b"data" + size.to_bytes(4, "little")))
    os.truncate("in/a.wav", 44 + size)
    put("in/b.wav", w.sample(w.pipe()))
    done = convert("in", "-j2", status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))
    assert "in/a.wav: out of memory" in done.stderr and list(tree("out")) == ["b.wav"]


def test_sync_changes_no_bytes():
    convert(RANK, "--sync", to="a/b")
    convert(RANK)
    assert tree("a/b") == tree("out") and pipeprep("verify", "-q", "a").stdout == ""
