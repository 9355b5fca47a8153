"""A picture that needs no display and reaches its file whole or not at all."""

from __future__ import annotations

import contextlib
import logging
import os
import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from graphzip.container.atomic import Outputs
from graphzip.errors import OptionError
from graphzip.extras import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Each format, with the metadata that keeps the time out of its bytes.
_FORMATS: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_STYLE = {"svg.hashsalt": "graphzip", "savefig.dpi": 150}


def picture_format(path: str) -> str:
    """Return the format that a file's extension asks for."""
    format = os.path.splitext(path)[1][1:].lower()
    if format not in _FORMATS:
        endings = ", ".join(f".{each}" for each in _FORMATS)
        raise OptionError(f"--plot {path}: the name must end in one of {endings}")
    return format


@contextlib.contextmanager
def picture(
    path: str, inches: tuple[float, float], force: bool, inputs: Iterable[str] = ()
) -> Iterator[Figure]:
    """Give an empty figure, and save it when the `with` block ends without an error.

    Enter it before the long work: a wrong extension, a missing matplotlib, or a path that is taken,
    unwritable or among the `inputs` fails at once.
    """
    format = picture_format(path)
    # It would remark on its font cache, and on a home folder that cannot be written.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    figures = require("matplotlib.figure", "plot", "--plot")
    styles = require("matplotlib.style", "plot", "--plot")
    with Outputs(force, tuple(inputs)) as outputs, styles.context(["default", _STYLE]):
        stream = outputs.open(path)
        figure = figures.Figure(figsize=inches, layout="constrained")
        yield figure
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|.*does not support .* natively")
            figure.savefig(stream, format=format, metadata=_FORMATS[format])


def literal(text: str) -> str:
    """Return a label in which dollar signs start no formula."""
    return text.replace("$", r"\$")
