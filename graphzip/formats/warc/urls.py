"""Normalise URLs and resolve links, by the WHATWG URL standard."""

from __future__ import annotations

import re

from ada_url import join_url, normalize_url

WEB = ("http://", "https://")
#: Characters that the standard keeps as they are in a path and in a query. `:` is left out.
_KEPT = r"A-Za-z0-9_~!$&()*+,;=@%.\-"
_NO_DOTS = r"(?!\.|%2[eE])"
_PATH = rf"(?:/{_NO_DOTS}[{_KEPT}:]*)"
#: A host that is in lower case, and is neither an address nor an international name.
_HOST = r"(?:(?!xn--)[a-z0-9-]+\.)*(?!xn--)[a-z][a-z0-9-]*"
#: Most links have nothing to normalise. Telling so takes a fifth of the time of a call of ada-url.
_PLAIN_LINK = re.compile(
    rf"((?:(https?://{_HOST}){_PATH}+|(?!//){_PATH}+|({_NO_DOTS}[{_KEPT}]+){_PATH}*)"
    rf"(?:\?[{_KEPT}:/?]*)?)(?:#|\Z)"
)


def normalised(url: str) -> str:
    """Return a record's URL, or nothing if it is not valid. wget 1.19 puts it in `<` and `>`."""
    url = url.strip()
    try:
        return normalize_url(url[1:-1] if url[:1] + url[-1:] == "<>" else url).partition("#")[0]
    except ValueError:
        return ""


class Base:
    """What the links of a page resolve against: its `<base href>` if that is usable, or its URL."""

    def __init__(self, page: str, href: str | None = None) -> None:
        try:
            url = page if href is None else join_url(page, href).partition("#")[0]
        except ValueError:
            url = page
        self._url = url = page if url.startswith(("data:", "javascript:")) else url
        self._is_web = url.startswith(WEB)
        self._origin = url[: url.find("/", len("https://"))]
        self._folder = url[: url.partition("?")[0].rfind("/") + 1]

    def resolve(self, link: str) -> str:
        """Return a link's target without its fragment, or nothing if the link is not valid."""
        if self._is_web and (plain := _PLAIN_LINK.match(link)):
            text, origin, first_segment = plain.groups()
            return text if origin else (self._folder if first_segment else self._origin) + text
        try:
            return join_url(self._url, link).partition("#")[0]
        except ValueError:
            return ""
