"""What a series asks of a run that writes it: the options that carry over, and input that fits."""

from __future__ import annotations

import dataclasses
import json
import os

from graphzip.codecs import DEFAULT_CODEC, find_codec
from graphzip.errors import DamagedError, GraphzipError, InputError, OptionError
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.sorted_graph import SortedGraph
from graphzip.storage.file import GraphFile
from graphzip.storage.series.catalog import Carried
from graphzip.storage.series.series import Series
from graphzip.values.histories.editing import MAX_SNAPSHOTS, NOWHERE, Edit
from graphzip.words import counted

#: The options that change what a graph is, so that all snapshots must share them.
_FIXED = {
    "symmetrize": "--symmetrize",
    "group_by": "--group-by",
    "reverse_hosts": "--reverse-hosts",
}


def existing_series(path: str) -> Series | None:
    """Return the series that an output holds, or None if there is no file. Refuse anything else."""
    if not os.path.isfile(path):
        return None
    try:
        file = GraphFile.open(path)
    except InputError as error:
        raise GraphzipError(f"{error}, so it takes no snapshot; move it away") from None
    except DamagedError as error:
        raise DamagedError(f"{error}; it is left as it is") from None
    if not file.about.snapshots:
        raise GraphzipError(
            f"{path} is one graph and not a series; to start a series with it, "
            f"run: graphzip compress {path} -o SERIES --snapshot LABEL"
        )
    return Series(file)


def carried_of(options: BuildOptions) -> Carried:
    """Return what later runs must know of these options."""
    read = options.read
    return Carried(
        order=options.order or "",
        symmetrize=options.symmetrize,
        repeats=options.repeats or "",
        node_type=read.node_type or "",
        group_by=read.group_by or "",
        reverse_hosts=bool(read.reverse_hosts),
    )


def _check_fixed(series: Series, given: Carried, must_be_given: bool) -> None:
    for key, flag in _FIXED.items():
        stored, asked = getattr(series.options, key), getattr(given, key)
        if stored != asked and (asked or must_be_given):
            made = f"with {flag} {stored}".removesuffix(" True") if stored else f"without {flag}"
            raise GraphzipError(
                f"{series.union.name} was made {made}, and all its snapshots must be alike"
            )


def _check_weights(series: Series, weighted: bool) -> None:
    if weighted and not series.has_weights:
        raise GraphzipError(
            f"{series.union.name} has no weights, so a snapshot can have none; use --no-weights"
        )
    if series.has_weights and not weighted:
        raise GraphzipError(f"{series.union.name} has weights, so each snapshot needs --weights")


def with_storage_of(series: Series | None, options: BuildOptions) -> BuildOptions:
    """Fill in the codec, the order and the predecessors from a series, where none is given."""
    about = series.union.about if series else None
    name = options.codec_name or (about.codec if about else DEFAULT_CODEC)
    stored = about.params if about and about.codec == name else {}
    try:
        codec = find_codec(name)({**stored, **options.params})
    except OptionError as error:
        kept = [f"{key}={json.dumps(stored[key])}" for key in stored if key not in options.params]
        if not kept:
            raise
        raise OptionError(f"{error} (the series also has {', '.join(kept)})") from None
    if series is None or about is None:
        return dataclasses.replace(options, codec=codec)
    return dataclasses.replace(
        options,
        codec=codec,
        order=options.order or (None if codec.order else series.options.order or None),
        predecessors=options.predecessors or about.predecessors != "none",
    )


def with_reading_of(series: Series, options: BuildOptions) -> BuildOptions:
    """Fill in the options that make a graph of an input, or refuse those that differ."""
    stored, read = series.options, options.read
    _check_fixed(series, carried_of(options), must_be_given=False)
    if read.weights is not None:
        _check_weights(series, read.weights)
    read = dataclasses.replace(
        read,
        weights=series.has_weights or read.weights,
        node_type=read.node_type or (None if options.names else stored.node_type or None),
        group_by=stored.group_by or None,
        reverse_hosts=stored.reverse_hosts or None,
    )
    repeats = options.repeats or stored.repeats or None
    return dataclasses.replace(options, read=read, symmetrize=stored.symmetrize, repeats=repeats)


def check_input(series: Series, graph: SortedGraph, options: BuildOptions) -> None:
    """Refuse a graph that cannot be a snapshot of the series."""
    _check_fixed(series, carried_of(options), must_be_given=True)
    _check_weights(series, graph.weights != "none")
    union, named = series.union, graph.naming is not None
    if union.nodes and graph.ranking.size and named != union.about.named:
        cause = "integers, but those of the input are names"
        if not named:
            cause = "names, but those of the input are integers; use --names or --node-type name"
        raise GraphzipError(f"the nodes of {union.name} are {cause}")


def check_recompression(series: Series, options: BuildOptions) -> None:
    """Refuse the options that cannot be applied to all the snapshots at once."""
    read, stored = options.read, series.options
    refused = {
        "--symmetrize": options.symmetrize and not stored.symmetrize,
        "--transpose": read.transpose,
        "--group-by": read.group_by,
        "--reverse-hosts": read.reverse_hosts,
        "--weights": read.weights and not series.has_weights,
        "--no-weights": read.weights is False and series.has_weights,
        "--node-type int": read.node_type == "int" and series.union.about.named,
        "--nodes": read.nodes is not None,
        "--renumber": options.renumber,
    }
    for flag in (flag for flag, given in refused.items() if given):
        raise OptionError(f"{series.union.name} is a series, so {flag} needs --at LABEL")


def plan_edit(series: Series | None, options: BuildOptions) -> Edit:
    """Return which snapshots stay, and where the new one goes."""
    labels, label, place = series.labels if series else [], options.snapshot, NOWHERE
    if series and label in labels and not options.force:
        raise GraphzipError(
            f"{series.union.name} has the snapshot {label!r} already; use --force to replace it"
        )
    if label is not None:
        place = labels.index(label) if label in labels else len(labels)
    stop = max(len(labels), place + 1)
    first = max(stop - (options.keep or stop), 0)
    if place != NOWHERE and place < first:
        raise OptionError(f"--keep {options.keep} would drop the snapshot {label!r} itself")
    if stop - first > MAX_SNAPSHOTS:
        raise GraphzipError(
            f"a series holds at most {counted(MAX_SNAPSHOTS, 'snapshot')}; use --keep"
        )
    return Edit(first=first, stop=stop, place=place)
