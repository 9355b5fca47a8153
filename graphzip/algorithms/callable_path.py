"""`Graph.path` is the file's path in programs for release 1.0.0, and the path between two nodes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self


class CallablePath(str):
    """The path of a file. Calling it with two nodes returns a shortest path between them."""

    _search: Callable[[Any, Any], Any]

    def __new__(cls, text: str, search: Callable[[Any, Any], Any]) -> Self:
        path = super().__new__(cls, text)
        path._search = search
        return path

    def __call__(self, source: Any, target: Any) -> Any:
        return self._search(source, target)

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """Pickle and copy as plain text."""
        return str, (str(self),)
