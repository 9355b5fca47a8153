"""Recognise the names that people give to the source and target columns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

URL = re.compile(r" *[A-Za-z]+://[^ \t]+ *")
#: Columns beyond these are not looked at.
MOST_COLUMNS = 200

#: Words for a source and for a target, the surest first. The first row leaves no doubt.
_ROLES = [
    (sources.split(), targets.split())
    for sources, targets in (
        ("source src", "target destination dst dest tgt trg"),
        ("from", "to"),
        ("from source src origin", "to target destination dest dst"),
        ("citing", "cited"),
        ("sender", "receiver recipient"),
        ("follower", "followee followed following"),
        ("parent", "child"),
        ("subject", "object"),
        ("start", "end"),
        ("prev", "curr next"),
        ("row", "col column"),
        ("referring referrer referer linking", "target destination linked"),
        ("quelle von origen origem origine bron", "ziel nach destino destinazione doel"),
        ("source", "cible"),
        ("init", "term"),
    )
]
#: So many of the first roles make a pair with any further words, if those are the same.
_LOOSE_ROLES = 5
#: Words for the two ends that say nothing of direction, so that the columns' order does.
_ENDS = [(["head", "tail"], ["tail", "head"]), (["1"], ["2"]), (["a"], ["b"])]
_NOUNS = frozenset(
    ("id", "ids", "idx", "index", "key", "name", "label", "node", "vertex", "url", "uri", "page",
     "link", "host", "domain", "site", "address", "ip", "user", "person", "account", "title",
     "article", "paper", "protein", "gene", "station", "airport", "interactor")
)  # fmt: skip
_LABEL_NOUNS = frozenset(("id", "ids", "idx", "index", "key", "name", "label", "link"))
#: Words that tell the end by themselves, in a column of URLs.
_SOURCES = frozenset(("source", "src", "from", "referring", "referrer", "referer", "linking"))
_TARGETS = frozenset(("target", "destination", "dest", "dst", "to"))
#: What sets apart two names that are otherwise the same, the source's first.
_TWINS = {("a", "b"), ("u", "v"), ("i", "j"), ("1", "2"), ("from", "to"), ("start", "end")}
#: Columns that should not be taken for nodes just because they come first.
_ROW_LABELS = ("id", "edge", "edgeid", "row", "no", "n")
_ARC_NUMBER = re.compile(r"(edge|link|arc|row|line)?(id|no|nr|num|number)?|n|seq")
_INDEX = re.compile(r"|index|level0|unnamed:0(\.[0-9]+)?|indexlevel0")
_MEASURES = frozenset(("weight", "count", "score", "date", "time", "timestamp", "year"))
#: Words that end the name of a column of weights, as in `edge_weight`, and such whole names.
_WEIGHT_WORDS = frozenset(("weight", "weights"))
_AMOUNT_WORDS = frozenset(
    ("count", "counts", "value", "cost", "length", "distance", "capacity", "score", "strength",
     "frequency", "freq", "amount", "rating")
)  # fmt: skip
_AMOUNT_NAMES = frozenset(("w", "wt", "n", "cnt", "links", "dist", "val", "count(*)"))
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")
_LABEL = re.compile(r"[#%:~_@$ ]*[A-Za-z][A-Za-z0-9_.:()\[\] -]{0,60}")
#: Neo4j marks the ends, whatever else the field says.
_NEO4J = re.compile(r"[^:]*:(?:(START)|END)_ID(\(.*\))?")
#: A type after a name, as in `src:int`, and a plural as in `ID(s)`.
_ANNOTATION = re.compile(r":(u?int[0-9]*|long|string|str)$|\(s\)", re.IGNORECASE)
#: What follows the name in `weight:float` and `length (km)`.
_TYPE_OR_UNIT = re.compile(r"[:(\[].*")
#: A name with a namespace, as in `gene:1`, which is a node far more often than a column.
_NUMBERED = re.compile(r".*[:(\[][0-9].*")
_KNOWN = _NOUNS.union(*(role for roles in _ROLES + _ENDS for role in roles)) - set("12ab")
_KNOWN_WORD = re.compile("|".join([*sorted(_KNOWN, reverse=True), ".+"]))
#: The most letters in a prefix that a database gives all columns, as in `pl_from`.
_PREFIX_LETTERS = 3


class Pair(NamedTuple):
    """The source and target columns."""

    source: int
    target: int
    #: Whether the words would be most unusual as a row of data.
    sure: bool


def _words(field: str) -> list[str]:
    """Split a name such as `source_id`, `FromNodeId` or `fromnodeid`; other text has no words."""
    if marked := _NEO4J.fullmatch(field):
        return ["source" if marked[1] else "target"]
    if not _LABEL.fullmatch(field) or _NUMBERED.fullmatch(field):
        return []
    words = [word.lower() for word in _WORD.findall(_ANNOTATION.sub("", field))]
    return _KNOWN_WORD.findall(words[0]) if len(words) == 1 else words


def _labels(fields: Sequence[str]) -> list[list[str]]:
    """Return the words of each field, without a short prefix that all of them have."""
    fields = fields[:MOST_COLUMNS]
    prefixes = {field.partition("_")[0] if "_" in field else "" for field in fields}
    prefix = prefixes.pop() if len(prefixes) == 1 else ""
    cut = len(prefix) if len(prefix) <= _PREFIX_LETTERS and prefix.isalpha() else 0
    return [_words(field[cut:]) for field in fields]


def _with_role(labels: list[list[str]], role: list[str]) -> list[tuple[int, tuple[str, ...]]]:
    """Return the columns that have one of the role's words, each with its other words."""
    rests = [tuple(word for word in words if word not in role) for words in labels]
    return [(at, rest) for at, rest in enumerate(rests) if len(rest) == len(labels[at]) - 1]


def find_pairs(fields: Sequence[str]) -> Iterator[Pair]:
    """Yield the columns whose names say that they are the two ends of an arc, the best first."""
    labels = _labels(fields)
    for rank, roles in enumerate([*_ROLES, *_ENDS] if sum(map(bool, labels)) > 1 else []):
        sources, targets = (_with_role(labels, role) for role in roles)
        pairs = [
            (not _NOUNS.issuperset(left + right), left != right, len(left), source, target)
            for source, left in sources
            for target, right in targets
            if source != target and _is_pair(rank, left, right)
        ]
        for unusual, *_, source, target in sorted(pairs):
            yield Pair(source, target, rank == 0 and not unusual)


def find_pair(fields: Sequence[str]) -> Pair | None:
    """Return the best of those pairs."""
    return next(find_pairs(fields), None)


def _is_pair(rank: int, left: tuple[str, ...], right: tuple[str, ...]) -> bool:
    if rank > len(_ROLES):
        return bool(left) and left == right and _NOUNS.issuperset(left)
    return _NOUNS.issuperset(left + right) or (rank == 0 and left == right)


def loose_pairs(fields: Sequence[str]) -> Iterator[Pair]:
    """Yield pairs such as `from_city,to_city`, which may also be the two ends of a range."""
    labels = _labels(fields)
    for roles in _ROLES[1:_LOOSE_ROLES]:
        sources, targets = (_with_role(labels, role) for role in roles)
        for (source, left), (target, right) in product(sources, targets):
            if left and left == right and _MEASURES.isdisjoint(left):
                yield Pair(source, target, sure=False)


def twins(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Yield the source and target of neighbours whose names differ in one telling word."""
    for at, (left, right) in enumerate(pairwise(_labels(names))):
        if len(left) == len(right) and _MEASURES.isdisjoint(left):
            changes = [pair for pair in zip(left, right, strict=True) if pair[0] != pair[1]]
            if len(changes) == 1 and changes[0] in _TWINS:
                yield at, at + 1
            elif changes == [("to", "from")]:
                yield at + 1, at


def direction(name: str) -> int:
    """Return -1 for a name that speaks of a source, 1 for a target, and else 0."""
    words = set(_words(name))
    return bool(words & _TARGETS) - bool(words & _SOURCES)


def sounds_like_a_column(field: str) -> bool:
    """Tell whether a field has a word that headers often have."""
    words = _words(field)
    return (bool(words) and words[0] in _NOUNS) or field in ("u", "i")


def names_a_node(field: str) -> bool:
    """Tell whether a name such as `node` or `user_id` says more than that it labels something."""
    return not (_NOUNS - _LABEL_NOUNS).isdisjoint(_words(field))


def has_column_word(field: str) -> bool:
    """Tell whether any word of a field is one that headers often have."""
    return not (_KNOWN | _MEASURES).isdisjoint(_words(field))


def is_index(name: str) -> bool:
    """Tell whether this is what pandas calls a column of row labels."""
    return bool(_INDEX.fullmatch(plain(name)))


def is_row_label(name: str) -> bool:
    """Tell whether a column of this name is more likely to label the rows than to hold nodes."""
    return plain(name) in _ROW_LABELS


def numbers_arcs(name: str) -> bool:
    """Tell whether a running number of this name surely counts arcs. An `id` may count nodes."""
    return plain(name) != "id" and bool(_ARC_NUMBER.fullmatch(plain(name)))


def is_measure(name: str) -> bool:
    """Tell whether a column of this name holds an amount or a time."""
    return plain(name) in _MEASURES


def weight_rank(name: str) -> int:
    """Return 2 for a name that says `weight`, 1 for one such as `count` or `length`, and else 0."""
    words = [word.lower() for word in _WORD.findall(_TYPE_OR_UNIT.sub("", name))]
    if not words or not _SOURCES.union(_TARGETS).isdisjoint(words):
        return 0
    if words[-1] in _WEIGHT_WORDS:
        return 2
    return int(words[-1] in _AMOUNT_WORDS or plain(name) in _AMOUNT_NAMES)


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


def listed(names: Sequence[str]) -> str:
    """Return some names for a message."""
    return ", ".join([*(repr(name[:40]) for name in names[:12]), *["..."] * (len(names) > 12)])
