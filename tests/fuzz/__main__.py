"""Run seeded trials of one kind, with every index checked and under caps on memory and time."""

import faulthandler
import importlib
import logging
import os
import resource
import shutil
import tempfile
from pathlib import Path
from random import Random

import click

ADDRESS_SPACE = 4 << 30
#: Trials run in rounds, each of which must end in this time, compilation included.
ROUND, ROUND_SECONDS = 200, 300
#: Each kind of trial, and the module with its function `try_KIND`.
KINDS = {
    "damage": "damage",
    **dict.fromkeys(["codec", "container", "names", "weights", "readers"], "malformed"),
    "series": "series",
    "archives": "archives",
}


@click.command(help=__doc__)
@click.argument("kind", type=click.Choice(list(KINDS)))
@click.option("--codec", "codecs", multiple=True, help="A codec to try.  [default: all]")
@click.option("--trials", default=1200, show_default=True, help="Trials, for each codec.")
@click.option("--seed", default=0, show_default=True)
def main(kind, codecs, trials, seed):
    os.environ.update(NUMBA_BOUNDSCHECK="1", OPENBLAS_NUM_THREADS="1", MALLOC_ARENA_MAX="2")
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
    logging.disable()
    faulthandler.enable()
    from graphzip.codecs.registry import BUILT_IN

    attempt = getattr(importlib.import_module(f"tests.fuzz.{KINDS[kind]}"), f"try_{kind}")
    subjects = [[each] for each in codecs or BUILT_IN] if kind in ("damage", "codec") else [[]]
    for subject in subjects:
        for done in range(0, trials, ROUND):
            faulthandler.dump_traceback_later(ROUND_SECONDS, exit=True)
            # A failure leaves the folder, with the file that caused it.
            folder = Path(tempfile.mkdtemp(prefix="graphzip-fuzz-"))
            try:
                attempt(folder, *subject, min(ROUND, trials - done), Random(f"{seed} {done}"))
            except BaseException:
                click.echo(f"{kind} {subject}: a trial failed; its files are in {folder}", err=True)
                raise
            shutil.rmtree(folder)
        click.echo(f"{' '.join([kind, *subject])}: {trials} trials passed")


main()
