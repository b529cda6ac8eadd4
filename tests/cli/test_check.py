"""pipeprep check: its findings, its report, and its figures for memory."""

import os
import re
import shutil
import zipfile

import numpy as np
import pytest

import wavefiles as w
from program import RANK, convert, pipeprep, put, records, tool, tree

TONE = w.pipe(12000)
LOOP = w.sampler([(1600, 9599)])
BROKEN_LOOP = w.sampler([(1600, 9619)])
SOUND = w.sample(TONE, LOOP)
NEW_PANELS = "[Panel000] NumberOfGUIElements=0"
AUDIO = w.chunk(b"data", w.integers(TONE, 24))


def organ(*ranks):
    """Each rank is its lines, with spaces between them. Its first is line 6 of the definition for the first rank."""
    text = f"[Organ]\nNumberOfRanks={len(ranks)}\n"
    for number, lines in enumerate(ranks, 1):
        pipes = sum(line.index("=") == len("Pipe001") for line in lines.split())
        text += "\n".join([f"[Rank{number:03}]", f"Name=Rank {number}", f"NumberOfLogicalPipes={pipes}",
                           *lines.split(), ""])
    return put("in/t.organ", text)


def check(*inputs, status=0):
    return records(pipeprep("check", "--json", *inputs, status=status).stdout)


def findings(*inputs, status=0):
    return [line for line in check(*inputs, status=status) if line["kind"] != "memory"]


def kinds(*inputs, status=0):
    return [line["kind"] for line in findings(*inputs, status=status)]


def memory(path, status=0):
    return check(path, status=status)[-1]


def test_a_sound_set_has_no_findings_and_nothing_is_written():
    put("in/a.wav", SOUND)
    organ("Pipe001=a.wav")
    before = tree(".")
    assert [line["kind"] for line in check("in")] == ["memory"]
    assert tree(".") == before
    assert check(RANK) == []


@pytest.mark.parametrize("kind, severity, content, lines", [
    ("missing", "error", None, ""),
    ("unreadable", "error", SOUND[:9000], ""),
    ("unreadable", "error", b"<html>not found</html>", ""),
    ("loop", "error", w.sample(TONE, w.sampler([(1600, 12000)])), ""),
    ("loop", "error", SOUND, "Pipe001LoopCount=1 Pipe001Loop001Start=5 Pipe001Loop001End=12000"),
    ("loop", "error", SOUND, "Pipe001LoopCrossfadeLength=100"),
    ("release", "error", w.sample(TONE, LOOP, w.cues([10000, 12000])), ""),
    ("release", "error", w.sample(TONE, LOOP, w.cues([10000])), "Pipe001ReleaseEnd=12001"),
    ("no-loop", "warning", w.sample(TONE), ""),
    ("click", "warning", w.sample(TONE, BROKEN_LOOP), ""),
    ("click", "warning", SOUND, "Pipe001LoopCount=1 Pipe001Loop001Start=1600 Pipe001Loop001End=9619"),
    ("clipping", "warning", w.sample(40 * TONE, LOOP), ""),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_fault_is_named_once_with_its_line(kind, severity, content, lines):
    if content:
        put("in/a.wav", content)
    organ(f"Pipe001=a.wav {lines} Pipe002=a.wav {lines.replace('Pipe001', 'Pipe002')}")
    [found] = findings("in", status=int(severity == "error"))
    assert found.items() >= {"kind": kind, "severity": severity, "path": "in/a.wav", "definition": "in/t.organ"}.items()
    is_in_last_line = severity == "error" and "End=" in lines
    assert found["line"] == 6 + is_in_last_line * len(lines.split())


@pytest.mark.parametrize("content, lines", [
    (w.sample(TONE), "Pipe001Percussive=Y"),
    (w.sample(TONE * 0), ""),
    (w.sample(TONE), "Pipe001LoopCount=1 Pipe001Loop001Start=1600 Pipe001Loop001End=9599"),
    (w.sample(TONE, BROKEN_LOOP), "Pipe001LoopCrossfadeLength=20"),
    (w.sample(TONE / 200000, BROKEN_LOOP), ""),
    (w.sample(TONE, LOOP, w.cues([12000])), "Pipe001LoadRelease=N"),
    (SOUND, "Pipe001Release001=absent.wav"),
    (SOUND + b"TAG" + bytes(125), ""),
    (w.wave(w.format_chunk(bits=32, tag=3), w.chunk(b"data", TONE.astype("<f4").tobytes()), LOOP), ""),
], ids=range(9))
def test_what_plays_well_is_not_a_finding(content, lines):
    put("in/a.wav", content)
    organ(f"Pipe001=a.wav {lines}")
    assert findings("in") == []


@pytest.mark.parametrize("content, cause", [
    (w.wave(w.format_chunk(valid=24), AUDIO, LOOP), "extensible"),
    (w.sample(TONE, LOOP, bits=32), "more than 24 bits"),
    (w.wave(w.format_chunk(bits=20), AUDIO, LOOP), "multiple of 8"),
    (w.wave(AUDIO, w.format_chunk(), LOOP), "before its format"),
    (w.wave(w.format_chunk(), AUDIO, LOOP, b"\0\0"), "stray bytes"),
    (w.wave(w.format_chunk(), AUDIO, LOOP, w.chunk(b"note", b"odd", pad=b"")), "last pad byte"),
    (w.wave(w.format_chunk(), w.chunk(b"note", b"odd", pad=b""), AUDIO, LOOP), "do not add up"),
    (w.aiff(TONE, w.aiff_markers([(1600, b"a"), (9600, b"b")], (1, 2))), "AIFF"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_form_that_grandorgue_refuses_is_mended_by_converting(content, cause):
    put("in/a.wav", content)
    organ("Pipe001=a.wav")
    [found] = findings("in", status=1)
    assert found["kind"] == "format"
    assert cause in found["message"]
    assert findings("in/a.wav") == []

    convert("in")
    assert findings("out") == []


@pytest.mark.parametrize("line, kind", [
    ("Pipe001ReleaseCount=1", "missing"), ("Pipe001CuePoint=-2", "release"), ("Pipe001AttackStart=-1", "loop"),
    ("Pipe001LoopCrossfadeLength=3001", "loop"), ("Pipe001Gain=41", "unreadable"),
])
def test_a_line_that_stops_the_load_is_an_error(line, kind):
    put("in/a.wav", w.sample(TONE))
    organ(f"Pipe001=a.wav {line} Pipe001Percussive=Y")
    assert [(each["kind"], each["path"], each["line"]) for each in findings("in", status=1)] == [
        (kind, "in/t.organ", 7)]


@pytest.mark.parametrize("lines, errors", [
    ("Pipe001=a.wav Pipe001AttackCount=1 Pipe001Attack001=once.wav", [8]),
    ("Pipe001=once.wav Pipe001AttackCount=2 Pipe001Attack001=once.wav Pipe001Attack002=a.wav", [6]),
    ("Pipe001=once.wav Pipe001AttackCount=1 Pipe001Attack001=once.wav Pipe001LoopCount=1 Pipe001Loop001End=7999", [8]),
    ("Pipe001=once.wav Pipe001AttackCount=1 Pipe001Attack001=a.wav Pipe001LoopCount=1 Pipe001Loop001End=7999", []),
    ("Pipe001=a.wav Pipe001AttackCount=1 Pipe001Attack001=once.wav Pipe001Percussive=Y", []),
    ("Pipe001=a.wav Pipe001Attack001=once.wav Pipe001ReleaseCount=1 Pipe001Release001=once.wav Pipe002=once.wav", []),
])
def test_the_attacks_of_a_pipe_must_all_loop_or_none(lines, errors):
    put("in/a.wav", SOUND)
    put("in/once.wav", w.sample(TONE))
    organ(lines)
    found = [each for each in findings("in", status=len(errors)) if each["severity"] == "error"]
    assert [(each["kind"], each["path"], each["line"]) for each in found] == [
        ("loop", "in/once.wav", line) for line in errors]


def test_each_definition_is_told_of_a_missing_file_and_an_organ_refuses_ogg():
    put("in/a.ogg", b"OggS" + bytes(100))
    put("in/t.sfz", "<region> sample=a.ogg <region> sample=absent.wav")
    assert kinds("in/t.sfz", status=1) == ["missing"]
    organ("Pipe001=a.ogg Pipe002=absent.wav")
    assert [(each["kind"], each["definition"]) for each in findings("in", status=1)] == [
        ("missing", "in/t.organ"), ("missing", "in/t.sfz"), ("format", "in/t.organ")]


MP3 = b"\xff\xfb\x90\x64" + bytes(400)
COPIED = ["<region> sample=a.ogg", "<region> sample=a.mp3", "<region> sample=a.wav oscillator=on",
          "<effect> impulse=a.wav"]


def sfz_with_copied_audio(line, content):
    put("in/" + re.search(r"a\.\w+", line)[0], content)
    return put("in/t.sfz", f"\n{line}\n{line}\n")


@pytest.mark.parametrize("line", COPIED)
@pytest.mark.parametrize("content", [b"", b"<html>\xff\xfb</html>", b"404", bytes(70000), SOUND[:9000]], ids=range(5))
def test_audio_that_is_only_copied_must_be_audio(line, content):
    path = sfz_with_copied_audio(line, content)
    assert [(each["kind"], each["line"]) for each in findings(path, status=1)] == [("unreadable", 2)]
    convert(path)


@pytest.mark.parametrize("line", COPIED[1:3])
@pytest.mark.parametrize("content", [
    b"OggS" + bytes(100), MP3, bytes(999) + MP3, b"ID3\3\0\0\0\x08\0\0" + bytes(1 << 17) + MP3,
    w.sample(40 * w.pipe(40000), BROKEN_LOOP),
], ids=range(5))
def test_copied_audio_that_may_play_is_no_finding(line, content):
    assert findings(sfz_with_copied_audio(line, content)) == []


def whole_organ(second_pipe, more=""):
    put("in/a.wav", SOUND)
    text = ("[Organ] NumberOfManuals=1 HasPedals=N NumberOfRanks=1 NumberOfSwitches=1 "
            "[Manual001] NumberOfStops=2 Stop001=7 Stop002=8 NumberOfCouplers=1 Coupler001=3 "
            "[Rank001] NumberOfLogicalPipes=1 Pipe001=a.wav [Stop008] NumberOfRanks=1 Rank001=1 "
            f"[Stop007] NumberOfLogicalPipes=2 Pipe001=a.wav {second_pipe} {more}")
    return put("in/t.organ", "\n".join(text.split()))


@pytest.mark.parametrize("line, is_there", [
    ("Pipe002=DUMMY", True), ("Pipe002=REF:001:001:001", True), ("Pipe002=REF:1:2:1", True),
    ("", False), ("Pipe003=a.wav", False), ("Pipe002=REF:000:001:001", False), ("Pipe002=REF:001:007:001", False),
    ("Pipe002=REF:001:002:002", False), ("Pipe002=REF:001:001", False),
])
def test_every_counted_pipe_must_be_there(line, is_there):
    assert kinds(whole_organ(line), status=0 if is_there else 1) == ([] if is_there else ["missing"])
    assert ("warning" not in convert("in").stderr) == is_there


@pytest.mark.parametrize("section, is_drawn", [
    ("[Switch001] Displayed=Y", True), ("[Coupler003] Displayed=Y", True), ("Displayed=Y", True),
    ("[Switch001] Displayed=N", False), ("[Switch002]", False), ("[Coupler001]", False), ("[Manual002]", False),
    ("[Label001]", False), ("[Tremulant001]", False), ("[Notes]", False),
    ("[Organ] NumberOfImages=1 [Image001]", True), (f"{NEW_PANELS} [Organ] NumberOfImages=1 [Image001]", False),
    (f"{NEW_PANELS} [Switch001] Displayed=Y", True), (f"{NEW_PANELS} [Switch001]", False),
])
def test_a_picture_is_missed_only_if_grandorgue_draws_it(section, is_drawn):
    path = whole_organ("Pipe002=DUMMY", f"{section} ImageOn=absent.png")
    assert kinds(path, status=1 if is_drawn else 0) == (["missing"] if is_drawn else [])


def test_a_loop_is_not_heard_in_a_sample_that_plays_backwards():
    put("in/a.wav", w.sample(TONE, BROKEN_LOOP))
    assert kinds(put("in/t.sfz", "<region> sample=a.wav direction=reverse")) == []
    assert kinds(put("in/t.sfz", "<region> sample=a.wav direction=reverse <region> sample=a.wav")) == ["click"]


def test_wavpack_needs_its_wav_header():
    put("a.wav", SOUND)
    put("in/a.wav", tool("wavpack", "-q", "a.wav", "-o", "-"))
    organ("Pipe001=a.wav Pipe001Percussive=Y")
    assert findings("in") == []

    put("a.aif", w.aiff(TONE))
    put("in/a.wav", tool("wavpack", "-q", "a.aif", "-o", "-"))
    assert kinds("in", status=1) == ["format"]


@pytest.mark.parametrize("packs", [False, True])
@pytest.mark.parametrize("content, seen", [
    (w.sample(TONE, w.sampler([(100, 30000)]), LOOP), [LOOP]),
    (w.sample(TONE, BROKEN_LOOP, w.sampler([(1600, 3199)])), [w.sampler([(1600, 3199)])]),
    (w.sample(TONE, LOOP, w.sampler([])), []),
    (w.sample(TONE, LOOP, w.cues([30000]), w.cues([10000])), [LOOP, w.cues([10000])]),
    (w.sample(TONE) + LOOP, []),
    (SOUND + w.cues([30000]), [LOOP]),
], ids=range(6))
def test_an_organ_has_only_the_markers_that_grandorgue_reads(content, seen, packs):
    def outcome(raw):
        put("in/a.wav", tool("wavpack", "-q", put("a.wav", raw), "-o", "-") if packs else raw)
        return kinds("in"), memory("in")["bytes"]

    organ("Pipe001=a.wav")
    assert outcome(content) == outcome(w.sample(TONE, *seen))


def test_names_are_checked():
    for name in ("a.wav", "b.wav", "spare.wav"):
        put(f"in/{name}", SOUND)
    put("in/t.sfz", f"<region> sample={os.path.abspath('in/b.wav')}\n")
    organ("Pipe001=A.WAV Pipe002=.\\a.wav")
    with open("in/t.organ", "a") as definition:
        definition.write("[Organ]\nNumberOfImages=1\nInfoFilename=absent.html\n[Image001]\nImage=.\\art\\key.png\n")
    found = [(line["kind"], os.path.relpath(line["path"]), line["line"]) for line in findings("in", status=1)]
    assert sorted(found) == [("missing", "in/art/key.png", 12), ("spelling", "in/a.wav", 6),
                             ("spelling", "in/b.wav", 1), ("unused", "in/spare.wav", None)]


def test_an_sfz_is_judged_as_its_player_would():
    put("in/wide.wav", w.wave(w.format_chunk(valid=24), AUDIO))
    put("in/broken.wav", w.sample(TONE, BROKEN_LOOP))
    put("in/three.wav", w.sample(np.c_[TONE, TONE, TONE]))
    put("in/t.sfz", "<region> sample=wide.wav\n<region> sample=broken.wav loop_mode=one_shot\n"
                    "<region> sample=broken.wav loop_crossfade=0.02\n<region> sample=broken.wav loop_crossfade=0\n"
                    "<region> sample=three.wav\n<region> sample=absent.wav\n")
    assert [(line["kind"], line["line"]) for line in check("in", status=1)] == [
        ("missing", 6), ("format", 5), ("click", 4)]


def test_inputs_that_cannot_be_used_are_errors():
    put("in/t.organ", b"\0\1\2")
    put("late.wav", w.sample(TONE, w.sampler([(5, 50000)])))
    put("p.orgue", "not a zip")
    found = [(line["kind"], line["path"]) for line in check("in/t.organ", "late.wav", "p.orgue", "no.organ", status=1)]
    assert found == [("missing", "no.organ"), ("unreadable", "in/t.organ"), ("unreadable", "p.orgue"),
                     ("loop", "late.wav")]


def test_a_package_is_checked_like_its_folder():
    put("in/a.wav", w.sample(TONE, BROKEN_LOOP))
    put("in/organindex.ini", "[General]\nTitle=t\nOrganCount=1\n[Organ001]\nFilename=t.organ\nChurchName=t\n")
    organ("Pipe001=a.wav")
    with zipfile.ZipFile("t.orgue", "w") as package:
        for name, content in tree("in").items():
            package.writestr(name, content)
    assert kinds("t.orgue") == ["click"]
    assert memory("t.orgue")["compressed_bytes"] == memory("in")["compressed_bytes"]


def test_the_report_puts_errors_and_the_worst_clicks_first_and_cuts_lists_short():
    noise = np.random.default_rng(1).uniform(-1, 1, len(TONE))
    for number in range(7):
        put(f"in/{number}.wav", w.sample(TONE + noise * 0.001 / 2**number**0.8, BROKEN_LOOP))
    organ(" ".join(f"Pipe{number + 1:03}={number}.wav" for number in range(8)))

    lines = pipeprep("check", "in", status=1).stdout.splitlines()
    assert lines[:2] == ["1 error: files that are missing", "  t.organ:13: 7.wav: the sample is not there"]
    assert lines[2].startswith("  What to do: ")
    assert [line.split(": ")[1] for line in lines if "clicks by" in line] == [f"{n}.wav" for n in (6, 5, 4, 3, 2)]
    assert "  ... and 2 more; -v lists them all" in lines
    assert "  This leaves out 1 sample that could not be read." in lines
    assert lines[-1] == "Checked 1 definition and 7 samples with 7 loops: 1 error, 7 warnings"

    verbose = pipeprep("check", "-v", "in", status=1).stdout
    assert verbose.count("clicks by") == 7
    assert "Rank 1" in verbose
    assert pipeprep("check", "-q", "in", status=1).stdout.splitlines() == lines[:4]
    assert check("-j1", "in", status=1) == check("-j4", "--cpu", "scalar", "in", status=1)


def test_the_json_keeps_its_fields():
    put("in/a.wav", w.sample(TONE, BROKEN_LOOP))
    organ("Pipe001=a.wav")
    click, total = check("in")
    figures = {"bytes", "compressed_bytes", "estimates", "uncounted", "converted"}
    assert click.keys() >= {"kind", "severity", "path", "message", "advice", "definition", "line", "click_db"}
    assert (click["loop_start"], click["loop_end"]) == (1600, 9619)
    assert total.keys() >= {"kind", "severity", "path", "message", "ranks", *figures}
    assert total["ranks"][0].keys() >= {"name", *figures}


def compressed_size(audio):
    """Of 24-bit audio, in GrandOrgue."""
    values = np.pad(np.rint(audio * 2**23), ((2, 0), (0, 0)))
    miss = values[2:] - values[1:-1] - np.trunc((values[1:-1] - values[:-2]) / 2)
    return np.select([abs(miss + 0.5) < 2**14, abs(miss + 0.5) < 2**21], [2, 3], 4).sum()


def test_memory_is_counted_for_each_reference_and_each_rank():
    shutil.copytree(RANK, "in")
    organ("Pipe001=060-C.wav Pipe002=060-C.wav Pipe002LoadRelease=N",
          "Pipe001=072-C.wav Pipe001Percussive=Y Pipe002=REF:001:001:001")
    low, high = w.Wave("in/060-C.wav"), w.Wave("in/072-C.wav")
    attack, release = low.audio[:low.loops[0][1] + 1], low.audio[low.loops[0][1] + 501:]

    ranks = memory("in/t.organ")["ranks"]
    assert [rank["name"] for rank in ranks] == ["Rank 1", "Rank 2"]
    for rank, sections in zip(ranks, [(attack, attack, release), (high.audio,)]):
        assert rank["bytes"] == pytest.approx(sum(3 * each.size for each in sections), rel=0.01)
        assert rank["compressed_bytes"] == pytest.approx(sum(map(compressed_size, sections)), rel=0.01)


def test_the_estimates_foretell_each_conversion():
    frames = np.arange(60000)
    hiss = np.random.default_rng(2).normal(0, 0.002, len(frames))
    flute = 0.03 * np.sin(2 * np.pi * frames / 100)
    for name, audio in (("flute", flute), ("reed", flute + hiss), ("soft", flute / 30)):
        put(f"in/{name}.wav", w.sample(audio, w.sampler([(2000, 49999)])))
    organ("Pipe001=flute.wav Pipe001ReleaseCount=1 Pipe001Release001=soft.wav", "Pipe001=reed.wav")
    source = memory("in")
    assert [estimate["options"] for estimate in source["estimates"]] == ["", "--snr 70", "--snr 70 --rate auto"]

    for which, estimate in enumerate(source["estimates"]):
        convert("in", *estimate["options"].split(), to=f"out{which}")
        made = memory(f"out{which}")
        assert made["converted"]
        assert not source["converted"]
        for foretold, real in zip(source["ranks"], made["ranks"]):
            for field in ("bytes", "compressed_bytes"):
                assert foretold["estimates"][which][field] == pytest.approx(real[field], rel=0.05)
    assert made["ranks"][0]["bytes"] < source["ranks"][0]["bytes"] * 0.35
