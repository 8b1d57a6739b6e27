import os

import pytest

from obikmer_core.runtime import machine


@pytest.mark.parametrize(
    ("membership", "files", "slurm", "cpus"),
    [
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, "", 3),
        (
            "3:cpu,cpuacct:/a",
            {"cpu,cpuacct/a/cpu.cfs_quota_us": "400000", "cpu,cpuacct/a/cpu.cfs_period_us": "100000"},
            "",
            4,
        ),
        ("3:cpuacct,cpu:/docker/x", {"cpu/cpu.cfs_quota_us": "500", "cpu/cpu.cfs_period_us": "1000"}, "8", 1),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, "", 64),
        ("0::/", {}, "6", 6),
        ("0::/", {}, "0", 64),
        ("0::/", {}, "128", 64),
    ],
)
def test_the_default_threads_are_the_least_that_anything_allows(
    tmp_path, monkeypatch, membership, files, slurm, cpus
):
    for name, content in {"memberships": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content + "\n")
    monkeypatch.setattr(machine, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.delenv("SLURM_CPUS_ON_NODE", raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    assert machine.thread_count(None) == cpus


@pytest.mark.parametrize(
    ("variables", "cpus", "megabytes"),
    [
        ({}, 64, 4096),
        ({"CPUS_ON_NODE": "1", "MEM_PER_NODE": "1000"}, 1, 500),
        ({"CPUS_ON_NODE": "4", "MEM_PER_CPU": "300"}, 4, 600),
        ({"CPUS_ON_NODE": "8", "CPUS_PER_TASK": "2", "MEM_PER_CPU": "300"}, 2, 1200),
        ({"MEM_PER_CPU": "600"}, 64, 300),
        ({"CPUS_ON_NODE": "x", "MEM_PER_NODE": "0"}, 64, 4096),
    ],
)
def test_a_slurm_job_keeps_to_its_grant_without_cgroups(tmp_path, monkeypatch, variables, cpus, megabytes):
    monkeypatch.setattr(machine, "_MEMBERSHIPS", tmp_path / "absent")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "sysconf", lambda _: 1 << 20)
    monkeypatch.setattr(os, "environ", {f"SLURM_{name}": value for name, value in variables.items()})
    assert (machine.thread_count(None), machine.memory_limit(None) >> 20) == (cpus, megabytes)
