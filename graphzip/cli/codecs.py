"""`graphzip codecs`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from graphzip.cli import messages, options

if TYPE_CHECKING:
    from graphzip.codecs import Codec


def _record(codec: type[Codec], default: bool) -> str:
    import json

    parameters = [
        {"name": each.name, "default": each.default, "allowed": each.allowed, "help": each.help}
        for each in codec.parameters
    ]
    facts = {"name": codec.name, "default": default, "summary": codec.summary}
    return json.dumps(facts | {"parameters": parameters})


@click.command("codecs", short_help="List the codecs and their parameters.")
@options.as_json
def command(as_json: bool) -> None:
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
        if as_json:
            click.echo(_record(codec, name == DEFAULT_CODEC))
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
