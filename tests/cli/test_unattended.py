"""Signals, kills, full disks, overlapping runs and bare environments."""

import os
import resource
import signal
import subprocess

import numpy as np
import pytest

import graphzip
from tests.support import GRAPHZIP, ROOT, decompressed, environment, run, run_process, wait_until

TEXT = b"1\t2\n2\t3\n"


def start_compressing(here, *flags):
    """Start a run that has opened its output and waits for more input."""
    before = set(here.glob(".*.part"))
    command = [*GRAPHZIP, "compress", "-o", "g.grz", *flags]
    child = subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, env=environment()
    )
    wait_until(lambda: set(here.glob(".*.part")) - before)
    return child


def names_in(folder):
    return sorted(each.name for each in folder.iterdir())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_leaves_no_file_and_no_traceback(here, number):
    with start_compressing(here) as child:
        child.send_signal(number)
        assert (child.wait(), child.stderr.read()) == (-number, b"")
    assert names_in(here) == []


def test_run_after_a_kill_clears_what_was_left(here):
    graphzip.compress(([7], [8]), "g.grz")
    with start_compressing(here, "-f") as child:
        child.kill()
    assert (len(names_in(here)), decompressed("g.grz")) == (2, b"7\t8\n")
    assert run("compress", "-f", "-o", "g.grz", stdin=TEXT).status == 0
    assert (names_in(here), decompressed("g.grz")) == (["g.grz"], TEXT)


@pytest.mark.parametrize(("flags", "status", "text"), [(["-f"], 0, b"7\t8\n"), ([], 1, TEXT)])
def test_overlapping_runs_leave_one_whole_output(here, flags, status, text):
    with start_compressing(here, *flags) as slow:
        assert run("compress", "-o", "g.grz", stdin=TEXT).status == 0
        slow.communicate(b"7 8\n")
    assert (slow.returncode, names_in(here), decompressed("g.grz")) == (status, ["g.grz"], text)


def test_file_size_limit_keeps_the_older_output(here):
    graphzip.compress(([7], [8]), "g.grz")
    arcs = np.random.default_rng(0).integers(2**40, size=(30_000, 2)).tolist()
    text = "".join(f"{a} {b}\n" for a, b in arcs).encode()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    done = run_process("compress", "-f", "-o", "g.grz", stdin=text, preexec_fn=limit)
    assert (done.status, done.err) == (1, "graphzip: error: g.grz: File too large\n")
    assert (names_in(here), decompressed("g.grz")) == (["g.grz"], b"7\t8\n")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(
    "command", ["decompress g.grz", "query g.grz degree 7", "compress g.grz -c"]
)
def test_full_disk_is_one_line_of_error(here, command):
    graphzip.compress(([7], [8]), "g.grz")
    with open("/dev/full", "wb") as full:
        streams = {"stdout": full, "stderr": subprocess.PIPE}
        done = subprocess.run([*GRAPHZIP, *command.split()], env=environment(), **streams)
    assert (done.returncode, done.stderr) == (1, b"graphzip: error: No space left on device\n")


def test_runs_without_a_home_and_mends_a_damaged_cache(here):
    graphzip.compress(([1, 2], [2, 3]), "g.grz", codec="bv")
    (here / "file").touch()
    bare = {"PYTHONPATH": str(ROOT), "TMPDIR": str(here), "XDG_CACHE_HOME": str(here / "file")}
    bare["GRAPHZIP_ALWAYS_COMPILE"] = "1"
    assert run_process("decompress", "g.grz", env=bare) == (0, TEXT, "")
    entries = sorted(here.glob("graphzip-kernels-*/*.nbc"))
    assert len(entries) >= 2
    entries[0].write_bytes(entries[0].read_bytes()[:99])
    entries[1].write_bytes(entries[1].read_bytes()[:-500] + bytes(500))
    assert run_process("decompress", "g.grz", env=bare) == (0, TEXT, "")
    assert entries[0].stat().st_size > 99


def on_terminal(*arguments, stream):
    """Return what a command shows when one of its streams is a terminal."""
    ours, theirs = os.openpty()
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, stream: theirs}
    subprocess.run([*GRAPHZIP, *arguments], env=environment(), **streams)
    os.write(theirs, b".")
    shown = os.read(ours, 1 << 16)
    os.close(ours), os.close(theirs)
    return shown


def test_terminal_gets_a_summary_and_no_raw_bytes(here):
    (here / "g.txt").write_bytes(b"a\x1b[2Jb c\n")
    assert on_terminal("compress", "g.txt", "-c", stream="stdout") == b"."
    assert b"2 nodes, 1 arc," in on_terminal("compress", "g.txt", stream="stderr")
    assert on_terminal("compress", "g.txt", "-f", "-q", stream="stderr") == b"."
    assert on_terminal("decompress", "g.grz", stream="stdout").startswith(b"a\\x1b[2Jb\tc\r\n")


def test_error_of_usage_spells_out_control_characters():
    assert r"x\x1b]0" in run("diff", "a.grz", "b.grz", "x\x1b]0").err
