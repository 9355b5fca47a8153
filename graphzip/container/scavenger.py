"""Read a container whose header, directory or trailer may be lost."""

from __future__ import annotations

import re

from graphzip.container import layout
from graphzip.container.reader import Container, Section, unseal
from graphzip.errors import DamagedError, InputError


class ScavengedContainer(Container):
    """Without a directory, it walks from block to block, and searches past broken ones."""

    def _read_header(self) -> int:
        try:
            return super()._read_header()
        except (DamagedError, InputError):
            return layout.FORMAT_VERSION

    def _find_sections(self) -> None:
        try:
            super()._find_sections()
        except DamagedError:
            self.sections.clear()
            self._walk()

    def _walk(self) -> None:
        kinds, at = re.compile(b"|".join(map(re.escape, self.titles))), 0
        while found := kinds.search(self.data, at):
            head, at = unseal(self.data, found.start(), layout.HEAD), found.start() + 1
            if head and head[3] >= 0:
                kind, flags, key, size = head
                at = min(found.start() + layout.block_size(size), len(self.data) + 1)
                section = self.sections.setdefault(kind, Section(self, kind, flags))
                section.append(key, found.start(), at)
