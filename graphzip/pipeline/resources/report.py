"""Where a job sends its notes and its progress."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator


class Reporter:
    """Keeps notes and shows no progress."""

    def __init__(self) -> None:
        self.notes: list[str] = []

    def note(self, text: str) -> None:
        """Take something that the user should know."""
        self.notes.append(text)

    def warn(self, text: str) -> None:
        """Take a note that even a quiet run must show."""
        self.note(text)

    def loss(self, text: str) -> None:
        """Take a line that says what a damaged file has lost."""
        self.note(text)

    @contextlib.contextmanager
    def phase(self, label: str, total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
        """Give a function to call with each amount of work done."""
        yield lambda amount: None
