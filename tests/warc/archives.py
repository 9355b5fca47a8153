"""Write web archives of each kind, and read them down to plain Python values."""

import base64
import gzip
import hashlib
import io
import json
import zipfile
from collections import Counter

import zstandard

from tests.formats.reading import collect, write

HTML = "Content-Type: text/html"
PAGE = "http://a.org/"


def as_bytes(text):
    return text if isinstance(text, bytes) else text.encode()


def anchors(*links):
    return "".join(f'<p><a href="{link}">text</a>' for link in links).encode()


def http(body=b"", *fields, status="HTTP/1.1 200 OK"):
    lines = map(as_bytes, [status, *(fields or [HTML]), "", body])
    return b"\r\n".join(lines)


def record(kind, url, block, *fields, version="1.0", digest=False):
    lines = [f"WARC/{version}", f"WARC-Type: {kind}", *fields, f"Content-Length: {len(block)}"]
    if url is not None:
        lines.insert(2, f"WARC-Target-URI: {url}")
    if digest:
        lines.append(b"WARC-Block-Digest: sha1:" + base64.b32encode(hashlib.sha1(block).digest()))
    return b"\r\n".join(map(as_bytes, [*lines, "", block, "", ""]))


def response(body, *fields, url=PAGE, **options):
    return record("response", url, http(body, *fields, **options))


def chunked(body, size=7):
    parts = [body[at : at + size] for at in range(0, len(body), size)]
    return b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in [*parts, b""])


#: URL, status, HTTP headers and the values of `href`.
CAPTURES = [
    ("http://a.org/", 200, {"Content-Type": "text/html"}, ["x", "/x#top", "#me", "//B.org"]),
    ("http://a.org/x", 200, {"content-type": "TEXT/HTML; charset=utf-8"}, ["/?a=1&amp;b=2"]),
    ("http://a.org/old", 301, {"Location": "/x"}, ["/not-a-link"]),
    ("http://a.org/gone", 404, {"Content-Type": "text/html"}, ["/not-a-link"]),
    ("http://a.org/a.txt", 200, {"Content-Type": "text/plain"}, ["/not-a-link"]),
    ("HTTP://A.org:80/b/../alone", 200, {"Content-Type": "application/xhtml+xml"}, []),
]
LINKS = Counter(
    {
        ("http://a.org/", "http://a.org/x"): 2,
        ("http://a.org/", "http://b.org/"): 1,
        ("http://a.org/x", "http://a.org/?a=1&b=2"): 1,
        ("http://a.org/old", "http://a.org/x"): 1,
    }
)
NODES = {"http://a.org/alone"}.union(*LINKS)


def _block(status, headers, links):
    fields = [f"{name}: {value}" for name, value in headers.items()]
    return http(anchors(*links), *fields, status=f"HTTP/1.1 {status} Text")


def warc_records(version="1.0"):
    options = {"version": version, "digest": True}
    found = [record("warcinfo", None, b"software: none\r\n", **options)]
    for url, *rest in CAPTURES:
        found.append(record("request", url, b"GET / HTTP/1.1\r\n\r\n", **options))
        found.append(record("response", url, _block(*rest), **options))
    return found


def arc_records(version=1):
    more = "" if version == 1 else " 200 - - 0 a.arc"

    def entry(url, block):
        line = f"{url} 192.0.2.1 20010203040506 text/html{more} {len(block)}\n"
        return line.encode() + block + b"\n"

    about = b"%d 0 Origin\nURL IP-address Archive-date Content-type Archive-length\n" % version
    first = [entry("filedesc://a.arc", about), entry("dns:a.org", b"a.org. 60 IN A 192.0.2.1")]
    return first + [entry(url, _block(*rest)) for url, *rest in CAPTURES]


def wat_record(url, status, headers, html, kind="response"):
    about = {"Response-Message": {"Status": str(status)}, "Headers": headers, "HTML-Metadata": html}
    envelope = {
        "WARC-Header-Metadata": {"WARC-Type": kind, "WARC-Target-URI": url},
        "Payload-Metadata": {"HTTP-Response-Metadata": about},
    }
    block = json.dumps({"Envelope": envelope}).encode()
    return record("metadata", url, block, "Content-Type: application/json", digest=True)


def wat_records():
    found = [record("warcinfo", None, b"software: none\r\n")]
    for url, status, headers, links in CAPTURES:
        entries = [{"path": "A@/href", "url": link} for link in links]
        html = {"Links": [*entries, {"path": "IMG@/src", "url": "/not-a-link"}]}
        found += [wat_record(url, status, headers, html, kind) for kind in ("request", "response")]
    return found


def by_record(records):
    return b"".join(gzip.compress(each, mtime=0) for each in records)


def zstd_frames(records, dictionary=None):
    packer = zstandard.ZstdCompressor(dict_data=dictionary, write_checksum=True)
    return b"".join(map(packer.compress, records))


def zstd_with_dictionary(records):
    """Lay out frames as ArchiveTeam does, after a skippable frame with a compressed dictionary."""
    dictionary = zstandard.train_dictionary(1024, records * 10, k=64, d=8)
    packed = zstd_frames([dictionary.as_bytes()])
    frame = b"\x5d\x2a\x4d\x18" + len(packed).to_bytes(4, "little") + packed
    return frame + zstd_frames(records, dictionary)


def zipped(members, method=zipfile.ZIP_STORED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as package:
        for name, content in members.items():
            package.writestr(zipfile.ZipInfo(name), content, method)
    return out.getvalue()


def wacz(records):
    members = {
        "pages/pages.jsonl": b'{"format": "json-pages-1.0"}\n',
        "indexes/index.cdx.gz": gzip.compress(b"org,a)/ 2001 {}\n", mtime=0),
        "archive/one.warc.gz": by_record(records[:3]),
        "archive/two.warc.gz": by_record(records[:1] + records[3:]),
    }
    manifest = json.dumps({"resources": [{"path": name} for name in members]})
    return zipped({**members, "datapackage.json": manifest})


KINDS = {
    "warc-0.17": warc_records("0.17"),
    "warc-1.1": warc_records("1.1"),
    "arc-1": arc_records(1),
    "arc-2": arc_records(2),
    "wat": wat_records(),
}
PACKINGS = {
    "plain": b"".join,
    "gzip-by-record": by_record,
    "gzip-whole": lambda records: by_record([b"".join(records)]),
    "zstd-by-record": zstd_frames,
    "zstd-whole": lambda records: zstd_frames([b"".join(records)]),
    "zstd-dictionary": zstd_with_dictionary,
    "wacz": wacz,
}


def read(*records, **options):
    """Read an archive from a file in the current folder."""
    return collect(write(b"".join(records), "in"), **options)


def targets(*records, **options):
    return [target for _, target in read(*records, **options).arcs]


def big_crawl(pages, part=0):
    """Return the records of a crawl of several hosts. Each page takes about 4 KB."""

    def url(number):
        return f"http://h{number % 7}.site{number % 3}.org/{number}"

    numbers = range(part * pages, (part + 1) * pages)
    bodies = (anchors(*(url(at * step % 997) for step in range(20))) for at in numbers)
    pairs = zip(numbers, bodies, strict=True)
    return [response(body + b"text " * 600, url=url(at)) for at, body in pairs]
