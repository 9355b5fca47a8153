"""Settle whether a graph has weights, and of which type, as its arcs come."""

from __future__ import annotations

import numpy as np

from graphzip.errors import InputError
from graphzip.values.lists import ValueArray


class Weighting:
    """The weights met so far. If they are `wanted`, an arc that has none counts 1."""

    def __init__(self, wanted: bool) -> None:
        self._wanted = wanted
        #: For "none", "int" and "float": the first input that had such arcs.
        self.origins: dict[str, str] = {"int": "--weights"} if wanted else {}

    @property
    def kind(self) -> str:
        """The graph's `Description.weights`."""
        return next((each for each in ("float", "int") if each in self.origins), "none")

    def note(self, kind: str, origin: str) -> None:
        """Take the kind of some arcs, unless it cannot go with the others."""
        self.origins.setdefault(kind, origin)
        if "none" in self.origins and self.kind != "none":
            raise InputError(
                f"{self.origins[self.kind]} has weights, but none are read from "
                f"{self.origins['none']}; use --weights or --no-weights"
            )

    def values_for(self, values: ValueArray | None, count: int, origin: str) -> ValueArray | None:
        """Return the weights to store for `count` arcs that came with these."""
        if values is None and self._wanted:
            return np.ones(count, np.int64)
        if values is not None:
            self.note("float" if values.dtype.kind == "f" else "int", origin)
        elif count:
            self.note("none", origin)
        return values
