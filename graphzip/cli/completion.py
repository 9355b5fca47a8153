"""What the shell offers for `--codec` and `-p`."""

from __future__ import annotations

import click

from graphzip.errors import GraphzipError


def codecs(_context: click.Context, _option: click.Parameter, typed: str) -> list[str]:
    """Return the names of codecs that start with what is typed."""
    from graphzip.codecs import codec_names

    return [name for name in codec_names() if name.startswith(typed)]


def parameters(context: click.Context, _option: click.Parameter, typed: str) -> list[str]:
    """Return `KEY=` for the chosen codec, and after that the values that are words."""
    from graphzip.codecs import DEFAULT_CODEC, find_codec

    chosen = context.params.get("codec")
    try:
        known = find_codec(chosen if isinstance(chosen, str) else DEFAULT_CODEC).parameters
    except GraphzipError:
        return []
    offers = [f"{each.name}=" for each in known]
    if "=" in typed:
        offers = [
            f"{each.name}={word}"
            for each in known
            for word in (("true", "false") if isinstance(each.default, bool) else each.words)
        ]
    return [offer for offer in offers if offer.startswith(typed)]
