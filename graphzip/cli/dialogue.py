"""Put questions to `Answers`: a few in the interpreter, and many as compiled batches."""

from __future__ import annotations

import contextlib
import signal
import sys
from collections.abc import Iterator
from typing import IO, Any

from graphzip.cli import messages
from graphzip.cli.answers import Answers
from graphzip.cli.spelling import NotAPairError, as_text
from graphzip.errors import InputError
from graphzip.kernels import interpreted
from graphzip.nodes.ids import ABSENT
from graphzip.storage.ranked import RunnerChoice

#: Loading compiled code takes about as long as this many interpreted queries, or seconds.
FEW, PATIENCE_SECONDS = 200, 0.2
_READ_BYTES, _LONGEST_LINE = 1 << 20, 5 << 20
#: When a batch costs a scan, it grows until the input pauses this long, or up to this size.
_PAUSE_SECONDS, _GREEDY_BYTES = 0.05, 1 << 26


class _TooSlow(BaseException):
    """The interpreter has met a list so long that loading compiled code is quicker."""


def _interrupt(*_: object) -> None:
    # Once numpy is there, an import or a compilation may be under way, and must not be broken.
    if "numpy" not in sys.modules:
        raise _TooSlow


@contextlib.contextmanager
def _time_limit() -> Iterator[None]:
    if "numpy" in sys.modules:
        yield
        return
    signal.signal(signal.SIGALRM, _interrupt)
    signal.setitimer(signal.ITIMER_REAL, PATIENCE_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _more_is_coming(stream: Any) -> bool:
    import select

    try:
        return bool(select.select([stream], [], [], _PAUSE_SECONDS)[0])
    except (OSError, ValueError):
        return True


def _read(stream: Any, greedy: bool) -> bytes:
    text = bytearray(more := stream.read1(_READ_BYTES))
    while greedy and more and len(text) < _GREEDY_BYTES and _more_is_coming(stream):
        text += (more := stream.read1(_READ_BYTES))
    return bytes(text)


class Dialogue:
    """The questions of one run."""

    def __init__(self, answers: Answers, title: str, out: IO[bytes]) -> None:
        self._answers, self._title, self._out = answers, title, out
        self._runner = RunnerChoice(PATIENCE_SECONDS if answers.singly else 0)
        self.failed = False

    def follow(self, stream: Any, greedy: bool) -> None:
        """Answer lines as they arrive, taking at once all that are there."""
        rest, line = b"", 1
        while True:
            more = _read(stream, greedy)
            text, ended, rest = (rest + (more or b"\n")).rpartition(b"\n")
            if line == 1:
                text = text.removeprefix(b"\xef\xbb\xbf")
            self._ask_lines(text, line)
            line += text.count(b"\n") + len(ended)
            self._out.flush()
            if len(rest) > _LONGEST_LINE:
                raise InputError(f"standard input, line {line}: too long to be a node")
            if not more:
                return

    def _ask_lines(self, text: bytes, first: int) -> None:
        """Answer every line up to a bad one, so that the output does not depend on batching."""
        split, width = self._answers.spelling.split, self._answers.width
        try:
            words = split(text, width)
        except NotAPairError:
            words = []
            for number, line in enumerate(text.splitlines(), first):
                try:
                    words += split(line, width)
                except NotAPairError as error:
                    self.ask(words)
                    raise InputError(f"standard input, line {number}: {error}") from None
        self.ask(words)

    def ask(self, words: list[bytes]) -> None:
        """Answer for each node, or each pair of nodes."""
        done, width = 0, self._answers.width
        while done < len(words) <= FEW and self._ask_interpreted(words[done : done + width]):
            done += width
        if words := words[done:]:
            ranks = self._answers.spelling.ranks(words)
            for position in (ranks == ABSENT).nonzero()[0]:
                self._unknown(words[position])
            for text in self._answers.many(words, ranks):
                self._out.write(text)

    def _ask_interpreted(self, words: list[bytes]) -> bool:
        with self._runner as run:
            if run is not interpreted:
                return False
            try:
                with _time_limit():
                    ranks = [self._answers.spelling.rank(word, run) for word in words]
                    text = self._answers.one(words, ranks, run)
            except _TooSlow:
                return False
        for word, rank in zip(words, ranks, strict=True):
            if rank == ABSENT:
                self._unknown(word)
        self._out.write(text)
        return True

    def _unknown(self, word: bytes) -> None:
        self.failed = True
        self._out.flush()
        messages.say(f"error: {self._title} has no node '{as_text(word[:2000])}'")
