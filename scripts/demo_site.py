"""Write a crawl of a small generated site to standard output, as a .warc.gz.

No real site is in it. On night 2 an article is new, an event is gone and a few links differ. The
guides that have not changed are then stored as revisits, as a crawler that avoids duplicates does.
"""

import argparse
import base64
import gzip
import hashlib
import sys
import uuid
from collections.abc import Iterator

SITE = "https://example.org"
MENU = ["/", "/guides/", "/blog/", "/about/"]
GUIDES = [
    *("getting-started", "soil", "compost", "sowing", "watering", "pruning"),
    *("pests", "crop-rotation", "harvesting", "saving-seeds"),
]
#: Each article's tag, and the guides that it cites.
ARTICLES = {
    "planning-the-beds": ("planning", ["getting-started", "crop-rotation", "soil"]),
    "testing-clay-soil": ("soil", ["soil", "compost"]),
    "seed-catalogues": ("planning", ["sowing", "saving-seeds"]),
    "chitting-potatoes": ("vegetables", ["sowing"]),
    "pruning-apple-trees": ("fruit", ["pruning"]),
    "hot-compost": ("soil", ["compost", "soil"]),
    "early-peas": ("vegetables", ["sowing", "pests"]),
    "slugs-again": ("vegetables", ["pests"]),
    "netting-strawberries": ("fruit", ["pests", "harvesting"]),
    "a-dry-june": ("planning", ["watering", "soil"]),
    "tomato-blight": ("vegetables", ["pests", "crop-rotation", "watering"]),
    "too-many-plums": ("fruit", ["harvesting", "pruning"]),
    "green-manure": ("soil", ["soil", "crop-rotation"]),
    "storing-onions": ("vegetables", ["harvesting"]),
    "leaf-mould": ("soil", ["compost", "soil"]),
}
NEW_ARTICLE = {"planting-garlic": ("vegetables", ["sowing", "soil"])}
REDIRECTS = {"/news/": "/blog/"}
#: A page that is linked to and gives status 404.
MISSING = "/guides/greenhouses/"


def site(night: int) -> dict[str, list[str]]:
    """Return the path of each page, and its links beside those of the menu."""
    articles = ARTICLES | (NEW_ARTICLE if night == 2 else {})
    posts = [f"/blog/{name}/" for name in articles]
    guides = [f"/guides/{name}/" for name in GUIDES]
    tags = sorted({f"/tags/{tag}/" for tag, _ in articles.values()})
    pages = {
        "/": [guides[0], *posts[-3:]],
        "/about/": ["/contact/", "/privacy/", "/news/", "https://www.example.com/allotments"],
        "/contact/": ["/privacy/", "https://maps.example.net/community-garden"],
        "/privacy/": ["/contact/"],
        "/guides/": guides,
        "/blog/": [*reversed(posts), *tags],
        # An orphan: the crawler was given its address, and no page links to it.
        "/old/plot-fees/": ["/contact/"],
    }
    for at, path in enumerate(guides):
        pages[path] = [*guides[max(at - 1, 0) : at], *guides[at + 1 : at + 2]]
    for at, (tag, cited) in enumerate(articles.values()):
        earlier = posts[max(at - 1, 0) : at]
        pages[posts[at]] = [f"/tags/{tag}/", *(f"/guides/{name}/" for name in cited), *earlier]
        pages.setdefault(f"/tags/{tag}/", []).append(posts[at])
    pages["/guides/sowing/"] += [MISSING, "https://seeds.example.com/calendar"]
    pages["/blog/a-dry-june/"].append("https://weather.example.net/rainfall")
    if night == 1:
        pages["/"].append("/events/seed-swap/")
        pages["/events/seed-swap/"] = ["/guides/saving-seeds/", "/contact/"]
    else:
        pages["/guides/sowing/"].remove(MISSING)
        pages["/guides/compost/"].append("/blog/hot-compost/")
    return pages


def html(path: str, links: list[str]) -> bytes:
    """Return the text of a page."""

    def title(link: str) -> str:
        return link.rstrip("/").rpartition("/")[2].replace("-", " ").capitalize() or "Home"

    def items(targets: list[str]) -> str:
        return "".join(f'<li><a href="{link}">{title(link)}</a></li>\n' for link in targets)

    return (
        f'<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>{title(path)}</title>\n'
        f"<nav><ul>\n{items(MENU)}</ul></nav>\n"
        f"<main><h1>{title(path)}</h1><ul>\n{items(links)}</ul></main>\n</html>\n"
    ).encode()


def _date(night: int) -> str:
    return f"2025-10-{night:02}T02:30:00Z"


def _record(night: int, kind: str, path: str, block: bytes, *fields: str) -> bytes:
    lines = [
        "WARC/1.1",
        f"WARC-Type: {kind}",
        f"WARC-Record-ID: <{uuid.uuid5(uuid.NAMESPACE_URL, f'{SITE}{path}#{night}').urn}>",
        f"WARC-Date: {_date(night)}",
        f"WARC-Target-URI: {SITE}{path}",
        *fields,
        "Content-Type: application/http; msgtype=response",
        f"Content-Length: {len(block)}",
    ]
    return "\r\n".join([*lines, "", ""]).encode() + block + b"\r\n\r\n"


def _head(status: str, size: int, field: str = "Content-Type: text/html; charset=utf-8") -> bytes:
    return f"HTTP/1.1 {status}\r\n{field}\r\nContent-Length: {size}\r\n\r\n".encode()


def records(night: int) -> Iterator[bytes]:
    """Yield the records of one night's crawl."""
    before = site(1) if night == 2 else {}
    for path, links in site(night).items():
        body = html(path, links)
        head = _head("200 OK", len(body))
        digest = base64.b32encode(hashlib.sha1(body).digest()).decode()
        fields = [f"WARC-Payload-Digest: sha1:{digest}"]
        if path.startswith("/guides/") and before.get(path) == links:
            fields += [
                "WARC-Profile: http://netpreserve.org/warc/1.1/revisit/identical-payload-digest",
                f"WARC-Refers-To-Target-URI: {SITE}{path}",
                f"WARC-Refers-To-Date: {_date(1)}",
            ]
            yield _record(night, "revisit", path, head, *fields)
        else:
            yield _record(night, "response", path, head + body, *fields)
    for path, target in REDIRECTS.items():
        head = _head("301 Moved Permanently", 0, f"Location: {target}")
        yield _record(night, "response", path, head)
    if night == 1:
        yield _record(night, "response", MISSING, _head("404 Not Found", 0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("night", type=int, choices=(1, 2))
    night = parser.parse_args().night
    if sys.stdout.isatty():
        parser.error("the output is binary; redirect it to a file")
    sys.stdout.buffer.writelines(gzip.compress(record, mtime=0) for record in records(night))


if __name__ == "__main__":
    main()
