"""`graphzip stat`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from graphzip.cli import messages, options
from graphzip.errors import GraphzipError, OptionError

if TYPE_CHECKING:
    from graphzip.analysis.census import Census
    from graphzip.analysis.survey import Surveyor


def _surveyor(settings: dict[str, Any]) -> Surveyor:
    from graphzip.analysis.survey import Surveyor
    from graphzip.cli.running import TerminalReporter
    from graphzip.formats.events import ReadOptions

    read = ReadOptions(**{key: settings[key] for key in (*options.READING, "weights", "tmp_dir")})
    return Surveyor(read, settings["threads"], settings["memory"], TerminalReporter())


def _examine(
    path: str, full: bool, portrait: bool, settings: dict[str, Any]
) -> tuple[dict[str, Any], Census | None]:
    """Return a graph's summary, with its census if that is needed or comes for free."""
    from graphzip.analysis.stored import is_meant_as_grz, stored_summary
    from graphzip.storage.file import GraphFile
    from graphzip.storage.opening import graph_at

    if is_meant_as_grz(path, settings["format"]):
        file = GraphFile.open(path, settings["tmp_dir"])
    else:
        from graphzip.formats.events import GrzInput
        from graphzip.pipeline.ingest.inputs import open_wrapped

        try:
            found_in_text = _surveyor(settings).uncompressed(path)
        except GrzInput as found:
            file = open_wrapped(path, found, settings["tmp_dir"])
        else:
            if settings["at"] is not None:
                raise GraphzipError(f"{path} is not a series, so --at does not apply")
            return found_in_text
    if any(settings[key] is not None for key in (*options.READING, "weights")):
        messages.note(f"{file.name} is a .grz, so the options for reading an input are ignored")
    scan = full or (portrait and not (file.about.snapshots and settings["at"] is None))
    file = graph_at(file, settings["at"])
    return _surveyor(settings).stored(file) if scan else (stored_summary(file), None)


def _examine_and_draw(
    path: str, name: str, full: bool, plot: str, force: bool, settings: dict[str, Any]
) -> tuple[dict[str, Any], Census | None]:
    from graphzip.analysis import figure, growth, portrait
    from graphzip.cli.running import clean_up_on_signals
    from graphzip.cli.stat_text import numbering_of

    clean_up_on_signals()
    with figure.picture(plot, portrait.INCHES, force, [path]) as page:
        summary, census = _examine(path, full, True, settings)
        if "snapshots" in summary and settings["at"] is None:
            growth.draw(page, summary, messages.printable(name))
        else:
            assert census is not None
            portrait.draw(page, census, messages.printable(name), numbering_of(summary))
    return summary, census


def _facts(
    path: str, name: str, full: bool, plot: str | None, force: bool, settings: dict[str, Any]
) -> dict[str, Any]:
    if plot is None:
        facts, census = _examine(path, full, False, settings)
    else:
        facts, census = _examine_and_draw(path, name, full, plot, force, settings)
    return facts | census.facts() if full and census else facts


def _print(name: str, facts: dict[str, Any], as_json: bool) -> None:
    if as_json:
        import json

        click.echo(json.dumps(facts))
    else:
        from graphzip.cli.stat_text import show

        show(name, facts)


@click.command("stat", short_help="Show a graph's counts and where its bytes go.")
@click.argument("file", nargs=-1, required=True, metavar="FILE...", type=click.Path(readable=False))
@click.option("--full", is_flag=True, help="Scan the graph for degrees, gaps and locality.")
@click.option("--plot", metavar="FILE", help="Draw the graph, or a series' changes: png, svg, pdf.")
@options.at
@click.option("--weights", is_flag=True, default=None, help="Read the weights of an input too.")
@options.as_json
@options.reading
@options.resources
@options.force
@options.quiet
def command(
    file: tuple[str, ...], full: bool, plot: str | None, as_json: bool, force: bool, **settings: Any
) -> None:
    """Show the counts of the graph in each FILE, and the size of each section.

    FILE is a .grz, any input that compress takes, or - for standard input.

    \b
    Example:
      graphzip stat links.grz
      graphzip stat links.tsv --full
    """
    several, failed, shown = len(file) > 1, False, False
    if several and plot is not None:
        raise OptionError("--plot draws one graph, so it takes one FILE")
    if file.count("-") > 1:
        raise OptionError("standard input can be read only once")
    for path in file:
        name = "standard input" if path == "-" else path
        try:
            facts = _facts(path, name, full, plot, force, settings)
        except messages.FAILURES as error:
            if not several or isinstance(error, OptionError):
                raise
            messages.error(error)
            failed = True
            continue
        if shown and not as_json:
            click.echo()
        _print(name, {"file": path} | facts if several else facts, as_json)
        shown = True
    if failed:
        raise SystemExit(1)
