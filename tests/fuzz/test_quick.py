"""The start of each long run of `make fuzz`."""

import subprocess
import sys

import pytest

from graphzip.codecs.registry import BUILT_IN
from tests.support import ROOT


@pytest.mark.parametrize(
    ("kind", "trials", "reports"),
    [
        ("damage", 25, len(BUILT_IN)),
        ("codec", 60, len(BUILT_IN)),
        ("container", 200, 1),
        ("names", 100, 1),
        ("weights", 200, 1),
        ("series", 100, 1),
        ("readers", 300, 1),
        ("archives", 300, 1),
    ],
)
def test_seeded_trials_find_nothing(kind, trials, reports):
    command = [sys.executable, "-m", "tests.fuzz", kind, "--trials", str(trials)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout.count("trials passed")) == (0, reports), done.stderr
