import subprocess

import pytest


@pytest.fixture(autouse=True)
def _in_an_empty_folder(here):
    pass


@pytest.fixture
def started(monkeypatch):
    """The processes that have been started."""
    found, start = [], subprocess.Popen

    def noting(*arguments, **options):
        found.append(start(*arguments, **options))
        return found[-1]

    monkeypatch.setattr(subprocess, "Popen", noting)
    return found
