"""Tell which names are at a host or under it. A name has the host that `--group-by` finds in it."""

from __future__ import annotations

import unicodedata
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from graphzip.errors import OptionError
from graphzip.formats.hosts import find_starts, host_span, is_address
from graphzip.kernels import compiled
from graphzip.kernels.arrays import empty_ints
from graphzip.nodes.distinct import distinct
from graphzip.nodes.texts import Texts

#: The DNS allows no longer label, and Punycode takes quadratic time.
_LONGEST_LABEL = 63


def _ascii_label(label: str) -> bytes:
    if label.isascii() or len(label) > _LONGEST_LABEL:
        return label.encode(errors="surrogateescape")
    return b"xn--" + label.encode("punycode")


def _canonical(host: bytes) -> bytes:
    """Return one spelling for all of `Bücher.de`, `b%C3%BCcher.de.` and `xn--bcher-kva.de`."""
    if not host.isascii() or b"%" in host:
        text = unquote(host.decode(errors="surrogateescape"), errors="surrogateescape")
        labels = unicodedata.normalize("NFKC", text).lower().split(".")
        host = b".".join(map(_ascii_label, labels))
    return host.lower().strip(b".[]")


def _hosts(names: Texts) -> tuple[list[bytes], NDArray[np.int64]]:
    """Return some hosts, and each name's place among them. A name with no host has an empty one."""
    stops = empty_ints(names.size)
    compiled(find_starts)(names, stops)
    starts = distinct(Texts(names.data, names.starts, stops))
    spans = ((start, host_span(start) or (0, 0)) for start in starts.names.tolist())
    return [_canonical(start[low:high]) for start, (low, high) in spans], starts.places


class Host:
    """A host as the user typed it, alone or in a URL."""

    def __init__(self, typed: bytes) -> None:
        (self._host,), _ = _hosts(Texts.of([typed]))
        if not self._host or b"*" in self._host:
            shown = typed.decode(errors="surrogateescape")
            raise OptionError(f"'{shown}' is not a host; write it like example.com or [::1]")
        #: How the hosts under this one end. An address has none under it.
        self._endings = () if is_address(self._host) else (b"." + self._host,)

    def holds(self, names: Texts) -> NDArray[np.bool_]:
        """Tell for each name whether it is at this host or under it."""
        hosts, places = _hosts(names)
        found = [host == self._host or host.endswith(self._endings) for host in hosts]
        return np.array(found, np.bool_)[places]
