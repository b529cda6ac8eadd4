"""The Windows build under Wine: the zip, its bytes beside those of Linux, and what is different there.

scripts/test-windows runs these. It names the zip and the native program in the environment."""

import os
import pty
import re
import shutil
import signal
import subprocess
import time
import zipfile
from pathlib import Path

import pytest

import wavefiles as w
from program import EMULATOR, PROGRAM, RANK, convert, pipeprep, put, records, tool, tree

pytestmark = pytest.mark.skipif(EMULATOR != "wine", reason="scripts/test-windows runs this")

ACCENTED = "Orgue d’été 音"
SMALLER = ["--snr", "70", "--rate", "auto"]
ORGAN = "[Organ]\nChurchName=Test\nNumberOfRanks=1\n[Rank001]\nNumberOfLogicalPipes=1\nPipe001=rank\\a.wav\n"


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip") / "Mes outils & co"
    zipfile.ZipFile(os.environ["PIPEPREP_ZIP"]).extractall(folder)
    [top] = folder.iterdir()
    return top


def wine(*command, status=0, stdin=b""):
    """Without the build's own folder of DLLs."""
    environment = {name: value for name, value in os.environ.items() if name != "WINEPATH"}
    done = subprocess.run(["wine", *map(str, command)], input=stdin, capture_output=True, timeout=300, env=environment)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def cmd(line, **options):
    put("line.cmd", f"@{line}\r\n")
    return wine("cmd", "/c", "line.cmd", **options)


def linux(*arguments):
    return tool(os.environ["PIPEPREP_NATIVE"], *arguments)


def on_drive(path):
    return "Z:" + str(Path(path).absolute()).replace("/", "\\")


def pipe(path, frames=3000):
    return put(path, w.sample(w.pipe(frames)))


def assert_same_files(folder, other):
    ours, theirs = tree(folder), tree(other)
    assert sorted(ours) == sorted(theirs)
    assert [name for name in ours if ours[name] != theirs[name]] == []
    assert ours


def test_the_zip_has_the_manual_and_the_licences(unpacked):
    assert "--snr" in (unpacked / "Read me.txt").read_text()
    assert "DESCRIPTION" in (unpacked / "manual/pipeprep.1.html").read_text()
    for page in (unpacked / "manual").iterdir():
        assert all((page.parent / link).exists() for link in re.findall(r'href="([^"#:]+)"', page.read_text()))

    licences = {path.stem for path in (unpacked / "licences").glob("*.txt")}
    assert licences >= {"flac", "LGPL-2.1", "libsndfile", "libzip", "utf8proc", "wavpack", "xxhash", "zlib"}


@pytest.mark.parametrize("options", [[], SMALLER], ids=["default", "smaller"])
def test_the_zip_converts_the_demo_organ_as_linux_does(unpacked, demo_organ, options):
    shutil.copytree(demo_organ, ACCENTED)
    program = unpacked / "pipeprep.exe"
    wine(program, "convert", *options, "-o", "windows", ACCENTED)
    linux("convert", "-q", *options, "-o", "linux", ACCENTED)
    assert_same_files("windows", "linux")

    updated = wine(program, "convert", *options, "--update", "--manifest", "-", "-o", "windows", ACCENTED)
    assert {record["status"] for record in records(updated.stdout)} == {"unchanged"}
    assert_same_files("windows", "linux")

    verified = wine(program, "verify", "--json", "--source", ACCENTED, "windows")
    assert {record["status"] for record in records(verified.stdout)} == {"ok"}


def test_the_zip_checks_and_packs_the_demo_organ_as_linux_does(unpacked, demo_organ):
    shutil.copytree(demo_organ, ACCENTED)
    program = unpacked / "pipeprep.exe"
    assert records(wine(program, "check", "--json", ACCENTED).stdout) == records(linux("check", "--json", ACCENTED))

    wine(program, "convert", "--format", "orgue", "-o", "windows/Été.orgue", ACCENTED)
    linux("convert", "-q", "--format", "orgue", "-o", "linux/Été.orgue", ACCENTED)
    assert_same_files("windows", "linux")


@pytest.mark.parametrize("options", [
    "--filter grandorgue --highpass 30:6 --lowpass 9000", "--filter linear --cpu scalar",
    "--filter cubic --cpu baseline", "--cpu avx2 --no-normalise", "--rate 32000",
    "--rate 96000 --snr 60 --format wavpack",
])
def test_other_options_give_the_bytes_of_linux(options):
    convert(*options.split(), RANK, to="windows")
    linux("convert", "-q", *options.split(), "-o", "linux", RANK)
    assert_same_files("windows", "linux")


@pytest.mark.parametrize("dropped, made, options", [
    ("Organ 1.2", "Organ 1.2 - small", []),
    ("Organ 1.2/My.organ", "Organ 1.2/My - small", []),
    ("A (b) & c!.ORGUE", "A (b) & c! - small.orgue", ["--format", "orgue"]),
])
def test_dropping_an_organ_on_the_script_makes_a_smaller_one_beside_it(unpacked, dropped, made, options):
    pipe("windows/Organ 1.2/rank/a.wav", 30000)
    put("windows/Organ 1.2/My.organ", ORGAN)
    os.rename(shutil.make_archive("package", "zip", "windows/Organ 1.2"), "windows/A (b) & c!.ORGUE")
    shutil.copytree("windows", "linux")

    script = on_drive(unpacked / "Make organ smaller.cmd")
    said = cmd(f'"{script}" "{on_drive("windows/" + dropped)}"', stdin=b"\n").stdout.decode()
    assert f'Done. The smaller organ is "{on_drive("windows/" + made)}"' in said

    linux("convert", "-q", *SMALLER, *options, "-o", f"linux/{made}", f"linux/{dropped}")
    assert_same_files("windows", "linux")


def test_the_script_explains_itself_and_reports_a_failure(unpacked):
    script = on_drive(unpacked / "Make organ smaller.cmd")
    assert b"Drag an organ" in cmd(f'"{script}"', stdin=b"\n", status=2).stdout

    put("bad.orgue", "not a package")
    assert b"was not converted" in cmd(f'"{script}" bad.orgue', stdin=b"\n", status=1).stdout


def test_drives_backslashes_and_long_paths_work_and_ninja_reads_the_depfile():
    deep = "/".join(["a folder with a long name"] * 14)
    pipe(f"in/{deep}/a.wav")
    pipe("in/b.wav")
    done = convert("--manifest", "-", "--depfile", "deps\\all.d", "--dep-target", "all", on_drive("in").lower()[:2] +
                   on_drive("in")[2:] + "\\", to="\\\\?\\" + on_drive("out"))
    assert [record["status"] for record in records(done.stdout)] == ["converted"] * 2
    assert Path(f"out/{deep}/a.wav").exists()

    put("build.ninja", "rule copy\n  command = cp deps/all.d all.d && touch all\n  depfile = all.d\n  deps = gcc\n"
                       "build all: copy\n")
    tool("ninja")
    assert f"z:{Path.cwd()}/in/{deep}/a.wav\n" in tool("ninja", "-t", "deps").decode()


def test_a_share_is_a_root_of_its_own(tmp_path):
    share = Path(os.environ["WINEPREFIX"], "dosdevices/unc/server", tmp_path.name)
    shutil.rmtree(share, ignore_errors=True)
    pipe(share / "in/a.wav")
    top = f"\\\\server\\{tmp_path.name}"
    convert(top + "\\in", to=top + "\\out")
    assert (share / "out/a.wav").exists()

    pipe("b.wav")
    assert "drive" in convert(top + "\\in", "b.wav", status=2).stderr
    assert not Path("out").exists()


def test_wildcards_are_expanded(unpacked):
    for name in "a.wav", "B.WAV", "c.wave":
        pipe(f"My rank/{name}")
    said = cmd(f'"{on_drive(unpacked / "pipeprep.exe")}" info --json "My rank\\*.wav"').stdout
    assert [record["path"] for record in records(said)] == ["My rank/B.WAV", "My rank/a.wav"]


def test_the_standard_streams_pass_bytes_unchanged():
    pipe("in/é.wav")
    listed = convert("-0", "--manifest", "-", stdin="in\\é.wav\0".encode())
    assert "\r" not in listed.stdout + listed.stderr
    assert records(listed.stdout)[0]["output"] == "out/é.wav"

    pipeprep("render", "out/é.wav", "played.wav")
    assert tool(PROGRAM, "render", "out/é.wav", "-") == Path("played.wav").read_bytes()
    assert subprocess.run([PROGRAM, "render", "out/é.wav", "-"], stdout=subprocess.DEVNULL).returncode == 0


@pytest.mark.parametrize("name", ["CON.wav", "aux/a.wav", "a:b.wav", "C:/a.wav", "last./a.wav"])
def test_a_name_that_windows_cannot_hold_is_refused(name):
    with zipfile.ZipFile("organ.orgue", "w") as package:
        package.writestr("my.organ", ORGAN.replace("rank\\a.wav", "good.wav"))
        package.writestr("good.wav", w.sample(w.pipe(3000)))
        package.writestr(name, w.sample(w.pipe(3000)))

    for options in ["--dry-run"], []:
        done = subprocess.run([PROGRAM, "convert", *options, "-o", "out", "organ.orgue"], capture_output=True)
        assert done.returncode in (1, 2)
        assert re.search(b"Windows cannot hold the name|escapes from the package", done.stderr)

    written = {name for name in tree(".") if not Path(name).name.startswith(".pipeprep")}
    assert written <= {"organ.orgue", "out/good.wav", "out/my.organ"}
    assert not Path(os.environ["WINEPREFIX"], "drive_c/a.wav").exists()


@pytest.mark.parametrize("options", [["-o", "CON"], ["-o", "out."], ["-o", "out", "--manifest", "list.json:x"]])
def test_such_a_name_in_an_option_is_refused_before_any_work(options):
    pipe("a.wav")
    assert "Windows cannot hold" in pipeprep("convert", *options, "a.wav", status=2).stderr
    assert list(tree(".")) == ["a.wav"]


def test_an_output_that_a_player_holds_open_is_kept_and_named(unpacked):
    pipe("a.wav")
    convert("a.wav")
    before = tree("out")

    # cmd holds a file open for as long as it is a program's input.
    line = f'"{on_drive(unpacked / "pipeprep.exe")}" convert -f --seed 1 -o out a.wav <out\\a.wav'
    assert b"has the file open; close it and try again" in cmd(line, status=1).stderr
    assert tree("out") == before


@pytest.mark.parametrize("option", ["--manifest", "--depfile"])
@pytest.mark.parametrize("flag", ["", "-f"])
def test_a_report_does_not_replace_the_list_on_standard_input(unpacked, option, flag):
    pipe("a.wav")
    put("list", "a.wav\n")
    line = f'"{on_drive(unpacked / "pipeprep.exe")}" convert -o out {flag} {option} list <list'
    assert b"this is a source" in cmd(line, status=2).stderr
    assert Path("list").read_text() == "a.wav\n"


@pytest.mark.parametrize("flag", ["-f", "-u"])
def test_a_source_is_safe_under_another_letter_case(flag):
    pipe("Organ/Pipe.wav")
    convert("Organ")
    before = tree(".")

    for command in [["convert", flag, "-o", "ORGAN", "organ"],
                    ["convert", flag, "-o", on_drive("organ"), "Organ/pipe.WAV"],
                    ["convert", flag, "-o", "out", "--manifest", "organ/PIPE.wav", "Organ"],
                    ["render", "-f", "out/Pipe.wav", "OUT\\pipe.WAV"]]:
        assert subprocess.run([PROGRAM, *command], capture_output=True).returncode in (1, 2), command
        assert tree(".") == before, command


def test_two_outputs_that_differ_in_case_are_refused_before_any_work():
    pipe("in/a.wav")
    tool("flac", "--silent", "-o", "in/A.flac", pipe("other.wav"))
    said = convert("in", status=2).stderr
    assert "a.wav" in said
    assert "A.flac" in said
    assert tree("out") == {}


def test_a_stranger_is_safe_under_another_letter_case():
    pipe("in/a.wav")
    recording = pipe("out/A.WAV", 4000)
    before = Path(recording).read_bytes()
    convert("-u", "in", status=1)
    assert [content for name, content in tree("out").items() if not name.startswith(".")] == [before]


def in_console(*arguments, interrupt_when=None):
    """What a console shows. Wine makes one of the terminal that it is started in."""
    child, terminal = pty.fork()
    if child == 0:
        os.execve(PROGRAM, [PROGRAM, *arguments], {**os.environ, "TERM": "xterm"})

    deadline = time.monotonic() + 60
    while interrupt_when and not interrupt_when() and time.monotonic() < deadline:
        time.sleep(0.005)
    if interrupt_when:
        os.kill(child, signal.SIGINT)

    shown = b""
    try:
        while piece := os.read(terminal, 4096):
            shown += piece
    except OSError:
        pass
    os.close(terminal)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), shown.decode()


def test_the_console_shows_the_progress_bar_and_accented_names():
    pipe("in/Flûte.wav")
    status, shown = in_console("convert", "-v", "-o", "out", "in")
    assert status == 0
    assert "Flûte.wav" in shown
    assert "100%" in shown


def test_ctrl_c_leaves_nothing_behind():
    convert(RANK / "060-C.wav")
    os.mkdir("played")
    status, _ = in_console("render", "--hold", "3000", "out/060-C.wav", "played/a.wav",
                           interrupt_when=lambda: os.listdir("played"))
    assert status == 0xC000013A & 0xFF
    assert os.listdir("played") == []
