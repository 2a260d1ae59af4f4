"""Spreading chunks of points over threads. The compiled kernels release the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from .errors import InputError

# The first of these that is set holds. The last two are how clusters and other libraries say it.
_VARIABLES = ("ELLIP_BEM_THREADS", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS")


def thread_count() -> int:
    """As the environment says, or one for each processor that this process may use."""
    for name in _VARIABLES:
        given = os.environ.get(name, "").partition(",")[0].strip()
        if given.isdecimal() and int(given):
            return int(given)
        if given and name == _VARIABLES[0]:
            raise InputError(f"{name} is {given!r}; give a whole number from 1 up")
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(work: Callable[[int], None], items: Sequence[int], concurrent: bool) -> None:
    """Call `work` on each item. No thread outlives the call, so forking stays safe."""
    count = min(thread_count(), len(items)) if concurrent else 1
    if count <= 1:
        for item in items:
            work(item)
        return
    pool = ThreadPoolExecutor(count)
    try:
        list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
