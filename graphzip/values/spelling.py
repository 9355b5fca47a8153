"""One number as text, without numpy. `formats.numbers.spell` does the same for arrays."""

from __future__ import annotations


def spell(number: int | float) -> str:
    """Return the shortest text that reads back as this number. Only -0.0 needs its point."""
    text = repr(number)
    return text if text == "-0.0" else text.removesuffix(".0")
