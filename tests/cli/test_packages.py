"""GrandOrgue packages as sources, and the paths and index of a package as the output."""

import configparser
import gzip
import hashlib
import zipfile
from pathlib import Path

import pytest

import wavefiles as w
from organs import named_files, named_paths, offset, package, pipes, rank
from program import convert, put, tree

PIPE = w.sample(w.pipe(3000, level=0.1))


def index(title, *organs, needs=()):
    lines = ["[General]", f"Title={title}", f"OrganCount={len(organs)}", f"DependencyCount={len(needs)}"]
    for number, path in enumerate(organs, 1):
        lines += [f"[Organ{number:03}]", f"Filename={path}", "ChurchName=St A"]
    for number, path in enumerate(needs, 1):
        lines += [f"[Dependency{number:03}]", f"PackageID={hashlib.sha1(Path(path).read_bytes()).hexdigest().upper()}",
                  "Title=Base"]
    return "\n".join(lines) + "\n"


def base_and_addon(base_path="base.orgue"):
    package(base_path, {"organindex.ini": index("Base"), "pipes/a.wav": PIPE, "pipes/own.wav": w.sample(w.pipe(700)),
                        "LICENSE": "free"})
    return package("addon.orgue", {"organindex.ini": index("Add-on", "odf\\t.organ", needs=[base_path]),
                                   "odf/t.organ": "[Organ]\nChurchName=St A\n" + rank(["pipes\\a"], ["pipes\\own"]),
                                   "pipes/own.wav": PIPE})


def test_a_package_converts_like_its_folder():
    pipes(**{"rank/a": 0.1, "rank/b": 0.01})
    put("in/t.organ", gzip.compress(rank(["RANK\\a", "rank\\b"]).encode()))
    put("in/organindex.ini", "[General]")
    convert("in", to="folder")
    convert(package("one.orgue", tree("in")))
    convert("one.orgue", package("two.orgue", tree("in")), to="both")
    assert tree("out") == tree("folder") == tree("both/one") == tree("both/two")
    put("flipped.orgue", Path("one.orgue").read_bytes().replace(b"[General]", b"[Generol]"))
    assert "CRC error" in convert("flipped.orgue", to="x", status=1).stderr


@pytest.mark.parametrize("files", [{"../a.wav": "x"}, {"C:/a.wav": "x"}, {"t.organ": rank(["..\\a"])}])
def test_nothing_escapes_from_a_package(files):
    put("a.wav", PIPE)
    assert "escapes" in convert(package("bad.orgue", files), status=1).stderr
    assert not tree("out")


def test_an_sfz_in_a_package_has_no_absolute_paths():
    put("a.wav", PIPE)
    convert(package("bad.orgue", {"t.sfz": f"<region>sample={Path.cwd()}/a.wav"}), status=1)
    assert not tree("out")


def test_paths_start_at_the_top_and_the_index_stays_true():
    files = {"organindex.ini": index("T", "odf\\t.organ"), "odf/t.organ": rank(["a"]), "a.wav": PIPE,
             "odf/a.wav": w.sample(w.pipe(700))}
    convert(package("t.orgue", files))
    assert named_files("out/odf/t.organ") == [Path("out/a.wav")]
    assert offset("a") < 0
    assert tree("out")["organindex.ini"] == files["organindex.ini"].encode()


def test_a_dependency_among_the_inputs_supplies_what_the_package_lacks():
    convert(base_and_addon("elsewhere/base.orgue"), "elsewhere/base.orgue")
    assert named_files("out/addon/odf/t.organ") == [Path("out/elsewhere/base/pipes/a.wav"),
                                                    Path("out/addon/pipes/own.wav")]
    assert w.Wave("out/elsewhere/base/pipes/own.wav").bits == 24
    assert "elsewhere/base/LICENSE" in tree("out")


def test_a_long_index_still_names_its_organ():
    padded = index("T", "odf\\t.odf") + ("; " + "x" * 70 + "\n") * 20000
    package("t.orgue", {"organindex.ini": padded, "odf/t.odf": rank(["a"]), "a.wav": PIPE})
    convert("t.orgue")
    assert b"Pipe001Gain=-" in tree("out")["odf/t.odf"]


def test_a_dependency_beside_the_package_is_found_by_its_id():
    package("another.orgue", {"organindex.ini": index("Base"), "pipes/a.wav": w.sample(w.pipe(700))})
    convert(base_and_addon())
    assert named_files("out/odf/t.organ") == [Path("out/pipes/a.wav"), Path("out/pipes/own.wav")]
    assert [len(w.Wave(path).audio) for path in named_files("out/odf/t.organ")] == [3000, 3000]


def test_a_missing_dependency_is_named_once():
    addon = base_and_addon()
    package("base.orgue", {"organindex.ini": index("Base"), "pipes/a.wav": w.sample(w.pipe(700))})
    said = convert(addon, status=1).stderr
    assert said.count("needs the package 'Base'") == 1
    assert "1 failed" in said
    assert not [name for name in tree("out") if name.endswith((".wav", ".organ"))]


def written_package(*inputs):
    convert(*inputs, "--format", "orgue", to="small.orgue")
    with zipfile.ZipFile("small.orgue") as archive:
        files = {name: archive.read(name) for name in archive.namelist() if name != ".pipeprep.record"}
    written_index = configparser.ConfigParser()
    written_index.read_string(files["organindex.ini"].decode("utf-8-sig"))
    return files, written_index


def test_a_written_package_spells_each_path_as_its_entry():
    pipes(**{"Pipes/a": 0.1})
    put("in/art/stop.png", "picture")
    put("in/odf/t.organ", "[Organ]\nChurchName=St B\n[Image001]\nImage=../art/stop.png\n" + rank([".\\..//pipes\\a"]))
    files, written_index = written_package("in")
    assert sorted(files) == ["Pipes/a.wv", "art/stop.png", "odf/t.organ", "organindex.ini"]
    assert named_paths("t.organ", files["odf/t.organ"]) == ["Pipes\\a.wv"]
    assert b"Image=art\\stop.png\n" in files["odf/t.organ"]
    assert (written_index["Organ001"]["Filename"], written_index["Organ001"]["ChurchName"]) == ("odf\\t.organ", "St B")


def test_a_written_package_keeps_its_title_and_depends_on_nothing():
    files, written_index = written_package(base_and_addon())
    assert sorted(files) == ["odf/t.organ", "organindex.ini", "pipes/a.wv", "pipes/own.wv"]
    assert written_index.sections() == ["General", "Organ001"]
    assert written_index["General"]["Title"] == "Add-on"
    assert written_index["General"].getint("DependencyCount", 0) == 0


def test_the_written_package_is_no_input_of_the_next_run():
    pipes(a=0.1)
    put("in/t.organ", rank(["a"]))
    convert("in", "--format", "orgue", to="in/small.orgue")
    first = tree("in")
    convert("in", "-u", "--format", "orgue", to="in/small.orgue")
    assert tree("in") == first


@pytest.mark.parametrize("text", [None, "<region>sample=a.wav"])
def test_a_package_needs_an_organ(text):
    pipes(a=0.1)
    if text:
        put("in/t.sfz", text)
    assert "use --format wavpack" in convert("in", "--format", "orgue", to="small.orgue", status=2).stderr
    assert not Path("small.orgue").exists()
