"""Weights as text, against Python's own `float`, `int` and `repr`."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphzip.formats.numbers.parse import NumberError, parse_numbers
from graphzip.formats.numbers.spell import number_texts
from graphzip.nodes.texts import Texts
from graphzip.values.spelling import spell


def parse(*fields):
    return parse_numbers(Texts.of(field.encode() for field in fields))


def doubles(count):
    """Any bits, everyday sizes, short decimals, and each power of two with its neighbours."""
    random = np.random.default_rng(0)
    powers = 2.0 ** np.arange(-1074, 1024)
    found = np.concatenate(
        [
            random.integers(-(2**63), 2**63, count).view(np.float64),
            random.normal(size=count) * 10.0 ** random.integers(-8, 20, count),
            random.integers(10**6, size=count) / 10.0 ** random.integers(-18, 8, count),
            powers,
            np.nextafter(powers, 0),
            np.nextafter(powers, np.inf),
            [0.0, -0.0, 1e16, 1e15, 1e-4, 1e-5, 1e22, 1e23, np.finfo(float).max],
        ]
    )
    return found[np.isfinite(found)]


def check_doubles(fields):
    expected = np.array(list(map(float, fields)))
    assert parse(*fields).view(np.int64).tolist() == expected.view(np.int64).tolist()


@pytest.mark.parametrize("form", ["{!r}", "{:.18e}", "{:.5E}", "{:.30g}", "{:+.3f}"])
def test_doubles_parse_as_python_parses_them(form):
    fields = [form.format(each) for each in doubles(10_000).tolist()]
    check_doubles([each for each in fields if not each.lstrip("-").isdigit()])


def test_numbers_at_and_beside_the_middle_between_two_doubles_round_as_in_python():
    fields = []
    with localcontext(prec=1200):
        for low in doubles(300)[::3].tolist():
            middle = (Decimal(low) + Decimal(float(np.nextafter(low, 0)))) / 2
            fields += [f"{middle:e}", f"{middle.next_plus():e}", f"{middle:.18e}", f"{middle:.17e}"]
    check_doubles([*fields, "9007199254740993.0", "9007199254740995e0", "1e-999", "0e999"])


@given(
    st.lists(
        st.from_regex(
            r"[+-]?([0-9]{1,25}\.[0-9]{0,25}|\.[0-9]{1,25})([eE][+-]?[0-9]{1,2})?", fullmatch=True
        ),
        min_size=1,
    )
)
def test_any_decimal_parses_as_python_parses_it(fields):
    check_doubles(fields)


def test_integers_are_exact_to_64_bits_both_ways():
    numbers = [0, 7, -1, 10**8, 2**53 + 1, 10**18, 2**63 - 1, -(2**63), 1 - 2**63]
    found = parse(*map(str, numbers), " +007 ", "0" * 5000 + "9223372036854775807")
    assert (found.dtype, found.tolist()) == (np.int64, [*numbers, 7, 2**63 - 1])
    assert number_texts(found[:-2]).tolist() == [b"%d" % each for each in numbers]


def test_integers_among_other_numbers_become_doubles():
    assert parse("3", "0.5", str(2**60)).tolist() == [3.0, 0.5, 2.0**60]


@pytest.mark.parametrize(
    ("field", "reason"),
    [
        *(
            (each, "not a finite")
            for each in [
                "nan",
                "inf",
                "-inf",
                "1e999",
                "x",
                "1,5",
                "0x10",
                "1_0",
                ".",
                "-",
                "1e",
                "e5",
            ]
        ),
        *((each, "not a finite") for each in ("1 2", "1.2.3", "--1", "1e+", "1e" + "9" * 40)),
        ("", "missing"),
        (str(2**63), "does not fit"),
        ("9" * 5000, "does not fit"),
        (str(2**53 + 1), "not exactly a double"),
        (str(2**63 - 1), "not exactly a double"),
    ],
    ids=lambda value: value[:20],
)
def test_field_that_would_change_is_refused_with_its_place(field, reason):
    with pytest.raises(NumberError) as caught:
        parse("1", "0.5", field)
    assert caught.value.index == 2
    assert reason in caught.value.reason


def test_doubles_are_written_in_the_shortest_spelling():
    values = doubles(20_000)
    assert number_texts(values).tolist() == [spell(each).encode() for each in values.tolist()]
    assert list(map(spell, (3.0, -0.0, 0.25, 1e22))) == ["3", "-0.0", "0.25", "1e+22"]
