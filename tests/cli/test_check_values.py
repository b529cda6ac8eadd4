"""pipeprep check: the values of an organ that stop GrandOrgue from loading it."""

import pytest

import wavefiles as w
from program import convert, pipeprep, put, records

SECTIONS = {
    "Organ": "NumberOfManuals=1 HasPedals=N NumberOfRanks=1 NumberOfWindchestGroups=1 NumberOfImages=1",
    "Manual001": "NumberOfStops=2 Stop001=1 Stop002=2",
    "Rank001": "NumberOfLogicalPipes=2 Pipe001=a.wav Pipe002=DUMMY Pipe001ReleaseCount=1 Pipe001Release001=a.wav",
    "Stop001": "NumberOfAccessiblePipes=2 NumberOfRanks=1 Rank001=1",
    "Stop002": "NumberOfLogicalPipes=1 Pipe001=a.wav",
}


def findings(section, *lines, status):
    """Of a sound organ with these lines added at its end, as (kind, how many lines from the end)."""
    put("in/a.wav", w.sample(w.pipe(12000), w.sampler([(1600, 9599)])))
    put("in/a.png", b"\x89PNG\r\n\x1a\n")
    text = [line for name, keys in SECTIONS.items() for line in [f"[{name}]", *keys.split()]]
    text += [f"[{section}]", *lines]
    found = records(pipeprep("check", "--json", put("in/t.organ", "\n".join(text)), status=status).stdout)
    return [(each["kind"], len(text) - each["line"]) for each in found if each["kind"] != "memory"]


@pytest.mark.parametrize("section, line, kind", [
    ("Rank001", "Pipe001ReleaseCrossfadeLength=3001", "release"),
    ("Rank001", "Pipe001Release001ReleaseCrossfadeLength=-1", "release"),
    ("Rank001", "Pipe001AmplitudeLevel=1000,5", "unreadable"),
    ("Rank001", "Pipe001PitchTuning=-1801", "unreadable"),
    ("Rank001", "Pipe001Release001MaxKeyPressTime=long", "unreadable"),
    ("Rank001", "Pipe001LoadRelease=1", "unreadable"),
    ("Rank001", "Pipe001WindchestGroup=2", "missing"),
    ("Rank001", "HarmonicNumber=0", "unreadable"),
    ("Stop002", "Gain=41", "unreadable"),
    ("Stop002", "Pipe001AttackVelocity=128", "unreadable"),
    ("Stop001", "Rank001=2", "missing"),
    ("Stop001", "NumberOfRanks=2", "missing"),
    ("Stop001", "Rank001FirstPipeNumber=3", "missing"),
    ("Stop001", "Rank001PipeCount=3", "missing"),
    ("Stop001", "Rank001FirstAccessibleKeyNumber=3", "unreadable"),
    ("WindchestGroup001", "TrackerDelay=10001", "unreadable"),
    ("Organ", "PitchCorrection=2e3", "unreadable"),
])
def test_a_value_that_every_version_refuses_is_an_error_and_still_converts(section, line, kind):
    assert findings(section, line, status=1) == [(kind, 0)]
    convert("in")


@pytest.mark.parametrize("section, line", [
    *[("Rank001", line) for line in [
        "Pipe001= a.wav", "Pipe001=a.wav\t", "Pipe002= DUMMY", "Pipe001ReleaseCount= 1", "Pipe001Percussive= N",
        "Pipe001Gain= -3", "Pipe001Gain=-3\t", "Pipe001Gain=+3", "Pipe001Gain=.5", "Pipe001Gain=-1e1", "Pipe001Gain=",
        "AmplitudeLevel=90%"]],
    ("Stop001", "Rank001= 1"), ("Image001", "Image= a.png"),
])
def test_a_form_that_only_old_versions_refuse_is_a_warning(section, line):
    assert findings(section, line, status=0) == [("spelling", 0)]


@pytest.mark.parametrize("section, lines", [
    ("Rank001", ["Pipe001ReleaseCrossfadeLength=3000", "Pipe001AmplitudeLevel=1000", "Pipe001PitchTuning=-1800"]),
    ("Rank001", ["Pipe001=a.wav\t ", "Pipe001Gain=-3,\t; by ear", "Pipe001ReleaseCount=+1\t", "Percussive=no\t"]),
    ("Rank001", ["Pipe001LoadRelease=N", "Pipe001ReleaseCrossfadeLength=5000", "Pipe001CuePoint="]),
    ("Rank001", ["Pipe002Gain=99", "Pipe003= a.wav", "Pipe003PitchTuning=5000", "Pipe001Release002CuePoint=-2"]),
    ("Rank001", ["Pipe001Release001AttackVelocity=128"]),
    ("Stop001", ["Gain=99", "Rank002=7", "Rank001FirstPipeNumber=2", "Rank001PipeCount=1"]),
    ("Rank002", ["Gain=99"]), ("Stop003", ["NumberOfRanks=1"]), ("WindchestGroup002", ["Gain=99"]),
])
def test_what_grandorgue_accepts_or_never_reads_is_no_finding(section, lines):
    assert findings(section, *lines, status=0) == []


@pytest.mark.parametrize("line", ["Pipe001Gain=50", "Pipe001CuePoint=late", "Pipe001AttackCount=some", "Pipe001="])
def test_a_value_that_stops_a_conversion_does_not_end_the_check(line):
    found = findings("Stop002", "NumberOfLogicalPipes=2", "Pipe002=gone.wav", line, status=1)
    assert found == [("missing", 1), ("unreadable", 0)]
    put("in/gone.wav", w.sample(w.pipe(3000)))
    assert f"'{line}' needs" in convert("in", status=1).stderr


def test_a_text_that_describes_no_organ_is_an_error():
    assert "no [Organ] section" in pipeprep("check", put("t.organ", "[a]\nb=c\n"), status=1).stdout


def test_findings_of_one_kind_get_each_advice_once():
    findings("Rank001", "Pipe001=A.wav", "Pipe001Gain=+3", "Gain=+3", status=0)
    report = pipeprep("check", "in").stdout
    assert report.count("What to do") == 2
