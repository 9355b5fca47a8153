import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real graphs."""
    if not os.environ.get("GRAPHZIP_DATA"):
        pytest.skip("set GRAPHZIP_DATA to a folder of real graphs")
    return Path(os.environ["GRAPHZIP_DATA"]).resolve()


@pytest.fixture(scope="session")
def real(data, tmp_path_factory):
    """Compress a real graph once for each set of options, and return the path."""
    import graphzip

    made = {}

    def compress(name, **options):
        key = name, repr(sorted(options.items()))
        if key not in made:
            path = tmp_path_factory.mktemp("real") / "graph.grz"
            graphzip.compress(data / name, path, **options)
            made[key] = path
        return made[key]

    return compress


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Run the test in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A Dask scheduler with one worker."""
    from tests.cluster import Cluster

    started = Cluster(tmp_path_factory.mktemp("dask"))
    started.add_worker()
    yield started
    for process in started.processes:
        process.kill()
        process.wait()
