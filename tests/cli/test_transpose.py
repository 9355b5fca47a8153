"""`compress --transpose`."""

from pathlib import Path

import pytest

import graphzip
from tests.support import decompressed, run

pytestmark = pytest.mark.usefixtures("here")


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        (b"1 2\n1 3\n3 3\n", [], b"2\t1\n3\t1\n3\t3\n"),
        (b"a b\na c\nc b\n", [], b"b\ta\nb\tc\nc\ta\n"),
        (b"1 2 5\n2 1 7\n", ["--weights"], b"1\t2\t7\n2\t1\t5\n"),
    ],
)
def test_text_and_its_file_give_the_reversed_arcs(text, flags, expected):
    assert run("compress", "-o", "plain.grz", *flags, stdin=text).status == 0
    assert run("compress", "-o", "text.grz", "--transpose", *flags, stdin=text).status == 0
    graphzip.compress("plain.grz", "file.grz", transpose=True, verify=True)
    assert decompressed("text.grz") == decompressed("file.grz") == expected


def test_grouping_ids_with_names_reverses_once():
    Path("names.tsv").write_text("0\thttp://a.org/x\n1\thttp://b.org/y\n")
    flags = "--names", "names.tsv", "--group-by", "host", "--transpose"
    assert run("compress", "-o", "g.grz", *flags, stdin=b"0 1\n").status == 0
    assert decompressed("g.grz") == b"b.org\ta.org\n"


def test_update_notices_the_flag():
    Path("g.txt").write_text("1 2\n")
    graphzip.compress("g.txt", "g.grz")
    assert graphzip.compress("g.txt", "g.grz", update=True, transpose=True)["status"] != "skipped"
    assert decompressed("g.grz") == b"2\t1\n"


def test_columns_of_a_compressed_file_are_reported():
    graphzip.compress(([1], [2]), "g.grz")
    assert "--transpose reverses" in run("compress", "g.grz", "-o", "h.grz", "--columns", "2,1").err


def test_a_series_is_transposed_one_snapshot_at_a_time():
    graphzip.compress(([1], [2]), "s.grz", snapshot="one")
    with pytest.raises(graphzip.OptionError, match="cannot go with --snapshot"):
        graphzip.compress(([1], [2]), "s.grz", snapshot="two", transpose=True)
    with pytest.raises(graphzip.OptionError, match="--transpose needs --at"):
        graphzip.compress("s.grz", "t.grz", transpose=True)
    graphzip.compress("s.grz", "t.grz", transpose=True, at="one")
    assert decompressed("t.grz") == b"2\t1\n"
