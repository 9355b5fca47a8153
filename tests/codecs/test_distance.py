import pytest

from graphzip.codecs.distance import Distance
from graphzip.testing.answers import check_graph
from graphzip.testing.graphs import crawl
from tests.codecs.segments import as_lists, check_damage, check_segment
from tests.support import bits_per_link

VARIANTS = [{"medium": m, "huffman": h} for m in (True, False) for h in (True, False)]
NODE = 2**23


def link_bits(params, distance):
    """Return what a link costs among the 8 million nodes of the paper's crawl."""

    def size(copies):
        rows = [{0}, *({NODE + row + distance} for row in range(copies))]
        return len(Distance(params).encode(as_lists(rows, NODE - 1)).lists)

    degree_bits = 3
    return size(16) - size(8) - degree_bits


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("distance", "two_sizes", "three_sizes"),
    [(0, 10, 10), (255, 10, 10), (256, 25, 19), (65535, 25, 19), (65536, 25, 26)],
)
def test_link_takes_its_prefix_sign_and_distance(sign, distance, two_sizes, three_sizes):
    assert link_bits({"huffman": False, "medium": False}, sign * distance) == two_sizes
    assert link_bits({"huffman": False}, sign * distance) == three_sizes


def test_huffman_code_shrinks_short_links_alone():
    assert [link_bits({}, distance) for distance in (-255, 256)] == [2, 19]


@pytest.mark.parametrize(("medium", "counts"), [(True, [3, 2, 1]), (False, [3, 0, 3])])
def test_links_are_counted_by_size(medium, counts):
    row = {NODE + distance for distance in (-65535, -255, 0, 255, 256, 65536)}
    found = Distance({"medium": medium}).encode(as_lists([row], NODE)).counts
    assert [found[f"{size}_links"] for size in ("short", "medium", "long")] == counts


@pytest.mark.parametrize("params", VARIANTS, ids=str)
class TestEachVariant:
    def test_links_at_the_limits_of_each_size_come_back(self, params):
        limits = [0, 1, 255, 256, 65535, 65536, 2**39 - 1]
        row = {2**39 + sign * distance for distance in limits for sign in (1, -1)}
        check_segment(Distance(params), [row, set(), row], 2**39)

    def test_crawl_answers_every_query(self, tmp_path, params):
        check_graph(tmp_path / "g.grz", crawl(700), "distance", params)

    def test_damaged_segment_fails_cleanly(self, params):
        check_damage(Distance(params), list(crawl(40).values()), 100)


def test_variants_rank_on_cnr_as_in_the_paper(real):
    variants = [{}, {"huffman": False}, {"huffman": False, "medium": False}]
    paths = [real("cnr-2000-url.graph", codec="distance", params=each) for each in variants]
    coded, three_sizes, two_sizes = (bits_per_link(path, "lists") for path in paths)
    assert coded < three_sizes < two_sizes
