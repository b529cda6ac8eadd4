"""What `meson install` delivers, and that the manuals and completions keep up with the program."""

import os
import re
import shutil

import pytest

from program import BUILD, PROGRAM, RANK, ROOT, linux_only, pipeprep, put, tool

EXAMPLE = ROOT / "tests" / "example" / "load.c"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Each installed file by its name, and under "root" the folder that stands for /."""
    root = tmp_path_factory.mktemp("root")
    tool("meson", "install", "--no-rebuild", "-C", BUILD, "--destdir", root)
    return {"root": root, **{path.name: path for path in root.rglob("*") if path.is_file()}}


def declared_functions():
    headers = "".join(path.read_text() for path in (ROOT / "include" / "pipeprep").iterdir())
    return set(re.findall(r"(?m)^PIPEPREP_API [^(]*?(\w+)\(", headers))


@linux_only
def test_the_shared_library_exports_the_api_and_nothing_else(installed):
    library = installed["libpipeprep.so"]
    exported = tool("nm", "-D", "--defined-only", "--format=just-symbols", library).decode().split()
    assert set(exported) == declared_functions()
    assert all(name.startswith("pipeprep_") for name in exported)
    assert re.search(r"SONAME +libpipeprep\.so\.0", tool("objdump", "-p", library).decode())
    assert b"fftw" not in tool("ldd", library, PROGRAM)


@pytest.mark.parametrize("compiler", ["cc -x c -std=c99", "c++ -x c++ -std=c++11"])
def test_each_header_compiles_alone(compiler):
    for header in (ROOT / "include" / "pipeprep").iterdir():
        assert tool(*compiler.split(), "-Wall", "-Wextra", "-pedantic-errors", "-Werror", "-fsyntax-only",
                    f"-I{ROOT}/include", "-", input=f"#include <pipeprep/{header.name}>\n".encode()) == b""


@linux_only
@pytest.mark.parametrize("static", [False, True])
def test_the_example_builds_with_pkg_config(installed, static):
    environment = {**os.environ, "PKG_CONFIG_LIBDIR": installed["pipeprep.pc"].parent,
                   "PKG_CONFIG_SYSROOT_DIR": installed["root"]}
    flags = tool("pkg-config", "--cflags", "--libs", *["--static"] * static, "pipeprep", env=environment).decode()
    flags = flags.replace("-lpipeprep", "-l:libpipeprep.a") if static else flags
    tool("cc", installed["load.c"], *flags.split())
    libraries = {} if static else {"LD_LIBRARY_PATH": installed["libpipeprep.so"].parent}
    assert tool("./a.out", RANK, env=libraries).count(b"1 loop(s), 1 cue(s)") == 5


def test_it_works_as_a_meson_subproject():
    os.mkdir("subprojects")
    os.symlink(ROOT, "subprojects/pipeprep")
    shutil.copy(EXAMPLE, ".")
    put("meson.build", "project('player', 'c')\nexecutable('load', 'load.c', dependencies: dependency('pipeprep'))")
    tool("meson", "setup", "--buildtype=plain", "--force-fallback-for=pipeprep", "b")
    tool("ninja", "-C", "b", "load")
    assert tool("b/load", RANK).count(b"\n") == 5


def options_in(text):
    return set(re.findall(r"(?<![\w-])(--[a-z][a-z-]+|-[a-z0])\b", text))


def test_help_the_man_page_and_zsh_name_the_same_options(installed):
    in_help = options_in(pipeprep("--help").stdout)
    section = installed["pipeprep.1"].read_text().split(".Sh OPTIONS")[1].split("\n.Sh ")[0]
    in_manual = {"-" + name for line in section.splitlines() if line.startswith(".It")
                 for name in re.findall(r"Fl (\S+)", line)}
    assert len(in_help) > 30
    assert in_manual == in_help | {"--no-normalize"}
    assert options_in(installed["_pipeprep"].read_text()) - {"-a", "-s"} == in_help


def test_the_manuals_are_clean_and_name_every_function(installed):
    for section in "135":
        assert tool("mandoc", "-Tlint", installed[f"pipeprep.{section}"]) == b""
    assert set(re.findall(r"Fn (pipeprep_\w+)", installed["pipeprep.3"].read_text())) == declared_functions()


@pytest.mark.parametrize("words, expected", [
    (["con"], ["convert"]), (["convert", "--sc"], ["--scale-by"]), (["render", "--s"], ["--semitones"]),
    (["filter", "--filter", "gr"], ["grandorgue"]), (["info", "a"], ["a b.wav"]),
])
def test_bash_completes(words, expected):
    put("a b.wav", "")
    script = ('. "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _pipeprep "$1"; '
              'printf "%s\\n" "${COMPREPLY[@]}"')
    said = tool("bash", "-c", script, "bash", ROOT / "data/completions/pipeprep.bash", PROGRAM, *words)
    assert said.decode().splitlines() == expected
