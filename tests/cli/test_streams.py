"""Closed streams, closed pipes, keyboards, and outputs that lead back to an input."""

import io
import json
import os
import signal
import subprocess

import pytest

import graphzip
from tests.support import GRAPHZIP, decompressed, environment, run

TEXT = b"1\t2\n2\t3\n"


@pytest.fixture(autouse=True)
def files(here):
    (here / "g.txt").write_bytes(TEXT)
    (here / "twice.txt").write_bytes(TEXT * 2)
    graphzip.compress("g.txt", "g.grz")


def shell(line, **streams):
    """Run `graphzip LINE` with a shell's redirections. The limit only ends a hang."""
    streams = {"stdin": subprocess.DEVNULL, "stderr": subprocess.PIPE, **streams}
    command = ["sh", "-c", f'exec "$@" {line}', "sh", *GRAPHZIP]
    return subprocess.run(command, env=environment(), timeout=120, **streams)


@pytest.fixture
def unread():
    """A pipe whose reader has gone."""
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.fixture
def keyboard():
    ours, theirs = os.openpty()
    yield ours, theirs
    os.close(ours), os.close(theirs)


@pytest.mark.parametrize(
    "line",
    ["query g.grz degree <&-", "verify - <&-", "compress -o x <&-", "stat g.grz >&-", "-h >&-"],
)
def test_closed_stream_that_is_needed_is_one_line_of_error(line):
    done = shell(line)
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)
    assert done.stderr.startswith(b"graphzip: error: ")


def test_streams_that_are_not_needed_may_be_closed():
    assert shell("compress twice.txt <&- >&- 2>&-").returncode == 0
    assert decompressed("twice.grz") == TEXT


def test_note_that_no_one_reads_does_not_stop_the_work(here, unread):
    (here / "weighted.txt").write_bytes(b"1 2 0.5\n2 3 0.5\n")
    assert shell("compress twice.txt weighted.txt", stderr=unread).returncode == 0
    assert decompressed("weighted.grz") == decompressed("twice.grz") == TEXT


def test_closed_pipe_hides_no_failure_and_skips_no_work(unread):
    assert shell("verify g.grz g.txt", stdout=unread).returncode == 1
    assert shell("compress --json missing.txt twice.txt", stdout=unread).returncode == 1
    assert decompressed("twice.grz") == TEXT
    assert shell("compress g.txt -o x --renumber /dev/stdout", stdout=unread).returncode == 1


def test_one_ctrl_d_ends_typed_input(keyboard):
    os.write(keyboard[0], b"1 2\n2 3\n\x04")
    assert shell("compress -o typed.grz", stdin=keyboard[1]).returncode == 0
    os.write(keyboard[0], b"3\n\x04")
    done = shell("query typed.grz predecessors", stdin=keyboard[1], stdout=subprocess.PIPE)
    assert done.stdout == b"3\t2\n"


def test_compressed_data_is_not_awaited_from_a_keyboard(keyboard):
    done = shell("decompress", stdin=keyboard[1])
    assert (done.returncode, b"not read from a terminal" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "line",
    [
        "compress -f -o g.txt < g.txt",
        "compress g.txt -c >> g.txt",
        "decompress -f -o g.grz < g.grz",
        "decompress g.grz >> g.grz",
        "decompress g.grz -o /dev/stdout >> g.grz",
    ],
)
def test_redirection_cannot_make_an_input_the_output(here, line):
    before = {each: each.read_bytes() for each in here.iterdir()}
    done = shell(line)
    assert (done.returncode, b"also an input" in done.stderr) == (1, True)
    assert {each: each.read_bytes() for each in here.iterdir()} == before


def test_dev_stdout_is_written_and_not_replaced(here):
    assert shell("decompress g.grz -f -o /dev/stdout >> twice.txt").returncode == 0
    assert (here / "twice.txt").read_bytes() == TEXT * 3


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["compress", "twice.txt", "-o", ""], 2),
        (["compress", "twice.txt", "--output-dir", ""], 2),
        (["compress", "twice.txt", "--renumber", ""], 2),
        (["compress", "twice.txt", "--renumber", "-"], 2),
        (["compress", "twice.txt", "g.txt", "--memory", "lots"], 2),
        (["compress", "g.txt", "g.grz", "-f"], 2),
        (["compress", "g.grz", "-f"], 1),
        (["decompress", "g.grz", "-o", ""], 2),
        (["decompress", "g.grz", "-o", "folder/"], 1),
        (["stat", "g.txt", "--nodes", 2**70], 2),
    ],
)
def test_doubtful_arguments_write_nothing(here, arguments, status):
    done = run(*arguments)
    assert (done.status, done.raw, len(list(here.iterdir()))) == (status, b"", 3)


def test_recompressed_file_keeps_its_name_in_another_folder():
    assert run("compress", "g.grz", "--output-dir", "out").status == 0
    assert os.listdir("out") == ["g.grz"]


def test_update_notices_declared_nodes():
    done = run("compress", "g.txt", "--update", "--nodes", 9, "--json")
    assert json.loads(done.out)["nodes"] == 9


def test_copy_of_a_pipe_names_the_folder_that_fails():
    done = run("decompress", "--tmp-dir", "missing", stdin=b"anything")
    assert done.err == "graphzip: error: missing: No such file or directory\n"


class _Trickle(io.RawIOBase):
    """Takes three bytes of each write, as an unbuffered pipe may."""

    taken = b""

    def writable(self):
        return True

    def write(self, data):
        self.taken += bytes(data[:3])
        return min(len(data), 3)


def test_an_unbuffered_stream_gets_every_byte(here):
    packed, text = _Trickle(), _Trickle()
    graphzip.compress(([10, 10], [20, 30]), packed)
    (here / "g.grz").write_bytes(packed.taken)
    graphzip.decompress("g.grz", text)
    assert text.taken == b"10\t20\n10\t30\n" and not text.closed


def test_suspended_run_loses_no_output_under_pythonunbuffered(here):
    graphzip.compress((range(50_000), range(50_000)), "long.grz")
    command, env = [*GRAPHZIP, "decompress", "long.grz"], environment(PYTHONUNBUFFERED="1")
    with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0, env=env) as child:
        first = child.stdout.read(1)
        child.send_signal(signal.SIGSTOP)
        os.waitpid(child.pid, os.WUNTRACED)
        child.send_signal(signal.SIGCONT)
        assert first + child.stdout.read() == decompressed("long.grz")
