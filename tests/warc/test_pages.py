"""From the stored body of one page to its links."""

import gzip
import zlib
from random import Random

import brotli
import pytest
import zstandard
from ada_url import join_url

from graphzip.formats.warc.protocol import MAX_PAGE_BYTES, MAX_URL_BYTES, MIB
from graphzip.formats.warc.small import is_small
from graphzip.formats.warc.urls import Base
from tests.formats.reading import collect, write
from tests.support import peak_memory
from tests.warc.archives import (
    HTML,
    PAGE,
    anchors,
    by_record,
    chunked,
    http,
    read,
    record,
    response,
    targets,
)

BODY, X = anchors("/x"), "http://a.org/x"
NEXT = response(anchors("/next"), url="http://b.org/")
NEXT_ARC = ("http://b.org/", "http://b.org/next")
CODINGS = {
    "gzip": gzip.compress,
    "x-gzip": lambda body: gzip.compress(body[:9]) + gzip.compress(body[9:]),
    "deflate": zlib.compress,
    "Deflate": lambda body: zlib.compress(body, wbits=-zlib.MAX_WBITS),
    "br": lambda body: brotli.compress(body, quality=1),
    "zstd": zstandard.compress,
    "gzip, br": lambda body: brotli.compress(gzip.compress(body)),
}


@pytest.mark.parametrize(
    ("html", "paths"),
    [
        ("<A HREF=x><map><area href='y'></map><link href=z><img src=z><a name=z>", ["d/x", "d/y"]),
        ("<a href=x></a><base href=/b/><base href=/c/>", ["b/x"]),
        ("<base target=_top><base href=/b/><a href=''></a><a href=#top></a>", ["b/", "b/"]),
        ("<base href='http://['><a href=x>", ["d/x"]),
        ("<a href=''></a><a href=#top></a><a href=page#top></a><a href></a>", []),
        ("<a href=mailto:a@a.org></a><a href=javascript:f()></a><a href=http://[></a>", []),
        ("<a href=' \n../a b\t.html '></a><a href=\\y></a>", ["a%20b.html", "y"]),
        ("<a href='/?a=1&amp;b=2&copy=3'>", ["?a=1&b=2&copy=3"]),
        ("<!-- <a href=x> --><script>'<a href=x>'</script><textarea><a href=x></textarea>", []),
        ("<noscript><a href=x></a></noscript><svg><a xlink:href=y></a></svg>", ["d/x"]),
    ],
)
def test_links_follow_the_html_and_url_standards(html, paths):
    assert targets(response(html, url="http://a.org/d/page")) == [PAGE + path for path in paths]


PIECES = [
    *("/", "/", "//", "a", "b.c", "-", ".", "..", "%2e", "%2E", "%", "?", "#", ":", "@", "1", "0x"),
    *("xn--", "A", "é", "http://", "https://a.org", "http:", ":80", *" \t\n\\'\"<`{|^[~!$&(*+,;=_"),
]
BASES = ["http://a/", "https://u:p@a.org:8/b/c?d/e", "http://[::1]//b/", "ftp://a/b", "about:blank"]


@pytest.mark.parametrize("base", BASES)
def test_the_shortcut_for_plain_links_agrees_with_ada(base):
    random, resolve = Random(base), Base(PAGE, base).resolve
    for _ in range(10_000):
        middle = "".join(random.choices(PIECES, k=random.randrange(6)))
        link = random.choice(["", "/", "http://", "https://a."]) + middle + random.choice(["", "/"])
        try:
            right = join_url(base, link).partition("#")[0]
        except ValueError:
            right = ""
        assert resolve(link) == right, link


def test_a_redirect_is_a_node_even_with_no_location():
    moved = response(b"", b"location: /caf\xe9#top", status="HTTP/1.1 302 Found")
    found = read(moved, response(b"", url=X, status="HTTP/1.1 304 Not Modified"))
    assert found.arcs == [(PAGE, "http://a.org/caf%C3%A9")]
    assert X in found.nodes


@pytest.mark.parametrize(
    ("charset", "start", "encoding"),
    [
        ("", "", "utf-8"),
        ("; charset=KOI8-R", "<meta charset=utf-8>", "koi8-r"),
        ('; charset="shift_jis"', "", "shift_jis"),
        ("; charset=unheard-of", "<meta charset=koi8-r>", "koi8-r"),
        ("", "<meta http-equiv=content-type content='text/html; charset=cp1251'>", "cp1251"),
        ("", "<!-- <meta charset=koi8-r> -->", "utf-8"),
        ("", " " * 1024 + "<meta charset=koi8-r>", "utf-8"),
        ("", "<meta charset=utf-16>", "utf-8"),
        ("", "", "utf-16"),
    ],
)
def test_text_is_decoded_by_the_header_then_by_a_meta_then_as_utf8(charset, start, encoding):
    body = f"{start}<a href=/я>".encode(encoding)
    assert targets(response(body, HTML + charset)) == ["http://a.org/%D1%8F"]


@pytest.mark.parametrize("coding", CODINGS)
def test_the_bytes_decide_what_is_decoded(coding):
    packed, fields = CODINGS[coding](BODY), [HTML, f"Content-Encoding: {coding}"]
    bodies = packed, chunked(packed), BODY, chunked(BODY), b"\0text" + BODY
    found = read(*(response(body, *fields, "Transfer-Encoding: chunked") for body in bodies))
    assert found.arcs == [(PAGE, X)] * len(bodies)
    assert "\n" not in found.notes


def test_gzip_needs_no_header_and_chunks_may_have_extensions_and_trailers():
    body = b"%x;a=b\r\n%s\r\n0\r\nTrailer: 1\r\n\r\n" % (len(BODY), BODY)
    pages = response(gzip.compress(BODY)), response(body, HTML, "Transfer-Encoding: chunked")
    assert targets(*pages) == [X, X]


@pytest.mark.parametrize("coding", ["gzip", "deflate", "br", "zstd", "dcb"])
def test_a_page_that_cannot_be_decoded_is_counted_and_the_rest_go_on(coding):
    start = CODINGS[coding](BODY)[:4] if coding in ("gzip", "zstd") else b""
    found = read(response(start + b"\xff\x01" * 40, HTML, f"Content-Encoding: {coding}"), NEXT)
    assert (found.arcs, PAGE in found.nodes) == ([NEXT_ARC], True)
    assert "1 page could not be decoded" in found.notes


LONG = BODY + b"".join(b"%d " % number for number in range(2000))


@pytest.mark.parametrize(
    "content",
    [
        record("response", PAGE, http(BODY), "WARC-Truncated: length"),
        record("response", PAGE, http(BODY), "WARC-Segment-Number: 1"),
        response(gzip.compress(LONG)[:-99], HTML, "Content-Encoding: gzip"),
        response(chunked(LONG, 999)[:-99], HTML, "Transfer-Encoding: chunked"),
    ],
    ids=["truncated", "segment", "gzip", "chunked"],
)
def test_a_page_that_the_crawler_cut_short_gives_its_first_links(content):
    found = read(content)
    assert found.arcs == [(PAGE, X)]
    assert "1 page had been stored only in part" in found.notes


@pytest.mark.parametrize("coding", ["identity", "gzip", "br", "zstd"])
def test_a_page_past_the_size_limit_is_counted_and_the_rest_go_on(coding):
    body = CODINGS.get(coding, bytes)(BODY.ljust(MAX_PAGE_BYTES + 1))
    found = read(response(body, HTML, f"Content-Encoding: {coding}"), NEXT)
    assert found.arcs == [NEXT_ARC]
    assert "1 page passed the limit of 32 MiB" in found.notes


def test_a_page_at_the_size_limit_is_read():
    assert targets(response(zstandard.compress(BODY.ljust(MAX_PAGE_BYTES)))) == [X]


def test_a_link_too_long_for_a_name_is_left_out():
    found = read(response(anchors("y" * MAX_URL_BYTES, "/x")))
    assert found.arcs == [(PAGE, X)]
    assert "1 page had links of over 1 MiB" in found.notes


#: A parser copies every open `b` into each paragraph.
MISNESTED = "<p>" + "".join(f"<b id={number}>" for number in range(2000)) + "<p>text" * 2000


@pytest.mark.parametrize(
    ("body", "limit"), [(MISNESTED, "memory"), ("<div>" * 100_000, "time")], ids=["memory", "time"]
)
def test_a_page_that_takes_quadratic_work_is_counted_and_the_rest_go_on(body, limit):
    found = read(NEXT, response(body), NEXT, memory=512 * MIB, threads=2)
    assert found.arcs == [NEXT_ARC] * 2
    assert f"1 page passed the limit on parsing {limit}" in found.notes


def test_only_cheap_pages_are_parsed_without_limits():
    assert is_small('<p><a class="menu" href=/x><b>text</b></a>' * 100)
    assert not is_small(MISNESTED)
    assert not is_small(f'<p><a title="> <" href="{"x" * 9999}">' + "<p>text" * 999)


def test_a_body_that_is_not_html_is_never_held():
    video = response(bytes(48 * MIB), "Content-Type: video/mp4")
    path = write(by_record([video, NEXT]), "in.warc.gz")
    read(NEXT)
    arcs = []
    assert peak_memory(lambda: arcs.extend(collect(path).arcs)) < 16 * MIB
    assert arcs == [NEXT_ARC]


def test_xhtml_may_close_a_script_in_its_own_tag():
    body = b'<html><head><title/><script src="a.js"/></head><body><a href="/x">x</a></body></html>'
    assert targets(response(body, "Content-Type: application/xhtml+xml")) == [X]


def test_description_that_speaks_of_a_charset_declares_none():
    body = '<meta name=description content="set charset=koi8-r"><meta charset=utf-8><a href="/é">'
    assert targets(response(body.encode(), HTML)) == ["http://a.org/%C3%A9"]
