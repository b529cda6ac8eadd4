"""GrandOrgue and SFZ instruments."""

import gzip
import os
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

import wavefiles as w
from organs import offset, pipes, rank
from program import convert, pipeprep, put, records, taps, tree
from reference import assert_exact


def gains(text, key="Gain"):
    return {name.decode(): float(value) for name, value in re.findall(rf"(Pipe\d+){key}=([-\d.]+)".encode(), text)}


ORGAN = ("; Fl\u00f6te\r\n[Organ]\r\nInfoFilename=about.html\r\n[Rank001]\r\nPipe001=.\\\\a.wav ; the attack\r\n"
         "Pipe001ReleaseCount=1\r\nPipe001Release001=a_off.wav\r\nPipe002=Fl\u00f6te 4'\\..\\b.wav\r\nPipe002Gain=9\r\n"
         "Pipe003=DUMMY\r\nPipe004=REF:001:001:001\r\n[Stop002]\r\nNumberOfRanks=1\r\nPipe001=unused.wav\r\n"
         "[rank001]\r\nPIPE002GAIN = -1,5\r\n[Stop001]\r\nPipe005=c.wav")


@pytest.mark.parametrize("encode, decode", [
    (lambda text: text.encode("latin-1"), lambda raw: raw.decode("latin-1")),
    (lambda text: ("\ufeff" + text).encode(), lambda raw: raw[3:].decode()),
    (lambda text: gzip.compress(text.encode("latin-1")), lambda raw: gzip.decompress(raw).decode("latin-1")),
], ids=["latin-1", "utf-8", "gzip"])
def test_an_organ_changes_only_in_its_gains(encode, decode):
    pipes(a=0.1, a_off=0.001, b=0.02, c=0.3, spare=0.2)
    put("in/Fl\u00f6te 4'/licence", "free")
    put("in/about.html", "<p>")
    put("in/t.organ", encode(ORGAN))
    assert "filter grandorgue" in convert("in").stderr
    assert sorted(tree("out")) == sorted(tree("in")) and tree("out")["about.html"] == b"<p>"
    assert decode(tree("out")["t.organ"]) == (
        ORGAN.replace("attack", f"attack\r\nPipe001Gain={offset('a'):.4f}").replace("-1,5", f"{offset('b') - 1.5:.4f}")
        + f"\r\nPipe005Gain={offset('c'):.4f}")
    assert offset("a") == offset("a_off") != offset("b")
    assert_exact(w.Wave("in/a_off.wav"), w.Wave("out/a_off.wav"), taps("--filter", "grandorgue"))


def test_shared_files_tie_pipes_across_definitions_but_placeholders_do_not():
    pipes(a=0.1, b=0.2, c=0.05, d=0.03, shared=0.01, blank=0)
    put("in/one.organ", rank(["a", "shared"], ["blank", "c"], ["blank", "d"], ["blank"]))
    put("in/two.organ", rank(["b", "shared"]))
    convert("in")
    assert offset("a") == offset("b") == offset("shared") > offset("c") > offset("d") and offset("blank") == 0
    assert gains(tree("out")["one.organ"]) == pytest.approx(
        {"Pipe001": offset("b"), "Pipe002": offset("c"), "Pipe003": offset("d")}, abs=1e-4)


def test_gains_stay_in_range():
    pipes(a=0.001, loud=2)
    convert(put("in/t.organ", rank(["a"]) + "Pipe001Gain=-100\n"))
    assert gains(tree("out")["t.organ"]) == {"Pipe001": -120} and offset("a") == pytest.approx(-20)
    said = convert(put("in/t.organ", rank(["loud"]) + "Pipe001Gain=40\n"), to="over", status=1).stderr
    assert "t.organ: line 4: the gain would be" in said and "t.organ" not in tree("over")


def test_paths_are_mended_for_linux_and_the_base_widens():
    put("in/Samples/Fl\u00f6te/A.aif", w.aiff(w.pipe()))
    put("in/Images/Stop.png", "picture")
    put("in/LICENSE.txt", "free")
    put("in/diary.txt", "private")
    text = "[Rank001]\nPipe001=..\\SAMPLES//fl\u00d6te\\a.AIF\n[Image001]\nImage=..\\images\\stop.PNG\n"
    convert(put("in/Organs/t.organ", text.encode("latin-1")))
    assert sorted(tree("out")) == ["Images/Stop.png", "LICENSE.txt", "Organs/t.organ", "Samples/Fl\u00f6te/A.wav"]
    written = tree("out")["Organs/t.organ"].decode("latin-1")
    assert "=..\\Samples//Fl\u00f6te\\A.wav\n" in written and "=..\\Images\\Stop.png\n" in written


def test_a_path_out_of_its_folder_and_back_leads_to_the_new_sample():
    pipes(a=0.1)
    put("in/t.organ", rank(["..\\in\\a"]))
    convert("in")
    assert sorted(tree("out")) == ["in/a.wav", "in/t.organ"]
    assert "line 2: the path escapes" in convert("in", "--base", "in", to="fixed", status=1).stderr


@pytest.mark.parametrize("on_disk, mark, written, in_output", [
    (b"Fl\xc3\xb6te", b"", b"Fl\xc3\xb6te", "Fl\u00f6te"), (b"Fl\xf6te", b"", b"Fl\xf6te", "Fl\u00f6te"),
    (b"Fl\xf6te", b"\xef\xbb\xbf", b"Fl\xc3\xb6te", "Fl\u00f6te"), (b"a;b", b"", b"a;b", "a;b"),
], ids=["utf-8 with no mark", "latin-1 names", "latin-1 names, utf-8 text", "semicolon"])
def test_names_in_the_wrong_encoding_still_lead_to_the_sample(on_disk, mark, written, in_output):
    put(f"in/{os.fsdecode(on_disk)}/a.aif", w.aiff(w.pipe()))
    convert(put("in/t.organ", mark + b"[Rank001]\nPipe001=" + written + b"\\a.aif\n"))
    assert sorted(tree("out")) == sorted([f"{in_output}/a.wav", "t.organ"])
    assert b"Pipe001=" + written + b"\\a.wav\n" in tree("out")["t.organ"]


def test_a_loose_sample_keeps_its_filter_beside_an_instrument():
    pipes(**{"organ/samples/a": 0.1, "organ/samples/spare": 0.1, "loose/b": 0.1})
    put("in/organ/definitions/t.organ", rank(["..\\samples\\a"]))
    rows = records(convert("in/organ", "in/loose", "--manifest", "-").stdout)
    assert [row["filter"] for row in rows] == ["grandorgue", "grandorgue", "opendiapason"]


def test_saved_settings_take_up_the_scale_too():
    pipes(a=0.02)
    put("in/t.organ", rank(["a"]) + "[_Rank001]\nPipe001UserGain=3\n")
    put("in/t.cmb", gzip.compress(b"[Organ]\nODFHash=AB\n[Rank001]\nPipe001UserGain=-2\nPipe001Tuning=5\n"))
    put("in/other.cmb", "[Rank001]\nPipe001UserGain=0\n")
    assert "other.cmb: warning" in convert("in").stderr and "other.cmb" not in tree("out")
    assert gains(tree("out")["t.organ"], "UserGain")["Pipe001"] == pytest.approx(offset("a") + 3, abs=1e-4)
    assert gzip.decompress(tree("out")["t.cmb"]).decode() == (
        f"[Organ]\n\n[Rank001]\nPipe001UserGain={offset('a') - 2:.4f}\nPipe001Tuning=5\n")


@pytest.mark.parametrize("name, text, message", [
    ("t.organ", "[Rank001]\nPipe001=a.wav\nPipe001Gain=loud", "line 3: 'Pipe001Gain=loud' needs a number"),
    ("t.organ", "[Organ]\n\n[Rank001\n", "line 3"),
    ("t.organ", "[Rank001]\r\nPipe001 a.wav", "line 2"),
    ("t.organ", "[Rank001]\nPipe001=C:\\a.wav", "escapes"),
    ("t.organ", "[Rank001]\nPipe001=" + "..\\" * 40 + "a.wav", "escapes"),
    ("t.sfz", "<region>\nsample=a.wav\nvolume=1,5", "line 3: volume needs a number"),
    ("t.sfz", "\n<region sample=a.wav", "line 2"),
    ("t.sfz", "\n\n/* open", "line 3"),
    ("t.sfz", '<region>\n#include "t.sfz"', "line 2: an include cycle"),
    ("t.sfz", '#include "gone"', "line 1: cannot include 'gone'"),
    ("t.sfz", "#define $A $A$A\n<region>sample=$A", "line 2: the variables"),
], ids=range(11))
def test_a_definition_that_is_not_understood_is_refused(name, text, message):
    pipes(a=0.1)
    assert message in convert(put(f"in/{name}", text), status=1).stderr
    assert not tree("out")


def test_a_path_may_not_leave_a_fixed_base():
    put("a.wav", w.sample(w.pipe()))
    assert "escapes" in convert(put("in/t.organ", rank(["..\\a"])), "--base", "in", status=1).stderr
    assert not tree("out")


def package(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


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


@pytest.mark.parametrize("files", [{"../a.wav": "x"}, {"t.organ": rank(["..\\a"])}])
def test_nothing_escapes_from_a_package(files):
    put("a.wav", w.sample(w.pipe()))
    assert "escapes" in convert(package("bad.orgue", files), status=1).stderr and not tree("out")


def test_sfz_volumes_follow_inheritance_includes_and_defines():
    pipes(**{"x/a  b": 0.1, "x/c_on": 0.2, "x/d_on": 0.3, "e": 0.4})
    put("in/f.aiff", w.aiff(w.pipe()))
    put("in/parts/keys.sfz", "<region>sample=$N_on.wav key=1 // last")
    put("in/t.sfz", '<control>default_path=X\\\r\n<global>volume=-1<master>gain=-2\r\n'
                    '<region> sample=a  b.wav volume=3\r\n'
                    '#define $N c\r\n<group>volume=-4 #include "parts/keys.sfz" tune=2\r\n'
                    '#define $N d\r\n<group>\r\n#include "parts\\keys.sfz"\r\n'
                    '<control><master>sample=e.wav/* volume=9 */<region><region>sample=*sine<region>sample=f.aiff')
    assert "filter cubic" in convert("in").stderr
    assert tree("out")["t.sfz"].decode() == (
        '<control>default_path=X\\\r\n<global>volume=-1<master>gain=-2\r\n'
        f'<region> sample=a  b.wav volume={offset("x/a  b") + 3:.4f}\r\n#define $N c\r\n<group>volume=-4 '
        f'<region> volume={offset("x/c_on") - 4:.4f} sample=$N_on.wav key=1 // last\n tune=2\r\n#define $N d\r\n'
        f'<group>\r\n<region> volume={offset("x/d_on") - 2:.4f} sample=$N_on.wav key=1 // last\r\n'
        f'<control><master>sample=e.wav/* volume=9 */<region> volume={offset("e") - 1:.4f} <region>sample=*sine'
        f'<region> volume={offset("f") - 1:.4f} sample=f.wav')
    assert "parts/keys.sfz" not in tree("out")


def test_an_sfz_may_end_with_the_mark_of_a_dos_editor():
    pipes(a=0.1)
    put("in/t.sfz", "<region>sample=a.wav volume=-3\x1a")
    convert("in")
    assert tree("out")["t.sfz"].decode() == f"<region>sample=a.wav volume={offset('a') - 3:.4f}\x1a"


@pytest.mark.parametrize("given", ["in", "in/t.sfz"])
def test_an_impulse_response_is_copied_as_it_is(given):
    pipes(a=0.1, hall=0.01)
    put("in/t.sfz", "<region>sample=a.wav <effect>impulse=hall.wav")
    convert(given)
    assert tree("out")["hall.wav"] == tree("in")["hall.wav"] and offset("a") < 0
    pipeprep("verify", "out")


def test_an_sfz_is_refused_if_an_organ_renames_its_files():
    pipes(**{os.fsdecode(b"Fl\xf6te/a"): 0.1})
    put("in/t.organ", b"[Rank001]\nPipe001=Fl\xf6te/a.wav"), put("in/t.sfz", b"<region>sample=Fl\xf6te/a.wav")
    assert "t.sfz: line 1: an organ" in convert("in", status=1).stderr and "t.sfz" not in tree("out")


def test_an_unused_fragment_does_not_fail_its_folder():
    pipes(**{"x/a": 0.1})
    put("in/t.sfz", '<control>default_path=x/\n#include "maps/used.sfz"')
    put("in/maps/used.sfz", "<region>sample=a.wav"), put("in/maps/unused.sfz", "<region>sample=a.wav")
    assert "unused.sfz: warning: left out" in convert("in").stderr and sorted(tree("out")) == ["t.sfz", "x/a.wav"]


def test_an_include_cycle_within_a_folder_is_reported():
    put("in/a.sfz", '#include "b.sfz"')
    put("in/b.sfz", '#include "a.sfz"')
    assert "an include cycle" in convert("in", status=1).stderr


def test_a_hauptwerk_folder_is_warned_about():
    pipes(a=0.1)
    put("in/x.Organ_Hauptwerk_xml", "<Hauptwerk/>")
    assert re.search("Hauptwerk.*not rewritten.*--no-normalise", convert("in").stderr)


def test_a_group_too_large_to_hold_gets_the_same_scale():
    put("in/0.wav", w.sample(np.c_[w.pipe(900000), w.pipe(900000, 33)]))
    for number in range(1, 5):
        os.link("in/0.wav", f"in/{number}.wav")
    pipes(loud=0.5)
    convert(put("in/t.organ", rank([*range(5), "loud"])), "-j1")
    convert("in", "-j8", to="held")
    assert tree("out") == tree("held") and offset("0") == offset("loud")
    pipeprep("verify", "--source", "in", "out")
