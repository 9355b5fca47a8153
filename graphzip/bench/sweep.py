"""Turn `--codec` and `-p KEY=VALUE,VALUE` into the settings to measure."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from graphzip.codecs import Codec, codec_names, find_codec
from graphzip.errors import OptionError, UnsupportedError


class Setting(NamedTuple):
    """A codec, and those of its parameters that were given."""

    name: str
    given: Mapping[str, str]

    @property
    def label(self) -> str:
        """What tables and plots call it."""
        return " ".join([self.name, *(f"{key}={value}" for key, value in self.given.items())])

    def codec(self) -> Codec:
        """Return the codec with these parameters."""
        return find_codec(self.name)(self.given)


def _parameter_names(name: str) -> list[str]:
    """A codec that does not load has none; it fails when its turn comes."""
    try:
        return [parameter.name for parameter in find_codec(name).parameters]
    except UnsupportedError:
        return []


def settings(names: Sequence[str], sweeps: Sequence[tuple[str, str]]) -> list[Setting]:
    """Return every combination of values, for the codecs named or else for all.

    A key is a parameter of whichever codecs have it, or `CODEC.KEY` for one codec.
    """
    known = {name: _parameter_names(name) for name in names or codec_names()}
    values: dict[str, dict[str, list[str]]] = {name: {} for name in known}
    for written, text in sweeps:
        owner, _, key = written.rpartition(".")
        takers = [name for name in known if key in known[name] and owner in ("", name)]
        if not takers:
            raise OptionError(
                f"-p {written}: no codec being measured ({', '.join(known)}) has that parameter; "
                "see `graphzip codecs`"
            )
        for name in takers:
            values[name].setdefault(key, []).extend(map(str.strip, text.split(",")))
    found = [
        Setting(name, dict(zip(choices, chosen, strict=True)))
        for name, choices in values.items()
        for chosen in product(*map(dict.fromkeys, choices.values()))
    ]
    for setting in found:
        with contextlib.suppress(UnsupportedError):
            setting.codec()
    return found
