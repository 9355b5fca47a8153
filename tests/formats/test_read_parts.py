"""Several files, or a folder of them, as one graph."""

import gzip
import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphzip
from tests.support import decompressed, run

pytestmark = pytest.mark.usefixtures("here")

CHAIN = b"1\t2\n2\t3\n"


def folder(name, files):
    for path, content in files.items():
        Path(name, path).parent.mkdir(parents=True, exist_ok=True)
        Path(name, path).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def compressed(*arguments, stdin=b""):
    done = run("compress", *arguments, "-f", "-o", "g.grz", stdin=stdin)
    assert done.status == 0, done.err
    return decompressed("g.grz")


@pytest.mark.parametrize(
    ("parts", "flags"),
    [
        (["target,source\n2,1\n", "3,2\n"], []),
        (["", "n,dst,src\n", "9,2,1\n", "9,3,2\n"], []),
        (["target,source\n2,1\n", "source,target\n2,3\n"], []),
        (["# dst src\n2 1\n", "3 2\n"], []),
        (["p,q\n2,1\n", "3,2\n"], ["--columns", "q,p"]),
        (["0,1\n1,2\n", "0,1\n", "2,3\n"], ["--header"]),
        (["n,source,target\n9,1,2\n", "2,3\n"], []),
    ],
)
def test_the_first_header_holds_for_parts_without_one(parts, flags):
    names = {f"part-{9 + at}": text for at, text in enumerate(parts)}
    assert compressed(folder("in", names), *flags) == CHAIN
    later = [f"in/{name}" for name in names][1:]
    assert compressed("-", *later, *flags, stdin=parts[0].encode()) == CHAIN


def test_the_header_flag_takes_no_arc_from_a_later_part():
    folder("in", {"a": "dst,src\nbee,ant\n", "b": "cat,bee\n"})
    assert compressed("in", "--header") == b"ant\tbee\nbee\tcat\n"


def test_separate_graphs_share_no_header():
    folder(".", {"a.csv": "target,source\n2,1\n", "b.csv": "3,2\n"})
    assert run("compress", "a.csv", "b.csv").status == 0
    assert decompressed("b.grz") == b"3\t2\n"


def test_a_folder_is_its_parts_for_every_command():
    extras = dict.fromkeys(["_SUCCESS", ".part-0.crc", "part-0.crc", ".git/x"], "8 9\n")
    folder("links.csv", {"part-0": "1 2\n", "day=2/part-0.gz": gzip.compress(b"2 3\n"), **extras})
    assert run("compress", "links.csv/").status == 0
    graphzip.compress(Path("links.csv"), "api.grz")
    assert decompressed("links.grz") == decompressed("api.grz") == CHAIN
    assert json.loads(run("stat", "links.csv", "--json").out)["arcs"] == 2
    assert run("bench", "links.csv", "--codec", "bv", "--json").status == 0


def test_a_folder_that_is_empty_or_unfinished_is_refused():
    assert "no parts" in run("compress", folder("a", {"_SUCCESS": ""})).err
    assert "not finished" in run("compress", folder("b", {"p": "1 2\n", "_temporary/0": ""})).err


def test_names_may_be_a_folder_but_not_a_list():
    folder("names", {"a": "id\trank\tname\n1\t9\tant\n", "b": "2\t9\tbee\n", "_SUCCESS": ""})
    folder(".", {"arcs": "1 2\n", "a": "1\tant\n", "b": "2\tbee\n"})
    assert compressed("arcs", "--names", "names") == b"ant\tbee\n"
    done = run("compress", "arcs", "--names", "a", "b", "-o", "h.grz")
    assert done.status == 1
    assert "b, line 1: this looks like a file of names" in done.err


def test_update_sees_parts_come_and_go_but_not_its_own_output():
    def update():
        done = run("compress", "in", "-o", "in/g.grz", "--update", "--json")
        return json.loads(done.out)["status"], decompressed("in/g.grz")

    folder(".", {"older": "2 3\n", "in/a": "1 2\n"})
    assert [update()[0], update()[0]] == ["compressed", "skipped"]
    Path("older").rename("in/b")
    assert update() == ("compressed", CHAIN)
    Path("in/a").unlink()
    assert update() == ("compressed", b"2\t3\n")


def test_workers_read_later_parts_by_the_first_header(cluster):
    folder("in", {"a": "", "b": "target,source\n2,1\n", "c": "3,2\n"})
    assert compressed("in") == CHAIN
    local = Path("g.grz").read_bytes()
    compressed("in", "--scheduler", cluster.address)
    assert Path("g.grz").read_bytes() == local


def test_part_whose_urls_are_in_other_columns_is_read_by_itself():
    parts = {
        "0": "Type\tSource\tDestination\nH\thttp://a/\thttp://b/\n",
        "1": "http://b/\thttp://c/\t5\n",
    }
    assert compressed(folder("in", parts)) == b"http://a/\thttp://b/\nhttp://b/\thttp://c/\n"


@pytest.mark.parametrize(("later", "last"), [("2\t3\n", b"3\t2\n"), ("# Directed\n2\t3\n", b"")])
def test_first_part_says_undirected_for_a_later_one_with_no_comments(later, last):
    parts = {"0": "# Undirected graph\n1\t2\n", "1": later}
    assert compressed(folder("in", parts)) == b"1\t2\n2\t1\n2\t3\n" + last


def test_decimal_comma_of_the_first_part_holds_for_a_later_one():
    parts = {"0.csv": "src;dst;weight\na;b;1,5\n", "1.csv": "b;c;2,500\n"}
    assert compressed(folder("in", parts), "--weights") == b"a\tb\t1.5\nb\tc\t2.5\n"


@pytest.mark.parametrize(
    ("path", "text", "status", "said"),
    [
        ("src=1/0.csv", "dst,n\n2,10\n", 1, "'src' is in its folder's name"),
        ("source=a/0.csv", "b,3\n", 0, "not from the partition 'source'"),
        ("source=bank/0.csv", "drug,target\na,b\n", 0, "not from the partition 'source'"),
        ("source=web/0.csv", "src,dst\n1,2\n", 0, ""),
        ("day=1/0.csv", "1,2\n", 0, ""),
    ],
)
def test_partition_that_holds_one_end_is_not_dropped_silently(path, text, status, said):
    done = run("compress", folder("in", {path: text}))
    assert done.status == status and (said in done.err if said else not done.err)


def test_parquet_rows_are_counted_with_weight_column_0():
    pq.write_table(pa.table({"src": [1, 1], "dst": [2, 2], "day": [7, 8]}), "in.parquet")
    assert compressed("in.parquet", "--columns", "src,dst,0") == b"1\t2\t2\n"


def test_grz_files_in_a_folder_are_named_as_parts_or_as_the_output():
    run("compress", folder("in", {"a.txt": "1 2\n"}) + "/a.txt")
    assert "in/a.grz, which are read as parts too" in run("compress", "in").err
    assert "in/a.grz is the output" in run("compress", "in", "-fo", "in/a.grz").err


def test_update_tells_an_older_input_of_the_same_size():
    folder(".", {"mon.txt": "1 2\n", "tue.txt": "3 4\n"})
    for day in "mon.txt", "tue.txt":
        assert run("compress", day, "-o", "g.grz", "--update").status == 0
    assert decompressed("g.grz") == b"3\t4\n"
