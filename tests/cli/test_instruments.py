"""GrandOrgue and SFZ instruments."""

import gzip
import os
import re
from pathlib import Path

import numpy as np
import pytest

import wavefiles as w
from organs import named_files, offset, pipes, rank
from program import convert, pipeprep, put, records, taps, tree
from reference import assert_exact


def gains(text, key="Gain"):
    return {name.decode(): float(value) for name, value in re.findall(rf"(Pipe\d+){key}=([-\d.]+)".encode(), text)}


ORGAN = ("; Fl\u00f6te\r\n[Organ]\r\nInfoFilename=about.html\r\n[Rank001]\r\nPipe001=.\\\\a.wav ; the attack\r\n"
         "Pipe001ReleaseCount=1\r\nPipe001Release001=a_off.wav\r\nPipe002=Fl\u00f6te 4'\\..\\b.wav\r\nPipe002Gain=9\r\n"
         "Pipe003=DUMMY\r\nPipe004=REF:001:001:001\r\n[Stop002]\r\nNumberOfRanks=1\r\nPipe001=unused.wav\r\n"
         "[Rank001]\r\nPipe002Gain= -1,5\r\n[Stop001]\r\nPipe005=c.wav")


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
    assert sorted(tree("out")) == sorted(tree("in"))
    assert tree("out")["about.html"] == b"<p>"
    assert decode(tree("out")["t.organ"]) == (
        ORGAN.replace("attack", f"attack\r\nPipe001Gain={offset('a'):.4f}").replace(" -1,5", f"{offset('b') - 1.5:.4f}")
        + f"\r\nPipe005Gain={offset('c'):.4f}")
    assert offset("a") == offset("a_off") != offset("b")
    assert_exact(w.Wave("in/a_off.wav"), w.Wave("out/a_off.wav"), taps("--filter", "grandorgue"))


def test_shared_files_tie_pipes_across_definitions_but_placeholders_do_not():
    pipes(a=0.1, b=0.2, c=0.05, d=0.03, shared=0.01, blank=0)
    put("in/one.organ", rank(["a", "shared"], ["blank", "c"], ["blank", "d"], ["blank"]))
    put("in/two.organ", rank(["b", "shared"]))
    convert("in")
    assert offset("a") == offset("b") == offset("shared") > offset("c") > offset("d")
    assert offset("blank") == 0
    assert gains(tree("out")["one.organ"]) == pytest.approx(
        {"Pipe001": offset("b"), "Pipe002": offset("c"), "Pipe003": offset("d")}, abs=1e-4)


def test_gains_stay_in_range():
    pipes(a=0.001, loud=2)
    convert(put("in/t.organ", rank(["a"]) + "Pipe001Gain=-100\n"))
    assert gains(tree("out")["t.organ"]) == {"Pipe001": -120}
    assert offset("a") == pytest.approx(-20)
    said = convert(put("in/t.organ", rank(["loud"]) + "Pipe001Gain=40\n"), to="over", status=1).stderr
    assert "t.organ: line 4: the gain would be" in said
    assert "t.organ" not in tree("over")


def test_paths_are_mended_for_linux_and_the_base_widens():
    put("in/Samples/Fl\u00f6te/A.aif", w.aiff(w.pipe()))
    put("in/Images/Stop.png", "picture")
    put("in/LICENSE.txt", "free")
    put("in/diary.txt", "private")
    text = "[Rank001]\nPipe001=..\\SAMPLES//fl\u00d6te\\a.AIF\n[Image001]\nImage=..\\images\\stop.PNG\n"
    convert(put("in/Organs/t.organ", text.encode("latin-1")))
    assert sorted(tree("out")) == ["Images/Stop.png", "LICENSE.txt", "Organs/t.organ", "Samples/Fl\u00f6te/A.wav"]
    written = tree("out")["Organs/t.organ"].decode("latin-1")
    assert "=..\\Samples//Fl\u00f6te\\A.wav\n" in written
    assert "=..\\Images\\Stop.png\n" in written


def test_a_path_out_of_its_folder_and_back_leads_to_the_new_sample():
    pipes(a=0.1)
    put("in/t.organ", rank(["..\\in\\a"]))
    convert("in")
    assert sorted(tree("out")) == ["in/a.wav", "in/t.organ"]
    convert("in", "--base", "in", to="fixed")
    assert sorted(tree("fixed")) == ["a.wav", "t.organ"]
    assert b"Pipe001=a.wav\n" in tree("fixed")["t.organ"]


@pytest.mark.parametrize("on_disk, mark, written, in_output", [
    (b"Fl\xc3\xb6te", b"", b"Fl\xc3\xb6te", "Fl\u00f6te"), (b"Fl\xf6te", b"", b"Fl\xf6te", "Fl\u00f6te"),
    (b"Fl\xf6te", b"\xef\xbb\xbf", b"Fl\xc3\xb6te", "Fl\u00f6te"), (b"a;b", b"", b"a;b", "a;b"),
], ids=["utf-8 with no mark", "latin-1 names", "latin-1 names, utf-8 text", "semicolon"])
def test_names_in_the_wrong_encoding_still_lead_to_the_sample(on_disk, mark, written, in_output):
    put(f"in/{os.fsdecode(on_disk)}/a.aif", w.aiff(w.pipe()))
    convert(put("in/t.organ", mark + b"[Rank001]\nPipe001=" + written + b"\\a.aif\n"))
    assert sorted(tree("out")) == sorted([f"{in_output}/a.wav", "t.organ"])
    assert named_files("out/t.organ") == [Path(f"out/{in_output}/a.wav")]


def test_a_loose_sample_keeps_its_filter_beside_an_instrument():
    pipes(**{"organ/samples/a": 0.1, "organ/samples/spare": 0.1, "loose/b": 0.1})
    put("in/organ/definitions/t.organ", rank(["..\\samples\\a"]))
    rows = records(convert("in/organ", "in/loose", "--manifest", "-").stdout)
    assert {row["source"]: row["filter"] for row in rows} == {"in/organ/samples/a.wav": "grandorgue",
                                                              "in/loose/b.wav": "opendiapason"}


def test_saved_settings_take_up_the_scale_too():
    pipes(a=0.02)
    put("in/t.organ", rank(["a"]) + "[_Rank001]\nPipe001UserGain=3\n")
    put("in/t.cmb", gzip.compress(b"[Organ]\nODFHash=AB\n[Rank001]\nPipe001UserGain=-2\nPipe001Tuning=5\n"))
    put("in/other.cmb", "[Rank001]\nPipe001UserGain=0\n")
    assert "other.cmb: warning" in convert("in").stderr
    assert "other.cmb" not in tree("out")
    assert gains(tree("out")["t.organ"], "UserGain")["Pipe001"] == pytest.approx(offset("a") + 3, abs=1e-4)
    assert gzip.decompress(tree("out")["t.cmb"]).decode() == (
        f"[Organ]\n\n[Rank001]\nPipe001UserGain={offset('a') - 2:.4f}\nPipe001Tuning=5\n")


@pytest.mark.parametrize("name, text, message", [
    ("t.organ", "[Rank001]\nPipe001=a.wav\nPipe001Gain=loud", "line 3: 'Pipe001Gain=loud' needs a number"),
    ("t.organ", "[Rank001]\r\nPipe001 a.wav", "the definition is empty"),
    ("t.organ", "[Rank001]\nPipe001=a.wav\nPipe002=t.organ", "line 3: 't.organ' is not a sample"),
    ("t.organ", "[Rank001]\nPipe001=C:\\a.wav", "escapes"),
    ("t.organ", "[Rank001]\nPipe001=" + "..\\" * 40 + "a.wav", "escapes"),
    ("t.sfz", "<region>sample=a.wav\n<region>sample=$gone.wav", "line 2: nothing defines the variable $gone"),
    ("t.sfz", '<region>\n#include "t.sfz"', "line 2: an include cycle"),
    ("t.sfz", '#include "gone"', "line 1: cannot include 'gone'"),
    ("t.sfz", "#define $A $A$A\n<region>sample=$A", "line 2: the variables"),
], ids=range(9))
def test_a_definition_that_is_not_understood_is_refused(name, text, message):
    pipes(a=0.1)
    assert message in convert(put(f"in/{name}", text), status=1).stderr
    assert not tree("out")


def test_a_path_may_not_leave_a_fixed_base():
    put("a.wav", w.sample(w.pipe()))
    assert "escapes" in convert(put("in/t.organ", rank(["..\\a"])), "--base", "in", status=1).stderr
    assert not tree("out")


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
        f'<group>\r\n<region> volume={offset("x/d_on") - 1:.4f} gain={offset("x/d_on") - 2:.4f} '
        'sample=$N_on.wav key=1 // last\r\n'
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
    assert tree("out")["hall.wav"] == tree("in")["hall.wav"]
    assert offset("a") < 0
    pipeprep("verify", "out")


def test_an_sfz_follows_the_files_that_an_organ_renames():
    pipes(**{os.fsdecode(b"Fl\xf6te/a"): 0.1})
    put("in/t.organ", b"[Rank001]\nPipe001=Fl\xf6te/a.wav")
    put("in/t.sfz", b"<control>default_path=Fl\xf6te/\n<region>sample=a.wav")
    convert("in")
    assert named_files("out/t.sfz") == named_files("out/t.organ") == [Path("out/Fl\u00f6te/a.wav")]


def test_an_unused_fragment_does_not_fail_its_folder():
    pipes(**{"x/a": 0.1})
    put("in/t.sfz", '<control>default_path=x/\n#include "maps/used.sfz"')
    put("in/maps/used.sfz", "<region>sample=a.wav"), put("in/maps/unused.sfz", "<region>sample=a.wav")
    assert "unused.sfz: warning: left out" in convert("in").stderr
    assert sorted(tree("out")) == ["t.sfz", "x/a.wav"]


def test_an_include_cycle_within_a_folder_is_reported():
    put("in/a.sfz", '#include "b.sfz"')
    put("in/b.sfz", '#include "a.sfz"')
    assert "an include cycle" in convert("in", status=1).stderr


def test_a_hauptwerk_folder_is_warned_about():
    pipes(a=0.1)
    put("in/x.Organ_Hauptwerk_xml", "<Hauptwerk/>")
    assert re.search("Hauptwerk.*not rewritten.*OdfEdit", convert("in").stderr)
    assert "OdfEdit" in convert("in/x.Organ_Hauptwerk_xml", to="alone", status=1).stderr


def test_a_hauptwerk_set_with_an_organ_keeps_its_tremulant_waveforms():
    pipes(a=0.1, tremulant=0.01)
    put("in/OrganDefinitions/x.Organ_Hauptwerk_xml", "<Hauptwerk/>")
    put("in/OrganDefinitions/x.organ", rank(["..\\a"]))
    assert "open the .organ in GrandOrgue" in convert("in").stderr
    assert tree("out")["tremulant.wav"] == tree("in")["tremulant.wav"]
    assert offset("a") < 0


def test_a_group_too_large_to_hold_gets_the_same_scale():
    put("in/0.wav", w.sample(np.c_[w.pipe(900000), w.pipe(900000, 33)]))
    for number in range(1, 5):
        os.link("in/0.wav", f"in/{number}.wav")
    pipes(loud=0.5)
    convert(put("in/t.organ", rank([*range(5), "loud"])), "-j1")
    convert("in", "-j8", to="held")
    assert tree("out") == tree("held")
    assert offset("0") == offset("loud")
    pipeprep("verify", "--source", "in", "out")


@pytest.mark.parametrize("given", [["in"], ["in/Reverb", "in/odf", "in/a.wav"]], ids=["folder", "its parts"])
def test_audio_that_no_definition_names_is_copied(given):
    pipes(**{"a": 0.1, "Reverb/hall": 0.01})
    put("in/Reverb/room.aif", w.aiff(w.pipe()))
    put("in/odf/t.organ", rank(["..\\a"]))
    convert(*given)
    assert sorted(tree("out")) == sorted(tree("in"))
    assert offset("a") < 0
    assert tree("out/Reverb") == tree("in/Reverb")


def test_unnamed_audio_gives_way_to_a_sample_with_its_name():
    pipes(a=0.5)
    put("in/a.aif", w.aiff(w.pipe(2000)))
    put("in/t.sfz", "<region>sample=a.aif")
    assert "in/a.wav: warning: left out" in convert("in").stderr
    assert len(w.Wave("out/a.wav").audio) == 2000


def test_ogg_and_mp3_samples_are_copied_and_keep_their_volume():
    pipes(a=0.1)
    put("in/b.ogg", "OggS")
    put("in/c.MP3", "ID3")
    put("in/t.sfz", "<region>sample=b.ogg volume=-3\n<region>sample=c.MP3\n<region>sample=a.wav volume=0")
    assert "copied 2 audio files unchanged" in convert("in/t.sfz").stderr
    assert tree("out")["b.ogg"] == b"OggS"
    assert tree("out")["c.MP3"] == b"ID3"
    assert tree("out")["t.sfz"] == tree("in")["t.sfz"].replace(b"volume=0", b"volume=%.4f" % offset("a"))


@pytest.mark.parametrize("start", [b"OggS", b"\xff\xfb\x90\x64", b"ID3\3\0\0\0\0\0\4abcd\xff\xfb\x90\x64"],
                         ids=["ogg", "mp3", "tagged mp3"])
def test_an_sfz_sample_is_lossy_by_its_content_too(start):
    put("in/a.wav", start + bytes(400))
    put("in/b.wav", b"ID3\3\0\0\0\0\0\4abcd" + w.sample(w.pipe()))
    put("in/t.sfz", "<region>sample=a.wav <region>sample=b.wav")
    convert("in")
    assert tree("out")["a.wav"] == tree("in")["a.wav"]
    assert offset("b") < 0
    pipeprep("verify", "out")


def test_the_definitions_of_other_players_are_left_out_with_one_warning():
    pipes(a=0.1)
    put("in/t.sfz", "<region>sample=a.wav")
    for name in ("t.dspreset", "Kontakt/one.nki", "Kontakt/two.NKI"):
        put(f"in/{name}", "a.wav")
    assert convert("in").stderr.count("at the wrong level") == 1
    assert sorted(tree("out")) == ["a.wav", "t.sfz"]


@pytest.mark.parametrize("name, start, line, last", [
    ("t.sfz", "<region>sample=a.wav\n", "- {}\n", "<oops>"),
    ("t.organ", rank(["a"]), "Pipe001Tuning={}\n", "oops"),
    ("t.organ", "[Organ]\nNumberOfRanks=1\n" + rank(["a"]), "[Rank1{0:02}]\nPipe001={0}.wav\n", "oops"),
], ids=["stray lines", "repeated keys", "unread ranks"])
def test_a_fault_that_is_repeated_hides_no_other_warning(name, start, line, last):
    pipes(a=0.1)
    said = convert(put(f"in/{name}", start + "".join(map(line.format, range(100))) + last)).stderr
    assert said.count("warning:") <= 11
    assert "any more like this are left out" in said
    assert "oops" in said


def test_a_file_that_is_marked_as_a_wavetable_is_copied():
    put("in/a.wav", w.sample(w.pipe(2048), w.chunk(b"clm ", b"<!>2048 00000000 wavetable")))
    put("in/t.sfz", "<region>sample=a.wav")
    convert("in/t.sfz")
    assert tree("out") == tree("in")


def test_a_file_that_is_both_a_wavetable_and_a_sample_is_copied():
    pipes(a=0.1)
    put("in/one.sfz", "<region>sample=a.wav volume=-3")
    put("in/two.sfz", "<region>sample=a.wav oscillator=on")
    convert("in")
    assert tree("out") == tree("in")


@pytest.mark.parametrize("options", [[], ["--snr", "40"]], ids=["full", "snr"])
def test_a_pipe_keeps_its_level_if_one_of_its_files_is_copied(options):
    pipes(a=0.1, hall=0.01)
    put("in/t.organ", rank(["a", "hall"]))
    put("in/t.sfz", "<effect>impulse=hall.wav")
    convert("in", *options)
    assert offset("a") == 0
    assert tree("out")["t.organ"] == tree("in")["t.organ"]
    assert tree("out")["hall.wav"] == tree("in")["hall.wav"]


def test_a_damaged_file_that_is_never_loaded_holds_nothing_back():
    pipes(a=0.1)
    put("in/old.wav", tree("in")["a.wav"][:999])
    put("in/t.organ", "[Rank001]\nPipe001=a.wav\nPipe001ReleaseCount=0\nPipe001Release001=old.wav\n")
    assert "old.wav: warning: not converted" in convert("in").stderr
    assert gains(tree("out")["t.organ"]) == {"Pipe001": pytest.approx(offset("a"), abs=1e-4)}


def test_a_definition_that_is_not_understood_is_reported_once_and_keeps_its_samples_back():
    pipes(**{"Samples/a": 0.1, "Samples/b": 0.1, "Samples/c": 0.1, "other/d": 0.1})
    put("in/Programs/p.sfz", "<region>sample=../Samples/a.wav <region>sample=$dir/b.wav <region>sample=$dir/c.wav")
    put("in/other/t.sfz", "<region>sample=d.wav")
    said = convert("in", status=1).stderr
    assert said.count("$dir") == 2
    assert said.count("nothing defines") == 1
    assert "1 failed" in said
    assert sorted(tree("out")) == ["other/d.wav", "other/t.sfz"]


@pytest.mark.parametrize("name, text", [
    ("t.organ", rank(["..\\Samples\\a"]) + "Pipe001Gain=loud"),
    ("t.sfz", "<region>sample=$dir/a.wav"),
], ids=["organ", "sfz"])
def test_such_a_definition_keeps_back_samples_that_are_given_beside_it(name, text):
    pipes(**{"Samples/a": 0.1})
    put(f"in/Programs/{name}", text)
    convert("in/Programs", "in/Samples", put("loose/b.wav", w.sample(w.pipe())), status=1)
    assert list(tree("out")) == ["loose/b.wav"]


def settings(church, more=""):
    return f"[Organ]\nChurchName={church}\n{more}[Rank001]\nPipe001UserGain=-2\n"


def test_each_cmb_takes_up_the_scales_of_its_own_organ():
    pipes(a=0.1, b=0.01, c=0.03)
    for name, church in ("a", "St A"), ("b", "St B"), ("c", "St B"):
        put(f"in/{name}.organ", f"[Organ]\nChurchName={church}\n" + rank([name]))
    put("in/saved/evensong.cmb", settings("St A"))
    put("in/saved/mass.CMB", settings("St A"))
    put("in/saved/dry.cmb", settings("St B", "ODFPath=C:\\Organs\\c.organ\n"))
    put("in/b.cmb", settings("St A"))
    put("in/saved/either.cmb", settings("St B"))
    put("in/saved/stranger.cmb", settings("St C"))
    said = convert("in").stderr

    written = {name: gains(text, "UserGain")["Pipe001"] for name, text in tree("out").items() if "cmb" in name.lower()}
    assert written == pytest.approx({"saved/evensong.cmb": offset("a") - 2, "saved/mass.CMB": offset("a") - 2,
                                     "saved/dry.cmb": offset("c") - 2, "b.cmb": offset("b") - 2}, abs=1e-4)
    assert re.search("either.cmb: warning: .*several organs", said)
    assert "stranger.cmb: warning" in said
    assert re.search("a.organ: warning: .*saved from the source organ would undo", said)


def test_unnamed_audio_verifies_as_a_copy_and_is_still_described():
    pipes(a=0.1, hall=0.01)
    put("in/t.organ", rank(["a"]))
    convert("in")
    pipeprep("verify", "--source", "in", "out")
    assert "hall.wav" in pipeprep("info", "in").stdout
