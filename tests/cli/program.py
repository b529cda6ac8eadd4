"""Runs the built program."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PIPEPREP_BUILD", ROOT / "build"))
PROGRAM = str(BUILD / "src" / "cli" / "pipeprep")
RANK = ROOT / "data" / "rank"
RECORD = ".pipeprep.record"
PLAYERS = ["opendiapason", "grandorgue", "linear", "cubic"]
LEVELS = ["scalar", "baseline", "avx2", "avx512", "neon"]

# "qemu" or "wine", when PROGRAM is a script that runs a build for another system.
EMULATOR = os.environ.get("PIPEPREP_EMULATOR")
IS_SANITIZED = os.environ.get("PIPEPREP_SANITIZER", "none") != "none"

unsanitized = pytest.mark.skipif(IS_SANITIZED or bool(EMULATOR) or sys.platform != "linux",
                                 reason="needs Linux, without a sanitizer or an emulator")
native = pytest.mark.skipif(bool(EMULATOR), reason="needs the program to run on this machine itself")
posix_only = pytest.mark.skipif(EMULATOR == "wine", reason="needs what only POSIX has")
linux_only = pytest.mark.skipif(EMULATOR == "wine" or sys.platform != "linux", reason="needs what only Linux has")


def pipeprep(*arguments, status=0, stdin=b"", **options):
    done = subprocess.run([PROGRAM, *map(os.fsdecode, arguments)], input=stdin, capture_output=True, timeout=300,
                          **options)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert done.returncode == status, done.stderr
    assert "Sanitizer" not in done.stderr, done.stderr
    return done


def convert(*arguments, to="out", **options):
    return pipeprep("convert", "-o", to, *arguments, **options)


def records(text):
    return [json.loads(line) for line in text.splitlines()]


def taps(*options, rate=44100):
    return np.array(pipeprep("filter", *options, "--rate", str(rate)).stdout.split(), float)


def windows_could_hold(path):
    if re.search(r'[<>:"|?*\\\0-\x1f\udc80-\udcff]|[ .]$', str(path)):
        return False
    for part in [Path(path), *Path(path).parents]:
        names = os.listdir(part.parent) if part.parent.is_dir() else []
        if any(name != part.name and name.lower() == part.name.lower() for name in names):
            return False
    return True


def put(path, content):
    if EMULATOR == "wine" and not windows_could_hold(path):
        pytest.skip("needs a name that Windows cannot hold")
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def tree(folder):
    """Every file below a folder, with its bytes, apart from pipeprep's record."""
    files = [path for path in Path(folder).rglob("*") if path.is_file() and path.name != RECORD]
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def tool(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, **options).stdout
