"""Compressing on a Dask cluster."""

import gzip
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import distributed
import numpy as np
import pytest

import graphzip
from graphzip.codecs import DEFAULT_CODEC, find_codec
from graphzip.memory import MIB
from graphzip.pipeline import cluster as cluster_module
from graphzip.pipeline.resources.budget import Budget
from graphzip.testing.graphs import columns, crawl
from tests.cluster import Cluster
from tests.support import GRAPHZIP, environment, run, wait_until


@pytest.fixture
def parts(here, monkeypatch):
    """Write a shuffled crawl as gzipped parts, one of them twice."""
    monkeypatch.setattr(find_codec(DEFAULT_CODEC), "segment_weight", 3000)

    def write(spell, count=3):
        arcs = np.random.default_rng(0).permutation(np.column_stack(columns(crawl(3000))))
        for i, part in enumerate(np.array_split(arcs, count)):
            text = "".join(f"{spell(a)}\t{spell(b)}\n" for a, b in part.tolist())
            (here / f"{i}.gz").write_bytes(gzip.compress(text.encode()))
        return [f"{i}.gz" for i in [*range(count), 0]]

    return write


@pytest.mark.parametrize(
    ("spell", "options"),
    [
        (str, {}),
        (lambda node: 10**12 * node, {"predecessors": True, "verify": True}),
        ("page{}".format, {"symmetrize": True}),
        (str, {"order": "bfs"}),
    ],
)
def test_cluster_writes_the_same_bytes(cluster, parts, here, spell, options):
    inputs = parts(spell)
    local = graphzip.compress(inputs, "local.grz", **options)
    assert graphzip.compress(inputs, "dask.grz", scheduler=cluster.address, **options) == local
    assert (here / "dask.grz").read_bytes() == (here / "local.grz").read_bytes()
    assert not list(here.glob(".*"))


def test_workers_sort_and_code_the_names_of_ids(cluster, parts, here, monkeypatch):
    inputs, names = parts(str), ["v0.txt", "v1.txt", "v0.txt"]
    for half in range(2):
        lines = (f"{node}\tunused\tpage{node}\n" for node in range(half, 3000, 2))
        (here / names[half]).write_text("id\tnote\turl\n" * (not half) + "".join(lines))
    graphzip.compress(inputs, "local.grz", names=names)
    monkeypatch.delattr("graphzip.pipeline.names.table.NameTable.add")
    monkeypatch.delattr("graphzip.nodes.dictionary.methods.Method.encode")
    graphzip.compress(inputs, "dask.grz", names=names, scheduler=cluster.address, verify=True)
    assert (here / "dask.grz").read_bytes() == (here / "local.grz").read_bytes()
    assert graphzip.open("dask.grz").names([1]) == ["page1"]


def test_worker_with_several_tables_of_names(cluster, here):
    for part in range(2):
        lines = (
            f"{node:x>500}\t{node * 7 % 40_000:x>500}\t{node}\n" for node in range(part, 40_000, 2)
        )
        (here / f"{part}.txt").write_text("".join(lines))
    least = run("compress", "0.txt", "--weights", "--memory", "1M").err.split()[-1]
    graphzip.compress(["0.txt", "1.txt", "0.txt"], "local.grz", weights=True)
    arguments = "0.txt", "1.txt", "-", "-o", "dask.grz", "--scheduler", cluster.address, "--weights"
    done = run("compress", *arguments, "--memory", least, stdin=(here / "0.txt").read_bytes())
    assert done.status == 0
    assert (here / "dask.grz").read_bytes() == (here / "local.grz").read_bytes()


def test_worker_killed_in_the_middle_loses_nothing(cluster, parts, here):
    inputs, victim = parts(str, count=60), cluster.add_worker()
    graphzip.compress(inputs, "local.grz")
    with distributed.Client(cluster.address) as client, ThreadPoolExecutor(1) as background:
        client.wait_for_workers(2)
        job = background.submit(graphzip.compress, inputs, "dask.grz", scheduler=cluster.address)
        wait_until(lambda: all(client.processing().values()))
        victim.kill()
        assert not job.done()
        job.result()
    assert (here / "dask.grz").read_bytes() == (here / "local.grz").read_bytes()


def test_note_on_guessed_columns_comes_from_a_worker_too(cluster, here):
    (here / "0.csv").write_text("x,a,b\nx,b,c\nx,c,a\n")
    done = run("compress", "0.csv", "--scheduler", cluster.address)
    assert "from column 2 to column 3" in done.err


def test_bad_part_is_named_and_a_killed_runs_folder_is_cleared(cluster, here):
    (here / "bad.txt").write_text("1 2\n2 3\n3 4\n5\n")
    (here / ".graphzip-0123456789ab").mkdir()
    (here / ".graphzip-0123456789ab/lock").touch()
    done = run("compress", "bad.txt", "--scheduler", cluster.address)
    assert (done.status, "bad.txt, line 4" in done.err) == (1, True)
    assert [each.name for each in here.iterdir()] == ["bad.txt"]


def test_absent_scheduler_is_one_line_of_error(here, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = run("compress", "-o", "g.grz", "--scheduler", address, stdin=b"1 2\n")
    assert (done.status, done.err.count("\n"), address in done.err) == (1, 1, True)


def test_tasks_are_sized_for_the_smallest_worker(cluster, here):
    small, budget = cluster.add_worker("--memory-limit", "350MiB"), Budget("8G", 2, 32 * MIB)
    with distributed.Client(cluster.address) as client:
        workers = lambda: client.scheduler_info()["workers"].values()  # noqa: E731
        wait_until(lambda: any(each["memory_limit"] == 350 * MIB for each in workers()))
        cluster_module._Cluster(client, here, cluster.address).fit_to_workers(budget)
    small.kill()
    task = budget.for_one_thread()
    assert (task.total < 280 * MIB, budget.run_arcs) == (True, task.run_arcs)


def test_lost_scheduler_is_one_line_of_error(here, tmp_path_factory):
    lost = Cluster(tmp_path_factory.mktemp("dask"))
    (here / "g.txt").write_text("1 2\n")
    command = [*GRAPHZIP, "compress", "g.txt", "--scheduler", lost.address, "--memory", "1G"]
    env = environment(DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT="1s")
    try:
        child = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=env)
        with distributed.Client(lost.address) as client:
            wait_until(lambda: client.sync(client.scheduler.who_has))
    finally:
        lost.processes[0].kill()
        lost.processes[0].wait()
    err = child.communicate()[1]
    assert (child.returncode, err.count("\n"), lost.address in err) == (1, 1, True), err
