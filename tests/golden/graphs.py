"""The graphs in the golden files. Neither may change, so no library's random numbers are used."""

import hashlib
from itertools import count
from typing import NamedTuple


class Sample(NamedTuple):
    """Sorted successors by id, and the name of each id if there are names."""

    lists: dict
    names: dict | None = None


def web(nodes, seed=b"web"):
    """Return lists that are copied, shifted, mirrored, consecutive, near, far and empty."""
    digests = (hashlib.sha256(seed + b"%d" % i).digest() for i in count())

    def below(limit):
        return int.from_bytes(next(digests)[:6]) % limit

    lists = {}
    for node in range(nodes):
        kind, back = below(10), 1 + below(5)
        model = lists.get(node - back, [])
        targets = {each for each in model if kind < 2 or (kind < 5 and below(6))}
        if kind == 5:
            targets = {each + back for each in model}
        if kind == 6:
            targets = {node - back, *model} - {node}
        if kind == 7:
            targets = set(range(start := below(nodes), start + below(14)))
        if 2 <= kind <= 4 or kind == 8:
            targets |= {node + below(13) - 6, below(nodes), below(1 + below(20))}
        lists[node] = sorted(each for each in targets if 0 <= each < nodes)
    return lists


def _spread(lists):
    """Give the nodes sparse ids up to 2^63 - 1, and names that sort in another order."""
    ids = {node: node**3 if node < len(lists) - 1 else 2**63 - 1 for node in lists}
    names = {ids[node]: b"http://h%d.example/%d" % (node * 7 % 11, node) for node in lists}
    return Sample({ids[node]: [ids[each] for each in row] for node, row in lists.items()}, names)


def _both_ways(lists):
    arcs = {(a, b) for a in lists for b in lists[a]}
    return {a: [b for b in lists if (a, b) in arcs or (b, a) in arcs] for a in lists}


def _few_targets(lists):
    """Send every arc to one of a few nodes, which lie far apart."""
    return {
        node: sorted({each % 41 * 29 + each % 41 % 7 for each in lists[node]}) for node in lists
    }


def _ring(names):
    return Sample({i: [(i + 1) % len(names)] for i in range(len(names))}, dict(enumerate(names)))


def site():
    """Return URLs with folders that repeat, words that repeat within a name, and long prefixes."""
    words = [hashlib.sha256(b"%d" % i).hexdigest()[: 3 + i % 9].encode() for i in range(70)]
    files = [b"%s_%s.html" % (word, words[i * i % 23]) for i, word in enumerate(words)]
    files += [b"Type%s/Type%sView" % (word, word) for word in words[:50]]
    folders = [b"", b"v2/", b"caf\xc3\xa9/", b"deep/" * 30, b"deep/" * 60, *words[:9]]
    return sorted(
        b"https://example.org/%s%s" % (folder, file)
        for i, folder in enumerate(folders)
        for j, file in enumerate(files)
        if (i * 7 + j) % 41
    )


ODD_NAMES = sorted([b"\x00\x01", b"a\tb\\", b"caf\xc3\xa9", b"line\r\n", b"x" * 300, b"\xff"])

SAMPLES = {
    "empty": Sample({}),
    "small": Sample(web(150)),
    "large": Sample(web(2500)),
    "named": _spread(web(300)),
    "symmetric": Sample(_both_ways(web(150))),
    "votes": Sample(_few_targets(web(1200))),
    "hollow": Sample({node: [] for node in range(70_000)} | {0: [1, 69_999], 69_998: [0]}),
    "site": _ring(site()),
    "binary": _ring(sorted(hashlib.sha256(b"%d" % i).digest()[: 1 + i] for i in range(20))),
    "odd": Sample({i: [0, i] if i else [] for i in range(6)}, dict(enumerate(ODD_NAMES))),
}
