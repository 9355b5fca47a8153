"""The small inputs that are listed with their right results beside the folder of real graphs."""

import json
import tomllib
from pathlib import Path

import pytest

from tests.support import run


def _fault(name, case):
    """Return what is wrong with the result for one case, if anything."""
    Path(name).mkdir()
    source, output = Path(name, case.get("file", "in.txt")), Path(name, "g.grz")
    source.write_bytes(case["text"].encode())
    status, _, err = run("compress", source, *case.get("args", []), "-o", output)
    said = err.replace(f"{name}/", "")
    if "error" in case:
        right = status == 1 and not output.exists() and all(each in said for each in case["error"])
        return None if right else f"not refused as listed: {err}"
    if status or case.get("note", "") not in said:
        return f"status {status}: {err}"
    arcs = sorted(run("decompress", output).lines)
    nodes = json.loads(run("stat", output, "--json").out)["nodes"]
    right = arcs == sorted(case.get("arcs", arcs)) and nodes == case.get("nodes", nodes)
    return None if right else f"{nodes} nodes, {arcs}"


@pytest.mark.parametrize("listing", ["inputs.toml", "misreads.toml"])
def test_each_listed_input_gives_its_result(data, here, listing):
    if not (path := data.parent / listing).exists():
        pytest.skip(f"there is no {listing} beside the real graphs")
    cases = tomllib.loads(path.read_text(encoding="utf-8"))
    faults = {name: fault for name, case in cases.items() if (fault := _fault(name, case))}
    assert cases
    assert not faults
