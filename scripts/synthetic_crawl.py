"""Print a synthetic crawl as an edge list. It is seeded, and no real site is in it.

Pages are numbered host by host. Each links to its host's menu, to pages nearby, and now and then
to a popular page elsewhere.
"""

import sys

import click
import numpy as np


@click.command(help=__doc__)
@click.option("--pages", default=100_000, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(pages: int, seed: int) -> None:
    random = np.random.default_rng(seed)
    page = np.arange(pages)
    home = np.maximum.accumulate(np.where(random.random(pages) < 0.005, page, 0))
    menu_size = random.integers(2, 12, pages)[home]
    links = [(page[menu_size > item], home[menu_size > item] + item) for item in range(12)]
    near = random.choice(page, 2 * pages)
    links.append((near, near + random.geometric(0.3, len(near))))
    far = random.choice(page, pages // 3)
    links.append((far, home[(pages * random.random(len(far)) ** 4).astype(int)]))
    arcs = np.unique(np.concatenate([np.column_stack(each) for each in links]) % pages, axis=0)
    header = f"A synthetic crawl of {pages} pages, seed {seed}"
    np.savetxt(sys.stdout, arcs, "%d", "\t", header=header)


if __name__ == "__main__":
    main()
