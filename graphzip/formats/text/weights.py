"""Turn the fields that hold weights into numbers, as each text format spells them."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphzip.errors import InputError
from graphzip.formats.numbers.parse import NumberError, parse_numbers
from graphzip.formats.text.lines import shown
from graphzip.kernels.doubles import EXACT_INTEGERS
from graphzip.nodes.texts import Texts
from graphzip.values.lists import ValueArray, as_doubles

#: How a note about weights that are left out ends.
KEEP_ADVICE = "; --weights keeps the weights"

_SWAP_MARKS = bytes.maketrans(b",.", b".,")
_FORTRAN_LETTERS = bytes.maketrans(b"dDqQ", b"eeee")
#: Fortran leaves out the letter before an exponent of three digits.
_REAL = re.compile(
    rb"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:(?:[eEdDqQ]|(?=[-+][0-9]{3}$))([-+]?[0-9]+))?"
)
_PUNCTUATED = re.compile(rb"[-+]?[0-9]*[,' ][0-9.,' ]*[0-9]")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_LOWEST_INTEGER = -(2**63)


def has_points(cells: frozenset[str]) -> bool:
    """Tell whether some cell has a point."""
    return any("." in cell for cell in cells)


def has_decimal_commas(cells: frozenset[str]) -> bool:
    """Tell whether some cell has a comma that cannot set thousands apart, and none has a point."""
    commas = filter(_DECIMAL_COMMA.fullmatch, cells)
    telling = not all(map(_THOUSANDS.fullmatch, commas))
    return telling and not has_points(cells)


def _translated(fields: Texts, table: bytes) -> Texts:
    return fields._replace(data=np.frombuffer(fields.data.tobytes().translate(table), np.uint8))


def _with_exponent(field: bytes) -> bytes:
    found = _REAL.fullmatch(field)
    return found[1] + b"e" + (found[2] or b"0") if found else field


def _reals(fields: Texts) -> ValueArray:
    """Return doubles, also for integers of any length and for Fortran's exponents."""
    try:
        values = as_doubles(parse_numbers(_translated(fields, _FORTRAN_LETTERS)))
    except InputError:
        return parse_numbers(Texts.of(list(map(_with_exponent, fields.tolist()))))
    values[(values == 0) & (fields.data[fields.starts] == ord("-"))] = -0.0
    return values


def _integers(fields: Texts) -> ValueArray:
    values = parse_numbers(fields)
    if values.dtype.kind == "f":
        whole = (values == np.floor(values)) & (np.abs(values) < EXACT_INTEGERS)
        _refuse_first(fields, ~whole, "is not an integer, which the banner declares")
    return values.astype(np.int64, copy=False)


def _with_decimal_commas(fields: Texts) -> ValueArray:
    try:
        return parse_numbers(_translated(fields, _SWAP_MARKS))
    except NumberError as error:
        if not (field := fields.item(error.index)).strip(b"+- 0123456789"):
            raise
        reason = f"the weight {shown(field)} is not a finite number with a decimal comma"
        raise NumberError(error.index, reason) from None


def _refuse_first(fields: Texts, bad: NDArray[np.bool_], fault: str) -> None:
    if bad.any():
        at = int(bad.argmax())
        raise NumberError(at, f"the weight {shown(fields.item(at))} {fault}")


def _plain(fields: Texts) -> ValueArray:
    try:
        return parse_numbers(fields)
    except NumberError as error:
        if not _PUNCTUATED.fullmatch(fields.item(error.index)):
            raise
        advice = "; save it with a decimal point and without thousands separators"
        raise NumberError(error.index, error.reason + advice) from None


_PARSERS = {"plain": _plain, "real": _reals, "integer": _integers, "comma": _with_decimal_commas}


class Weights(NamedTuple):
    """How an input writes its weights."""

    #: A key of `_PARSERS`.
    spelling: str = "plain"
    #: Whether a row without a weight has the weight 1.
    optional: bool = False
    #: Whether the reverse of an undirected row has the negated weight.
    skew: bool = False

    def parse(self, fields: Texts) -> ValueArray:
        """Return the weight in each field, or raise a NumberError."""
        if (
            self.optional
            and len(given := np.flatnonzero(fields.stops > fields.starts)) < fields.size
        ):
            try:
                numbers = self.parse(fields.take(given))
            except NumberError as error:
                raise NumberError(int(given[error.index]), error.reason) from None
            values = np.ones(fields.size, numbers.dtype)
            values[given] = numbers
            return values
        values = _PARSERS[self.spelling](fields)
        if self.skew and values.dtype.kind != "f":
            _refuse_first(fields, values == _LOWEST_INTEGER, "does not fit in 64 bits if negated")
        return values
