"""The kernels read quoted fields as the `csv` module does."""

import csv
import io
import random
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphzip.errors import InputError
from graphzip.formats.text import split
from graphzip.formats.text.lines import count_lines
from graphzip.formats.text.table import Table
from tests.formats.reading import collect, read, refusal, write

pytestmark = pytest.mark.usefixtures("here")

TEXT = st.text('ab ,;\t"\\#\r\né', max_size=6)
NAMES = TEXT.map("n{}".format) | TEXT.map("{}n".format).filter(lambda name: "#" not in name)
IDS = st.integers(0, 99) | st.integers(0, 2**63 - 1)
WEIGHTS = st.integers(-9, 999) | st.floats(allow_nan=False, allow_infinity=False)


def by_kernels(path, **options):
    with mock.patch.object(Table, "_read_records", side_effect=AssertionError):
        return collect(path, **options)


def outcome(path, **options):
    try:
        return collect(path, **options)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("weights", [False, True])
@pytest.mark.parametrize("nodes", [IDS, NAMES], ids=["ids", "names"])
@given(
    data=st.data(),
    quoting=st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC, csv.QUOTE_MINIMAL]),
    delimiter=st.sampled_from(",;\t"),
)
def test_kernels_alone_read_what_the_csv_module_wrote(nodes, weights, data, quoting, delimiter):
    rows = data.draw(st.lists(st.tuples(nodes, nodes, WEIGHTS, TEXT), min_size=1, max_size=8))
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, quoting=quoting)
    writer.writerows([("source", "target", "weight", "anchor"), *rows])
    options = {"weights": weights, "delimiter": delimiter}
    found = read(out.getvalue(), "in.csv", **options)
    assert found.arcs == sorted(row[: 2 + weights] for row in rows)
    assert by_kernels("in.csv", **options) == found


ODD_FIELDS = [
    *('""', '" "', '" 3"', '"3 "', '"03"', ' "3"', '"3" ', '"3"3', '3"3', '3""3', '"3""3"', '""""'),
    *('"3', '3"', '"3\n3"', '"\r"', '"3\r\n"', '"3,3"', '"3\\"3"', '"3\\"', '"#3"', "#3", "", " "),
    *('"source"', '"1e3"', '"{"', '"\n# 3\n"', '"\n1,2,3\n"', '"NULL"', '"""3"""'),
]


@pytest.mark.parametrize("node_type", ["int", "name"])
@pytest.mark.parametrize("weights", [False, True])
def test_odd_quoting_gives_the_arcs_notes_and_errors_of_the_csv_module(node_type, weights):
    rng, kinds = random.Random(0), set()
    for odd in ODD_FIELDS:
        for column in range(4):
            rows = [[rng.choice(['"%d"', "%d"]) % rng.randrange(9) for _ in "abcd"] for _ in "abcd"]
            rows[2][column] = odd
            ending = rng.choice(["\n", "\r\n", "\r"])
            lines = ['"source","target","weight","x"', *map(",".join, rows)]
            # A last row with one field shows whether the lines before it were counted rightly.
            path = write(ending.join(lines + ["7"] * (rng.random() < 0.2)), "in.csv")
            options = {"node_type": node_type, "weights": weights}
            with mock.patch.object(
                Table, "_parse", lambda _, chunk: (None, count_lines(chunk.lines()))
            ):
                expected = outcome(path, **options)
            for size in (1 << 20, 30):
                assert outcome(path, chunk_bytes=size, **options) == expected, lines
            kinds.add(isinstance(expected, str))
    assert kinds == {False, True}


def test_line_ends_inside_quotes_count_in_later_messages():
    content = "source,target,anchor\n" + '"1","2","a\nb\r\nc"\n' * 100 + '"3"\n'
    assert "line 302:" in refusal(content, "in.csv")


def test_doubled_quotes_stay_in_a_name_that_is_not_quoted():
    path = write('source,target\na""b,"c""d"\n', "in.csv")
    assert by_kernels(path).arcs == [('a""b', 'c"d')]


def test_quoted_ids_take_the_kernel_for_pairs_of_ids():
    path = write('"source","target","weight"\n"1","2","0.5"\n3,"4","-2"\n', "in.csv")
    with mock.patch.object(split, "split_rows", None):
        assert by_kernels(path, weights=True).arcs == [(1, 2, 0.5), (3, 4, -2)]
