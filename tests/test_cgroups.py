"""The limits of control groups."""

import pytest

from graphzip import cgroups, parallel

VERSION_2 = {
    "cgroup": "0::/a/b\n",
    "a/b/memory.max": "max\n",
    "a/memory.high": "5000\n",
    "a/b/cpu.max": "max 100000\n",
    "cpu.max": "150000 100000\n",
}
VERSION_1 = {
    "cgroup": "4:cpu,cpuacct:/a\n3:memory:/\n",
    "memory/memory.limit_in_bytes": "5000\n",
    "cpu,cpuacct/cpu.cfs_quota_us": "-1\n",
    "cpu,cpuacct/cpu.cfs_period_us": "100000\n",
    "cpu,cpuacct/a/cpu.cfs_quota_us": "200000\n",
    "cpu,cpuacct/a/cpu.cfs_period_us": "100000\n",
}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2])
def test_limits_come_from_the_group_and_those_above_it(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cgroups.memory_limits(tmp_path, tmp_path) == [5000]
    assert cgroups.core_limits(tmp_path, tmp_path) == [2]


def test_quota_bounds_the_default_threads(monkeypatch):
    monkeypatch.setattr(parallel, "core_limits", lambda: [1])
    assert parallel.usable_cores() == 1
