"""`make figures` takes too long for a test, but its modules must at least load."""

import subprocess
import sys

from tests.support import ROOT, environment


def test_script_lists_its_groups():
    command = [sys.executable, ROOT / "scripts/figures", "--help"]
    assert "many-names" in subprocess.check_output(command, env=environment(), text=True)
