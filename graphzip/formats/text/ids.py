"""What text counts as an id, and why some does not."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import NamedTuple

from graphzip.formats.events import ReadOptions
from graphzip.formats.text.lines import shown
from graphzip.formats.text.scan import read_ids
from graphzip.kernels import compiled
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.nodes.ids import MAX_ID
from graphzip.nodes.texts import Texts

#: A number as a program writes it, which `007` is not.
NUMBER = re.compile(r" *[-+]?(0|[1-9][0-9]*)(\.[0-9]*)?([eE][-+]?[0-9]+)? *")
#: An integer whose thousands are set apart. Points are left out, as IP addresses have them.
GROUPED = re.compile(r" *[1-9][0-9]{0,2}(([ ,']|\xc2?\xa0|\xe2\x80[\x89\x99\xaf])[0-9]{3})+ *")
_PLAIN = re.compile(r"0|[1-9][0-9]{0,18}")
#: `1.000` is left out: in much of the world it is a thousand.
_LOOSE = re.compile(r"(?![0-9]{1,3}\.[0-9]{3}$)\+?[0-9]{1,40}(\.[0-9]{0,40})?([eE]\+?[0-9]{1,2})?")
#: It starts each part of a file that was joined from several.
BYTE_ORDER_MARK = "\xef\xbb\xbf"
#: From here on, different integers round to one float.
_EXACT_FLOATS = 1 << 53


def parse_id(field: str, lenient: bool) -> int:
    """Return the integer that a field holds, or -1."""
    field = field.removeprefix(BYTE_ORDER_MARK).strip(" ")
    if _PLAIN.fullmatch(field):
        return int(field)
    if not (lenient and (found := _LOOSE.fullmatch(field))):
        return -1
    value = Decimal(field)
    # An exponent that outruns the digits, as in a spreadsheet's 1.23E+11, hides the last ones.
    rounded = int(value.as_tuple().exponent) > 0 and found[1] is not None
    if value != int(value) or rounded or (any(found.groups()) and value >= _EXACT_FLOATS):
        return -1
    return int(value)


def ids_of(fields: Texts, zeros: bool) -> IntArray:
    """Return the id in each field of a chunk, or -1. Leading zeros pass only if `zeros`."""
    ids = empty_ints(fields.size)
    compiled(read_ids)(fields, zeros, ids)
    return ids


class Bounds(NamedTuple):
    """The ids that an input may use."""

    low: int = 0
    high: int = MAX_ID
    #: What sets the bounds.
    reason: str = ""
    #: Whether the format could hold names instead.
    could_be_names: bool = False

    @classmethod
    def of(cls, options: ReadOptions) -> Bounds:
        """Return the bounds for a format that declares no nodes."""
        if options.nodes is None:
            return cls(could_be_names=True)
        return cls(0, options.nodes - 1, f"--nodes {options.nodes}")

    @property
    def ids(self) -> range:
        """The allowed ids."""
        return range(self.low, self.high + 1)

    def hold(self, ids: IntArray) -> bool:
        """Tell whether all these ids are allowed."""
        if not len(ids):
            return True
        return self.low <= int(ids.min()) and (self.high == MAX_ID or int(ids.max()) <= self.high)

    def complaint(self, field: str, lenient: bool) -> str:
        """Say why a field is not an id within the bounds."""
        value = parse_id(field, lenient)
        if value >= 0 and self.reason:
            allowed = f"{self.low} to {self.high}" if self.low <= self.high else "no ids"
            return f"id {value} is out of range: {self.reason} allows {allowed}"
        problem = f"{shown(field)} is not an integer from 0 to 2^63-1"
        if value < 0 <= parse_id(field, True) <= MAX_ID:
            problem = f"{shown(field)} is not a plain integer; --node-type int reads it as one"
        elif GROUPED.fullmatch(field):
            problem += "; save it without thousands separators"
        return problem + "; if nodes are names, use --node-type name" * self.could_be_names
