"""The wavelet tree, the whole grammar and huge lists of the `repair` codec."""

import filecmp
import json
from collections.abc import Iterator
from functools import partial

import numpy as np
from measuring import COPIES, GRAPHZIP, Row, Workspace, duration, ratio
from process_figures import watched
from size_figures import SORTING_REPAIR, bits

import graphzip
from graphzip.bench.timing import clocked
from graphzip.bits.lists import Lists
from graphzip.codecs.repair import RePair

SHUFFLED_COPIES = 5
#: The copies of cnr-2000 that are compressed under a budget.
BUDGETS = {10: "256M", 100: "1G"}
#: The bytes that a node or an arc takes in the text of a whole grammar.
SYMBOL_BYTES = 4
#: The lengths of the irregular lists, and the mean gap between their successors.
HUGE_LISTS, MEAN_GAP = (1_000_000, 10_000_000), 100


def _wavelet(space: Workspace) -> Iterator[Row]:
    source = space.data / "cnr-2000-url.graph"
    line = f"{GRAPHZIP} bench {source} --codec repair --no-baselines --seconds 0.2 --json -q"
    sweeps = "-p narrow=false,true", "-p wavelet=true -p narrow=false,true -p sample=8,32,128"
    records = [each for sweep in sweeps for each in json.loads(space.command(f"{line} {sweep}")())]
    yield "cnr-2000-url", "bits per link", "share of the first", "random list", "scan, an arc"
    for each in records:
        size, times = each["bits_per_link"], (each["successors_ns"], each["scan_ns_per_arc"])
        share = size / records[0]["bits_per_link"]
        yield (
            f"`{each['label']}`",
            f"{size:.3f}",
            f"{share:.3f}",
            *(duration(t / 1e9) for t in times),
        )


def _shuffled_copies(space: Workspace) -> Iterator[Row]:
    whole = space.packed("cnr-2000-url", "repair", grammar="whole")
    yield "cnr-2000-url, `grammar=whole`", bits(whole)
    matrix, path = graphzip.open(whole).to_scipy().tocoo(), space.work / "shuffled.grz"
    for copies in 1, SHUFFLED_COPIES:
        ids = np.random.default_rng(0).permutation(copies * matrix.shape[0]).reshape(copies, -1)
        arcs = ids[:, matrix.row].ravel(), ids[:, matrix.col].ravel()
        for grammar in "segment", "whole":
            params = {**SORTING_REPAIR, "grammar": grammar}
            graphzip.compress(arcs, path, codec="repair", params=params, nodes=ids.size, force=True)
            yield f"{copies} shuffled, `diffs=false reorder=true grammar={grammar}`", bits(path)


def _under_budget(space: Workspace) -> Iterator[Row]:
    flags, source = "--codec repair -p grammar=whole --tmp-dir .", space.packed("cnr-2000").name
    for copies, memory in BUDGETS.items():
        feed = f"{COPIES} {source} {copies} |"
        seconds, peak, result = watched(space, f"{flags} -o {copies}.grz --memory {memory}", feed)
        text = SYMBOL_BYTES * (result["nodes"] + result["arcs"])
        yield (
            f"{copies} copies of cnr-2000, `grammar=whole --memory {memory}`, one run",
            f"{result['bits_per_link']:.3f} bits per link",
            f"{duration(seconds / result['arcs'])} an arc",
            f"text {text >> 20} MiB, memory {peak}, spilled {result['spilled_bytes'] >> 20} MiB",
        )
    few = min(BUDGETS)
    result = watched(space, f"{flags} -o roomy.grz --memory 8G", f"{COPIES} {source} {few} |")[2]
    same = filecmp.cmp(space.work / "roomy.grz", space.work / f"{few}.grz", shallow=False)
    assert same, "the bytes depend on the budget"
    assert not result["spilled_bytes"]


def _huge_lists() -> Iterator[Row]:
    random, jobs = np.random.default_rng(0), []
    for count in HUGE_LISTS:
        successors = random.geometric(1 / MEAN_GAP, count).cumsum()
        jobs.append(partial(RePair().encode, Lists(0, np.array([0, count]), successors)))
    jobs[0]()
    short, long = np.array([clocked(job)[0] for job in jobs]) / HUGE_LISTS
    yield ratio("one irregular list of 10 million / 1 million: processor time an arc", long, short)


def repair(space: Workspace) -> Iterator[Row]:
    """The variants of `repair` beyond its defaults."""
    yield from _wavelet(space)
    yield from _shuffled_copies(space)
    yield from _under_budget(space)
    yield from _huge_lists()
