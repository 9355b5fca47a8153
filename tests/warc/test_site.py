"""The generated site, as its script writes it and as wget crawls it."""

import gzip
import re
import shlex
import shutil
import subprocess
import sys
import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from scripts import demo_site
from tests.formats.reading import collect
from tests.support import ROOT
from tests.warc.archives import chunked, read

PAGES = demo_site.site(1)
ORPHAN = "/old/plot-fees/"


def links(pages, origin):
    pairs = [(path, link) for path, more in pages.items() for link in demo_site.MENU + more]
    return Counter(
        (origin + path, origin + link if link.startswith("/") else link)
        for path, link in [*pairs, *demo_site.REDIRECTS.items()]
        if link != path
    )


def night(number):
    script = ROOT / "scripts" / "demo_site.py"
    return subprocess.check_output([sys.executable, "-S", script, str(number)])


def test_the_first_night_is_the_whole_site_and_is_the_same_each_time():
    content = night(1)
    found = read(content)
    assert Counter(found.arcs) == links(PAGES, demo_site.SITE)
    assert found.nodes - {target for _, target in found.arcs} == {demo_site.SITE + ORPHAN}
    assert night(1) == content


def test_the_second_night_revisits_only_pages_that_are_as_they_were():
    content, pages = night(2), demo_site.site(2)
    pattern = rb"WARC-Refers-To-Target-URI: https://example.org(\S+)"
    revisited = [path.decode() for path in re.findall(pattern, gzip.decompress(content))]
    assert revisited
    assert all(pages.pop(path) == PAGES[path] for path in revisited)
    assert Counter(read(content).arcs) == links(pages, demo_site.SITE)


class Site(BaseHTTPRequestHandler):
    """Sends the guides in chunks, and the blog with gzip to a client that takes it."""

    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def do_GET(self):
        status, fields = 200, {"Content-Type": "text/html"}
        body = demo_site.html(self.path, PAGES.get(self.path, []))
        if self.path in demo_site.REDIRECTS:
            status, fields["Location"] = 301, demo_site.REDIRECTS[self.path]
        elif self.path not in PAGES:
            status = 404
        if self.path.startswith("/blog/") and "gzip" in self.headers["Accept-Encoding"]:
            body, fields["Content-Encoding"] = gzip.compress(body), "gzip"
        if self.path.startswith("/guides/"):
            body, fields["Transfer-Encoding"] = chunked(body, 50), "chunked"
        else:
            fields["Content-Length"] = len(body)
        self.send_response(status)
        for field in fields.items():
            self.send_header(*field)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def origin():
    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.skipif(not shutil.which("wget"), reason="wget is not installed")
@pytest.mark.parametrize(
    ("flag", "name"),
    [("--compression=gzip", "site.warc.gz"), ("--no-warc-compression", "site.warc")],
)
def test_the_recipe_for_wget_gives_the_links_of_the_site(flag, name, origin):
    recipe = re.search(r"^wget .*", (ROOT / "docs" / "recipes.md").read_text(), re.M)[0]
    *command, address = shlex.split(recipe)
    assert address == demo_site.SITE + "/"
    done = subprocess.run([*command, "--no-config", "--no-proxy", "--no-hsts", flag, origin + "/"])
    # This is wget's status for a crawl that met a 404.
    assert done.returncode == 8
    reached = {path: more for path, more in PAGES.items() if path != ORPHAN}
    found = collect(name)
    # wget fetches the target of a redirect again.
    right = links(reached, origin)
    right += Counter({arc: count for arc, count in right.items() if arc[0] == origin + "/blog/"})
    assert Counter(found.arcs) == right
    assert "\n" not in found.notes
