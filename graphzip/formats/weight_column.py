"""Decide which column of a table holds the weights, for text and Parquet."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from graphzip.errors import InputError
from graphzip.formats.column_names import MOST_COLUMNS, is_index, is_row_label, weight_rank
from graphzip.formats.columns import Rows, column_at, title

#: A number as people write it too. What cannot be read is then refused, and not passed over.
_AMOUNT = re.compile(
    r"[-+(]?[^\w.,]{0,3}[.,]?[0-9][0-9.,' ]*(e[-+]?[0-9]+)?[^\w]{0,4}|[-+]?(nan|inf(inity)?)",
    re.IGNORECASE | re.ASCII,
)


class Candidates(NamedTuple):
    """The columns that could hold the weights, counted from 0."""

    columns: list[int]
    #: The table's header, which may be empty.
    names: Sequence[str] = ()

    def _listed(self) -> str:
        return ", ".join(title(self.names, at) for at in self.columns)

    def chosen(self, name: str) -> int:
        """Return the one column of the input `name`, or -1 if there is none."""
        if len(self.columns) > 1:
            raise InputError(
                f"{name}: it is not clear which of the columns {self._listed()} is the weight; "
                "use --columns SRC,DST,WEIGHT"
            )
        return self.columns[0] if self.columns else -1

    def advice(self) -> str:
        """Return the end of a note about columns that are left out for want of `--weights`."""
        if len(self.columns) > 1:
            return f"; --weights keeps one of {self._listed()}, given as the third of --columns"
        return f"; --weights keeps column {self._listed()}" if self.columns else ""


def weight_remark(names: Sequence[str], weight: int) -> str:
    """Return the end of a note about columns that are left out in spite of `--weights`."""
    if weight < 0:
        return "; no column holds weights, so each row counts 1"
    return f", and weights from column {title(names, weight)}"


def find_candidates(names: Sequence[str], rows: Rows, used: Sequence[int]) -> Candidates:
    """Return the columns with a weight's name, or else the further columns of numbers."""
    width = min(max(0, len(names), *map(len, rows)), MOST_COLUMNS)
    ranks: dict[int, int] = {}
    numeric: list[int] = []
    for at in (at for at in range(width) if at not in used):
        name, column = names[at] if at < len(names) else "", column_at(rows, at)
        rank, leads = weight_rank(name), at < min(used)
        if leads and column.counts_rows and (is_row_label(name) or not rank):
            continue
        if rank:
            ranks[at] = rank
        elif not (is_row_label(name) or (is_index(name) and (name or (names and leads)))):
            amounts = sum(map(bool, map(_AMOUNT.fullmatch, column.values)))
            numeric += [at] * (2 * amounts >= len(column.values) > 0)
    best = max(ranks.values(), default=0)
    return Candidates([at for at, rank in ranks.items() if rank == best] or numeric, names)
