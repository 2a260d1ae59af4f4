"""What the workloads share. Our own kernels are compiled first; bempp-cl's never are."""

import resource
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class Workload(NamedTuple):
    run: Callable[[], dict]
    seconds: float
    megabytes: int
    one_thread: bool = False


def timed(work, repeats=1, clock=time.perf_counter):
    """The least time, and the result."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def cpu_timed(work, repeats=1):
    """The same in CPU seconds, on which other work has less effect."""
    return timed(work, repeats, time.process_time)


def peak_megabytes():
    """Of this process. getrusage would count what the parent held before exec, too."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1000
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
