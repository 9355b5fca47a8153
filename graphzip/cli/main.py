"""The `graphzip` command, and how it ends when something fails."""

from __future__ import annotations

import contextlib
import gc
import importlib
import os
import signal
import sys
from typing import Any

import click

from graphzip._version import __version__
from graphzip.cli import messages, streams
from graphzip.errors import OptionError

COMMANDS = (
    *("compress", "decompress", "query", "diff", "rank", "components"),
    *("stat", "bench", "verify", "codecs"),
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"graphzip.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:
            os._exit(0)
        except click.UsageError as error:
            lines = error.format_message().split("\n")
            if all(map(str.isprintable, lines)):
                raise
            raise click.UsageError("\n".join(map(messages.printable, lines)), error.ctx) from None
        except messages.FAILURES as error:
            messages.error(error)
            _drop_unwritable_output()
            ctx.exit(2 if isinstance(error, OptionError) else 1)


def _drop_unwritable_output() -> None:
    """Keep Python from reporting a failed write a second time as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        streams.silence(sys.stdout)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="graphzip")
def cli() -> None:
    """Compress a graph into one file that answers queries without being unpacked.

    \b
    Example:
      graphzip compress links.tsv
      graphzip query links.grz successors 5
    """


def main() -> None:
    """Run the command line as a process of its own."""
    # Compiled code never looks for Ctrl-C, so let the signal end the process.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # No linear algebra is done, so spare numpy the start of a thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage; collecting less often saves a tenth of their time.
    gc.set_threshold(100_000)
    streams.prepare()
    try:
        cli(prog_name="graphzip")
    except OSError as error:
        # Help is printed before any command runs.
        messages.error(error)
        _drop_unwritable_output()
        sys.exit(1)
    except SystemExit as end:
        if "llvmlite" not in sys.modules or "distributed" in sys.modules:
            # This spares the collections at exit, which take a tenth of a small query.
            gc.freeze()
            raise
        # Everything is written by now, and unloading the kernels takes up to a tenth of a second.
        with contextlib.suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(end.code if isinstance(end.code, int) else 1)
