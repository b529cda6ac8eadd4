"""A definition's files are found where its player finds them, and the written definition leads to the new ones."""

import os
from pathlib import Path

import pytest

import wavefiles as w
from organs import named_files, offset, pipes, rank
from program import convert, posix_only, put, tree

PIPE = w.sample(w.pipe(3000, level=0.1))


@pytest.mark.parametrize("written, on_disk, in_output", [
    ("Ch\u0153ur".encode("cp1252"), "Ch\u0153ur", "Ch\u0153ur"),
    ("CH\u0152UR".encode("cp1252"), os.fsdecode(b"Ch\x9cur"), "Ch\u0153ur"),
    ("Fl\u00f6te".encode("cp1252"), "Flo\u0308te", "Flo\u0308te"),
    ("Flo\u0308te".encode(), "Fl\u00f6te", "Fl\u00f6te"),
    ("Viole d\u2019amour".encode("cp1252"), "Viole d\u2019amour", "Viole d\u2019amour"),
    (b'Flute 4""', 'Flute 4"', 'Flute 4"'),
], ids=range(6))
def test_an_organ_loads_whatever_system_named_its_files(written, on_disk, in_output):
    put(f"in/{on_disk}/a.wav", PIPE)
    put("in/\u00e9.wav", PIPE)
    convert(put("in/t.organ", b"[Rank001]\nPipe001=" + written + b"\\a.wav\nPipe002=\xe9.wav\n"))
    assert named_files("out/t.organ") == [Path(f"out/{in_output}/a.wav"), Path("out/\u00e9.wav")]


def test_a_spreadsheets_quotes_are_dropped():
    put('in/Flute 4"/a.wav', PIPE)
    convert(put("in/t.organ", '[Rank001]\nPipe001="Flute 4""\\a.wav"\n'))
    assert named_files("out/t.organ") == [Path('out/Flute 4"/a.wav')]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_an_sfz_gets_the_accents_of_the_disk(encoding):
    put("in/Flo\u0308te/a.wav", PIPE)
    convert(put("in/t.sfz", "<control>default_path=Fl\u00f6te/\n<region>sample=a.wav".encode(encoding)))
    assert named_files("out/t.sfz") == [Path("out/Flo\u0308te/a.wav")]


@posix_only
def test_the_closest_name_wins_and_a_tie_is_refused():
    put("in/Flo\u0308te.wav", PIPE)
    put("in/fl\u00f6te.wav", PIPE)
    convert(put("in/t.organ", rank(["Fl\u00f6te"]).encode("latin-1")))
    assert named_files("out/t.organ") == [Path("out/Flo\u0308te.wav")]
    said = convert(put("in/t.organ", rank(["FL\u00d6TE"]).encode("latin-1")), to="tie", status=1).stderr
    assert "ambiguous" in said
    assert not tree("tie")


def test_a_detour_through_a_folder_with_no_output_is_dropped():
    pipes(a=0.1)
    os.mkdir("in/empty")
    convert(put("in/t.organ", rank(["empty\\..\\a"])))
    assert named_files("out/t.organ") == [Path("out/a.wav")]


def test_absolute_samples_and_includes_become_relative():
    pipes(a=0.1)
    put("shared/b.wav", PIPE)
    put("shared/part.txt", f"<region>sample={Path.cwd()}/shared/b.wav")
    convert(put("in/t.sfz", f'<region>sample={Path.cwd()}/in/A.WAV\n#include "{Path.cwd()}/shared/part.txt"\n'))
    assert named_files("out/in/t.sfz") == [Path("out/in/a.wav"), Path("out/shared/b.wav")]
    assert sorted(tree("out")) == ["in/a.wav", "in/t.sfz", "shared/b.wav"]


def test_an_absolute_path_into_a_linked_input_names_the_same_file():
    pipes(a=0.1)
    put("in/t.sfz", f"<region>sample={Path('in/a.wav').resolve()}")
    os.symlink("in", "link")
    convert("link")
    assert sorted(tree("out")) == ["a.wav", "t.sfz"]
    assert named_files("out/t.sfz") == [Path("out/a.wav")]


def linked_organ(disk, link, level):
    put(f"{disk}/pipes/a.wav", w.sample(w.pipe(3000, level=level)))
    put(f"{disk}/odf/t.organ", rank(["..\\pipes\\a"]))
    os.makedirs("links", exist_ok=True)
    os.symlink(f"../{disk}/odf", f"links/{link}")
    return f"links/{link}/t.organ"


def test_a_path_steps_out_of_a_linked_folder_as_the_system_does():
    convert(linked_organ("disk", "odf", 0.1))
    assert sorted(tree("out")) == ["odf/t.organ", "pipes/a.wav"]
    assert named_files("out/odf/t.organ") == [Path("out/pipes/a.wav")]


def test_a_file_beside_the_link_is_not_taken_for_the_sample():
    put("links/pipes/a.wav", w.sample(w.pipe(700)))
    convert(linked_organ("disk", "odf", 0.1))
    assert len(w.Wave(named_files("out/links/odf/t.organ")[0]).audio) == 3000


def test_two_linked_organs_keep_their_own_samples():
    convert(linked_organ("loud", "one", 0.5), linked_organ("soft", "two", 0.05))
    loud, soft = (w.Wave(named_files(f"out/links/{link}/t.organ")[0]).scale for link in ("one", "two"))
    assert loud / soft == pytest.approx(10, rel=0.01)


def test_folders_that_are_all_linked_convert_each_sample_once():
    linked_organ("disk", "odf", 0.1)
    os.symlink("../disk/pipes", "links/pipes")
    convert("links")
    assert sorted(tree("out")) == ["odf/t.organ", "pipes/a.wav"]
    assert offset("pipes/a") < 0


def test_a_linked_sfz_is_resolved_first():
    put("library/a.wav", PIPE)
    put("library/t.sfz", "<region>sample=a.wav")
    os.mkdir("favourites")
    os.symlink("../library/t.sfz", "favourites/flute.sfz")
    convert("favourites")
    assert named_files("out/flute.sfz") == [Path("out/a.wav")]


def bank(value, program):
    return f'<AriaBank><Define name="$dir" value="{value}"/><AriaElement path="Programs/{program}"/></AriaBank>'


def test_the_bank_that_lists_a_program_defines_its_variables():
    pipes(**{"Dry/a": 0.1, "Wet/a": 0.1})
    put("in/dry.bank.xml", bank("../Dry", "p.sfz"))
    put("in/wet.bank.xml", bank("../Wet", "other.sfz"))
    convert(put("in/Programs/p.sfz", "<region>sample=$dir/a.wav volume=0"))
    assert sorted(tree("out")) == ["Dry/a.wav", "Programs/p.sfz", "dry.bank.xml"]
    assert b"volume=%.4f" % offset("Dry/a") in tree("out")["Programs/p.sfz"]


def test_a_dollar_sign_may_be_part_of_a_name():
    pipes(**{"$a": 0.1})
    convert(put("in/t.sfz", "<region>sample=$a.wav"))
    assert offset("$a") < 0


def test_a_picture_comes_along_under_any_extension():
    pipes(a=0.1)
    put("art/case.jfif", "picture")
    convert(put("in/t.organ", rank(["a"]) + "[Image001]\nImage=..\\ART\\case.jfif\n"))
    assert tree("out")["art/case.jfif"] == b"picture"
    assert b"=..\\art\\case.jfif\n" in tree("out")["in/t.organ"]


def test_a_picture_that_is_no_file_is_only_warned_about():
    pipes(a=0.1)
    os.symlink("gone", "in/broken.png")
    said = convert(put("in/t.organ", rank(["a"]) + "[Image001]\nImage=.\nMask=broken.png\n")).stderr
    assert said.count("not a regular file") == 2
    assert sorted(tree("out")) == ["a.wav", "t.organ"]


@posix_only
def test_a_new_extension_does_not_lead_an_sfz_to_another_file():
    pipes(a=0.1)
    put("in/A.aif", w.aiff(w.pipe()))
    convert(put("in/t.sfz", "<region>sample=a.aif <region>sample=a.wav"))
    assert named_files("out/t.sfz") == [Path("out/A.wav"), Path("out/a.wav")]
