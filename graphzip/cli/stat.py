"""`graphzip stat`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from graphzip.cli import messages, options

if TYPE_CHECKING:
    from graphzip.analysis.census import Census
    from graphzip.analysis.survey import Surveyor


def _surveyor(settings: dict[str, Any]) -> Surveyor:
    from graphzip.analysis.survey import Surveyor
    from graphzip.cli.running import TerminalReporter
    from graphzip.formats.events import ReadOptions

    read = ReadOptions(**{key: settings[key] for key in (*options.READING, "tmp_dir")})
    return Surveyor(read, settings["threads"], settings["memory"], TerminalReporter())


def _examine(
    path: str, scan: bool, settings: dict[str, Any]
) -> tuple[dict[str, Any], Census | None]:
    """Return a graph's summary, with its census if `scan` asks for it or it comes for free."""
    from graphzip.analysis.stored import is_meant_as_grz, stored_summary
    from graphzip.storage.file import GraphFile

    if is_meant_as_grz(path, settings["format"]):
        file = GraphFile.open(path, settings["tmp_dir"])
    else:
        from graphzip.formats.events import GrzInput
        from graphzip.pipeline.ingest.inputs import open_wrapped

        try:
            return _surveyor(settings).uncompressed(path)
        except GrzInput as found:
            file = open_wrapped(path, found, settings["tmp_dir"])
    if any(settings[key] is not None for key in options.READING):
        messages.note(f"{file.name} is a .grz, so the options for reading an input are ignored")
    return _surveyor(settings).stored(file) if scan else (stored_summary(file), None)


def _examine_and_draw(
    path: str, name: str, plot: str, force: bool, settings: dict[str, Any]
) -> tuple[dict[str, Any], Census | None]:
    from graphzip.analysis import figure, portrait
    from graphzip.cli.running import clean_up_on_signals
    from graphzip.cli.stat_text import numbering_of

    clean_up_on_signals()
    with figure.picture(plot, portrait.INCHES, force, [path]) as page:
        summary, census = _examine(path, True, settings)
        assert census is not None
        portrait.draw(page, census, messages.printable(name), numbering_of(summary))
    return summary, census


@click.command("stat", short_help="Show a graph's counts and where its bytes go.")
@click.argument("file", type=click.Path(readable=False))
@click.option("--full", is_flag=True, help="Scan the graph for degrees, gaps and locality.")
@click.option("--plot", metavar="FILE", help="Draw the matrix and distributions: png, svg or pdf.")
@options.as_json
@options.reading
@options.resources
@options.force
@options.quiet
def command(
    file: str, full: bool, plot: str | None, as_json: bool, force: bool, **settings: Any
) -> None:
    """Show the counts of the graph in FILE, and the size of each section.

    FILE is a .grz, any input that compress takes, or - for standard input.

    \b
    Example:
      graphzip stat links.grz
      graphzip stat links.tsv --full
    """
    name = "standard input" if file == "-" else file
    if plot is None:
        facts, census = _examine(file, full, settings)
    else:
        facts, census = _examine_and_draw(file, name, plot, force, settings)
    if full and census:
        facts |= census.facts()
    if as_json:
        import json

        click.echo(json.dumps(facts))
    else:
        from graphzip.cli.stat_text import show

        show(name, facts)
