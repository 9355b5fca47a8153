"""Real `dask scheduler` and `dask worker` processes, on loopback."""

import json
import subprocess
import sys

from tests.support import environment, wait_until


class Cluster:
    def __init__(self, folder):
        self._folder, self.processes, file = folder, [], folder / "scheduler.json"
        self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, role, *arguments):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", role, *local, *arguments]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(
            subprocess.Popen(command, cwd=self._folder, env=environment(), **quiet)
        )
        return self.processes[-1]

    def add_worker(self, *flags):
        return self._start("worker", self.address, "--no-nanny", "--nthreads", "1", *flags)
