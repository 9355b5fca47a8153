"""The conformance checks that every codec must pass, for use in any package's tests.

They need no test framework. The names in `__all__` are public.
"""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from pathlib import Path

from graphzip.codecs import Codec, find_codec
from graphzip.codecs.registry import registered
from graphzip.errors import OptionError
from graphzip.testing.checks import FUNCTIONS

__all__ = ["CHECKS", "check_codec"]

#: The name of each check.
CHECKS = tuple(FUNCTIONS)


def check_codec(
    codec: type[Codec] | str, params: Mapping[str, object] | None = None, *, only: str | None = None
) -> None:
    """Run all of CHECKS, or `only` one, and raise the error of the first that fails.

    `codec` is a class, which need not be installed, or the name of an installed codec.
    """
    if only not in (None, *CHECKS):
        raise OptionError(f"there is no check {only!r}; the checks are {', '.join(CHECKS)}")
    kind = find_codec(codec) if isinstance(codec, str) else codec
    for name in CHECKS if only is None else [only]:
        with registered(kind), tempfile.TemporaryDirectory() as folder:
            try:
                FUNCTIONS[name](kind, params, Path(folder, "graph.grz"))
            except Exception as error:
                error.add_note(f"The codec {kind.name} failed the check {name!r}.")
                raise
