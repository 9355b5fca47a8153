import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphzip.codecs import grammar
from graphzip.codecs.lz78 import LZ78, parse
from graphzip.errors import DamagedError
from graphzip.kernels import compiled, interpreted
from graphzip.kernels.arrays import as_ints, empty_ints, zero_ints
from tests.codecs.segments import lists_of, read_list, stored_as
from tests.support import bits_per_link


def phrases(rows, limit=1000):
    """Return the (parent, value) pairs of each row."""
    _, indptr, text = lists_of(rows)
    parents, starts = empty_ints(len(text)), zero_ints(len(indptr))
    compiled(parse)(indptr, text, limit, zero_ints(2 * limit + 2), parents, starts)
    pairs = list(zip(parents.tolist(), text.tolist(), strict=True))
    return [pairs[starts[row] : starts[row + 1]] for row in range(len(rows))]


def test_phrase_is_the_longest_known_one_and_a_value():
    assert phrases([[4, 1, 3, 1, 2, 1, 1]]) == [[(0, 4), (0, 1), (0, 3), (2, 2), (2, 1)]]


def test_phrase_stops_at_the_end_of_a_list_and_its_repeat_is_not_entered():
    assert phrases([[7], [7], [], [7, 8]]) == [[(0, 7)], [(0, 7)], [], [(1, 8)]]


def test_full_dictionary_is_still_used():
    assert phrases([[1] * 9], limit=2) == [[(0, 1), (1, 1), (2, 1), (2, 1)]]


@given(rows=st.lists(st.lists(st.integers(0, 3), max_size=15), min_size=1, max_size=15))
def test_parse_matches_a_dictionary_of_strings(rows):
    known, count = {(): 0}, 0
    for row, found in zip(rows, phrases(rows), strict=True):
        rest = tuple(row)
        for phrase in found:
            size = max(size for size in range(len(rest)) if rest[:size] in known)
            assert phrase == (known[rest[:size]], rest[size])
            count += 1
            known.setdefault(rest[: size + 1], count)
            rest = rest[size + 1 :]
        assert not rest


def test_bytes_match_the_documented_example():
    coded = LZ78({"bitmaps": False}).encode(lists_of([[1, 2, 3], [], [1, 2, 3]]))
    assert (coded.lists.hex(" "), coded.index.hex(" ")) == ("0b 0a 06 37", "2b")


@pytest.mark.parametrize("run", [interpreted, compiled])
@pytest.mark.parametrize(
    ("parents", "message"),
    [([0, 2], "an earlier one"), ([2, 1], "an earlier one"), ([0, 1], "longer than its segment")],
)
def test_malformed_phrases_are_refused(run, parents, message):
    codec = LZ78()
    fields = [(as_ints(parents), 2), (as_ints([1, 1]), 1)]
    coded = grammar.pack(grammar.head_columns(2, 2, 1) + fields)
    stored = stored_as(lists_of([[1, 2]]), coded, codec.encode_index(as_ints([0, 2])))
    with pytest.raises(DamagedError, match=message):
        read_list(codec, stored, 0, run)


def test_differences_shrink_a_crawl_by_a_quarter(real):
    plain = real("cnr-2000-url.graph", codec="lz78", params={"diffs": False})
    assert bits_per_link(real("cnr-2000-url.graph", codec="lz78")) < 0.75 * bits_per_link(plain)
