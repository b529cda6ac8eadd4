"""Reads definitions as GrandOrgue and SFZ players do, sharing no code with pipeprep.

Each reader returns a Sound for every file that is played, and a list of everything else that the player would read."""

import gzip
import os
import re
from pathlib import Path
from typing import NamedTuple


class Sound(NamedTuple):
    file: str
    db: float
    frames: dict  # positions, by their names


def ini_entries(path):
    raw = Path(path).read_bytes()
    if raw[:2] == b"\x1f\x8b":
        raw = gzip.decompress(raw)
    text = raw[3:].decode() if raw[:3] == b"\xef\xbb\xbf" else raw.decode("latin-1")

    entries, section = {}, None
    for line in text.split("\n"):
        line = line.split(";")[0].rstrip()
        if line.startswith("["):
            section = line[1:-1] if line.endswith("]") else section
        elif section is not None and line.find("=") > 0:
            key, value = line.split("=", 1)
            entries[section, key] = value.strip()
    return entries


class Organ:
    def __init__(self, path):
        self.folder = Path(path).parent
        self.entries = ini_entries(path)
        self.any_case = {(section.lower(), key.lower()): (section, key) for section, key in sorted(self.entries)}
        self.rest = dict(self.entries)

    def take(self, section, key):
        name = (section, key) if (section, key) in self.entries else self.any_case.get((section.lower(), key.lower()))
        self.rest.pop(name, None)
        return self.entries.get(name, "")

    def count(self, section, key):
        return range(1, int(self.take(section, key) or 0) + 1)

    def sections(self):
        yield from (f"Rank{number:03}" for number in self.count("Organ", "NumberOfRanks"))
        for manual in (f"Manual{number:03}" for number in self.count("Organ", "NumberOfManuals")):
            for number in self.count(manual, "NumberOfStops"):
                stop = f"Stop{int(self.take(manual, f'Stop{number:03}')):03}"
                if not self.count(stop, "NumberOfRanks"):
                    yield stop

    def sound(self, section, prefix, db):
        names = ["AttackStart", "CuePoint", "ReleaseEnd"]
        names += [f"Loop{n:03}{end}" for n in self.count(section, prefix + "LoopCount") for end in ("Start", "End")]
        frames = {name: self.take(section, prefix + name) for name in names}
        file = os.path.normpath(self.folder / self.take(section, prefix).replace("\\", "/"))
        return Sound(file, db, {name: int(value) for name, value in frames.items() if value})

    def pipe(self, section, key):
        gain = self.take(section, key + "Gain")
        saved = self.rest.pop(("_" + section, key + "UserGain"), "")
        db = float((saved or gain or "0").replace(",", "."))
        further = [f"{key}{kind}{number:03}" for kind in ("Attack", "Release")
                   for number in self.count(section, f"{key}{kind}Count")]
        return [self.sound(section, prefix, db) for prefix in (key, *further)]


def read_organ(path):
    organ, sounds = Organ(path), []
    for section in organ.sections():
        for key in (f"Pipe{number:03}" for number in organ.count(section, "NumberOfLogicalPipes")):
            name = organ.take(section, key)
            if name != "DUMMY" and not name.startswith("REF:"):
                sounds += organ.pipe(section, key)
    return sounds, sorted(organ.rest.items())


PIECE = re.compile(r"""
    [ \t\r\n]+ | //[^\r\n]* | /\*.*?(?:\*/|\Z)
  | \#define[ \t]*(?P<variable>\$\w+)[ \t]*(?P<word>(?:(?!//|/\*)[^ \t\r\n])*)
  | \#include[ \t]*"(?P<include>[^"\r\n]*)"
  | <(?P<header>\w+)>
  | (?P<name>[\w$]+)=(?P<value>.*?)(?=[ \t]+(?:\w[\w$]*=|\#define\b|\#include\b)|[<\r\n]|//|/\*|\Z)
  | [^\n]+
""", re.VERBOSE | re.DOTALL | re.ASCII)


def expand(text, variables):
    for name in sorted(variables, key=len):
        text = text.replace(name, variables[name])
    return text


def sfz_pieces(path, folder, variables):
    """Yields (header, None) or (opcode, value)."""
    for piece in PIECE.finditer(Path(path).read_bytes().decode("utf-8-sig")):
        if piece["variable"]:
            variables[piece["variable"]] = piece["word"]
        elif piece["include"] is not None:
            yield from sfz_pieces(folder / expand(piece["include"], variables).replace("\\", "/"), folder, variables)
        elif piece["header"]:
            yield piece["header"], None
        elif piece["name"]:
            yield expand(piece["name"], variables), expand(piece["value"], variables).strip()


def leading_number(text):
    found = re.match(r"[-+]?(\d+\.?\d*|\.\d+)", text)
    return float(found[0]) if found else 0


def read_sfz(path, is_sfizz):
    """Only sfizz takes `gain` for `volume`, and names in capitals."""
    folder = Path(path).parent
    aliases = {"loopstart": "loop_start", "loopend": "loop_end", **({"gain": "volume"} if is_sfizz else {})}
    positions = ("offset", "end", "loop_start", "loop_end")

    blocks, rest = [("", {})], []
    for name, value in sfz_pieces(path, folder, {}):
        if value is None:
            blocks.append((name, {}))
        elif value:
            spelled = name.lower() if is_sfizz else name
            blocks[-1][1][aliases.get(spelled, spelled)] = value
        if name.lower() not in ("sample", "volume", "gain", "default_path", *positions, *aliases):
            rest.append((name, value))

    levels, default_path, sounds = {}, "", []
    order = ["global", "master", "group", "region"]
    for header, opcodes in blocks:
        if header == "control":
            default_path = opcodes.get("default_path", "")
        if header in order:
            levels = {level: levels.get(level, {}) for level in order[:order.index(header)]} | {header: opcodes}
        region = {name: value for level in levels.values() for name, value in level.items()}
        if header == "region" and not region.get("sample", "*").startswith("*"):
            file = os.path.normpath(folder / (default_path + region["sample"]).replace("\\", "/"))
            frames = {name: int(region[name]) for name in positions if name in region}
            sounds.append(Sound(file, leading_number(region.get("volume", "")), frames))
    return sounds, rest
