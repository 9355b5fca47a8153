import gzip
import hashlib
import http.server
import threading

import pytest

from graphzip.testing.graphs import crawl, edge_text

LISTS = crawl(300)
TEXT = edge_text(LISTS)
PACKED = gzip.compress(TEXT, mtime=0)
ARCS = sum(map(len, LISTS.values()))
NODES = len(set(map(int, TEXT.split())))
SHA256 = hashlib.sha256(PACKED).hexdigest()


@pytest.fixture(autouse=True)
def listed(here, monkeypatch):
    """Replace the list of data sets, so that no test can reach a real address.

    The function that is returned adds a data set, given its lines beyond the usual ones.
    """
    path = here / "sets.toml"
    path.touch()
    monkeypatch.setenv("GRAPHZIP_DATASETS", str(path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("graphzip.bench.fetch.cache_folder", lambda: str(here / "cache"))
    monkeypatch.delenv("GRAPHZIP_DATA", raising=False)

    def add(name, *lines):
        usual = f"nodes = {NODES}", f"arcs = {ARCS}", "credit = 'the tests'"
        with path.open("a") as stream:
            print(f"[{name}]", *usual, f"files = ['{name}.txt.gz']", *lines, sep="\n", file=stream)

    return add


@pytest.fixture
def links(here):
    (here / "links.tsv").write_bytes(TEXT)
    return "links.tsv"


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path[1:]
        self.server.asked.append(name)
        if name not in self.server.files:
            self.send_error(404)
            return
        body = self.server.files[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body) + self.server.withheld))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    """A server on loopback. It sends `files`, and promises `withheld` more bytes than it sends."""
    with http.server.HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.files, server.asked, server.withheld = {}, [], 0
        server.line = f"url = 'http://127.0.0.1:{server.server_port}/'"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
