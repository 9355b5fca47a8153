"""Find the links of one record."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser

from graphzip.formats.warc.bodies import PageError, decoded, text_of
from graphzip.formats.warc.headers import Headers, header_text, kind_of
from graphzip.formats.warc.protocol import MAX_PAGE_BYTES, MAX_URL_BYTES, Fault, Kind, Result, Task
from graphzip.formats.warc.urls import WEB, Base, normalised

_WAT_PATHS = ("A@/href", "AREA@/href")
#: XHTML may close these in their own tag. As HTML, all that follows would be their text.
_EMPTY_TEXT_ELEMENT = re.compile(
    r"<(script|style|title|textarea|iframe|noembed|noframes|template)(?:\s[^<>]*)?/>"
)


def _resolved(kind: int, page: str, base: str | None, links: Iterable[str], fault: int) -> Result:
    resolve, size = Base(page, base).resolve, 0
    counts: dict[str, int] = {}
    for link, count in Counter(links).items():
        target = resolve(link)
        if target in counts:
            counts[target] += count
        elif target == page or not target.startswith(WEB):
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


def _html_links(page: str, text: str, fault: int) -> Result:
    # With events, the parser would copy links into `selectedcontent`.
    tree = LexborHTMLParser(text, options=LexborDocumentOptions.WO_EVENTS)
    base = next(iter(_hrefs(tree, "base[href]")), None)
    return _resolved(Kind.PAGE, page, base, _hrefs(tree, "a[href], area[href]"), fault)


def _without_links(kind: int, url: str, fault: int = Fault.NONE) -> Result:
    page = normalised(url)
    if page.startswith(WEB) and len(page) <= MAX_URL_BYTES:
        return Result(int(kind), int(fault), page.encode())
    is_lost = kind in (Kind.PAGE, Kind.REDIRECT) and (not page or page.startswith(WEB))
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
    if task.kind in (Kind.METADATA, Kind.SKIPPED):
        return Result(int(Kind.SKIPPED), int(fault))
    return _without_links(task.kind, header_text(task.url), fault)


def examine(task: Task, before_parsing: Callable[[str], object]) -> Result:
    """Return a record's links. `before_parsing` is given the text of a page."""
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
        text, known = text_of(content, headers.get(b"content-type"))
        if b"xhtml" in headers.get(b"content-type").lower():
            text = _EMPTY_TEXT_ELEMENT.sub(r"<\1></\1>", text)
        before_parsing(text)
        fault = task.fault if whole else Fault.INCOMPLETE
        fault = fault or (Fault.NONE if known else Fault.UNKNOWN_CHARSET)
        return _html_links(result.url.decode(), text, fault)
    except PageError as error:
        return without_body(task, error.fault)
    except (TypeError, ValueError):
        # JSON of an unexpected shape, or text that a codec refuses.
        return without_body(task, Fault.UNDECODABLE)
