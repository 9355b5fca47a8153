"""What `--update` rebuilds, and what a run must not replace or reveal."""

import errno
import gzip
import json
import os
import stat

import pytest

from graphzip.container import layout
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from tests.fuzz.malformed import read_sections, sealed
from tests.support import decompressed, run


def old_file(path, text):
    path.write_text(text)
    os.utime(path, (1, 1))


def update(*arguments):
    done = run("compress", *arguments, "-o", "g.grz", "--update", "--json", "--codec", "bv")
    return json.loads(done.out)["status"]


def refuse_attributes(*_):
    raise OSError(errno.ENOTSUP, "no extended attributes")


@pytest.mark.parametrize("attributes", [True, False])
def test_update_sees_other_parts_and_other_options(here, monkeypatch, attributes):
    if not attributes:
        monkeypatch.setattr(os, "setxattr", refuse_attributes, raising=False)
    old_file(here / "a", "1 2\n")
    old_file(here / "b", "2 3\n")
    old_file(here / "n", "1\tx\n2\ty\n")
    for arguments in ("a b", "a", "a --columns 2,1", "a --names n", "a", "a --symmetrize"):
        assert [update(*arguments.split()) for _ in range(2)] == ["compressed", "skipped"]
    old_file(here / "a", "1 22\n")
    assert update("a", "--symmetrize") == "compressed"
    os.rename("a", "c")
    assert update("c", "--symmetrize", "--threads", 1, "--tmp-dir", ".") == "skipped"


def test_record_is_inside_the_file_only_where_update_has_no_other_place(here, monkeypatch):
    old_file(here / "a", "1 2\n")
    plain = run("compress", "a", "-c", "--codec", "bv").raw
    monkeypatch.setattr(os, "setxattr", lambda *_: None, raising=False)
    assert (update("a"), (here / "g.grz").read_bytes()) == ("compressed", plain)
    assert update("a") == "skipped"
    monkeypatch.setattr(os, "setxattr", refuse_attributes)
    run("compress", "a", "--codec", "bv")
    assert (here / "a.grz").read_bytes() == plain
    update("a", "-f")
    assert GraphFile.open("g.grz").container.section(schema.SOURCE).flags == layout.SKIPPABLE


def test_update_with_verify_rebuilds_a_damaged_output(here):
    old_file(here / "a", "1 2\n")
    update("a")
    sound = (here / "g.grz").read_bytes()
    damaged = bytearray(sound)
    damaged[sound.index(b"SUCC") + 60] ^= 1
    (here / "g.grz").write_bytes(damaged)
    assert [update("a", "--verify") for _ in range(2)] == ["compressed", "skipped"]
    assert (here / "g.grz").read_bytes() == sound


@pytest.mark.parametrize("forced", [["-f"], ["-f", "--update"]])
def test_empty_input_replaces_a_graph_only_by_force_and_with_a_warning(here, forced):
    run("compress", "-o", "g.grz", stdin=b"1 2\n")
    os.utime("g.grz", (1, 1))
    (here / "g.gz").write_bytes(gzip.compress(b""))
    done = run("compress", "g.gz", "--update", "-q")
    assert (done.status, "--force" in done.err, decompressed("g.grz")) == (1, True, b"1\t2\n")
    done = run("compress", "g.gz", "-q", *forced)
    assert (done.status, "had 1 arc;" in done.err, decompressed("g.grz")) == (0, True, b"")
    assert run("compress", "g.gz", "-q", *forced).err == ""


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o644])
def test_output_is_no_more_readable_than_any_input(here, mode):
    for name in ("a", "b", "older.grz"):
        (here / name).write_text("1 2\n")
        os.chmod(name, mode if name == "b" else 0o644)
    usual = os.umask(0o022)
    try:
        for output in ("new.grz", "older.grz"):
            run("compress", "a", "b", "-f", "-o", output)
        run("decompress", "new.grz", "-o", "text")
    finally:
        os.umask(usual)
    assert {stat.S_IMODE(os.stat(n).st_mode) for n in ("new.grz", "older.grz", "text")} == {mode}


def test_recompressing_names_the_unknown_section_that_it_drops(here):
    run("compress", "-o", "g.grz", stdin=b"1 2\n")
    sections = read_sections("g.grz") | {b"WGHT": [(0, b"weights")]}
    (here / "g.grz").write_bytes(sealed(sections, {b"WGHT": layout.SKIPPABLE}))
    done = run("compress", "g.grz", "-o", "h.grz")
    assert (done.status, "not stored: the unknown section WGHT" in done.err) == (0, True)
