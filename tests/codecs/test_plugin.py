"""The codecs of docs/writing-a-codec.md, installed as another package would be."""

import importlib
import json
import os
import re
import sys
import tomllib

import pytest

from graphzip.codecs import Stored, codec_names
from graphzip.codecs.registry import registered
from graphzip.testing import CHECKS, check_codec
from graphzip.testing.graphs import crawl, edge_text
from tests.support import ROOT, environment, run, run_process

PAGE = (ROOT / "docs/writing-a-codec.md").read_text()
MINIMAL, INDEXED, SHARING, ITS_TEST = re.findall(r"```python\n(.*?)```", PAGE, re.S)


def load(source, folder, monkeypatch, name):
    (folder / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.delitem(sys.modules, name, raising=False)
    return importlib.import_module(name)


def test_indexed_codec_of_the_manual_conforms(tmp_path, monkeypatch):
    check_codec(load(INDEXED, tmp_path, monkeypatch, "wordlists").Words)
    assert "words" not in codec_names()


def test_sharing_codec_of_the_manual_conforms(tmp_path, monkeypatch):
    codec = load(SHARING, tmp_path, monkeypatch, "primedlists").Primed
    for check in set(CHECKS) - {"huge list"}:
        check_codec(codec, only=check)


def test_segment_with_a_dictionary_still_has_the_six_fields_of_release_1_0_0():
    plain = Stored(memoryview(b"lists"), 1, 2, 3, 4, 5)
    changed = plain.with_dictionary(memoryview(b"shared"))._replace(arcs=9)
    assert (*changed, changed.dictionary) == (b"lists", 1, 2, 3, 9, 5, b"shared")


def test_minimal_codec_of_the_manual_passes_the_test_shown(tmp_path, monkeypatch):
    test = load(ITS_TEST, tmp_path, monkeypatch, "its_test").test_codec_conforms
    with registered(load(MINIMAL, tmp_path, monkeypatch, "xzlists").XZ):
        for check in CHECKS:
            test(check)


@pytest.mark.parametrize(
    ("check", "sound", "faulty"),
    [
        ("crawl", "return Kernels(read_list)", "return Kernels(read_list, wrong_degree)"),
        ("small segments", "(node - state[FIRST])", "node"),
        ("huge list", "stored.longest)", "min(stored.longest, 70_000))"),
        ("same bytes", '"<i8").tobytes()', '"<i8").tobytes() + np.random.bytes(8)'),
        ("pickling", "-> Encoded:\n", "-> Encoded:\n        self.last = lambda: 0\n"),
        (
            "damaged bytes",
            "    for i in range(stop",
            "    assert start <= stop\n    for i in range(stop",
        ),
    ],
)
def test_check_finds_the_fault_that_it_is_for(tmp_path, monkeypatch, check, sound, faulty):
    source = INDEXED.replace(sound, faulty) + (
        "\n@kernel\ndef wrong_degree(data: Bytes, state: Ints, work: Ints, node: int) -> int:\n"
        "    return 1\n"
    )
    assert sound in INDEXED
    with pytest.raises(Exception, match=f"failed the check '{check}'"):
        check_codec(load(source, tmp_path, monkeypatch, "faultylists").Words, only=check)


def test_outside_codec_is_found_through_its_entry_point(here):
    (here / "xzlists.py").write_text(MINIMAL)
    project = re.search(r"```toml\n(.*?)```", PAGE, re.S)[1]
    ((group, points),) = tomllib.loads(project)["project"]["entry-points"].items()
    info = here / "xzlists-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: xzlists\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[{group}]\nxz = {points['xz']}\n")
    env, text = environment(PYTHONPATH=f"{ROOT}{os.pathsep}{here}"), edge_text(crawl(200))

    assert "-p preset=6" in run_process("codecs", env=env).out
    flags = "--codec", "xz", "-p", "preset=1", "--verify", "-o", "g.grz"
    assert run_process("compress", *flags, stdin=text, env=env).status == 0
    assert run_process("query", "g.grz", "successors", 5, env=env).raw == edge_text(
        {5: crawl(200)[5]}
    )
    assert json.loads(run("stat", "g.grz", "--json").out)["params"] == {"preset": 1}
    assert "'xz', which is not installed" in run("decompress", "g.grz").err
