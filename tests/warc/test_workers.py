"""The processes that parse pages, and the same bytes however the work is shared."""

import io
import subprocess
import sys

import pytest

import graphzip
from graphzip.memory import MIB
from graphzip.pipeline import compress
from graphzip.pipeline.cluster import _Cluster
from graphzip.pipeline.resources.budget import Budget
from tests.formats.reading import write
from tests.pipeline.test_memory import Tight
from tests.support import decompressed, environment, run
from tests.warc.archives import (
    anchors,
    big_crawl,
    by_record,
    http,
    read,
    record,
    response,
    targets,
    warc_records,
)


def packed(source, **options):
    out = io.BytesIO()
    result = graphzip.compress(source, out, weights=True, **options)
    return out.getvalue(), result


@pytest.mark.parametrize("options", [{}, {"group_by": "domain", "reverse_hosts": True}], ids=str)
def test_threads_spills_and_a_cluster_give_the_same_bytes(options, cluster, here, monkeypatch):
    revisits = [record("revisit", url, http()) for url in ("http://h0.site0.org/0", "http://a.org")]
    parts = [big_crawl(300), big_crawl(20, 15) + revisits]
    paths = [write(by_record(part), f"{at}.warc.gz") for at, part in enumerate(parts)]
    right, result = packed(paths, threads=1, **options)
    assert "1 revisit had no capture" in "".join(result["notes"])
    whole = write(by_record(parts[0] + parts[1]), "whole.warc.gz")
    assert packed(whole, threads=2, **options)[0] == right
    remote, result = packed(paths, scheduler=cluster.address, tmp_dir=here, **options)
    assert remote == right
    assert "1 revisit had no capture" in "".join(result["notes"])
    monkeypatch.setattr(compress, "Budget", Tight)
    spilled, result = packed(paths, threads=2, **options)
    assert spilled == right
    assert result["spilled_bytes"] or options


def test_a_small_budget_and_a_small_worker_of_a_cluster_are_enough(cluster, here, monkeypatch):
    path = write(by_record(warc_records()), "a.warc.gz")
    right = packed(path)[0]
    assert packed(path, memory="280M")[0] == right
    fit = Budget.fit_worker
    monkeypatch.setattr(_Cluster, "fit_to_workers", lambda _, budget: fit(budget, 300 * MIB, 1))
    assert packed(path, scheduler=cluster.address, tmp_dir=here)[0] == right


def test_a_small_archive_starts_no_process(started):
    assert read(*warc_records(), threads=2).arcs
    assert not started


def test_a_large_archive_has_a_process_for_each_thread_until_it_is_read(started):
    assert read(*big_crawl(600), threads=2).arcs
    assert [process.returncode is not None for process in started] == [True, True]


def test_a_page_too_large_for_one_of_several_workers_is_parsed_alone(started):
    page = response(b"<br>" * 200_000 + anchors("/x"))
    assert targets(page, threads=2, memory=400 * MIB) == ["http://a.org/x"]
    assert len(started) == 2


def test_a_worker_that_cannot_start_gives_the_cause(monkeypatch, here):
    write("raise ImportError('a broken install')", "ada_url.py")
    read(*warc_records())
    monkeypatch.syspath_prepend(here)
    with pytest.raises(graphzip.GraphzipError, match=r"cannot start the HTML parser.*broken"):
        read(*big_crawl(200))


def test_a_script_needs_no_main_guard():
    write(by_record(big_crawl(300)), "a.warc.gz")
    script = "import graphzip\nprint('once')\ngraphzip.compress('a.warc.gz', 'a.grz', threads=2)\n"
    command = [sys.executable, write(script, "script.py")]
    assert subprocess.check_output(command, env=environment()) == b"once\n"
    assert b"http://h1.site1.org/1\thttp://h2.site2.org/2\n" in decompressed("a.grz")


@pytest.mark.parametrize("module", ["selectolax", "ada_url", "brotli", "webencodings"])
def test_a_missing_library_gives_the_install_command(module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    done = run("compress", write(by_record(warc_records()), "a.warc.gz"))
    assert done.status == 1
    assert f"needs {module}; install it with: pip install 'graphzip[warc]'" in done.err


def test_only_domains_need_the_extra():
    write("http://www.a.org/\thttp://b.org/\n", "a.tsv")
    script = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['selectolax', 'ada_url', 'publicsuffixlist']))\n"
        "import graphzip\n"
        "for by in 'host', 'domain':\n"
        "    print(graphzip.compress('a.tsv', by, group_by=by)['arcs'])\n"
    )
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True)
    assert done.stdout == "1\n"
    assert "needs publicsuffixlist; install it with: pip install 'graphzip[warc]'" in done.stderr
