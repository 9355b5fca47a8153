"""`--group-by` and `--reverse-hosts`: change names by the host that they have."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import Any

import numpy as np

from graphzip.extras import require
from graphzip.formats.events import Event, NamedArcs, NamedNodes, Note, ReadOptions
from graphzip.kernels import Ints, compiled, copy_span, kernel
from graphzip.kernels.arrays import empty_ints
from graphzip.nodes.distinct import distinct
from graphzip.nodes.texts import Texts, text_at

_SLASH, _BACKSLASH, _QUESTION_MARK, _HASH, _COLON = b"/\\?#:"
#: A URL or a host name, up to the first byte after its port.
_START = re.compile(
    rb" *(?:(?P<scheme>(?:[A-Za-z][A-Za-z0-9+.-]*:)?//)(?:[^/]*@)?)?"
    rb"(?P<host>\[[0-9A-Fa-f:.]+\]|[^\0- :/\\?#@]+)(?(scheme)(?::[^/]*?)?|(?::[0-9]*)?)"
    rb" *(?P<end>[/\\?#]?)"
)
_ADDRESS = re.compile(rb"\[.*|(?:.*\.)?[0-9]+\.?")
_BARE_IPV6 = re.compile(rb"(?=.*:.*:)[0-9A-Fa-f:.]{2,45}")
_CACHED_HOSTS, _MOST_CACHED_BYTES = 1 << 13, 256
_SHOWN_BYTES = 100
_SAMPLED_HOSTS = 100


@kernel
def find_starts(names: Texts, stops: Ints) -> None:
    """Cut each name after the first `/`, `\\`, `?` or `#` that is not in the `//` before a host."""
    for number in range(len(stops)):
        name, at, in_host = text_at(names, number), 0, False
        while at < len(name):
            byte = name[at]
            at += 1
            if byte == _SLASH and not in_host and at < len(name) and name[at] == _SLASH:  # noqa: SIM102
                if at == 1 or name[at - 2] == _COLON:
                    at, in_host = at + 1, True
                    continue
            if byte == _SLASH or byte == _BACKSLASH or byte == _QUESTION_MARK or byte == _HASH:  # noqa: SIM109
                break
        stops[number] = names.starts[number] + at


@kernel
def _overwrite_starts(names: Texts, starts: Texts) -> None:
    for number in range(len(names.starts)):
        copy_span(text_at(names, number), text_at(starts, number))


def host_span(start: bytes) -> tuple[int, int] | None:
    """Find the host. Without a scheme, `docs/a.html` and `../a.html` are paths."""
    if _BARE_IPV6.fullmatch(start):
        return 0, len(start)
    found = _START.fullmatch(start)
    if not found or not found["host"].strip(b"."):
        return None
    is_path = found["end"] and not found["scheme"] and not re.search(rb"[.:]", start)
    return None if is_path else found.span("host")


def _in_lower_case(host: bytes) -> bytes:
    """Spell a host as URLs in web archives do, so that `bücher.de` is `xn--bcher-kva.de`."""
    if host.isascii() and b"%" not in host:
        return host.lower()
    ada = require("ada_url", "warc", "--group-by on an international host name")
    try:
        return str(ada.URL(f"http://{host.decode()}/").hostname).encode()
    except ValueError:
        return host.lower()


@cache
def _suffix_list() -> Any:
    return require("publicsuffixlist", "warc", "--group-by domain").PublicSuffixList(
        only_icann=True
    )


def is_address(host: bytes) -> bool:
    return b":" in host or bool(_ADDRESS.fullmatch(host))


def _domain(host: bytes) -> bytes:
    """An address, a public suffix and a name that is not valid each stay whole."""
    if is_address(host):
        return host
    text = host.decode(errors="surrogateescape")
    return str(_suffix_list().privatesuffix(text) or text).encode(errors="surrogateescape")


def _looks_reversed(host: bytes) -> bool:
    """Tell whether a host starts with a top-level domain, and does not end with one."""
    labels = host.decode(errors="replace").strip(".").split(".")
    first, last = (_suffix_list().publicsuffix(labels[at], accept_unknown=False) for at in (0, -1))
    return bool(first) and not last


def _reversed(host: bytes) -> bytes:
    return host if is_address(host) else b".".join(reversed(host.split(b".")))


def _changed(start: bytes, group_by: str | None, reverse: bool) -> bytes:
    """Return a name's group, or else its start with the host reversed. No host gives nothing."""
    if not (span := host_span(start)):
        return b""
    host = start[span[0] : span[1]]
    if group_by is None:
        return start[: span[0]] + _reversed(host) + start[span[1] :]
    host = _in_lower_case(host)
    host = _domain(host) if group_by == "domain" else host
    return _reversed(host) if reverse else host


_cached_change = lru_cache(_CACHED_HOSTS)(_changed)


class Renamer:
    """Applies both options to batches of names. A name that has no host stays as it is."""

    def __init__(self, options: ReadOptions) -> None:
        self._group_by, self._reverse = options.group_by, bool(options.reverse_hosts)
        #: The first name that had no host.
        self._hostless: bytes | None = None
        #: Of the first hosts to be grouped by domain, whether each looks reversed.
        self._sample: dict[bytes, bool] = {}
        if self._group_by == "domain":
            _suffix_list()

    def _change(self, start: bytes) -> bytes:
        change = _cached_change if len(start) <= _MOST_CACHED_BYTES else _changed
        wants_sample = self._group_by == "domain" and len(self._sample) < _SAMPLED_HOSTS
        if wants_sample and (span := host_span(start)):
            host = start[span[0] : span[1]]
            self._sample[host] = _looks_reversed(host)
        return change(start, self._group_by, self._reverse)

    def renamed(self, names: Texts) -> Texts:
        """Return the new names. The interpreter sees each host once, and not each name."""
        stops = empty_ints(names.size)
        compiled(find_starts)(names, stops)
        starts = distinct(Texts(names.data, names.starts, stops))
        new = Texts.of(map(self._change, starts.names.tolist())).take(starts.places)
        hostless = np.flatnonzero(new.starts == new.stops)
        if len(hostless) and self._hostless is None:
            self._hostless = names.item(hostless[0])
        if self._group_by is None:
            once = distinct(names)
            result, rows = once.names.packed(), empty_ints(once.names.size)
            rows[once.places] = np.arange(names.size)
            compiled(_overwrite_starts)(result, new.take(rows))
            return result.take(once.places)
        if not len(hostless):
            return new
        kept = names.take(hostless).packed()
        new.starts[hostless] = kept.starts + len(new.data)
        new.stops[hostless] = kept.stops + len(new.data)
        return Texts(np.concatenate([new.data, kept.data]), new.starts, new.stops)

    def notes(self, origin: str) -> Iterator[Note]:
        """Yield what the user should know about the names so far."""
        if self._hostless is not None:
            shown = self._hostless[:_SHOWN_BYTES].decode(errors="replace")
            yield Note(f"{origin}: names with no host, such as {shown!r}, stay as they are")
        if 2 * sum(self._sample.values()) > len(self._sample):
            yield Note(
                f"{origin}: the hosts look reversed, which makes their domains wrong; "
                "turn them back with --reverse-hosts first, and group the result"
            )


def by_host(events: Iterable[Event], options: ReadOptions, origin: str) -> Iterator[Event]:
    """Yield the events with the names of arcs and nodes changed. Labels of ids are left alone."""
    if not options.changes_hosts:
        yield from events
        return
    renamer = Renamer(options)
    for event in events:
        if isinstance(event, NamedArcs):
            ends = renamer.renamed(event.sources), renamer.renamed(event.targets)
            yield NamedArcs(*ends, values=event.values)
        elif isinstance(event, NamedNodes):
            yield NamedNodes(renamer.renamed(event.names))
        else:
            yield event
    yield from renamer.notes(origin)
