"""Write the golden files that are missing. One that exists is never touched."""

import contextlib
import hashlib
import tempfile
from pathlib import Path
from unittest import mock

import graphzip
from graphzip.codecs import find_codec
from graphzip.codecs.registry import BUILT_IN
from graphzip.container.layout import FIRST_FORMAT
from graphzip.nodes.dictionary.methods import METHODS
from graphzip.testing.graphs import columns, edge_text
from tests.golden import series, weighted
from tests.golden.graphs import SAMPLES

FOLDER = Path(__file__).parent / "files"
SUMS = FOLDER / "SHA256SUMS"


def _other_settings(kind):
    """Yield each parameter at other values than its default."""
    for each in kind.parameters:
        numbers = [*each.numbers[:1], *each.numbers[5:6]]
        for value in [*numbers, *each.words] or [False, True]:
            with contextlib.suppress(graphzip.OptionError):
                if kind({each.name: value}).params != kind().params:
                    yield each.name, value


def wanted_files():
    """Yield a file name, which starts with its sample, and its options."""
    for codec in BUILT_IN:
        kind = find_codec(codec)
        stem = f"format{FIRST_FORMAT}.{codec}{kind.version}"
        yield f"large.{stem}.grz", {"codec": codec}
        yield f"symmetric.{stem}.grz", {"codec": codec, "predecessors": True}
        order = kind.order or "llp"
        yield f"named.{stem}.grz", {"codec": codec, "order": order, "predecessors": True}
        for key, value in _other_settings(kind):
            yield f"small.{stem}.{key}-{value}.grz", {"codec": codec, "params": {key: value}}
    for sample in ("empty", "odd"):
        yield f"{sample}.format{FIRST_FORMAT}.grz", {"codec": "bv"}
    for method, codec in zip(METHODS.values(), ["ans", "mix"], strict=True):
        for sample in ("site", "odd", "binary"):
            yield f"{sample}.{method.name}{method.version}.grz", {"codec": codec}
    for name, codec in weighted.FILES.items():
        yield name, {"codec": codec, "predecessors": True}
    yield from series.FILES.items()
    yield "hollow.bare.grz", {"codec": "bv", "predecessors": True}
    yield "small.source.grz", {"codec": "bv", "update": True}


def _write(path, options):
    if path.name in series.FILES:
        series.write(path)
        return
    lists, names = sample = SAMPLES[path.name.split(".")[0]]
    arcs, kind = columns(lists), find_codec(options["codec"])
    if any(sample is SAMPLES[each] for each in ("site", "odd", "binary")):
        small_blocks = {key: each._replace(text_bytes=12_000) for key, each in METHODS.items()}
        with mock.patch.dict(METHODS, small_blocks):
            graphzip.compress(tuple([names[i] for i in ends] for ends in arcs), path, **options)
    elif path.name in weighted.FILES:
        weights = list(weighted.weights_of(path.name, lists).values())
        with mock.patch.object(kind, "segment_weight", len(weights)):  # two segments
            graphzip.compress((*arcs, weights), path, nodes=len(lists), **options)
    elif "update" in options:
        with tempfile.NamedTemporaryFile() as file, mock.patch("os.setxattr", side_effect=OSError):
            Path(file.name).write_bytes(edge_text(lists))
            graphzip.compress(file.name, path, nodes=len(lists), **options)
    elif names:
        with tempfile.NamedTemporaryFile() as file, mock.patch.object(kind, "segment_weight", 700):
            Path(file.name).write_bytes(b"".join(b"%d\t%s\n" % pair for pair in names.items()))
            graphzip.compress(arcs, path, names=file.name, **options)
    else:
        graphzip.compress(arcs, path, nodes=len(lists), **options)


if __name__ == "__main__":
    for name, options in wanted_files():
        if not (path := FOLDER / name).exists():
            _write(path, options)
            with SUMS.open("a") as sums:
                print(f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {name}", file=sums)
