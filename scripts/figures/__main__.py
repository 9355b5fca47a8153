"""Measure the figures of docs/figures.md, as Markdown rows.

Times are ratios between things that take turns in one run, so run this on an idle machine.
"""

from pathlib import Path

import archive_figures
import click
import codec_figures
import many_name_figures
import name_figures
import peer_figures
import process_figures
import rank_figures
import repair_figures
import size_figures
import snapshot_figures
import speed_figures
import weight_figures
from measuring import Workspace

GROUPS = {
    "sizes": size_figures.sizes,
    "shuffled": size_figures.shuffled,
    "speed": codec_figures.speed,
    "repair": repair_figures.repair,
    "rust": codec_figures.rust,
    "peers": peer_figures.peers,
    "startup": process_figures.startup,
    "compress": process_figures.compress,
    "names": name_figures.names,
    "weights": weight_figures.weights,
    "archives": archive_figures.archives,
    "orders": process_figures.orders,
    "pairs": snapshot_figures.pairs,
    "year": snapshot_figures.year,
    "diff": snapshot_figures.diff,
    "ranks": rank_figures.ranks,
    "harmonic": rank_figures.harmonic,
    "ranks-at-scale": rank_figures.ranks_at_scale,
    "quoted": speed_figures.quoted,
    "first-run": speed_figures.first_run,
    "mix": speed_figures.mix,
    "llp-growth": speed_figures.llp_growth,
    "scale": process_figures.scale,
    "billion": process_figures.billion,
    "many-names": many_name_figures.many_names,
}


@click.command(help=__doc__)
@click.argument("groups", nargs=-1, type=click.Choice(list(GROUPS)))
@click.option("--data", required=True, type=click.Path(exists=True), help="The real graphs.")
@click.option("--work", default="out/figures", show_default=True, help="Scratch; needs 25 GB.")
def main(groups: tuple[str, ...], data: str, work: str) -> None:
    space = Workspace(Path(data).resolve(), Path(work).resolve())
    for name in groups or GROUPS:
        click.echo(f"\n{name}\n")
        for row in GROUPS[name](space):
            click.echo(f"| {' | '.join(row)} |")


main()
