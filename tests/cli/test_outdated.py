"""Converting into a folder again never leaves a definition beside samples that it does not match."""

import os
import re
import subprocess

import pytest

import wavefiles as w
from organs import pipes, rank
from program import PROGRAM, RECORD, convert, pipeprep, posix_only, put, tree

RENAMED = "t.organ: warning: samples that it names have changed scale, so it is renamed"


def test_all_bad_samples_are_reported_and_no_definition_is_left_wrong():
    pipes(a=0.1)
    put("in/t.organ", rank(["a"]))
    convert("in")
    pipes(a=0.2)
    put("in/bad.wav", "junk")
    put("in/t.organ", rank(["a"], ["gone"], ["bad"], ["sub\\gone"]))
    said = convert("in", "-u", status=1).stderr
    for name, line in ("gone", 4), ("bad", 6), ("sub/gone", 8):
        assert re.search(rf"in/{name}.wav: .* \(named at in/t.organ:{line}\)", said)
    assert sorted(tree("out")) == ["a.wav", "t.organ.outdated"]
    assert RENAMED in said
    put("in/t.organ", rank(["a"]))
    convert("in/t.organ", "-u")
    assert sorted(tree("out")) == ["a.wav", "t.organ"]


def test_only_a_definition_that_names_the_sample_is_set_aside():
    pipes(a=0.1, b=0.4, c=0.2)
    convert(put("in/t.organ", rank(["a"])), put("in/apart.organ", rank(["c"])))
    assert RENAMED in convert(put("in/two.organ", rank(["a", "b"])), "-u").stderr
    assert {name for name in tree("out") if "organ" in name} == {"apart.organ", "t.organ.outdated", "two.organ"}


@pytest.fixture
def converted_organ():
    pipes(**{"rank/a": 0.1, "rank/off": 0.001})
    put("in/definitions/t.organ", rank(["..\\rank\\a", "..\\rank\\off"]))
    convert("in")


@pytest.mark.parametrize("option", ["-u", "-f"])
def test_converting_one_of_its_samples_alone(converted_organ, option):
    assert RENAMED in convert("in/rank/off.wav", "--base", "in", option).stderr
    assert "definitions/t.organ" not in tree("out")
    convert("in", "-u"), convert("in", to="fresh")
    assert tree("out") == tree("fresh")


def test_a_definition_written_by_hand_before_its_samples_is_only_warned_about():
    pipes(a=0.1)
    put("out/mine.sfz", "<region>sample=a.wav")
    assert "mine.sfz: warning: it names samples that this run has scaled" in convert("in", "-u").stderr
    assert "mine.sfz" in tree("out")


@pytest.mark.parametrize("new, old", [("a", "b"), ("b", "a")])
def test_a_definition_that_also_names_a_sample_to_come_is_set_aside_in_either_order(new, old):
    pipes(**{old: 0.1})
    convert("in")
    put("out/mine.sfz", "<region>sample=a.wav <region>sample=b.wav")
    pipes(**{new: 0.2, old: 0.4})
    convert("in", "-u", "-j1")
    assert sorted(tree("out")) == ["a.wav", "b.wav", "mine.sfz.1.kept"]


def test_a_definition_written_before_several_samples_is_warned_about_once():
    pipes(a=0.1, b=0.2)
    put("out/mine.sfz", "<region>sample=a.wav <region>sample=b.wav")
    assert convert("in", "-u").stderr.count("mine.sfz") == 1


def test_a_read_only_definition_of_our_own_is_updated():
    pipes(a=0.1)
    convert(put("in/t.organ", rank(["a"])))
    os.chmod("out/t.organ", 0o444)
    pipes(a=0.4)
    convert("in", "-u")
    assert sorted(tree("out")) == ["a.wav", "t.organ"]


def test_a_shard_that_sets_a_definition_aside_writes_it_again():
    pipes(a=0.1)
    put("in/long.wav", w.sample(w.pipe(level=0.1)))
    convert(put("in/t.organ", rank(["a"], ["long"])))
    put("in/long.wav", w.sample(w.pipe(level=0.2))), put("in/t.organ", rank(["a"]))
    convert("in", "-u", "--shard=1/2"), convert("in", to="fresh")
    assert tree("out") == tree("fresh")


def test_a_refused_sample_leaves_its_definition_alone(converted_organ):
    before = tree("out")
    convert("in/rank/off.wav", "--base", "in", status=1)
    assert tree("out") == before


def test_a_source_definition_that_is_not_understood_leaves_the_old_organ(converted_organ):
    before = tree("out")
    put("in/definitions/t.organ", "PK\x03\x04, a package by mistake")
    convert("in", "-u", status=1)
    assert tree("out") == before


def test_a_renamed_definition_is_stale_and_then_set_aside(converted_organ):
    os.rename("in/definitions/t.organ", "in/definitions/new.organ")
    convert("in", "-u")
    assert re.search("stale.*t.organ: it has no source", pipeprep("verify", "--source", "in", "out", status=1).stdout)
    pipes(**{"rank/a": 0.2})
    assert RENAMED in convert("in", "-u").stderr
    pipeprep("verify", "--source", "in", "out")


def test_a_definition_above_the_output_folder_keeps_its_samples_as_they_are():
    pipes(**{"rank/a": 0.1})
    convert(put("in/t.organ", rank(["rank\\a"])))
    before = tree("out")
    assert "../t.organ, above the output folder" in convert("in/rank", "-f", to="out/rank", status=1).stderr
    assert tree("out") == before


@pytest.mark.parametrize("definition, sample, has_record", [("t.sfz", "p/q/r/s/a", False),
                                                            ("programs/t.sfz", "../samples/a", True)])
def test_a_definition_far_above_the_output_folder_or_beside_it(definition, sample, has_record):
    name = os.path.normpath(os.path.join(os.path.dirname(definition), sample))
    pipes(**{name: 0.1})
    put(f"in/{definition}", f"<region>sample={sample}.wav")
    convert("in")
    if not has_record:
        os.remove(f"out/{RECORD}")
    before = tree("out")

    pipes(**{name: 0.2})
    folder = os.path.dirname(name)
    assert f"../{definition}, above the output" in convert(f"in/{folder}", "-u", to=f"out/{folder}", status=1).stderr
    assert tree("out") == before


@pytest.mark.parametrize("depth, has_record", [(3, False), (5, True)])
def test_a_definition_deep_in_another_output_folder_within(depth, has_record):
    pipes(**{"samples/a": 0.1})
    definition = "in/" + "deep/" * depth + "t.sfz"
    put(definition, f"<region>sample={'../' * depth}samples/a.wav")
    convert("in", to="out/in")
    if not has_record:
        os.remove(f"out/in/{RECORD}")

    pipes(**{"samples/a": 0.2})
    assert "renamed to t.sfz.1.kept" in convert("in/samples", "--base", ".", "-u").stderr
    assert definition not in tree("out")


def test_a_definition_that_someone_voiced_is_kept_when_its_sample_changes(converted_organ):
    voiced = tree("out")["definitions/t.organ"] + b"; by ear\n"
    put("out/definitions/mine.organ", voiced)
    pipes(**{"rank/a": 0.2})
    assert "mine.organ.1.kept" in convert("in", "-u").stderr
    assert tree("out")["definitions/mine.organ.1.kept"] == voiced
    assert "definitions/mine.organ" not in tree("out")


@pytest.mark.parametrize("spoil", [os.remove, lambda path: os.truncate(path, 3000)], ids=["deleted", "cut short"])
def test_a_voiced_definition_stays_when_its_sample_comes_back_as_it_was(converted_organ, spoil):
    put("out/definitions/mine.organ", tree("out")["definitions/t.organ"] + b"; by ear\n")
    spoil("out/rank/a.wav")
    convert("in", "-u")
    assert "definitions/mine.organ" in tree("out")


def test_a_voiced_definition_goes_when_its_sample_comes_back_at_another_scale(converted_organ):
    put("out/definitions/mine.organ", tree("out")["definitions/t.organ"] + b"; by ear\n")
    os.remove("out/rank/a.wav"), os.remove("out/rank/off.wav")
    convert(put("other.wav", w.sample(w.pipe())))
    pipes(**{"rank/a": 0.2})
    assert "mine.organ.1.kept" in convert("in", "-u").stderr
    assert "definitions/mine.organ" not in tree("out")


@pytest.mark.parametrize("obstacle", ["t.organ", "t.cmb"])
def test_an_existing_definition_holds_its_samples_back(obstacle):
    pipes(a=0.1)
    put(f"out/{obstacle}", "old")
    assert "out/t.organ: " in convert(put("in/t.organ", rank(["a"])), status=1).stderr
    assert tree("out") == {obstacle: b"old"}


def test_settings_saved_in_the_output_last_until_a_scale_changes():
    pipes(a=0.1)
    convert(put("in/t.organ", rank(["a"])))
    put("out/t.cmb", "mine")
    os.remove("out/a.wav")
    convert("in", "-u")
    assert tree("out")["t.cmb"] == b"mine"
    pipes(a=0.2)
    assert "the .cmb file" in convert("in", "-u").stderr
    assert "t.cmb" not in tree("out")
    assert tree("out")["t.cmb.1.kept"] == b"mine"


@posix_only
@pytest.mark.parametrize("level", [0.2, 0.3, 0.4, 0.5])
def test_saved_settings_do_not_outlast_a_run_that_stopped_at_the_definition(level):
    pipes(a=0.1)
    convert(put("in/t.organ", rank(["a"]) + "; a long comment\n" * 4000))
    put("out/t.cmb", "mine")
    pipes(a=level)
    stopped = subprocess.run(["sh", "-c", 'ulimit -f 32; "$0" convert -uq -o out in', PROGRAM], capture_output=True)
    assert stopped.returncode == 1
    assert "t.organ" not in tree("out")

    convert("in", "-u")
    assert "t.cmb" not in tree("out")
    assert tree("out")["t.cmb.1.kept"] == b"mine"


def test_another_format_keeps_saved_settings_and_tells_of_the_old_samples():
    pipes(a=0.1, b=0.2)
    convert(put("in/t.organ", rank(["a"], ["b"])))
    put("out/t.cmb", "mine")
    said = convert("in", "-u", "--format", "wavpack").stderr
    assert "2 samples in the earlier format, such as a.wav" in said
    assert tree("out")["t.cmb"] == b"mine"

    os.remove("out/a.wav"), os.remove("out/b.wav")
    assert "warning" not in convert("in", "-u", "--format", "wavpack").stderr


@pytest.fixture
def indexed_organ():
    """Only the index tells that t.odf is an organ. A louder take of its pipe waits in new/."""
    pipes(**{"rank/a": 0.2})
    os.rename("in", "new")
    pipes(**{"rank/a": 0.1})
    put("in/t.odf", rank(["rank\\a"]))
    put("in/organindex.ini", "[General]\nOrganCount=1\nDependencyCount=0\n[Organ001]\nFilename=t.odf\nChurchName=A\n")
    convert("in")


@pytest.mark.parametrize("lost", [RECORD, "organindex.ini"])
def test_an_organ_of_any_name_above_the_output_folder_keeps_its_samples(indexed_organ, lost):
    os.remove(f"out/{lost}")
    before = tree("out")
    assert "../t.odf, above the output folder" in convert("new/rank", "-u", to="out/rank", status=1).stderr
    assert tree("out") == before


def test_an_organ_of_any_name_is_set_aside_without_the_record(indexed_organ):
    os.remove(f"out/{RECORD}")
    assert "renamed to t.odf.1.kept" in convert("new", "-u").stderr
    assert "t.odf" not in tree("out")


def test_verify_checks_an_organ_of_any_name_against_its_samples(indexed_organ):
    pipeprep("verify", "out")
    convert("new", to="other")
    os.replace("other/rank/a.wav", "out/rank/a.wav")
    said = pipeprep("verify", "out", status=1)
    assert "written for another scale" in said.stdout + said.stderr


def test_settings_saved_beside_an_organ_of_any_name_do_not_outlive_its_gains(indexed_organ):
    put("out/t.cmb", "[Rank001]\nPipe001UserGain=-20\n")
    os.replace("new/rank/a.wav", "in/rank/a.wav")
    assert "kept as t.cmb.1.kept" in convert("in", "-u").stderr
    assert "t.cmb" not in tree("out")


SAVED = "[Rank001]\nPipe001UserGain=-6\nPipe002UserGain=-40\n"


def test_saved_settings_go_when_two_pipes_swap_their_samples():
    pipes(a=0.5, b=0.01)
    convert(put("in/t.organ", rank(["a"], ["b"])))
    put("out/t.cmb", SAVED)
    assert "kept as t.cmb.1.kept" in convert(put("in/t.organ", rank(["b"], ["a"])), "-u").stderr
    assert "t.cmb" not in tree("out")


def test_settings_whose_source_is_gone_go_when_the_gains_change():
    pipes(a=0.5, b=0.01)
    put("in/t.cmb", SAVED)
    convert(put("in/t.organ", rank(["a"], ["b"])))
    os.remove("in/t.cmb")
    assert "kept as t.cmb.1.kept" in convert("in/t.organ", "-u", "--format", "wavpack", "--snr", "50").stderr
    assert "t.cmb" not in tree("out")


def test_a_definition_that_cannot_be_read_gets_a_warning_when_samples_are_replaced():
    pipes(a=0.1)
    convert(put("in/t.sfz", "<region>sample=a.wav\n"))
    put("out/mine.sfz", tree("out")["t.sfz"] + b'#include "gone.sfz"\n')
    assert "mine.sfz" not in convert("in", "-u").stderr
    assert "mine.sfz: warning: it cannot be read" in convert("in", "-u", "--snr", "50").stderr


def test_a_definition_that_only_includes_an_output_stays():
    pipes(a=0.1)
    convert(put("in/t.sfz", "<region>sample=a.wav\n"))
    put("out/mine.sfz", '<global>tune=5\n#include "t.sfz"\n')
    put("out/more.sfz", '#include "t.sfz"\n<region>sample=a.wav volume=-20\n')
    convert("in", "-u", "--snr", "50")
    assert sorted(tree("out")) == ["a.wav", "mine.sfz", "more.sfz.1.kept", "t.sfz"]
