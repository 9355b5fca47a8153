"""The codec of docs/writing-a-codec.md, installed as another package would be."""

import json
import os
import re
import tomllib

from tests.support import ROOT, crawl, edge_text, environment, run, run_process


def test_outside_codec_is_found_through_its_entry_point(here):
    page = (ROOT / "docs/writing-a-codec.md").read_text()
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.S))
    (here / "xzlists.py").write_text(blocks["python"])
    ((group, points),) = tomllib.loads(blocks["toml"])["project"]["entry-points"].items()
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
