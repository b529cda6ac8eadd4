"""pipeprep check: packages that pipeprep reads and GrandOrgue does not."""

import io
import zipfile

import pytest

import wavefiles as w
from organs import package
from program import convert, pipeprep, put, records

SOUND = w.sample(w.pipe(12000), w.sampler([(1600, 9599)]))


def files(path="p\\a.wav", entry="p/a.wav", organ="t.organ", listed=None):
    index = f"[General]\nTitle=t\nOrganCount=1\n[Organ001]\nFilename={listed or organ}\nChurchName=t\n"
    return {"organindex.ini": index, organ.replace("\\", "/"): f"[Rank001]\nPipe001={path}\n", entry: SOUND}


def findings(path, status):
    found = records(pipeprep("check", "--json", path, status=status).stdout)
    return [line for line in found if line["kind"] != "memory"]


def assert_found_and_repaired(kind, path):
    [found] = findings("t.orgue", status=int(kind != "spelling"))
    assert (found["kind"], found["path"]) == (kind, path)
    assert "pipeprep convert --format orgue" in found["advice"]

    convert("t.orgue", "--format", "orgue", to="new.orgue")
    assert findings("new.orgue", status=0) == []


def test_a_sound_package_has_no_findings():
    assert findings(package("t.orgue", {"p/": "", **files(organ="odf\\t.organ")}), status=0) == []


@pytest.mark.parametrize("content, kind, path", [
    (files(entry="./p/a.wav"), "format", "t.orgue"),
    (files(entry="p\\a.wav"), "format", "t.orgue"),
    (files(path="p/a.wav"), "spelling", "t.orgue/p/a.wav"),
    (files(path=".\\p\\a.wav"), "spelling", "t.orgue/p/a.wav"),
    (files(path="P\\a.wav"), "missing", "t.orgue/p/a.wav"),
    (files(path="a.wav", organ="p\\t.organ"), "missing", "t.orgue/p/a.wav"),
    (files(listed="other.organ"), "missing", "t.orgue/organindex.ini"),
    (files(listed="T.organ"), "missing", "t.orgue/organindex.ini"),
    (files(organ="odf/t.organ"), "spelling", "t.orgue/organindex.ini"),
    ({**files(), "organindex.ini": "[General]\nOrganCount=1\n"}, "unreadable", "t.orgue/organindex.ini"),
    (dict(list(files().items())[1:]), "missing", "t.orgue/organindex.ini"),
])
def test_a_name_that_grandorgue_refuses_or_does_not_find(content, kind, path):
    package("t.orgue", content)
    assert_found_and_repaired(kind, path)


class Stream(io.BytesIO):
    def seek(self, *_):
        raise OSError


@pytest.mark.parametrize("sink, method", [(io.BytesIO, zipfile.ZIP_DEFLATED), (Stream, zipfile.ZIP_STORED)])
def test_a_zip_that_is_compressed_or_streamed(sink, method):
    written = sink()
    with zipfile.ZipFile(written, "w", method) as archive:
        for name, content in files().items():
            archive.writestr(name, content)
    put("t.orgue", written.getvalue())
    assert_found_and_repaired("format", "t.orgue")
