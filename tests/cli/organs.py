"""Small instruments, in in/."""

import re
import zipfile
from pathlib import Path

import wavefiles as w
from program import put
from reference import db


def pipes(**levels):
    for name, level in levels.items():
        put(f"in/{name}.wav", w.sample(w.pipe(3000, level=level)))


def rank(*pipe_files):
    lines = ["[Rank001]"]
    for number, (attack, *releases) in enumerate(pipe_files, 1):
        lines += [f"Pipe{number:03}={attack}.wav", f"Pipe{number:03}ReleaseCount={len(releases)}"]
        lines += [f"Pipe{number:03}Release{k:03}={name}.wav" for k, name in enumerate(releases, 1)]
    return "\n".join(lines) + "\n"


def offset(name):
    """The gain in dB that undoes an output's normalising."""
    return db(w.Wave(f"out/{name}.wav").scale)


def package(path, files):
    Path(path).parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def named_paths(name, raw):
    """The samples of a plainly written definition, decoded as its player does."""
    if str(name).endswith(".organ"):
        text = raw[3:].decode() if raw.startswith(b"\xef\xbb\xbf") else raw.decode("latin-1")
        return re.findall(r"(?m)^Pipe\d+(?:Release\d+)?=(.*?)\r?$", text)

    paths, folder = [], ""
    for header, opcode, value in re.findall(r"<(control)>|(default_path|sample)=([^\s<]*)", raw.decode()):
        if header or opcode == "default_path":
            folder = value
        else:
            paths.append(folder + value)
    return paths


def named_files(definition):
    """The files that those paths lead to on this system. Each must be there."""
    paths = named_paths(definition, Path(definition).read_bytes())
    files = [(Path(definition).parent / path.replace("\\", "/")).resolve(strict=True) for path in paths]
    return [file.relative_to(Path.cwd().resolve()) for file in files]
