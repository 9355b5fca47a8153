"""Small graphs as plain Python values, and ways to put them in a series and read them back."""

import gzip
import io
from pathlib import Path

import numpy as np

import graphzip
from tests.support import decompressed


def add(path, label, arcs, **options):
    """Add a night: a set of pairs, or a dictionary from pairs to weights."""
    columns = [[arc[0] for arc in arcs], [arc[1] for arc in arcs]]
    if isinstance(arcs, dict):
        columns.append(np.array(list(arcs.values())))
    return graphzip.compress(tuple(columns), path, snapshot=label, **options)


def lines(path, **options):
    return decompressed(path, **options).decode().splitlines()


def diff_lines(old, new=None, **options):
    out = io.BytesIO()
    graphzip.diff(old, new, output=out, **options)
    return out.getvalue().decode().splitlines()


def write_text(path, text):
    Path(path).write_text("".join(line.replace(" ", "\t") + "\n" for line in text.split(", ")))
    return path


def write_archive(path, pages):
    """Write a WARC. A page maps to the paths that it links to, or to None for a revisit."""
    records = []
    for page, links in pages.items():
        body = "".join(f'<a href="{link}">a</a>' for link in links or ())
        block = f"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n{body}"
        head = (
            f"WARC/1.1\r\nWARC-Type: {'revisit' if links is None else 'response'}\r\n"
            f"WARC-Target-URI: http://example.org/{page}\r\n"
            "Content-Type: application/http; msgtype=response\r\n"
            f"Content-Length: {len(block)}\r\n\r\n"
        )
        records.append(gzip.compress(f"{head}{block}\r\n\r\n".encode()))
    Path(path).write_bytes(b"".join(records))
    return path
