"""Each kind of archive, as real crawlers write it, from a file, a folder and a pipe."""

import gzip
import zipfile
from collections import Counter

import pytest

from tests.formats.reading import collect, pipe, write
from tests.support import decompressed, run
from tests.warc.archives import (
    HTML,
    KINDS,
    LINKS,
    NODES,
    PACKINGS,
    PAGE,
    anchors,
    by_record,
    http,
    read,
    record,
    response,
    targets,
    wacz,
    warc_records,
    wat_record,
    zipped,
)

REAL = [
    *("commoncrawl-2014.warc", "commoncrawl-2014.warc.wat", "commoncrawl.warc.gz"),
    *("govuk-1.warc.gz", "govuk-2.warc.gz", "heritrix.warc.gz", "iana.warc.gz"),
    *("webrecorder.wacz", "wget.warc.gz"),
]
BODY, X = anchors("/x"), "http://a.org/x"


@pytest.mark.parametrize("name", REAL)
def test_real_archives_give_their_links_and_counts(name, data):
    assert run("compress", data / "warc" / name, "--weights", "-o", "out.grz").status == 0
    right = gzip.decompress((data / "warc" / "links" / f"{name}.tsv.gz").read_bytes())
    assert sorted(decompressed("out.grz").splitlines()) == sorted(right.splitlines())


@pytest.mark.parametrize("name", ["wget.warc.gz", "iana.warc.gz", "commoncrawl.warc.gz"])
def test_real_archives_pass_their_digests_once_unpacked(name, data):
    path = data / "warc" / name
    found = read(gzip.decompress(path.read_bytes()))
    assert found.arcs == collect(path).arcs
    assert "Digest" not in found.notes


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_told_by_its_content_in_a_file_and_in_a_pipe(kind, packing, monkeypatch):
    content = PACKINGS[packing](KINDS[kind])
    pipe(monkeypatch, content, step=61)
    for found in read(content), read(content, chunk_bytes=50, format="warc"), collect("-"):
        assert (Counter(found.arcs), found.nodes) == (LINKS, NODES)
        assert "3 pages read, 1 redirect, " in found.notes
        assert found.progress == len(content)


def test_a_folder_may_mix_kinds_and_hold_indexes(here):
    (here / "crawl").mkdir()
    write(by_record(KINDS["arc-1"]), "crawl/a.arc.gz")
    write(wacz(KINDS["warc-1.1"]), "crawl/b.wacz")
    write(" CDX N b a m s k r M S V g\n", "crawl/a.cdx")
    assert run("compress", "crawl", "--weights").status == 0
    rows = [f"{source}\t{target}\t{2 * count}" for (source, target), count in LINKS.items()]
    assert sorted(decompressed("crawl.grz").decode().splitlines()) == sorted(rows)


@pytest.mark.parametrize("name", ["a.warc", "a.warc.gz", "a.warc.wat.gz", "a.arc.gz", "a.wacz"])
def test_the_output_loses_the_endings_of_an_archive(name, here):
    write(wacz(warc_records()) if "wacz" in name else by_record(warc_records()), name)
    done = run("compress", name)
    assert f"{name}: 3 pages read, 1 redirect, " in done.err
    assert (here / "a.grz").exists()


@pytest.mark.parametrize("change", [-9, -1, 1])
def test_the_first_block_of_an_arc_may_misstate_its_length(change):
    first, *rest = KINDS["arc-1"]
    line, _, block = first.partition(b"\n")
    line = b"%s %d\n" % (line.rpartition(b" ")[0], len(block) - 1 + change)
    assert Counter(read(line, block, *rest).arcs) == LINKS


def test_a_wacz_may_be_deflated_or_hold_others():
    inner = zipped({"archive/a.warc": b"".join(warc_records())}, zipfile.ZIP_DEFLATED)
    assert Counter(read(zipped({"1.wacz": inner, "2.wacz": inner})).arcs) == LINKS + LINKS


QUIRKS = {
    "wget's brackets": response(BODY, url=f"<{PAGE}>"),
    "wget's length, one too long": record("response", PAGE, http(BODY) + b"\r")[:-4] + b"\n\r\n",
    "HTTP/2, from StormCrawler": response(BODY, "content-type: text/html", status="HTTP/2 200 "),
    "no reason phrase": response(BODY, status="HTTP/1.1 200"),
    "Nutch's extra blank line": response(b"\r\n" + BODY),
    "Common Crawl's renamed headers": response(BODY, HTML, "X-Crawler-Content-Encoding: gzip"),
    "an interim response": response(BODY, status="HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK"),
    "line feeds in HTTP": record("response", PAGE, http(BODY).replace(b"\r", b"")),
    "line feeds throughout": record("response", PAGE, http(BODY).replace(b"\r", b"")).replace(
        b"\r", b""
    ),
    "a folded header": response(BODY, "Content-Type:\r\n\ttext/html"),
    "fields in lower case": response(BODY).replace(b"WARC-T", b"warc-t"),
    "a wrong length in HTTP": response(BODY, HTML, "Content-Length: 3"),
    "a record quoted in a page": response(BODY + b"\r\n\r\n" + response(b"", url=X)),
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_the_habits_of_crawlers_lose_no_link(quirk):
    found = read(QUIRKS[quirk] * 2)
    assert found.arcs == [(PAGE, X)] * 2
    assert found.notes == "in: 2 pages read, 0 redirects, 0 records skipped"


def test_other_records_add_nothing():
    found = read(
        record("response", "dns:a.org", b"20010203040506\na.org. 60 IN A 192.0.2.1"),
        record("metadata", PAGE, b"outlink: http://a.org/x L a/@href\r\n"),
        record("metadata", PAGE, b'{"title": "a video"}', "Content-Type: application/json"),
        record("resource", f"urn:pageinfo:{PAGE}", b"{}", "Content-Type: application/json"),
        record("resource", f"urn:dom:{PAGE}", BODY, HTML),
        record("conversion", PAGE, b"text", "Content-Type: text/plain"),
        record("response", "ftp://a.org/", BODY),
        record("response", PAGE, b""),
        record("revisit", PAGE, http(b"", "Location: /x", status="HTTP/1.1 301 Moved")),
        response(BODY, "Server: none"),
    )
    assert (found.nodes, found.notes) == (
        set(),
        "in: 0 pages read, 0 redirects, 10 records skipped",
    )


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (record("resource", PAGE, BODY, HTML), "1 page had been stored as a resource"),
        (record("response", PAGE, BODY), "1 page had no HTTP status line"),
        (response(BODY, url="http://a b/"), "1 page had no valid URL"),
    ],
)
def test_pages_that_give_no_node_are_counted(content, note):
    found = read(content)
    assert not found.nodes
    assert note in found.notes


def test_a_newer_wat_has_lists_of_headers_and_a_base():
    links = [{"path": "AREA@/href", "url": "y"}, {"path": "A@/href"}, {"path": "FORM@/action"}]
    html = {"Head": {"Base": "/b/"}, "Links": links}
    content = wat_record(PAGE, 200, {"content-type": ["text/html", "text/html"]}, html)
    assert targets(content) == ["http://a.org/b/y"]


def test_revisits_are_counted_unless_an_input_captures_them():
    revisits = [record("revisit", url, http()) for url in (f"<{PAGE}>", X)]
    write(b"".join([*revisits, wat_record(X, 200, {}, {}, "revisit")]), "2.warc")
    write(response(BODY), "1.warc")
    assert "3 revisits had no capture" in run("compress", "2.warc").err
    assert "2 revisits had no capture" in run("compress", "2.warc", "1.warc", "-o", "a.grz").err


@pytest.mark.parametrize("flags", ["--node-type int", "--nodes 5", "--columns 1,2"])
def test_flags_for_tables_are_refused(flags):
    done = run("compress", write(response(BODY), "a.warc"), *flags.split())
    assert done.status == 2
    assert flags.split()[0] in done.err
