import zipfile
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def demo_package():
    found = sorted(Path("/usr/share/GrandOrgue/packages").glob("demo-*.orgue"))
    return found[0] if found else pytest.skip("Debian's grandorgue-demo is not installed")


@pytest.fixture(scope="session")
def demo_organ(demo_package, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    zipfile.ZipFile(demo_package).extractall(folder)
    return folder
