"""`graphzip verify`."""

from __future__ import annotations

import click

from graphzip.cli import messages, options


@click.command("verify", short_help="Check that files are whole and decode.")
@click.argument(
    "files", nargs=-1, required=True, metavar="FILE...", type=click.Path(readable=False)
)
@options.threads
@options.memory
@options.quiet
@options.as_json
def command(files: tuple[str, ...], threads: int | None, memory: str | None, as_json: bool) -> None:
    """Check every checksum of each FILE, and decode all of it. Exit with 1 if any is damaged.

    \b
    Example:
      graphzip verify links.grz
    """
    import json

    from graphzip.memory import allowance
    from graphzip.pipeline.verify import verify_within
    from graphzip.storage.file import GraphFile

    allowance(memory)  # A size that is not one is an error of usage, and not of a file.
    failed = False
    for path in files:
        cause = None
        try:
            file = GraphFile.open(path)
            verify_within(file, memory, threads)
        except messages.FAILURES as error:
            messages.error(error)
            failed, cause = True, messages.describe(error)
        else:
            if not messages.is_quiet() and not as_json:
                messages.report(f"{messages.printable(file.name)}: ok")
        if as_json:
            messages.report(json.dumps({"file": path, "ok": cause is None, "error": cause}))
    if failed:
        raise SystemExit(1)
