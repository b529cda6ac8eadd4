"""Real pipes, from Debian's grandorgue-demo."""

import re
from pathlib import Path

import pytest

import wavefiles as w
from program import convert, pipeprep, taps, tool, tree
from reference import added_click, assert_exact, db


def unpacked(path):
    return w.Wave(tool("wvunpack", "-q", "-", "-o", "-", input=path.read_bytes()))


@pytest.mark.parametrize("options", [["opendiapason"], ["grandorgue", "--highpass", "25"]], ids=" ".join)
def test_a_reed_rank_converts_exactly_and_without_clicks(demo_organ, options):
    convert(demo_organ / "Trompette8", "--filter", *options)
    kernel = taps("--filter", *options)
    sources = sorted((demo_organ / "Trompette8").iterdir())
    assert len(sources) > 5
    for path in sources:
        source, output = unpacked(path), w.Wave(f"out/{path.name}")
        assert_exact(source, output, kernel)
        assert max(added_click(source, output, kernel, options[0], loop) for loop in source.loops) < 6, path.name


def test_the_whole_organ_converts_from_its_package(demo_package, demo_organ):
    convert(demo_package)
    assert sorted(tree("out")) == sorted(tree(demo_organ))
    written = Path("out/demo.organ").read_bytes()
    assert re.sub(rb"\r?\nPipe\d+Gain=[-\d.]+", b"", written) == (demo_organ / "demo.organ").read_bytes()
    pipes = re.findall(rb"(?m)^Pipe\d+=(.*\.wav)\r?\nPipe\d+Gain=([-\d.]+)", written)
    assert len(pipes) == len(re.findall(rb"(?m)^Pipe\d+=.*\.wav", written)) > 500
    for name, gain in set(pipes):
        assert float(gain) == pytest.approx(db(w.Wave("out/" + name.decode().replace("\\", "/")).scale), abs=1e-4)
    assert tree("out")["Sounds/Motor.wav"] == tree(demo_organ)["Sounds/Motor.wav"]  # no pipe names it
    assert "0 of 111 loops click" in pipeprep("verify", "--source", demo_organ, "out").stderr
