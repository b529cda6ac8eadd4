"""Random definitions, in the spellings that players accept, play as before. PIPEPREP_TEST_SEED picks other ones."""

import gzip
import os
import random
from pathlib import Path

import pytest

import wavefiles as w
from players import read_organ, read_sfz
from program import convert, put
from reference import db

FIRST_SEED = int(os.environ.get("PIPEPREP_TEST_SEED", 1))
DEFINITIONS_PER_SET = 8
FRAMES, PERIOD = 4000, 80

# Each file has a level and a length of its own, so that a mix-up shows.
NAMES = ["a.wav", "b c.wav", "d#1.aif", "e.aif", "f.WAV", "g.wav", "h'.wav", "i.wav", "j.wav", "k.wav"]


def write_samples():
    """Each definition gets files of its own, or they would all be tied to one scale."""
    for number, name in enumerate(NAMES):
        audio = w.pipe(FRAMES + number * PERIOD, PERIOD, level=0.3 / 1.5**number)
        plain = w.sample(audio, rate=48000 if name == "g.wav" else 44100)
        put(f"plain/{Path(name).stem}.wav", plain)
        for folder in range(DEFINITIONS_PER_SET):
            put(f"in/{folder}/s/{name}", w.aiff(audio) if name.endswith(".aif") else plain)


def some(dice, choices, most=2):
    return dice.choices(choices, k=dice.randint(0, most))


def organ_key(dice, key, value):
    """The lines of one key: perhaps in other letter cases, twice, or beside one that is never read."""
    decoys = [f"{key} ={value}9", f"\t{key}={value}9", f";{key}={value}9", f"{key}"]
    line = dice.choice([key] * 4 + [key.lower(), key.upper()]) + f"={value}" + dice.choice(["", "", " ", " ; note"])
    return some(dice, decoys, 1) + [line] + some(dice, decoys, 1)


def pipe_file(dice, prefix, is_release):
    path = dice.choice(["s\\", "s/", ".\\s\\\\", "s\\..\\s\\"]) + dice.choice(NAMES)
    positions = [("CuePoint", 3300), ("CuePoint", -1), ("CuePoint", ""), ("ReleaseEnd", 3900)]
    keys = {"": path, **dict(some(dice, positions))}
    if not is_release and dice.random() < 0.4:
        keys |= {"AttackStart": 40, "LoopCount": 1, "Loop001Start": 800, "Loop001End": 3199}
    return [line for key, value in keys.items() for line in organ_key(dice, prefix + key, value)]


def pipe(dice, key):
    if dice.random() < 0.1:
        return [f"{key}={dice.choice(['DUMMY', 'REF:001:001:001'])}"]

    lines = pipe_file(dice, key, False)
    for gain in some(dice, ["-3", "2.5", "-1,25", "", "-100"], 3):
        lines += organ_key(dice, key + "Gain", gain)
    for kind in ("Attack", "Release"):
        count = dice.choice([0, 0, 1, 2])
        lines += organ_key(dice, f"{key}{kind}Count", count or dice.choice([0, ""]))
        for number in range(1, count + 1):
            lines += pipe_file(dice, f"{key}{kind}{number:03}", kind == "Release")
    return lines


def random_organ(dice):
    lines = some(dice, ["My organ", "; Fl\u00f6te", "Name=early"])
    lines += ["[Organ]", "ChurchName=K\u00f6ln", "NumberOfManuals=1", "NumberOfRanks=1", "HasPedals=N",
              "[Manual001]", "NumberOfStops=1", "Stop001=2"]
    for section in dice.sample(["Rank001", "Stop002"], 2):
        count = dice.randint(1, 2)
        lines += [f"[{section}]", f"NumberOfLogicalPipes={count}"]
        for number in range(1, count + 1):
            lines += [dice.choice([f"[{section}]", f"[{section.lower()}] ", f"[{section}] ; again"])]
            lines += some(dice, ["// by ear", "[Rank009", " [Rank008]", "", "=1", "AmplitudeLevel=90"])
            lines += pipe(dice, f"Pipe{number:03}")
    lines += some(dice, ["[Stop001]\nPipe001=gone.wav\nPipe001Gain=loud", "[Rank002]\nPipe001=gone.wav",
                         "[_Rank001]\nPipe001UserGain=-7"])

    text = "\n".join(lines + some(dice, [""], 1)).replace("\n", dice.choice(["\n", "\r\n"]))
    raw = dice.choice([text.encode("latin-1"), text.encode("utf-8-sig")])
    return gzip.compress(raw) if dice.random() < 0.2 else raw


def sfz_opcodes(dice, has_sample):
    opcodes = some(dice, ["volume=-3", "volume=2.5dB", "volume=$LOUD", "gain=-6", "Volume=1", "volume=", "volume=1,5",
                          "volume=-144.6", "volume= 4", "$VOLUME=-9", "key=60", "label=a b", "offset=40", "end=3899",
                          "loop_start=800 loop_end=3199", "loopstart=1600 loopend=3599", "sample="], 4)
    if has_sample:
        name = dice.choice([*NAMES, "$E.aif", "$WHOLE", "*sine"])
        opcodes.insert(dice.randint(0, len(opcodes)), f"sample={name}")

    # A name that starts with a variable would be taken for more of the value before it.
    gaps = [" ", " ", "\t", "\n", "\r\n", " // volume=9\n", "/* volume=9 */ ", "\nby ear volume=9\n"]
    return "".join(("\n" if opcode[0] == "$" else dice.choice(gaps)) + opcode for opcode in opcodes)


def random_sfz(dice, folder):
    def control():
        return "\n<control>default_path=" + dice.choice(["s/", "s\\", "./s/", "$DIR/", f"{Path(folder).resolve()}/s/"])

    def region():
        return dice.choice(["\n", " ", ""]) + "<region>" + sfz_opcodes(dice, dice.random() < 0.7)

    put(f"{folder}/part.inc", region() + region() + dice.choice(["", "\n", " // last", "\n/* open", "\nstray"]))
    text = "#define $LOUD 6\n#define $VOLUME volume\n#define $E e\n#define $WHOLE e.aif\n#define $DIR s\n" + control()
    for _ in range(dice.randint(2, 7)):
        header = dice.choice(["global", "master", "group", "group"])
        text += dice.choice([region(), region(), f"\n<{header}>" + sfz_opcodes(dice, True), control(),
                             ' #include "part.inc" tune=2', "\n<region> $VOLUME=1 sample=a.wav\nsample=g.wav"])
    return dice.choice(["", "\ufeff", "Title\n"]) + text + region()


def rms_db(audio):
    return db(audio[400:-400].std())


def assert_plays_as_before(read, source, rate):
    (before, rest_before), (after, rest_after) = read(f"in/{source}"), read(f"out/{source}")
    assert rest_after == rest_before, source
    assert len(after) == len(before), source

    for was, now in zip(before, after):
        assert Path(now.file).parent == Path("out", source).with_name("s"), source
        original, output = w.Wave(f"plain/{Path(was.file).stem}.wav"), w.Wave(now.file)
        ratio = (rate or original.rate) / original.rate
        assert len(output.audio) == pytest.approx(len(original.audio) * ratio, abs=2), source
        assert now.db + rms_db(output.audio) == pytest.approx(was.db + rms_db(original.audio), abs=0.05), source

        moved = {name: frame * ratio if frame > 0 else frame for name, frame in was.frames.items()}
        assert now.frames == pytest.approx(moved, abs=2 if rate else 0), source


@pytest.mark.parametrize("rate", [0, 32000])
@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 3))
def test_random_organs(seed, rate):
    dice = random.Random(f"organ {seed} {rate}")
    write_samples()
    for number in range(DEFINITIONS_PER_SET):
        put(f"in/{number}/t.organ", random_organ(dice))

    convert("in", "--filter", "none", *(["--rate", str(rate)] if rate else []))
    for number in range(DEFINITIONS_PER_SET):
        assert_plays_as_before(read_organ, f"{number}/t.organ", rate)


@pytest.mark.parametrize("rate", [0, 32000])
@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 3))
def test_random_sfz_files(seed, rate):
    dice = random.Random(f"sfz {seed} {rate}")
    write_samples()
    for number in range(DEFINITIONS_PER_SET):
        put(f"in/{number}/t.sfz", random_sfz(dice, f"in/{number}"))

    convert("in", "--filter", "none", *(["--rate", str(rate)] if rate else []))
    for number in range(DEFINITIONS_PER_SET):
        assert_plays_as_before(lambda path: read_sfz(path, is_sfizz=True), f"{number}/t.sfz", rate)
        assert_plays_as_before(lambda path: read_sfz(path, is_sfizz=False), f"{number}/t.sfz", rate)
