"""Samples that share a scale are never left with two, unless something says so."""

import fcntl
import os
import subprocess
import time

from organs import pipes, rank
from program import PROGRAM, RECORD, convert, pipeprep, posix_only, put


def test_verify_finds_a_pipe_with_two_scales_without_the_record():
    pipes(a=0.1, r=0.01)
    convert("in/r.wav", to="alone")
    convert(put("in/t.organ", rank(["a", "r"])))
    os.remove(f"out/{RECORD}")
    pipeprep("verify", "out")

    os.replace("alone/r.wav", "out/r.wav")
    said = pipeprep("verify", "out", status=1)
    assert "should share its scale with a.wav" in said.stdout + said.stderr


def test_a_sample_left_out_of_its_rank_is_named_when_the_scale_changes():
    pipes(a=0.01, b=0.5)
    convert("in", "--scale-by", "folder")
    os.remove("in/b.wav")
    said = convert("in", "-u", "--scale-by", "folder").stderr
    assert "b.wav: warning: this run gave a.wav another scale" in said

    os.remove("out/b.wav")
    assert "warning" not in convert("in", "-u", "--scale-by", "folder").stderr
    pipeprep("verify", "out")


@posix_only
def test_a_run_fails_if_another_has_split_its_rank():
    pipes(a=0.01, b=0.5)
    convert("in/a.wav", to="alone")

    # A shared lock lets the run write its samples, and keeps it from ending.
    os.mkdir("out")
    folder = os.open("out", os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_SH)
    run = subprocess.Popen([PROGRAM, "convert", "--scale-by", "folder", "-o", "out", "in"], stderr=subprocess.PIPE)
    while run.poll() is None and not os.path.exists("out/a.wav"):
        time.sleep(0.01)
    os.replace("alone/a.wav", "out/a.wav")
    os.close(folder)

    assert b"another run has changed" in run.communicate()[1]
    assert run.returncode == 1


def test_a_shard_with_another_format_says_so():
    pipes(a=0.1, b=0.2)
    put("in/t.organ", rank(["a"], ["b"]))
    assert "other shards are missing" in convert("in", "--shard", "1/2").stderr
    assert "was made with other options" in convert("in", "--shard", "2/2", "--format", "wavpack").stderr


def test_the_last_shard_tells_of_a_definition_that_it_had_no_part_in():
    pipes(a=0.1, b=0.2)
    put("in/t.organ", rank(["a"], ["b"]))
    convert("in", "--shard", "1/2")
    said = convert("in", "--shard", "2/2", "--scale-by", "folder").stderr
    assert "t.organ: warning: not written yet: other shards are missing, or had other options" in said
