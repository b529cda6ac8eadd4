"""One output folder may lie in another, and a run into it must respect the definitions around it."""

import os
import shutil

import pytest

from organs import pipes, rank
from program import RECORD, convert, posix_only, put, tree

ABOVE = "t.organ, above the output folder"


@pytest.fixture
def quiet_organ():
    pipes(**{"rank/a": 0.01})
    convert(put("in/t.organ", rank(["rank\\a"])), "--no-normalise", "--base", "in")


def test_a_rank_whose_folder_was_deleted_comes_back_only_at_its_old_scale(quiet_organ):
    before = tree("out")
    shutil.rmtree("out/rank")
    assert ABOVE in convert("in/rank", "-u", to="out/rank", status=1).stderr
    assert "rank/a.wav" not in tree("out")

    convert("in/rank", "-u", "--no-normalise", "--filter", "grandorgue", to="out/rank")
    assert tree("out")["rank/a.wav"] == before["rank/a.wav"]


@posix_only
@pytest.mark.parametrize("has_record", [True, False])
def test_a_rank_that_was_moved_and_linked_keeps_its_scale(quiet_organ, has_record):
    if not has_record:
        os.remove(f"out/{RECORD}")
    os.renames("out/rank", "big/disk/rank")
    os.symlink("../big/disk/rank", "out/rank")
    before = tree("big")
    assert ABOVE in convert("in/rank", "-u", to="out/rank", status=1).stderr
    assert tree("big") == before


def test_a_definition_beside_the_output_folder_is_found_without_a_record():
    pipes(**{"rank/a": 0.01})
    put("in/organs/t.organ", rank(["..\\rank\\a"]))
    convert("in")
    os.remove(f"out/{RECORD}")
    before = tree("out")
    assert ABOVE in convert("in/rank", "-u", "--no-normalise", to="out/rank", status=1).stderr
    assert tree("out") == before


def test_a_run_fails_if_a_definition_above_it_was_written_meanwhile(quiet_organ):
    """Two runs at once can leave this state, and neither writes a sample after the definition appears."""
    convert("in/rank", to="alone")
    shutil.rmtree("out/rank")
    os.rename("alone", "out/rank")
    said = convert("in/rank", "-u", to="out/rank", status=1).stderr
    assert "../t.organ was written for another scale or rate than a.wav has now" in said
