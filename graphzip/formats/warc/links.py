"""Find the links of one record."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable
from typing import Any

from ada_url import join_url, normalize_url
from selectolax.lexbor import LexborHTMLParser

from graphzip.formats.warc.bodies import PageError, decoded, text_of
from graphzip.formats.warc.headers import Headers, header_text, kind_of
from graphzip.formats.warc.protocol import MAX_PAGE_BYTES, MAX_URL_BYTES, Fault, Kind, Result, Task

_WEB = ("http://", "https://")
_WAT_PATHS = ("A@/href", "AREA@/href")


def _normalised(url: str) -> str:
    """Return a record's URL, or nothing if it is not valid. wget 1.19 puts it in `<` and `>`."""
    url = url.strip()
    try:
        return normalize_url(url[1:-1] if url[:1] + url[-1:] == "<>" else url).partition("#")[0]
    except ValueError:
        return ""


def _base_url(page: str, base: str | None) -> str:
    try:
        url = page if base is None else join_url(page, base)
    except ValueError:
        return page
    return page if url.startswith(("data:", "javascript:")) else url


def _resolved(kind: int, page: str, base: str | None, links: Iterable[str], fault: int) -> Result:
    base, size = _base_url(page, base), 0
    counts: dict[str, int] = {}
    for link, count in Counter(links).items():
        try:
            target = join_url(base, link).partition("#")[0]
        except ValueError:
            continue
        if target in counts:
            counts[target] += count
        elif target == page or not target.startswith(_WEB):
            continue
        elif len(target) > MAX_URL_BYTES:
            fault = Fault.LONG_URL
        elif (size := size + len(target)) > MAX_PAGE_BYTES:
            raise PageError(Fault.TOO_LARGE)
        else:
            counts[target] = count
    targets = "\n".join([*counts, ""]).encode()
    return Result(int(kind), int(fault), page.encode(), targets, tuple(counts.values()))


def _hrefs(tree: LexborHTMLParser, selector: str) -> list[str]:
    """A selector also takes SVG's `xlink:href` for `href`."""
    tags = (node.attributes for node in tree.css(selector))
    return [tag["href"] or "" for tag in tags if "href" in tag]


def _html_links(page: str, task: Task, content: bytes, content_type: bytes) -> Result:
    text, known = text_of(content, content_type)
    tree = LexborHTMLParser(text)
    base = next(iter(_hrefs(tree, "base[href]")), None)
    fault = task.fault or (Fault.NONE if known else Fault.UNKNOWN_CHARSET)
    return _resolved(Kind.PAGE, page, base, _hrefs(tree, "a[href], area[href]"), fault)


def _without_links(kind: int, url: str, fault: int = Fault.NONE) -> Result:
    page = _normalised(url)
    if page.startswith(_WEB) and len(page) <= MAX_URL_BYTES:
        return Result(int(kind), int(fault), page.encode())
    is_lost = kind in (Kind.PAGE, Kind.REDIRECT) and (not page or page.startswith(_WEB))
    return Result(int(Kind.SKIPPED), int(Fault.BAD_URL if is_lost else Fault.NONE))


def _member(value: Any, *path: str) -> Any:
    """Follow keys into JSON."""
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _wat_field(fields: Any, name: str) -> str:
    """Return a header's first value. Newer WATs give a list for a header that is repeated."""
    pairs = fields.items() if isinstance(fields, dict) else ()
    value = next((value for key, value in pairs if key.lower() == name), "")
    return str(value[0] if isinstance(value, list) and value else value)


def _wat_links(task: Task) -> Result:
    try:
        envelope = _member(json.loads(header_text(task.body), strict=False), "Envelope")
    except (ValueError, RecursionError):
        raise PageError(Fault.UNDECODABLE) from None
    fields = _member(envelope, "WARC-Header-Metadata") or _member(envelope, "ARC-Header-Metadata")
    url = _wat_field(fields, "warc-target-uri") or _wat_field(fields, "target-uri")
    url, record_type = url or header_text(task.url), _wat_field(fields, "warc-type").lower()
    response = _member(envelope, "Payload-Metadata", "HTTP-Response-Metadata")
    if record_type == "revisit":
        return _without_links(Kind.REVISIT, url)
    if record_type not in ("response", "") or not response:
        return Result(int(Kind.SKIPPED))
    headers, status = _member(response, "Headers"), _member(response, "Response-Message", "Status")
    content_type = _wat_field(headers, "content-type").encode(errors="replace")
    kind = kind_of(int(status) if str(status).isdecimal() else 0, content_type)
    result = _without_links(kind, url)
    if result.kind == Kind.REDIRECT:
        return _resolved(kind, result.url.decode(), None, [_wat_field(headers, "location")], 0)
    if result.kind != Kind.PAGE:
        return result
    html = _member(response, "HTML-Metadata")
    entries = (each for each in _member(html, "Links") or () if _member(each, "path") in _WAT_PATHS)
    values = (each.get("url", each.get("href")) for each in entries)
    links = [each.replace("&amp;", "&") for each in values if isinstance(each, str)]
    base = _member(html, "Head", "Base")
    base = base.replace("&amp;", "&") if isinstance(base, str) else None
    fault = Fault.INCOMPLETE if _wat_field(fields, "warc-truncated") else Fault.NONE
    return _resolved(kind, result.url.decode(), base, links, fault)


def without_body(task: Task, fault: int) -> Result:
    """Return what is left of a record whose content cannot be read."""
    if task.kind == Kind.METADATA:
        return Result(int(Kind.SKIPPED), int(fault))
    return _without_links(task.kind, header_text(task.url), fault)


def examine(task: Task, allow_time: Any = lambda size: None) -> Result:
    """Return a record's links. `allow_time` learns the size of a page once that is decoded."""
    try:
        if task.kind == Kind.METADATA and task.body:
            return _wat_links(task)
        result = without_body(task, task.fault)
        if result.kind == Kind.REDIRECT:
            location = header_text(Headers(task.head).get(b"location"))
            return _resolved(task.kind, result.url.decode(), None, [location], task.fault)
        if result.kind != Kind.PAGE or not task.body:
            return result
        headers = Headers(task.head)
        content, whole = decoded(task.body, headers)
        allow_time(len(content))
        task = task if whole else task._replace(fault=Fault.INCOMPLETE)
        return _html_links(result.url.decode(), task, content, headers.get(b"content-type"))
    except PageError as error:
        return without_body(task, error.fault)
    except (TypeError, ValueError):
        # JSON of an unexpected shape, or text that a codec refuses.
        return without_body(task, Fault.UNDECODABLE)
