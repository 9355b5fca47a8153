"""Refuse tables that would pass for an edge list or an adjacency list, but mean another graph."""

from __future__ import annotations

from collections.abc import Sequence

from graphzip.formats.text.ids import NUMBER
from graphzip.formats.text.lines import Text, shown

Fields = Sequence[Sequence[str]]

_ARROWS = ("->", "-->", "=>", "--")
#: Cytoscape's SIF and N-Triples have the relation between the two nodes.
_TRIPLES = (".sif", ".nt")
#: No edge list has this many columns of nothing but numbers.
_WIDE = 100
_DENSE = "this looks like an adjacency matrix; save it as Matrix Market or as an edge list"
_OVERRULE = ", or use --columns if each row is an arc"


def _seconds(rows: Fields) -> set[str]:
    return {"".join(row[1:2]) for row in rows}


def _is_dense(rows: Fields) -> bool:
    """Tell whether the rows start a square of numbers that are mostly zeros, or zeros and ones."""
    width = len(rows[0]) if rows else 0
    square = len(rows) == width > 3 or width >= max(len(rows), _WIDE)
    if not square or any(len(row) != width for row in rows):
        return False
    cells = [cell for row in rows for cell in row]
    if not all(map(NUMBER.fullmatch, cells)):
        return False
    values = list(map(float, cells))
    return set(values) <= {0, 1} or 2 * values.count(0) > len(values)


def _is_labelled_matrix(names: Sequence[str], rows: Fields) -> bool:
    """Tell whether the rows are labelled as the columns are, in the same order."""
    labels = [row[0].strip(" ").encode("latin-1").decode(errors="surrogateescape") for row in rows]
    whole = len(rows) == len(names) - 1 > 2 or len(names) > max(len(rows), _WIDE)
    if not rows or not whole or labels != list(names[1 : len(rows) + 1]):
        return False
    cells = [cell or "0" for row in rows for cell in row[1:]]
    return all(map(NUMBER.fullmatch, cells)) and list(map(float, cells)).count(0) >= len(rows)


def _is_transposed(rows: Fields) -> bool:
    wide = len(rows) == 2 and len(rows[0]) == len(rows[1]) >= 10
    return wide and all(NUMBER.fullmatch(cell) for row in rows for cell in row)


def check_edges(text: Text, names: Sequence[str], rows: Fields) -> None:
    """Raise if the first two columns of these rows are surely not the ends of arcs."""
    if any(_seconds(rows) == {arrow} for arrow in _ARROWS) and len(rows[0]) > 2:
        raise text.error("the second field is an arrow, not a node; use --columns 1,3")
    if text.suffix in _TRIPLES and any(len(row) > 2 for row in rows):
        raise text.error("the second field is a relation, not a node; use --columns 1,3")
    if _is_labelled_matrix(names, rows) or (not names and _is_dense(rows)):
        raise text.error(_DENSE + _OVERRULE)
    if not names and _is_transposed(rows):
        raise text.error(
            f"this looks like a row of sources over a row of targets; transpose it{_OVERRULE}"
        )


def check_lists(text: Text, rows: Fields, by_blanks: bool) -> None:
    """Raise if these lines hold more than nodes and their successors."""
    if _is_dense(rows):
        raise text.error(_DENSE)
    for mark in (*_ARROWS, ":"):
        if _seconds(rows) - {""} == {mark} and by_blanks:
            raise text.error(f"{shown(mark)} would be a successor of each node; remove it")
    inner = [field for row in rows for field in row[1:-1]]
    if by_blanks and inner and all(field[-1] in ",;" for field in inner):
        raise text.error("both blanks and commas separate nodes; keep one, or see --delimiter")
