"""Decide which columns of a table hold the arcs, and in which direction, for text and Parquet.

The evidence is the words of the header and the values in the first rows. Names that pair up
decide, unless the values contradict them. Otherwise the first two columns are taken, unless the
values clearly point to two others.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from graphzip.errors import InputError, OptionError
from graphzip.formats import column_names
from graphzip.formats.column_names import MOST_COLUMNS, URL, Pair, find_column, listed, plain

Ends = tuple[int, int]
Rows = Sequence[Sequence[str]]

#: How many rows the rule needs to see.
SAMPLE_ROWS = 250
#: Gephi's column that says of each row whether it is directed, and the values it takes.
KIND_COLUMN, ONE_WAY, TWO_WAY = "type", (b"directed", b""), (b"undirected", b"mutual")

#: How many integers two columns must have in common for that to be no accident.
_ENOUGH_VALUES = 8
#: Of the values of a column of text, at least one in so many must turn up in the other.
_LEAST_SHARE = 4
#: The values of HTML's attribute `target`, which crawlers export beside a link.
_WINDOWS = frozenset(("_blank", "_self", "_parent", "_top"))
#: A folder of Spark's or Hive's, which holds the rows with one value of a column that they lack.
_PARTITION = re.compile(r"(?:^|/)([^/=]+)=[^/]*(?=/)")
#: As the third of `--columns`: no column holds weights, so each row counts 1.
_NO_COLUMN = "0"
_DATE = r"[0-9]{1,4}([-/:][0-9]{1,4}){2}([T ].*)?"
#: A date, a time or a year, as `from` and `to` hold where they bound a period.
_TIME = re.compile(rf"{_DATE}|(19|20)[0-9]{{2}}")
#: The sorts of value, other than `text`. A `measure` is a fraction, a date or a time.
_SORTS = {
    "integer": re.compile(r"[0-9]+(\.0*)?"),
    "measure": re.compile(rf"[-+]?[0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)?|{_DATE}"),
    "url": URL,
}


class Column(NamedTuple):
    """What the first rows show of a column."""

    #: `empty`, `text`, or the key in `_SORTS` that fits most values.
    sort: str
    values: frozenset[str]
    #: Whether it is 0, 1, 2, ... or 1, 2, 3, ...
    counts_rows: bool

    @classmethod
    def of(cls, cells: Sequence[str]) -> Column:
        """Describe a column by its cells."""
        cells = [cell.strip(" ") for cell in cells if cell.strip(" ")]
        fitting = (
            sort
            for sort, pattern in _SORTS.items()
            if 2 * sum(map(bool, map(pattern.fullmatch, cells))) > len(cells)
        )
        counts = any(cells == [str(first + at) for at in range(len(cells))] for first in (0, 1))
        sort = next(fitting, "text") if cells else "empty"
        return cls(sort, frozenset(cells), counts and len(cells) > 1)

    def shares_values(self, other: Column) -> bool:
        """Tell whether the two could be drawn from one set of nodes."""
        # One value in both, and no other, is a constant.
        varied = len(self.values | other.values) > 1
        return self.sort == other.sort != "measure" and varied and bool(self.values & other.values)


def column_at(rows: Rows, at: int) -> Column:
    """Describe one column of some rows, which may be too short for it."""
    return Column.of([row[at] for row in rows if at < len(row)])


def title(names: Sequence[str], at: int) -> str:
    """Return what a message calls a column."""
    return repr(names[at][:40]) if at < len(names) else str(at + 1)


class Choice(NamedTuple):
    """The columns that hold the arcs, counted from 0."""

    source: int
    target: int
    #: What the choice rests on, if that is not sure enough to pass without a note.
    doubt: str = ""
    #: The column that is read as weights, or -1.
    weight: int = -1

    def left_over(self, names: Sequence[str]) -> list[int]:
        """Return the other columns that have a name."""
        read = self.source, self.target, self.weight
        return [at for at, name in enumerate(names) if name and at not in read]

    def _titles(self, names: Sequence[str]) -> Iterator[str]:
        return (title(names, at) for at in (self.source, self.target))

    def remark(self, names: Sequence[str]) -> str:
        """Say which columns were taken, which way, and why."""
        source, target = self._titles(names)
        return f"arcs go from column {source} to column {target}, {self.doubt}; see --columns"

    def not_stored(self, names: Sequence[str], also_read: Sequence[int] = ()) -> str:
        """Name the columns that are not stored."""
        rest = [names[at] for at in self.left_over(names) if at not in also_read]
        others = f"the column{'s' * (len(rest) > 1)} {listed(rest)}" if rest else "further columns"
        ends = " and ".join(self._titles(names))
        return f"{others}; arcs come from columns {ends} (see --columns)"


def _given(name: str, names: Sequence[str], given: Sequence[str]) -> list[int]:
    """Return the positions of the columns in `--columns`."""
    found = []
    for column in given:
        if (at := find_column(column, names)) is None:
            known = f"its columns are {listed(names)}" if names else "it has no header"
            raise InputError(f"{name} has no column {column!r}; {known}")
        found.append(at)
    if min(found) < 0 or len(set(found)) < len(found):
        count = "two" if len(found) == 2 else "three"
        raise OptionError(f"--columns takes {count} different columns, numbered from 1")
    return found


def _is_contradicted(names: Sequence[str], columns: list[Column], pair: Pair) -> bool:
    """Tell whether the first two columns look like the nodes, and those of another pair do not."""
    source, target, first, second = (columns[at] for at in (*pair[:2], 0, 1))
    if pair.source < 2 or source.sort == "url":
        return False
    values, linked = source.values | target.values, first.shares_values(second)
    is_apart = "integer" not in (source.sort, target.sort) and not source.shares_values(target)
    if pair.target == 1:
        # As in `drug,target,source`, a source may be where a fact comes from.
        return linked and is_apart
    if first.sort == second.sort == "url" and not column_names.find_pair(names[:2]):
        return is_apart and not any("." in value for value in values)
    return linked and not pair.sure and all(map(_TIME.fullmatch, values))


def _holds_windows(column: Column) -> bool:
    return 2 * len(column.values & _WINDOWS) > len(column.values)


def _by_names(
    names: Sequence[str], columns: list[Column], pairs: list[Pair], urls: list[int]
) -> Choice | None:
    """Take the best pair. Beside two columns of URLs, a URL pairs with nothing else.

    Pages can share a title, so their URLs come before their titles.
    """
    fitting = [pair for pair in pairs if len(urls) < 2 or (pair[0] in urls) == (pair[1] in urls)]
    fitting = [
        pair for pair in fitting if len(names) == 2 or not _holds_windows(columns[pair.target])
    ]
    if any(pair.source in urls for pair in fitting):
        fitting.sort(key=lambda pair: "title" in plain(names[pair.source]))
    if not fitting or _is_contradicted(names, columns, fitting[0]):
        return None
    return Choice(fitting[0].source, fitting[0].target)


def _by_loose_names(names: Sequence[str], columns: list[Column], first: Ends) -> Choice | None:
    """Take a pair such as `from_city,to_city` that has one of the first two columns, or both."""
    linked = columns[first[0]].shares_values(columns[first[1]])
    pairs = [pair[:2] for pair in column_names.loose_pairs(names)]
    # Beside their states, cities are the nodes.
    pairs.sort(key=lambda pair: -len(columns[pair[0]].values | columns[pair[1]].values))
    for source, target in pairs:
        leading = len({source, target}.intersection(first))
        if leading == 2 or (leading and not linked and columns[source].sort != "measure"):
            return Choice(source, target, "going by their names")
    return None


def _by_urls(names: Sequence[str], urls: list[int], first: Ends) -> Choice | None:
    """Take the two columns of URLs. One name that tells its end is enough for the direction."""
    left, right = first if set(first) <= set(urls) else urls[:2]
    if len(urls) > 2 and (left, right) != first:
        return None
    leans = [column_names.direction(names[at]) if at < len(names) else 0 for at in (left, right)]
    ends = (right, left) if leans[0] > leans[1] else (left, right)
    return Choice(*ends, "which hold URLs" if names or ends != first else "")


def _by_twins(names: Sequence[str], columns: list[Column], first: Ends) -> Choice | None:
    """Take columns such as `A,B` or `from_bus,to_bus`, if they displace just a leading label."""
    left, right = (columns[at] for at in first)
    for source, target in column_names.twins(names):
        if (target, source) == first:
            return Choice(source, target, "going by their names")
        labelled = left.counts_rows or not left.shares_values(right)
        displaces = {source, target} == {first[1], first[1] + 1}
        if displaces and labelled and columns[source].shares_values(columns[target]):
            return Choice(source, target, "which share their values")
    return None


def _share_across_rows(rows: Rows, first: Ends, left: int, right: int) -> bool:
    """Tell whether values are in both columns, other than as a link's text repeats its end."""
    unequal = [
        row for row in rows if right < len(row) and all(row[right] != row[at] for at in first)
    ]
    ours, theirs = (column_at(unequal, at).values for at in (left, right))
    # The sources of a sorted list look like a category, so displacing them takes more evidence.
    least = min(len(ours), len(theirs)) / _LEAST_SHARE if left == first[1] else 0
    return len(ours & theirs) >= max(least, 1)


def _by_shared_values(
    names: Sequence[str], columns: list[Column], rows: Rows, first: Ends
) -> Choice | None:
    """Take the one pair that shares its values, if the leading column it displaces is no node."""

    def displaces(left: int, right: int) -> bool:
        other = columns[first[0] if left == first[1] else first[1]]
        ours, theirs = columns[left].values, columns[right].values
        if any(column_names.is_measure(names[at]) for at in (left, right) if at < len(names)):
            return False
        if columns[left].sort == "integer":
            # Integers often coincide by chance.
            common = len(ours & theirs)
            alike = common >= _ENOUGH_VALUES and 2 * common >= len(ours | theirs)
            return bool(names) and other.counts_rows and alike
        is_category = len(other.values) < min(len(ours), len(theirs))
        is_label = other.counts_rows or other.sort == "measure"
        return is_label or (is_category and _share_across_rows(rows, first, left, right))

    found = [
        (left, right)
        for left in first
        for right in range(first[1] + 1, len(columns))
        if columns[left].shares_values(columns[right]) and displaces(left, right)
    ]
    return Choice(*found[0], "which share their values") if len(found) == 1 else None


def _first_two(names: Sequence[str], columns: list[Column]) -> Ends:
    """Return the first two columns after any that number the rows."""
    # Each trip through pandas adds an index column.
    skipped = len(list(takewhile(column_names.is_index, names[:-2])))
    if len(names) > 2 and columns[0].counts_rows and column_names.numbers_arcs(names[0]):
        first, second, third = columns[:3]
        # As in `seq,next,weight`, the running number may be a node after all.
        is_node = first.shares_values(second) and not second.shares_values(third)
        is_amount = column_names.is_measure(names[2]) or column_names.weight_rank(names[2])
        skipped = skipped or int(second.sort == third.sort and not is_node and not is_amount)
    usable = skipped and skipped + 1 < len(columns) and names[skipped + 1]
    return (skipped, skipped + 1) if usable else (0, 1)


def _without_a_pair(
    names: Sequence[str], columns: list[Column], rows: Rows, urls: list[int]
) -> Choice | None:
    first = _first_two(names, columns)
    linked = columns[first[0]].shares_values(columns[first[1]])
    if len(urls) > 1 and (set(first) <= set(urls) or not linked):
        if choice := _by_urls(names, urls, first):
            return choice
        if names and set(first) & set(urls):
            return None
    choice = _by_loose_names(names, columns, first) or _by_twins(names, columns, first)
    if choice := choice or (None if linked else _by_shared_values(names, columns, rows, first)):
        return choice
    labelled = len(names) > 2 and names[2] and column_names.is_row_label(names[0])
    measured = any(map(column_names.is_measure, names[:2]))
    if first == (0, 1) and (labelled or measured or "target" in map(plain, names[:1])):
        return None
    reason = "the first after the row numbers" if first[0] else "since they come first"
    return Choice(*first, reason if names else "")


def _url_columns(columns: list[Column], rows: Rows) -> list[int]:
    """Return the columns of URLs, less any that repeats another, as a link's text may."""
    places: dict[tuple[str, ...], int] = {}
    for at in (at for at, column in enumerate(columns) if column.sort == "url"):
        places.setdefault(tuple(row[at] if at < len(row) else "" for row in rows), at)
    return list(places.values())


def _unless_partitioned(name: str, names: Sequence[str], choice: Choice) -> Choice:
    """Refuse or doubt a part if one end of its arcs is only in the name of its folder."""
    for key in _PARTITION.findall(name):
        pair = column_names.find_pair([*names, key])
        if pair and (pair.target == choice.source or pair.source == choice.target):
            raise InputError(
                f"{name}: the column {key!r} is in its folder's name, and not in the file; "
                "write the table without that partition, or use --columns"
            )
        if column_names.direction(key):
            return choice._replace(doubt=f"and not from the partition {key!r}, which is not read")
    return choice


def choose_columns(
    name: str, names: Sequence[str], rows: Rows, given: tuple[str, ...] | None
) -> Choice:
    """Choose by the header of the input `name`, which may be empty, and by its first rows."""
    if given:
        read = given[:2] if given[2:] == (_NO_COLUMN,) else given
        source, target, *weight = _given(name, names, read)
        return Choice(source, target, weight=weight[0] if weight else -1)
    width = min(max(2, len(names), *map(len, rows)), MOST_COLUMNS)
    columns = [column_at(rows, at) for at in range(width)]
    urls = _url_columns(columns, rows)
    pairs = list(column_names.find_pairs(names))
    if pairs and (choice := _by_names(names, columns, pairs, urls)):
        return choice
    if not pairs and (choice := _without_a_pair(names, columns, rows, urls)):
        return _unless_partitioned(name, names, choice)
    raise InputError(
        f"{name}: it is not clear which of the columns {listed(names)} are the source and "
        "the target; use --columns"
    )
