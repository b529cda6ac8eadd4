"""A program or script that was written against release 0.1.0 keeps working."""

import os
import re

import pytest

from program import RANK, ROOT, convert, native, pipeprep, records, tool

RELEASED = re.sub(r"/\*.*?\*/", "", (ROOT / "tests/fixtures/release-0.1.0/api.txt").read_text())
TYPE = re.compile(r"typedef (struct|enum) (\w+) \{(.*?)\} \w+;", re.S)
# Callers make these, or arrays of them, without saying how large they take them to be.
FIXED_IN_SIZE = {"pipeprep_error", "pipeprep_loop", "pipeprep_biquad"}


def current_headers():
    text = "".join(path.read_text() for path in sorted((ROOT / "include" / "pipeprep").iterdir()))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.S)


def fields_of(body):
    body = re.sub(r"\(\*(\w+)\)\(.*?\)", r"\1", body, flags=re.S)
    return re.findall(r"(\w+)(?:\[\w+\])?\s*[,;]", body)


def claim(condition, words):
    return f'_Static_assert({condition}, "{words}");\n'


def claims_about_struct(name, body, current_body):
    old = f"struct old_{name}"
    text = f"{old} {{{body}}};\n"
    for field in fields_of(body):
        types = f"__typeof__(&(({name} *)0)->{field}), __typeof__(&(({old} *)0)->{field})"
        text += claim(f"offsetof({name}, {field}) == offsetof({old}, {field})", f"{name}.{field} moved")
        text += claim(f"__builtin_types_compatible_p({types})", f"{name}.{field} has another type")

    for field in set(fields_of(current_body)) - set(fields_of(body)):
        text += claim(f"offsetof({name}, {field}) >= sizeof({old})", f"{name}.{field} lies within the old struct")
    if name in FIXED_IN_SIZE:
        text += claim(f"sizeof({name}) == sizeof({old})", f"{name} has another size")
    return text


@native
def test_the_released_declarations_still_hold():
    current = {name: body for _, name, body in TYPE.findall(current_headers())}
    text = "#include <pipeprep/pipeprep.h>\n"
    for kind, name, body in TYPE.findall(RELEASED):
        if kind == "struct":
            text += claims_about_struct(name, body, current[name])
        for constant, value in re.findall(r"(\w+) = (\d+)", body):
            text += claim(f"{constant} == {value}", f"{constant} has another value")
    for limit, value in re.findall(r"#define (PIPEPREP_MAX_\w+) (\d+)", RELEASED):
        text += claim(f"{limit} >= {value}", f"{limit} is lower")
    assert text.count("_Static_assert") > 200

    # Naming a function fails if it is gone, and declaring it again fails if its type has changed.
    functions = re.sub(r"(?m)^#define PIPEPREP_MAX.*", "", TYPE.sub("", RELEASED))
    names = re.findall(r"(pipeprep_\w+)\(", functions)
    assert len(names) == 32
    text += "".join(claim(f"sizeof &{name}", name) for name in names) + functions

    tool("cc", "-std=gnu11", "-Werror", "-fsyntax-only", f"-I{ROOT}/include", "-xc", "-", input=text.encode())


NUMBER = (int, float)
NULL = type(None)
RESULT = {"source": str, "output": str, "status": str, "scale": NUMBER, "frames": int, "channels": int, "rate": int,
          "filter": str, "error": NULL, "warnings": list}
FAILURE = {**dict.fromkeys(RESULT, NULL), "source": str, "status": str, "error": str, "warnings": list}
MEASUREMENT = {"error_peak_lsb": NUMBER, "error_rms_lsb": NUMBER, "markers_match": bool, "loops": int,
               "clicking_loops": int, "click_db": NUMBER}
INFO = {"path": str, "format": str, "encoding": str, "bits": int, "channels": int, "rate": int, "frames": int,
        "seconds": NUMBER, "peak": NUMBER, "pitch": NUMBER, "pitch_hz": NUMBER, "loops": list, "cues": list,
        "converted": bool, "scale": NUMBER, "filter": str, "warnings": list}


def assert_fields(record, types):
    for field, kind in types.items():
        assert isinstance(record[field], kind), field


def test_the_released_json_fields_keep_their_names_and_types():
    source = RANK / "060-C.wav"
    [converted] = records(convert("--manifest", "-", source).stdout)
    assert_fields(converted, RESULT)
    assert converted["status"] == "converted"

    [unchanged] = records(convert("--update", "--manifest", "-", source).stdout)
    assert_fields(unchanged, RESULT)
    assert unchanged["status"] == "unchanged"

    [failed] = records(convert("--manifest", "-", "missing.wav", status=1).stdout)
    assert_fields(failed, FAILURE)
    assert failed["status"] == "failed"

    [verified] = records(pipeprep("verify", "--json", "--source", source, "out").stdout)
    assert_fields(verified, {**RESULT, **MEASUREMENT})
    assert verified["status"] == "ok"

    [described] = records(pipeprep("info", "--json", "out/060-C.wav").stdout)
    assert_fields(described, INFO)
    assert_fields(described["loops"][0], {"start": int, "end": int, "type": int})


@pytest.mark.parametrize("command, options", [
    ("convert", "-o --output --base --files-from -0 --null --filter --highpass --lowpass --no-normalise --scale-by "
                "--seed -f --force -u --update -n --dry-run --sync --manifest --depfile --dep-target --shard -j --jobs "
                "--cpu -q --quiet -v --verbose -h --help --version"),
    ("filter", "--filter --highpass --lowpass --rate --plot --cpu"),
    ("info", "--files-from -0 --null --json -j --jobs"),
    ("verify", "--source --base --filter --json -j --jobs --cpu"),
    ("render", "-f --force --semitones --hold"),
])
def test_the_released_options_remain(command, options):
    offered = re.findall(r"-[\w-]+", pipeprep(command, "--help").stdout)
    assert set(options.split()) - set(offered) == set()


@native
@pytest.mark.parametrize("name", ["bench", "demo", "fuzz", "lint", "make-rank", "package", "test", "test-aarch64"])
def test_the_released_scripts_remain(name):
    assert os.access(ROOT / "scripts" / name, os.X_OK)
