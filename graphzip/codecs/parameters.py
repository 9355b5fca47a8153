"""Codec parameters: their valid values, and how they are read from `-p KEY=VALUE`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from graphzip.errors import OptionError

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


class Parameter(NamedTuple):
    """One setting of a codec: a switch if `default` is a bool, else a number or one of `words`."""

    name: str
    default: int | bool | str
    help: str
    numbers: range = range(0)
    words: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        span = [f"{self.numbers[0]} to {self.numbers[-1]}"] if self.numbers else []
        return " or ".join([*span, *self.words])

    def parse(self, value: object) -> int | bool | str | None:
        """Return the setting that a value or its text stands for, or None if there is none."""
        text = str(value).strip().lower()
        if isinstance(self.default, bool):
            return _TRUTH.get(text)
        if text.isascii() and text.isdigit() and len(text) < 20 and int(text) in self.numbers:
            return int(text)
        return text if text in self.words else None


class OptionalParameter(Parameter):
    """A parameter that is left out of `Codec.params`, and so of the file, at its default.

    A release that does not know it then reads every file that does not use it.
    """

    __slots__ = ()


def resolve(codec: str, known: Sequence[Parameter], given: Mapping[str, object]) -> dict[str, Any]:
    """Return each parameter's given setting, or else its default unless it is optional."""
    parameters = {parameter.name: parameter for parameter in known}
    settings: dict[str, Any] = {name: each.default for name, each in parameters.items()}
    for name, value in given.items():
        if name not in parameters:
            valid = f"its parameters are {', '.join(parameters)}" if known else "it has none"
            raise OptionError(f"codec {codec} has no parameter {name!r}; {valid}")
        settings[name] = parameters[name].parse(value)
        if settings[name] is None:
            allowed = parameters[name].allowed
            raise OptionError(f"{name}={value} is not valid for codec {codec}; use {allowed}")
    unused = {
        each.name
        for each in known
        if isinstance(each, OptionalParameter) and settings[each.name] == each.default
    }
    return {name: value for name, value in settings.items() if name not in unused}
