"""The list of data sets. It needs only the standard library, so that Make can read it first."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from graphzip.errors import InputError


class Dataset(NamedTuple):
    """One table of `datasets.toml`, whose head explains the fields."""

    name: str
    nodes: int
    arcs: int
    credit: str
    files: Sequence[str]
    url: str | None = None
    sha256: Mapping[str, str] = {}
    md5sums: str | None = None
    large: bool = False
    note: str | None = None
    figures: Sequence[Mapping[str, Any]] = ()

    def missing_from(self, folder: str) -> list[str]:
        """Return the files that a folder lacks."""
        return [name for name in self.files if not os.path.isfile(os.path.join(folder, name))]


def catalogue_path() -> Path:
    """Return the user's list, or the one in the installed package, or the one in the checkout."""
    if chosen := os.environ.get("GRAPHZIP_DATASETS"):
        return Path(chosen)
    installed = Path(__file__).with_name("datasets.toml")
    return installed if installed.exists() else installed.parents[2] / installed.name


def _dataset(name: str, table: Any) -> Dataset:
    dataset = Dataset(name, **table)
    if not (isinstance(dataset.files, list) and dataset.files):
        raise ValueError("files must be a list of names")
    if not (isinstance(dataset.nodes, int) and isinstance(dataset.arcs, int)):
        raise ValueError("nodes and arcs must be integers")
    for word in (name, *dataset.files):
        if not re.fullmatch(r"\w[\w.+-]*", word):
            raise ValueError(f"{word!r} is not a plain file name")
    if strays := dataset.sha256.keys() - set(dataset.files):
        raise ValueError(f"{min(strays)} has a checksum but is not among its files")
    return dataset


def catalogue() -> dict[str, Dataset]:
    """Return every data set by its name."""
    path, found, name = catalogue_path(), {}, None
    try:
        for name, table in tomllib.loads(path.read_text("utf-8")).items():
            found[name] = _dataset(name, table)
    except (ValueError, TypeError, AttributeError) as error:
        cause = str(error).removeprefix("Dataset.__new__() ")
        raise InputError(f"{path}: {name}: {cause}" if name else f"{path}: {cause}") from None
    return found
