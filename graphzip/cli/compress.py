"""`graphzip compress`."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from graphzip.cli import completion, messages, options
from graphzip.errors import OptionError
from graphzip.formats.catalog import (
    ARCHIVE_SUFFIXES,
    COMPRESSION_SUFFIXES,
    FORMAT_SUFFIXES,
    GROUPINGS,
    REPEAT_RULES,
)
from graphzip.orders import ORDERS

if TYPE_CHECKING:
    from graphzip.pipeline.options import BuildOptions


class _Job(NamedTuple):
    inputs: list[str]
    #: None for standard output.
    output: str | None


def _without(path: str, suffixes: tuple[str, ...]) -> str:
    name = os.path.basename(path).lstrip(".").lower()
    return next((path[: -len(each)] for each in suffixes if name.endswith(each)), path)


def output_name(path: str, folder: str | None) -> str:
    """Return the file that an input gets: `crawl.tsv.gz` or `crawl/` becomes `crawl.grz`."""
    from graphzip.formats.detect import is_web_archive

    if os.path.isdir(path):
        path = os.path.normpath(path)
        path = os.path.abspath(path) if os.path.basename(path) in (".", "..") else path
    name = _without(path, COMPRESSION_SUFFIXES)
    stem = _without(name, ARCHIVE_SUFFIXES)
    if stem == name or not is_web_archive(path):
        stem = _without(name, (*FORMAT_SUFFIXES, ".grz"))
    return (stem if folder is None else os.path.join(folder, os.path.basename(stem))) + ".grz"


def _plan(inputs: list[str], output: str | None, to_stdout: bool, folder: str | None) -> list[_Job]:
    if (output is not None) + to_stdout + (folder is not None) > 1:
        raise OptionError("use only one of -o, -c and --output-dir")
    if inputs.count("-") > 1:
        raise OptionError("standard input can be read only once")
    if output not in (None, "-"):
        return [_Job(inputs, output)]
    if to_stdout or output == "-" or (inputs == ["-"] and folder is None):
        if sys.stdout.isatty():
            raise OptionError("compressed data is not written to a terminal; use -o FILE")
        return [_Job(inputs, None)]
    if "-" in inputs:
        raise OptionError("standard input has no name to give its output; use -o FILE or -c")
    jobs: dict[str, _Job] = {}
    for path in inputs:
        job = _Job([path], output_name(path, folder))
        if (other := jobs.setdefault(os.path.realpath(str(job.output)), job)) is not job:
            raise OptionError(f"{other.inputs[0]} and {path} would both become {job.output}")
    return list(jobs.values())


def _run(job: _Job, settings: BuildOptions, many: bool) -> dict[str, Any]:
    from graphzip.cli.running import TerminalReporter
    from graphzip.pipeline.compress import compress
    from graphzip.words import counted

    reporter = TerminalReporter(f"{job.inputs[0]}: " if many else "")
    result = compress(job.inputs, job.output or sys.stdout.buffer, settings, reporter)
    if result["status"] == "skipped" and settings.snapshot is not None:
        messages.note(f"{job.output} has the snapshot {settings.snapshot!r} already")
    elif result["status"] == "skipped":
        messages.note(f"{job.output} is up to date")
    elif messages.is_watched():
        has_rate = result["arcs"] and settings.snapshot is None
        rate = f", {result['bits_per_link']:.2f} bits per link" if has_rate else ""
        nouns = {"nodes": "node", "arcs": "arc", "file_bytes": "byte"}
        counts = ", ".join(counted(result[key], noun) for key, noun in nouns.items())
        messages.say(f"{job.output or 'standard output'}: {counts}{rate}")
    return result


@click.command("compress", short_help="Compress graphs into .grz files.")
@click.argument("inputs", nargs=-1, metavar="[INPUT]...", type=click.Path(readable=False))
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    callback=options.named,
    help="Write all inputs as one graph to FILE.",
)
@click.option("-c", "--stdout", "to_stdout", is_flag=True, help="The same, to standard output.")
@click.option(
    "--output-dir", metavar="DIR", callback=options.named, help="Write each input's file in DIR."
)
@click.option(
    "--codec",
    metavar="NAME",
    shell_complete=completion.codecs,
    help="See `graphzip codecs`.  [default: ans]",
)
@click.option(
    "-p",
    "--param",
    multiple=True,
    metavar="KEY=VALUE",
    shell_complete=completion.parameters,
    help="A codec parameter.",
)
@click.option("--order", type=click.Choice(ORDERS), help="Reorder the nodes inside the file.")
@click.option(
    "--renumber",
    metavar="MAPFILE",
    callback=options.named,
    help="Keep the new numbers; write old TAB new here.",
)
@click.option("--predecessors", is_flag=True, help="Store the transpose too, for backlinks.")
@click.option("--symmetrize", is_flag=True, help="Add the reverse of every arc.")
@click.option("--transpose", is_flag=True, default=None, help="Reverse every arc.")
@click.option(
    "--weights/--no-weights",
    default=None,
    help="Keep a number for each arc; count repeats where there is none.  [default: a .grz's]",
)
@click.option(
    "--repeats",
    type=click.Choice(REPEAT_RULES),
    help="How the weights of a repeated arc combine.  [default: sum]",
)
@click.option(
    "--group-by", type=click.Choice(GROUPINGS), help="Fold URLs or host names into one node each."
)
@click.option(
    "--reverse-hosts", is_flag=True, default=None, help="Write www.example.com as com.example.www."
)
@click.option("--snapshot", metavar="LABEL", help="Add the graph to the series at the output.")
@click.option("--keep", type=click.IntRange(1), metavar="N", help="Keep the latest N snapshots.")
@click.option("--at", metavar="LABEL", help="Take only this snapshot from a series.")
@click.option("--names", multiple=True, metavar="FILE", help="Lines id TAB name; repeatable.")
@options.reading
@options.resources
@click.option("--scheduler", metavar="ADDRESS", help="Run on Dask, sharing --tmp-dir.")
@click.option("--update", is_flag=True, help="Skip outputs that are up to date; replace others.")
@click.option("--verify", is_flag=True, help="Decode the result and compare it before keeping it.")
@options.force
@options.quiet
@options.as_json
def command(
    inputs: tuple[str, ...],
    output: str | None,
    to_stdout: bool,
    output_dir: str | None,
    codec: str | None,
    param: tuple[str, ...],
    as_json: bool,
    **rest: Any,
) -> None:
    """Compress each INPUT to a file of its own, or all of them as parts of one graph.

    No INPUT, or -, is standard input. A folder is the parts in it. Inputs are never changed.

    \b
    Example:
      graphzip compress links.tsv
      cat links.tsv | graphzip compress --codec bv -p window=16 -o small.grz
      graphzip compress links.tsv -o nights.grz --snapshot monday
    """
    import json

    from graphzip.cli.allocator import keep_freed_memory
    from graphzip.cli.running import clean_up_on_signals
    from graphzip.formats.events import ReadOptions
    from graphzip.pipeline.options import BuildOptions, codec_fields

    keys = (*options.READING, "weights", "group_by", "reverse_hosts", "transpose", "at", "tmp_dir")
    read = ReadOptions(**{key: rest.pop(key) for key in keys})
    chosen = codec_fields(codec, options.parse_params(param), rest["snapshot"])
    settings = BuildOptions(**chosen, read=read, **rest)
    jobs = _plan(list(inputs or ["-"]), output, to_stdout, output_dir)
    if settings.renumber and len(jobs) > 1:
        raise OptionError("--renumber writes one map, so it takes one graph at a time")
    if "-" in settings.names and (len(jobs) > 1 or "-" in jobs[0].inputs):
        raise OptionError("standard input can be read only once")
    if as_json and jobs[0].output is None:
        raise OptionError("--json and the compressed graph cannot share standard output; use -o")
    clean_up_on_signals()
    keep_freed_memory(settings.memory)
    if output_dir:
        os.makedirs(output_dir, exist_ok=True)
    failed = False
    for job in jobs:
        try:
            result = _run(job, settings, many=len(jobs) > 1)
        except messages.FAILURES as error:
            # When the map's pipe closes, the graph's file is not made, and that is a failure.
            unread = isinstance(error, BrokenPipeError) and not (job.output and settings.renumber)
            if unread or (isinstance(error, OptionError) and len(jobs) == 1):
                raise
            text, failed = messages.describe(error), True
            named = len(jobs) == 1 or job.inputs[0] in text
            messages.say(f"error: {text}" if named else f"error: {job.inputs[0]}: {text}")
            result = {"status": "failed", "error": text}
        if as_json:
            messages.report(json.dumps({"inputs": job.inputs, "output": job.output, **result}))
    if failed:
        raise SystemExit(1)
