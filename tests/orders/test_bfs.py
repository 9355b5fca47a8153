from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphzip.kernels import interpreted
from graphzip.orders import bfs
from graphzip.testing.graphs import crawl
from tests.codecs.segments import as_lists


def order_of(rows):
    return bfs.compute(as_lists(rows), None).tolist()


def plain_order(rows):
    indegree, order, head = Counter(link for row in rows for link in row), [], 0

    def priority(child):
        queued = sum(child in rows[node] for node in order[head:])
        return -queued, len(rows[child] & set(order)), -indegree[child], child

    for head in range(len(rows)):
        if head == len(order):
            order.append(min(set(range(len(rows))) - set(order)))
        order += sorted(rows[order[head]] - set(order), key=priority)
    return order


@pytest.mark.parametrize(
    ("rows", "order"),
    [
        pytest.param([{1, 2}, {3, 4}, {4}, {}, {}], [0, 1, 2, 4, 3], id="wanted by the queue"),
        pytest.param([{1, 2}, {0}, {}], [0, 2, 1], id="fewer numbered successors"),
        pytest.param([{1, 2}, {}, {}, {2}], [0, 2, 1, 3], id="higher indegree"),
        pytest.param([{3}, {}, {2, 5}, {0}, {}, {}], [0, 3, 1, 2, 5, 4], id="restarts"),
    ],
)
def test_children_and_roots_are_ranked(rows, order):
    assert order_of(rows) == order


@given(data=st.data(), nodes=st.integers(1, 25))
def test_order_matches_a_plain_traversal(data, nodes):
    rows = [data.draw(st.sets(st.integers(0, nodes - 1), max_size=6)) for _ in range(nodes)]
    assert order_of(rows) == plain_order(rows)


def test_traversal_resumes_between_kernel_calls(monkeypatch):
    rows = list(crawl(200).values())
    monkeypatch.setattr(bfs, "compiled", interpreted)
    monkeypatch.setattr(bfs, "_PIECE", 10)
    assert order_of(rows) == plain_order(rows)
