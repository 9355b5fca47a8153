"""Recognise the names that people give to the source and target columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from graphzip.errors import InputError, OptionError

URL = re.compile(r" *[A-Za-z]+://[^ \t]+ *")
#: Gephi's column that says of each row whether it is directed, and the values it takes.
KIND_COLUMN, ONE_WAY, TWO_WAY = "type", (b"directed", b""), (b"undirected", b"mutual")

#: Words for a source and for a target, the surest first. The first row leaves no doubt.
_ROLES = [
    (sources.split(), targets.split())
    for sources, targets in (
        ("source src", "target destination dst dest tgt trg"),
        ("from source origin", "to target destination dest"),
        ("citing", "cited"),
        ("sender", "receiver recipient"),
        ("follower", "followee followed following"),
        ("parent", "child"),
        ("subject", "object"),
        ("start", "end"),
        ("prev", "curr next"),
        ("row", "col column"),
    )
]
#: Words for the two ends that say nothing of direction, so that the columns' order does.
_ENDS = [(["head", "tail"], ["tail", "head"]), (["1"], ["2"]), (["a"], ["b"])]
_NOUNS = frozenset(
    ("id", "ids", "idx", "index", "key", "name", "label", "node", "vertex", "url", "uri", "page",
     "link", "host", "domain", "site", "address", "ip", "user", "person", "account", "title",
     "article", "paper", "protein", "gene", "station", "airport")
)  # fmt: skip
#: Columns that should not be taken for nodes just because they come first.
_ROW_LABELS = ("id", "edge", "edgeid", "row", "no", "n")
_INDEX = re.compile(r"|index|level0|unnamed:0(\.[0-9]+)?|indexlevel0")
_MEASURES = frozenset(("weight", "count", "score", "date", "time", "timestamp", "year"))
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")
_LABEL = re.compile(r"[#%:~ ]*[A-Za-z][A-Za-z0-9_. -]{0,60}")
_KNOWN = _NOUNS.union(*(role for roles in _ROLES + _ENDS for role in roles)) - set("12ab")
_KNOWN_WORD = re.compile("|".join([*sorted(_KNOWN, reverse=True), ".+"]))
_MOST_COLUMNS = 200


class Pair(NamedTuple):
    """The source and target columns."""

    source: int
    target: int
    #: Whether the words would be most unusual as a row of data.
    sure: bool


def _words(field: str) -> list[str]:
    """Split a name such as `source_id`, `FromNodeId` or `fromnodeid`; other text has no words."""
    words = [word.lower() for word in _WORD.findall(field)] if _LABEL.fullmatch(field) else []
    return _KNOWN_WORD.findall(words[0]) if len(words) == 1 else words


def _with_role(labels: list[list[str]], role: list[str]) -> list[tuple[int, tuple[str, ...]]]:
    """Return the columns that have one of the role's words, each with its other words."""
    rests = [tuple(word for word in words if word not in role) for words in labels]
    return [(at, rest) for at, rest in enumerate(rests) if len(rest) == len(labels[at]) - 1]


def find_pair(fields: Sequence[str]) -> Pair | None:
    """Return the columns whose names say that they are the two ends of an arc."""
    labels = [_words(field) for field in fields[:_MOST_COLUMNS]]
    for rank, roles in enumerate([*_ROLES, *_ENDS] if sum(map(bool, labels)) > 1 else []):
        sources, targets = (_with_role(labels, role) for role in roles)
        pairs = [
            (not _NOUNS.issuperset(left + right), left != right, len(left), source, target)
            for source, left in sources
            for target, right in targets
            if source != target and _is_pair(rank, left, right)
        ]
        if pairs:
            unusual, *_, source, target = min(pairs)
            return Pair(source, target, rank == 0 and not unusual)
    return None


def _is_pair(rank: int, left: tuple[str, ...], right: tuple[str, ...]) -> bool:
    if rank > len(_ROLES):
        return bool(left) and left == right and _NOUNS.issuperset(left)
    return _NOUNS.issuperset(left + right) or (rank == 0 and left == right)


def sounds_like_a_column(field: str) -> bool:
    """Tell whether a field has a word that headers often have."""
    words = _words(field)
    return (bool(words) and words[0] in _NOUNS) or field in ("u", "i")


def plain(name: str) -> str:
    """Return a column's name without the case and spacing that do not matter."""
    return "".join(name.lstrip("#% ").casefold().replace("_", " ").split())


def decoded(fields: Sequence[str]) -> list[str]:
    """Turn fields that hold a byte a character into text like that of the command line."""
    return [each.encode("latin-1").decode(errors="surrogateescape").strip() for each in fields]


def is_number(column: str) -> bool:
    """Tell whether `--columns` gives this column by number."""
    return column.isascii() and column.isdigit() and len(column) < 10


def find_column(column: str, names: Sequence[str]) -> int | None:
    """Return the position of a column that `--columns` gives."""
    if is_number(column):
        return int(column) - 1
    if column in names:
        return names.index(column)
    return next((at for at, name in enumerate(names) if plain(name) == plain(column)), None)


def choose_columns(
    name: str, names: Sequence[str], given: tuple[str, str] | None
) -> tuple[int, int]:
    """Return the source and target columns of the input `name`, whose header may be empty."""
    if given:
        found = [find_column(column, names) for column in given]
        if found[0] is None or found[1] is None:
            known = f"its columns are {listed(names)}" if names else "it has no header"
            raise InputError(f"{name} has no column {given[found.index(None)]!r}; {known}")
        if min(found[0], found[1]) < 0 or found[0] == found[1]:
            raise OptionError("--columns takes two different columns, numbered from 1")
        return found[0], found[1]
    if pair := find_pair(names):
        return pair.source, pair.target
    first = plain(names[0]) if len(names) > 2 and names[2] else None
    # Each trip through pandas adds an index column.
    indexes = len(list(takewhile(_INDEX.fullmatch, map(plain, names[:-2]))))
    if indexes and names[indexes + 1]:
        return indexes, indexes + 1
    leading = {plain(each) for each in names[:2]}
    if first in _ROW_LABELS or leading & _MEASURES or "target" in map(plain, names[:1]):
        raise InputError(
            f"{name}: it is not clear which of the columns {listed(names)} are the source and "
            "the target; use --columns"
        )
    return 0, 1


def listed(names: Sequence[str]) -> str:
    """Return some names for a message."""
    return ", ".join([*(repr(name[:40]) for name in names[:12]), *["..."] * (len(names) > 12)])


def unused_columns(names: Sequence[str], used: Sequence[int]) -> str:
    """Name the columns that are not stored, given the source's, the target's and any other."""
    rest = [name for at, name in enumerate(names) if at not in used and name]
    ends = " and ".join(repr(names[at][:40]) if at < len(names) else str(at + 1) for at in used[:2])
    others = f"the column{'s' * (len(rest) > 1)} {listed(rest)}" if rest else "further columns"
    return f"{others}; arcs come from columns {ends} (see --columns)"
