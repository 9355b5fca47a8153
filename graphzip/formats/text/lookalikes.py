"""Refuse tables that would pass for an edge list or an adjacency list, but mean another graph."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from graphzip.formats.events import Note
from graphzip.formats.text.ids import NUMBER, parse_id
from graphzip.formats.text.lines import Text, shown

Fields = Sequence[Sequence[str]]

_ARROWS = ("->", "-->", "=>", "--")
#: Cytoscape's SIF and N-Triples have the relation between the two nodes.
_TRIPLES = (".sif", ".nt", ".nq", ".ttl", ".n3")
_BRACKETS = ("()", "[]", "{}")
_URL_LIST = re.compile(r"""[\["' ]*https?://[^ ?]*[,;| ]["' ]*https?://""")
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


def _is_tuple(row: Sequence[str]) -> bool:
    """Tell whether a bracket opens in a row's first field, and closes only in its last."""
    first, last = row[0].strip(" "), row[-1].strip(" ,")
    return any(
        first.startswith(left) and first.count(left) > first.count(right) and last.endswith(right)
        for left, right in ((pair[0], pair[1]) for pair in _BRACKETS)
    )


def check_edges(text: Text, names: Sequence[str], rows: Fields) -> None:
    """Raise if the first two columns of these rows are surely not the ends of arcs."""
    if any(_seconds(rows) == {arrow} for arrow in _ARROWS) and len(rows[0]) > 2:
        raise text.error("the second field is an arrow, not a node; use --columns 1,3")
    if rows and all(map(_is_tuple, rows)) and not NUMBER.match(rows[0][0].lstrip("([{ ")):
        raise text.error(
            f"the brackets round each row would be parts of names; remove them{_OVERRULE}"
        )
    statements = bool(rows) and all(len(row) > 3 and row[-1] == "." for row in rows)
    if (statements and not names) or (
        text.suffix in _TRIPLES and any(len(row) > 2 for row in rows)
    ):
        raise text.error("the second field is a relation, not a node; use --columns 1,3")
    if _is_labelled_matrix(names, rows) or (not names and _is_dense(rows)):
        raise text.error(_DENSE + _OVERRULE)
    if not names and _is_transposed(rows):
        raise text.error(
            f"this looks like a row of sources over a row of targets; transpose it{_OVERRULE}"
        )


def check_not_names(text: Text, ends: Fields) -> None:
    """Raise if an input that comes with `--names` is itself a file of ids and their names."""
    labels = sum(row[0].isdigit() and not NUMBER.fullmatch(row[-1]) for row in ends)
    if 2 * labels > len(ends):
        raise text.error(
            "this looks like a file of names, but is given as an input; --names takes one file "
            "or folder, so repeat it before each"
        )


def list_notes(text: Text, ends: Fields) -> Iterator[Note]:
    """Say so if a target seems to be several."""
    if found := next((row[-1] for row in ends if _URL_LIST.match(row[-1])), None):
        yield text.note(
            f"took {shown(found)} for one name; if it is a list, put tabs between its URLs "
            "and use --format adjacency"
        )


def count_notes(text: Text, line: int, sample: Fields, rows: int) -> Iterator[Note]:
    """Say so if the first of all `rows` could give the number of nodes and of the other rows."""
    first, *ids = [[parse_id(field, False) for field in row] for row in sample]
    nodes, arcs = max(first[:-1], default=-1), first[-1]
    if len(first) < 4 and arcs == rows - 1 > 1 and all(max(row[:2]) <= nodes for row in ids):
        yield text.note(
            f"took line {line} for an arc; if it counts the nodes and arcs, use --header"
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
