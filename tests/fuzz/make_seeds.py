"""Writes a few small valid inputs for each fuzz target into FOLDER/TARGET."""

import gzip
import io
import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import wavefiles as w

ORGAN = (b"[Organ]\r\nInfoFilename=a.html\r\nNumberOfManuals=1\r\nNumberOfRanks=1\r\n[Manual001]\r\nNumberOfStops=1\r\n"
         b"Stop001=1\r\n[Rank001]\r\nNumberOfLogicalPipes=2\r\nPipe001=.\\a\\b.wav ; c\r\nPipe001Gain=-1,5\r\n"
         b"Pipe001ReleaseCount=1\r\nPipe001Release001=r\xf6.wav\r\nPipe001Release001CuePoint=70\r\n"
         b"Pipe001LoopCount=1\r\nPipe001Loop001End=9\r\nPipe002=c.wav\r\nPipe002UserGain=1\r\n[Stop001]\r\n"
         b"Pipe001=REF:1:1:1\r\n[Panel001Image001]\r\nImage=i\r\n[_Rank001]\r\nPipe002UserGain=2\r\n"
         b"[_Organ]\r\nODFHash=1")
SFZ = (b'#define $A c\n<control>default_path=a/\n<global>volume=-3 // d\n<group>sample=$A.wav offset=50 #include "1"\n'
       b'/* e */<region>sample=*sine<master>gain=1 #include "1"\f<region> loop_end=9 sample=d.wav #include "2"\f'
       b'<region>volume=2 pitch_keycenter=sample key=1 md5=0 end_cc1=-8')
MAP = struct.pack("<5I2I2f2I2f", 48000, 24000, 1000, 500, 2, 100, 50, 0, 0, 801, 401, 0.5, 0)
INDEX = b"[General]\nTitle=t\nOrganCount=1\nDependencyCount=1\n[Organ001]\nFilename=a\n[Dependency001]\nPackageID=0"
BANK = b"<!-- a --><AriaBank name='b'><Define name=\"$dir\" value=\"c&amp;&#xE9;\"/></AriaBank>"


def encode(command, name, raw):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(raw)
        return subprocess.run([*command.split(), name], cwd=folder, check=True, stdout=subprocess.PIPE).stdout


def encode_flac(options, name, raw):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(raw)
        subprocess.run(["flac", "--totally-silent", "--no-padding", *options, "-o", "out", name],
                       cwd=folder, check=True)
        return Path(folder, "out").read_bytes()


def package(compression):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", compression) as archive:
        for name in ("a.organ", "b/", "b/c.wav", "d\\e/f.png"):
            archive.writestr(name, "" if name.endswith("/") else "abc" * 9)
    return packed.getvalue()


def seeds():
    audio = w.pipe(121, 20)
    marks, data = w.sampler([(20, 99)]) + w.cues([110]), w.chunk(b"data", w.integers(audio, 24))
    wave = w.sample(audio, marks)
    aiff = w.aiff(audio, w.aiff_markers([(20, b"a"), (100, b""), (110, b"up")], (1, 2)),
                  w.chunk(b"NAME", b"abc", order=">"))
    labels = w.chunk(b"LIST", b"adtl" + w.chunk(b"labl", bytes(4) + b"a\0", order=">"), order=">")
    adpcm = w.chunk(b"fmt ", struct.pack("<HHIIHHHH", 0x11, 1, 8000, 4000, 36, 4, 2, 65))
    return {
        "wave": [wave, w.wave(w.format_chunk(3, valid=20), data), w.wave(w.format_chunk(slot=4), data),
                 w.wave(w.format_chunk(bits=64, tag=3), w.chunk(b"data", audio.tobytes())),
                 w.wave(adpcm, w.chunk(b"data", bytes(range(72)))),
                 w.sample(audio, w.chunk(b"ppsc", struct.pack("<IId72x", 1, 0, 0.5)), bits=16),
                 w.wave(w.chunk(b"ds64", struct.pack("<QQQI", 400, 363, 121, 0)), w.format_chunk(),
                        b"data\xff\xff\xff\xff" + data[8:], marks, magic=b"RF64"),
                 w.wave(w.format_chunk(order=">"), w.sampler([(2, 9)], order=">"), w.cues([3], ">"), labels,
                        w.chunk(b"data", w.integers(audio, 24, ">"), order=">"), magic=b"RIFX", order=">")],
        "aiff": [aiff],
        "flac": [encode_flac(["--keep-foreign-metadata"], "a.wav", wave),
                 encode_flac(["--keep-foreign-metadata"], "a.aiff", aiff),
                 encode_flac(["-T", "LOOPSTART=20", "-T", "LOOPLENGTH=80", "-T", "TITLE=a"], "a.wav", wave)],
        "wavpack": [encode("wavpack -q -o -", "a.wav", wave), encode("wavpack -q --no-overwrite -o -", "a.aif", aiff)],
        "taps": [b"# a\r\n0,25\r\n5e-1\r\n0,25", b'title\n"1";2.0;1 // b\n', "1\n2\n1".encode("utf-16")],
        "list": [b'a.wav\r\n"b c\\d.wav"\n\n\xf6', "a\r\nb\U0001F3B9".encode("utf-16"), b"a\0b\0"],
        "organ": [ORGAN, gzip.compress(ORGAN)],
        "sfz": [SFZ],
        "index": [INDEX],
        "bank": [BANK],
        "map": [MAP],
        "tag": [struct.pack("<IId72x", 1, 0, 0.5), struct.pack("<IId60xIddI", 2, 0, 0.5, 24000, 70, 0.1, 24000) + MAP],
        "pipe": [wave, w.sample(w.pipe(900, 20), w.sampler([(20, 699), (21, 800), (300, 899)]), w.cues([850]), bits=8)],
        "record": [b"sample 000000000000000a a%25.wav\nfile 00000000000000b0 t.organ\nneeds 0000000000000c00 A.wav\n"],
        "package": [package(zipfile.ZIP_STORED), package(zipfile.ZIP_DEFLATED)],
    }


for target, inputs in seeds().items():
    Path(sys.argv[1], target).mkdir(parents=True, exist_ok=True)
    for number, content in enumerate(inputs):
        Path(sys.argv[1], target, f"seed-{number}").write_bytes(content)
