import json
import os
import subprocess

import pytest

import graphzip
from graphzip.codecs import DEFAULT_CODEC, Encoded, find_codec
from graphzip.orders import ORDERS
from graphzip.testing.graphs import columns, crawl, edge_text
from tests.support import GRAPHZIP, decompressed, environment, run, run_process

TEXT = b"1\t2\n2\t3\n"


def stat(path):
    return json.loads(run("stat", path, "--json").out)


def test_output_is_named_after_the_input_which_stays(here):
    (here / "crawl.tsv").write_bytes(TEXT)
    assert run("compress", "crawl.tsv") == (0, b"", "")
    assert decompressed("crawl.grz") == (here / "crawl.tsv").read_bytes() == TEXT


def test_pipes_work_at_both_ends(here):
    packed = run_process("compress", "--verify", stdin=TEXT).raw
    assert run_process("decompress", "-", stdin=packed).raw == TEXT
    assert run("verify", "-", stdin=packed).lines == ["standard input: ok"]
    assert json.loads(run("stat", "-", "--json", stdin=packed).out)["file_bytes"] == len(packed)
    recoded = run("compress", "--codec", "bv", stdin=packed).raw
    assert recoded == run("compress", "--codec", "bv", stdin=TEXT).raw


def test_existing_file_survives_refusal_and_failure(here):
    (here / "g.grz").write_bytes(b"precious")
    assert "--force" in run("compress", "-o", "g.grz", stdin=TEXT).err
    done = run("compress", "-f", "-o", "g.grz", stdin=TEXT * 3 + b"3\tx\n")
    assert (done.status, "line 7" in done.err) == (1, True)
    assert {each.name: each.read_bytes() for each in here.iterdir()} == {"g.grz": b"precious"}
    assert run("compress", "-f", "-o", "g.grz", stdin=TEXT).status == 0
    assert decompressed("g.grz") == TEXT


def test_input_is_never_its_own_output(here):
    (here / "a.txt").write_bytes(TEXT)
    assert run("compress", "a.txt", "-f", "-o", "./a.txt").status == 1
    assert (here / "a.txt").read_bytes() == TEXT


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ("--codec zip", "bv"),
        ("--codec bv -p windows=3", "window,"),
        ("--codec bv -p zeta=0", "use 1 to"),
        ("-p window", "KEY=VALUE"),
        ("--memory lots", "512M"),
        ("-c", "only one of"),
        ("--update", "must be files"),
    ],
)
def test_wrong_usage_names_what_is_valid(here, arguments, hint):
    done = run("compress", "-o", "g.grz", *arguments.split(), stdin=TEXT)
    assert (done.status, hint in done.err, list(here.iterdir())) == (2, True, [])


def test_sections_add_up_to_the_file(here):
    names = [[f"page{node}" for node in column] for column in columns(crawl(300))]
    graphzip.compress(tuple(names), "g.grz", order=ORDERS[-1], predecessors=True)
    found = stat("g.grz")
    assert sum(found["sections"].values()) == found["file_bytes"] == os.path.getsize("g.grz")
    assert min(found["sections"][key] for key in ("lists", "names", "predecessors", "overhead")) > 0
    assert found["bits_per_link"] == 8 * found["file_bytes"] / found["arcs"]


def test_symmetrize_adds_reverse_arcs_without_calling_them_duplicates(here):
    done = run("compress", "--symmetrize", "--verify", "-o", "g.grz", stdin=b"1 2\n2 1\n2 3\n3 3\n")
    assert (done.err, decompressed("g.grz")) == ("", b"1\t2\n2\t1\n2\t3\n3\t2\n3\t3\n")


def test_symmetric_graph_stores_no_transpose(here):
    run("compress", "--predecessors", "-o", "g.grz", stdin=b"1 2\n2 1\n3 3\n")
    assert stat("g.grz")["sections"]["predecessors"] == 0
    assert run("query", "g.grz", "predecessors", 1) == (0, b"1\t2\n", "")


def test_cycle_is_not_taken_for_symmetric(here):
    run("compress", "--predecessors", "-o", "g.grz", stdin=b"1 2\n2 3\n3 1\n")
    assert run("query", "g.grz", "predecessors", 1) == (0, b"1\t3\n", "")


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("prefix", ["9", "page"])
def test_renumber_map_leads_back_to_the_input(here, order, prefix):
    arcs = {(f"{prefix}{a}", f"{prefix}{b}") for a, each in crawl(200).items() for b in each}
    text = "".join(f"{a}\t{b}\n" for a, b in arcs).encode()
    flags = "--order", order, "--renumber", "map.tsv", "--verify"
    assert run("compress", *flags, "-o", "g.grz", stdin=text).status == 0
    old = {new: old for old, new in map(str.split, (here / "map.tsv").read_text().splitlines())}
    assert {tuple(map(old.get, line.split())) for line in run("decompress", "g.grz").lines} == arcs
    assert [stat("g.grz")["sections"][key] for key in ("order", "ids", "names")] == [0, 0, 0]


def test_order_that_enlarges_the_file_is_reported(here):
    done = run("compress", "--order", "llp", "-o", "g.grz", stdin=edge_text(crawl(2000)))
    run("compress", "-o", "plain.grz", stdin=edge_text(crawl(2000)))
    excess = os.path.getsize("g.grz") - os.path.getsize("plain.grz")
    assert excess > 0
    assert f"{excess:,} bytes larger than no ordering" in done.err


def test_verify_stops_a_codec_that_changes_an_arc(here, monkeypatch):
    codec = find_codec(DEFAULT_CODEC)
    honest = codec.encode

    def encode(self, lists) -> Encoded:
        return honest(self, lists._replace(indices=lists.indices - 1))

    monkeypatch.setattr(codec, "encode", encode)
    done = run("compress", "--verify", "-o", "g.grz", stdin=TEXT)
    assert (done.status, "differs" in done.err, list(here.iterdir())) == (1, True, [])
    assert run("compress", "--verify", stdin=TEXT)[:2] == (1, b"")


def test_batch_goes_past_a_bad_file_and_skips_what_is_done(here):
    for name, text in {"a.txt": TEXT, "b.txt": TEXT * 3 + b"3\n", "c.txt": TEXT}.items():
        (here / name).write_bytes(text)

    def batch(*more):
        flags = "--output-dir", "out", "--update", "-q", "--json"
        done = run("compress", "a.txt", "b.txt", "c.txt", *flags, *more)
        return done.status, [json.loads(line)["status"] for line in done.lines], done.err

    status, outcomes, err = batch()
    assert (status, outcomes) == (1, ["compressed", "failed", "compressed"])
    assert err.count("\n") == 1
    assert "b.txt, line 7" in err
    (here / "b.txt").write_bytes(TEXT)
    os.utime("out/c.grz", (0, 0))
    assert batch() == (0, ["skipped", "compressed", "compressed"], "")
    (here / "out/a.grz").write_bytes((here / "out/a.grz").read_bytes()[:-1])
    assert batch()[1] == ["compressed", "skipped", "skipped"]
    assert batch("--predecessors")[1] == ["compressed"] * 3


def test_update_leaves_a_foreign_file_alone(here):
    (here / "a.txt").write_bytes(TEXT)
    (here / "a.grz").write_bytes(b"not a graph at all")
    assert "--force" in run("compress", "a.txt", "--update").err
    assert (here / "a.grz").read_bytes() == b"not a graph at all"


def test_closed_pipe_ends_the_run_quietly(here):
    graphzip.compress(columns({0: set(range(200_000))}), "g.grz")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*GRAPHZIP, "decompress", "g.grz"], env=environment(), **pipes) as child:
        assert child.stdout.readline() == b"0\t0\n"
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)
