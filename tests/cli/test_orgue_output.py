"""--format orgue: one package, which appears only when it is whole."""

import os
import subprocess
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from organs import package, pipes, rank
from program import PROGRAM, RECORD, convert, pipeprep, put, records, tree

PACKAGE = "out/t.orgue"


@pytest.fixture(autouse=True)
def instrument(in_scratch_folder):
    pipes(**{"rank/a": 0.1, "rank/b": 0.05, "c": 0.2})
    put("in/t.organ", "[Organ]\nChurchName=St Test\n" + rank(["rank\\a", "c"], ["rank\\b"]))
    put("in/README.txt", "about")


def pack(*options, to=PACKAGE, **more):
    return convert("in", "--format", "orgue", *options, to=to, **more)


def entries(path=PACKAGE):
    with zipfile.ZipFile(path) as package:
        assert package.testzip() is None
        return {name: package.read(name) for name in package.namelist()}


def test_it_holds_what_a_wavpack_folder_does_and_an_index():
    pack()
    convert("in", "--format", "wavpack", to="folder")
    inside = entries()
    index = inside.pop("organindex.ini").decode("utf-8-sig")
    assert "Filename=t.organ" in index
    assert "ChurchName=St Test" in index
    assert inside.pop(RECORD)
    assert inside == tree("folder")
    assert os.listdir("out") == ["t.orgue"]


def test_it_is_the_same_whatever_the_workers_and_the_history():
    pack("-j1", to="fresh/t.orgue")
    pipes(c=0.4)
    pack("-j3")
    pipes(c=0.2)
    assert "converted 2 files, 1 unchanged" in pack("-u").stderr
    assert tree("out") == tree("fresh")


def test_an_update_with_nothing_to_do_leaves_the_file_alone():
    pack()
    before = os.stat(PACKAGE)
    assert "3 unchanged" in pack("-u").stderr
    assert (os.stat(PACKAGE).st_ino, os.stat(PACKAGE).st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_a_file_that_has_gone_leaves_the_package():
    pack()
    os.remove("in/README.txt")
    pack("-u")
    assert "README.txt" not in entries()
    assert os.listdir("out") == ["t.orgue"]


def test_it_may_lie_among_its_sources():
    pack(to="in/small.orgue")
    assert "3 unchanged" in pack("-u", to="in/small.orgue").stderr


def test_nothing_appears_if_a_file_fails():
    pack()
    before = tree("out")
    put("in/c.wav", "junk")
    assert "the package is not written" in pack("-f", status=1).stderr
    assert tree("out") == before


def add_notes():
    with zipfile.ZipFile(PACKAGE, "a") as package:
        package.writestr("notes.txt", "voiced by ear")


def add_comment():
    with zipfile.ZipFile(PACKAGE, "a") as package:
        package.comment = b"voiced by ear"


@pytest.mark.parametrize("edit", [add_notes, add_comment, lambda: os.truncate(PACKAGE, 3000),
                                  lambda: put(PACKAGE, Path(PACKAGE).read_bytes() + b"more"),
                                  lambda: put(PACKAGE, Path(PACKAGE).read_bytes().replace(b"about", b"ABOUT"))],
                         ids=["added to", "commented", "cut short", "longer", "altered"])
def test_an_edited_package_is_kept(edit):
    pack()
    edit()
    edited = Path(PACKAGE).read_bytes()
    pipes(c=0.4)
    assert "kept as t.orgue.1.kept" in pack("-u").stderr
    pack(to="fresh/t.orgue")
    assert tree("out") == {**tree("fresh"), "t.orgue.1.kept": edited}


@pytest.mark.parametrize("name", [RECORD, "organindex.ini", "README.txt", "t.organ", "c.wv"])
def test_a_damaged_entry_is_found_and_repaired(name):
    pack()
    whole = Path(PACKAGE).read_bytes()
    at = whole.index(entries()[name]) + 2
    damaged = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1:]
    put(PACKAGE, damaged)
    done = pipeprep("verify", PACKAGE, status=1)
    assert name in done.stdout + done.stderr

    pack("-u")
    assert tree("out") == {"t.orgue": whole, "t.orgue.1.kept": damaged}


HEADER_FIELDS = {"signature": 0, "version": 4, "flags": 7, "method": 8, "time": 10, "crc": 14, "packed size": 18,
                 "size": 22, "name length": 26, "extra length": 28, "name": 30}


def damage_header(name, field):
    raw = bytearray(Path(PACKAGE).read_bytes())
    with zipfile.ZipFile(PACKAGE) as package:
        raw[package.getinfo(name).header_offset + HEADER_FIELDS[field]] ^= 8
    put(PACKAGE, raw)
    return bytes(raw)


@pytest.mark.parametrize("name, field", [
    *(("c.wv", field) for field in HEADER_FIELDS), ("empty.txt", "extra length"),
    *((name, "signature") for name in [RECORD, "organindex.ini", "README.txt", "empty.txt", "t.organ"]),
])
def test_a_damaged_header_is_found_and_repaired(name, field):
    put("in/empty.txt", "")
    pack()
    whole = Path(PACKAGE).read_bytes()
    damaged = damage_header(name, field)
    for sources in [], ["--source", "in"]:
        done = pipeprep("verify", "-q", *sources, PACKAGE, status=1)
        assert name in done.stdout + done.stderr

    pack("-u")
    assert tree("out") == {"t.orgue": whole, "t.orgue.1.kept": damaged}


def test_a_package_with_a_damaged_start_is_repaired():
    pack()
    whole = Path(PACKAGE).read_bytes()
    damaged = bytes(64) + whole[64:]
    put(PACKAGE, damaged)
    pipeprep("verify", PACKAGE, status=1)
    pack("-u")
    assert tree("out") == {"t.orgue": whole, "t.orgue.1.kept": damaged}


def test_the_headers_of_a_source_package_are_not_checked():
    package(PACKAGE, tree("in"))
    damage_header("README.txt", "time")
    convert(PACKAGE, to="folder")
    assert Path("folder/README.txt").read_text() == "about"


def test_a_strangers_package_is_not_ours_for_holding_a_record():
    package(PACKAGE, {"t.organ": "[Organ]", RECORD: ""})
    assert "did not write" in pack("-u", status=1).stderr


@pytest.mark.parametrize("is_streamed", [False, True])
def test_verify_accepts_the_headers_of_another_writer(is_streamed):
    pack()
    inside = entries()
    with open(PACKAGE, "wb") as file:
        # Where it cannot seek, zipfile puts each checksum after the content.
        sink = SimpleNamespace(write=file.write, flush=file.flush) if is_streamed else file
        with zipfile.ZipFile(sink, "w") as package:
            for name, content in inside.items():
                with package.open(name, "w", force_zip64=name == "c.wv") as entry:
                    entry.write(content)
    pipeprep("verify", PACKAGE)


@pytest.mark.parametrize("name", ["organindex.ini", "t.organ", "c.wv"])
def test_verify_misses_an_entry_without_the_sources(name):
    pack()
    rest = {other: content for other, content in entries().items() if other != name}
    with zipfile.ZipFile(PACKAGE, "w") as package:
        for other, content in rest.items():
            package.writestr(other, content)

    rows = records(pipeprep("verify", "--json", PACKAGE, status=1).stdout)
    assert [(row["output"], row["status"]) for row in rows if row["error"]] == [(f"{PACKAGE}/{name}", "missing")]


def test_only_force_replaces_a_strangers_package():
    put(PACKAGE, "PK, but not ours")
    assert "exists" in pack(status=1).stderr
    assert "did not write" in pack("-u", status=1).stderr
    assert tree("out") == {"t.orgue": b"PK, but not ours"}
    pack("-f")
    assert "c.wv" in entries()


def test_a_source_package_is_never_replaced():
    pack()
    before = tree("out")
    assert "this is a source" in convert(PACKAGE, "--format", "orgue", "-f", to=PACKAGE, status=2).stderr
    assert tree("out") == before


@pytest.mark.parametrize("options, to, advice", [
    (["--shard=1/2"], PACKAGE, "leave --shard out"), ([], "out", "must end in .orgue"), ([], "in.orgue", "a folder"),
])
def test_what_cannot_work_is_a_usage_error(options, to, advice):
    os.mkdir("in.orgue")
    assert advice in pack(*options, to=to, status=2).stderr
    assert not Path("out").exists()


def test_the_name_alone_still_means_a_folder():
    convert("in", to="small.orgue")
    assert Path("small.orgue/c.wav").exists()


def test_verify_looks_inside():
    pack()
    assert len(records(pipeprep("verify", "--json", "--source", "in", PACKAGE).stdout)) == 3
    raw = bytearray(Path(PACKAGE).read_bytes())
    raw[raw.index(entries()["rank/b.wv"]) + 500] ^= 1
    put(PACKAGE, raw)
    rows = records(pipeprep("verify", "--json", PACKAGE, status=1).stdout)
    faults = {row["output"]: row["status"] for row in rows if row["status"] != "ok"}
    assert faults == {f"{PACKAGE}/rank/b.wv": "damaged"}


def test_the_depfile_names_the_package():
    pack("--depfile", "d")
    assert Path("d").read_text().startswith(f"{PACKAGE}:")


def test_a_killed_run_leaves_no_package_and_the_next_clears_up():
    pipes(**{f"more/{number}": 0.1 for number in range(100)})
    put("in/t.organ", "[Organ]\nChurchName=St Test\n" + rank(*([f"more\\{number}"] for number in range(100))))
    process = subprocess.Popen([PROGRAM, "convert", "--format", "orgue", "--cpu", "scalar", "-o", PACKAGE, "in"])
    while process.poll() is None and not any(Path("out").glob(".pipeprep-*")):
        pass
    process.kill()
    process.wait()
    assert not Path(PACKAGE).exists() or len(entries()) > 100
    pack("-u")
    assert os.listdir("out") == ["t.orgue"]
