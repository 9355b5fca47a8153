"""`graphzip codecs`."""

from __future__ import annotations

import click

from graphzip.cli import messages


@click.command("codecs", short_help="List the codecs and their parameters.")
def command() -> None:
    """List each codec with what it is good for, its parameters and their defaults.

    \b
    Example:
      graphzip codecs
    """
    from graphzip.codecs import DEFAULT_CODEC, codec_names, find_codec
    from graphzip.errors import UnsupportedError

    page = click.HelpFormatter(width=80)
    for name in codec_names():
        try:
            codec = find_codec(name)
        except UnsupportedError as error:
            messages.say(str(error))
            continue
        with page.section(name + (" (default)" if name == DEFAULT_CODEC else "")):
            page.write_text(codec.summary)
            settings = [
                (f"-p {each.name}={str(each.default).lower()}", f"{each.help} ({each.allowed})")
                for each in codec.parameters
            ]
            if settings:
                page.write_dl(settings)
    click.echo(page.getvalue(), nl=False)
