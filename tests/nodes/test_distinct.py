"""Setting repeated names aside merges no two that differ."""

from hypothesis import given
from hypothesis import strategies as st

from graphzip.nodes.distinct import distinct
from graphzip.nodes.texts import Texts

#: Names that differ only in length, in trailing zeros, or on either side of the end of a load.
ALIKE = st.builds(
    lambda stem, tail: b"a" * stem + bytes(tail),
    st.sampled_from([0, 6, 7, 8, 15, 23, 31, 63]),
    st.lists(st.sampled_from([0, 97, 255]), max_size=2),
)


@given(st.lists(ALIKE, max_size=200))
def test_each_name_comes_once_in_its_first_place(names):
    found = distinct(Texts.of(names))
    assert found.names.tolist() == list(dict.fromkeys(names))
    assert found.length == sum(map(len, set(names)))
    assert found.names.take(found.places).tolist() == names


@given(st.lists(ALIKE, unique=True, max_size=50))
def test_hash_of_a_name_does_not_depend_on_its_neighbours(names):
    alone = [distinct(Texts.of([name])).hashes[0] for name in names]
    assert distinct(Texts.of(names)).hashes.tolist() == alone
