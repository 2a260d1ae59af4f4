"""Free memory under control groups, on mock trees of /proc and /sys."""

import pytest

from ellip_bem import _memory

V1 = "cgroup cgroup rw,cpu,memory"
V2 = "cgroup2 cgroup2 rw"


@pytest.fixture
def free(tmp_path, monkeypatch):
    def free(groups, root, system, files):
        point = tmp_path / "control groups"
        for name, content in files.items():
            (point / name).parent.mkdir(parents=True, exist_ok=True)
            (point / name).write_text(f"{content}\n")
        escaped = str(point).replace(" ", r"\040")
        mounts = f"1 0 8:1 / / rw - ext4 /dev/a rw\n2 1 0:3 {root} {escaped} rw shared:4 - {system}"
        (tmp_path / "mountinfo").write_text(mounts + "\n")
        (tmp_path / "cgroup").write_text(groups + "\n")
        monkeypatch.setattr(_memory, "_PROCESS", tmp_path)
        return _memory.available_bytes()

    return free


def second(group, limit, used, cached=0):
    statistics = f"anon 1\nactive_file {cached // 2}\ninactive_file {cached // 2}"
    files = {"max": limit, "current": used, "stat": statistics}
    return {f"{group}/memory.{name}": content for name, content in files.items()}


def first(group, limit, used, statistics="rss 1"):
    files = {"limit_in_bytes": limit, "usage_in_bytes": used, "stat": statistics}
    return {f"{group}/memory.{name}": content for name, content in files.items()}


def test_the_tightest_of_the_ancestors_counts(free):
    files = second("batch/job/step", "max", 100) | second("batch/other", 10, 5)
    files |= second("batch/job", 9000, 3000, cached=1000)
    assert free("0::/batch/job/step", "/", V2, files) == 7000
    assert free("0::/batch/job/step", "/", V2, second("batch", 20_000, 19_500)) == 500
    assert free("0::/batch/job/step", "/", V2, second("batch/job/step", 90, 100)) == 0


def test_version_1(free):
    groups = "5:pids:/other\n4:cpu,memory:/batch/job\n0::/"
    files = first(".", 2**63 - 4096, 9) | first("other", 10, 5) | first("batch/job", 2**62, 9)
    files |= first("batch", 9000, 3000, "inactive_file 7\ntotal_inactive_file 1000")
    assert free(groups, "/", V1, files) == 7000
    hidden = first("batch/job", 2**62, 100, "hierarchical_memory_limit 600")
    assert free(groups, "/", V1, hidden) == 500


def test_a_container_sees_only_its_own_part(free):
    files = second(".", 9000, 1000) | second("job", 5000, 1000)
    assert free("0::/docker/a/job", "/docker/a", V2, files) == 4000
    assert free("0::/", "/", V2, files) == 8000
    assert free("0::/../job", "/", V2, files) == 8000


@pytest.mark.parametrize("groups", ["0::/job", "", "nonsense"])
def test_no_limit(free, groups):
    assert free(groups, "/", V2, second("job", "max", 100)) > 10**6
