import os

import pytest

pytest_plugins = ["pytester"]

os.environ.pop("ELLIP_BEM_BACKEND", None)
os.environ["ELLIP_BEM_ALWAYS_COMPILE"] = "1"  # So that no test depends on what numba has cached.
if "PYTEST_XDIST_WORKER" in os.environ:  # Each has a processor, and idle BLAS threads spin.
    os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_skips_in_ci((yield))


def _fail_skips_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """The BEM tests share one process and go first, since they are the longest group."""
    if "peers" not in config.getoption("markexpr"):
        config.hook.pytest_deselected(
            items=[one for one in items if one.get_closest_marker("peers")]
        )
        items[:] = [one for one in items if not one.get_closest_marker("peers")]
    items.sort(key=lambda item: not item.get_closest_marker("bem"))
    for item in items:
        group = "bem" if item.get_closest_marker("bem") else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))
