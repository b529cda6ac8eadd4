import os
import zipfile
from pathlib import Path

import pytest

from program import EMULATOR


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def without_links_under_wine(monkeypatch):
    """Wine shows a symlink or a FIFO as something that Windows does not have, so a test that makes one is skipped."""
    def skip(*_, **__):
        pytest.skip("needs symlinks or FIFOs")

    if EMULATOR == "wine":
        monkeypatch.setattr(os, "symlink", skip)
        monkeypatch.setattr(os, "mkfifo", skip)


@pytest.fixture(scope="session")
def demo_package():
    found = sorted(Path("/usr/share/GrandOrgue/packages").glob("demo-*.orgue"))
    return found[0] if found else pytest.skip("Debian's grandorgue-demo is not installed")


@pytest.fixture(scope="session")
def demo_organ(demo_package, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    zipfile.ZipFile(demo_package).extractall(folder)
    return folder
