"""An output that lies inside the input, but is reached through another mount."""

from pathlib import Path

import pytest

from organs import pipes, rank
from program import put, tree
from test_keeping import RECORDING, through

either_mount = pytest.mark.parametrize("mount", ["bindfs in view", "mount --bind in view"])


@pytest.fixture(autouse=True)
def instrument(in_scratch_folder):
    pipes(a=0.1)
    put("in/t.organ", "[Organ]\nChurchName=St Test\n" + rank(["a"]))


@either_mount
@pytest.mark.parametrize("output", [["-o", "view/small"], ["-o", "view/small.orgue", "--format", "orgue"]])
def test_it_can_be_updated(mount, output):
    assert through(mount, "convert", "-u", *output, "in").returncode == 0
    before = tree("in")
    done = through(mount, "convert", "-u", *output, "in")
    assert done.returncode == 0
    assert "1 unchanged" in done.stderr
    assert tree("in") == before


@either_mount
@pytest.mark.parametrize("given", ["in", "in/t.organ"])
def test_force_spares_a_recording_in_it(mount, given):
    assert through(mount, "convert", "-o", "view/small", given).returncode == 0
    put("in/small/a.wav", RECORDING)
    assert through(mount, "convert", "-f", "-o", "view/small", given).returncode != 0
    assert Path("in/small/a.wav").read_bytes() == RECORDING
