"""Generated web archives, damaged in their packing, in their records or within one page."""

import gzip
import re
import zlib
from collections import Counter

import brotli
import zstandard

from graphzip.errors import InputError
from tests.formats.reading import collect
from tests.fuzz.malformed import mutate
from tests.warc.archives import (
    HTML,
    KINDS,
    LINKS,
    PACKINGS,
    anchors,
    chunked,
    http,
    record,
    wat_records,
)

PAGE = "http://fuzzed.org/"
BODY = b"<meta charset=koi8-r><base href=/b/><table><b>" + anchors("x", "//c.org/?a#b", "../%7e")
CODINGS = {
    "identity": bytes,
    "gzip": lambda body: gzip.compress(body, mtime=0),
    "deflate": zlib.compress,
    "br": brotli.compress,
    "zstd": zstandard.compress,
}


def _read(folder, content, random):
    (path := folder / "in.warc").write_bytes(content)
    found = collect(path, chunk_bytes=random.choice([64, 1000, 1 << 20]))
    assert all(re.fullmatch(r"https?://[ -~]+", node) for node in found.nodes)
    return Counter(found.arcs)


def _read_or_refuse(folder, content, random):
    """Return the links, or None after an error that names the file."""
    try:
        return _read(folder, content, random)
    except InputError as error:
        assert "in.warc" in str(error)
        return None


def _damage_packing(folder, random):
    """Checksums must show a changed byte, unless it changes no link."""
    packing = random.choice([name for name in PACKINGS if name != "plain"])
    content = bytearray(PACKINGS[packing](random.choice(list(KINDS.values()))))
    content[random.randrange(len(content))] ^= random.randrange(1, 256)
    assert _read_or_refuse(folder, content, random) in (None, LINKS)


def _cut(folder, random):
    """Only a cut between records may pass."""
    pack = PACKINGS[random.choice(["plain", "gzip-by-record", "zstd-by-record"])]
    parts = [pack([each]) for each in random.choice(list(KINDS.values()))]
    count = random.randrange(1, len(parts))
    # An ARC may lack the line feed after its last record.
    content = b"".join(parts[:count]) + parts[count][: random.randrange(1, len(parts[count]) - 1)]
    assert _read_or_refuse(folder, content, random) is None


def _malform_records(folder, random):
    records = list(random.choice(list(KINDS.values())))
    at = random.randrange(len(records))
    records[at] = mutate(records[at], random)
    pack = PACKINGS[random.choice(["plain", "gzip-by-record", "zstd-whole", "wacz"])]
    _read_or_refuse(folder, pack(records), random)


def _malformed_page(random):
    def maybe(data):
        return mutate(data, random) if random.random() < 0.4 else data

    if random.random() < 0.3:
        block = random.choice(wat_records()[2::2]).split(b"\r\n\r\n")[1]
        block = mutate(block.replace(b"a.org", b"fuzzed.org").replace(b"A.org", b"f.org"), random)
        return record("metadata", PAGE, block, "Content-Type: application/json")
    coding = random.choice(list(CODINGS))
    body = maybe(CODINGS[coding](maybe(BODY)))
    body = maybe(chunked(body)) if random.random() < 0.5 else body
    fields = f"{HTML}; charset=utf-8", f"Content-Encoding: {coding}", "Transfer-Encoding: chunked"
    return record("response", PAGE, maybe(http(b"", *fields)) + body)


def _malform_page(folder, random):
    """Whatever a sound record holds, the other records give their links."""
    records = list(KINDS["warc-1.1"])
    records.insert(random.randrange(len(records)), _malformed_page(random))
    assert _read(folder, b"".join(records), random) >= LINKS


def try_archives(folder, trials, random):
    """Damage archives of each kind and packing."""
    for _ in range(trials):
        random.choice([_damage_packing, _cut, _malform_records, _malform_page])(folder, random)
