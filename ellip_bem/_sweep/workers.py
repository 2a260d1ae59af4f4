"""Where jobs run: in processes of our own, on a Dask cluster, or in a caller's executor."""

import logging
import multiprocessing
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from typing import Any

from ..analytic._base import BackendError, InputError, validate

MAX_WORKERS = 1024
_THREADS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NGS")
_AGAIN = "run the sweep again, which keeps the jobs that it has stored"
_SERVE = "from ellip_bem._sweep.workers import serve; serve()"


@contextmanager
def executor_for(given: Any, workers: int | None) -> Iterator[Any]:
    """Something with `submit`, whose futures are those of `concurrent.futures`."""
    if given is None:
        with Processes(workers or _cores()) as pool:
            yield pool
    elif isinstance(given, str) or hasattr(given, "get_executor"):
        connected = _client(given) if isinstance(given, str) else nullcontext(given)
        with connected as client, _on_dask(client) as pool:
            yield pool
    else:
        try:
            yield given
        except CancelledError:
            raise BackendError(f"the executor cancelled jobs; {_AGAIN}") from None


def outside_a_fork(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function of the package: here or, if this is a forked worker, in a new process.

    A fork copies the state of OpenCL and OpenMP, but not their threads, and so hangs or aborts.
    """
    is_child = multiprocessing.parent_process() is not None
    if is_child and multiprocessing.get_start_method(allow_none=True) == "fork":
        return _stand_in(os.getpid()).call(function, arguments)
    return function(*arguments)


@cache
def _stand_in(_pid: int) -> "Processes":
    """Its process ends with this one. A further fork gets its own."""
    return Processes(1)


def check_executor(given: Any, workers: int | None) -> None:
    """Raise unless `executor_for` can use these."""
    if workers is not None:
        validate.integer(workers, "workers", 1, MAX_WORKERS)
    if not (given is None or isinstance(given, str) or hasattr(given, "submit")):
        raise InputError(
            f"executor is {validate.shown(given)}; give a Dask scheduler's address, a Dask "
            "Client, or a concurrent.futures.Executor"
        )
    if given is not None and workers is not None:
        raise InputError("workers counts local processes; leave it out when there is an executor")


@contextmanager
def _on_dask(client: Any) -> Iterator[Any]:
    """Dask cancels every job when it loses its scheduler, and gives no reason."""
    address = getattr(client.scheduler, "address", None)
    lost = BackendError(
        f"the connection to the Dask scheduler{f' at {address}' if address else ''} is lost; "
        f"see that the scheduler runs, then connect anew and {_AGAIN}"
    )
    if client.status != "running":
        raise lost
    try:
        yield client.get_executor(pure=False)
    except Exception as error:
        if client.status != "running" and not isinstance(error, InputError):
            raise lost from None
        if isinstance(error, CancelledError):
            raise BackendError(
                f"the Dask scheduler at {address} cancelled jobs, as it does when it closes or "
                f"restarts; {_AGAIN}"
            ) from None
        raise


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise BackendError("an address needs Dask; pip install 'dask[distributed]'") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise BackendError(
            f"no Dask scheduler answers at {address} ({error}); check the address that "
            "`dask scheduler` printed"
        ) from None
    try:
        yield client
    finally:
        # A client that is closed while it tries to reconnect logs pages of tracebacks.
        level = logging.root.manager.disable
        logging.disable(level if client.status == "running" else logging.CRITICAL)
        try:
            client.close()
        finally:
            logging.disable(level)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Processes(Executor):
    """Worker processes, each of which is replaced if it dies.

    In the standard library's pool, one process that runs out of memory fails every waiting job,
    workers outlive a killed parent, and a script without a `__main__` guard is run again.
    """

    def __init__(self, count: int) -> None:
        self._threads, self._own = ThreadPoolExecutor(count), threading.local()
        self._started: list[subprocess.Popen[bytes]] = []
        self._lock, self._closed = threading.Lock(), False
        shares = {f"{name}_NUM_THREADS": str(max(_cores() // count, 1)) for name in _THREADS}
        self._environment = {**shares, **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Call a function of the package in a worker."""
        return self._threads.submit(self.call, fn, args)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """Drop the waiting calls, and end the running ones."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._closed = True
        for process in self._started:
            with suppress(OSError):
                process.stdin.close()  # type: ignore[union-attr]
        self._threads.shutdown()
        for process in self._started:
            with suppress(OSError), process:
                pass

    def call(self, *call: Any) -> Any:
        """Run a function and its arguments in this thread's process, and wait for the answer."""
        process: Any = getattr(self._own, "process", None)
        if process is None or process.poll() is not None:
            process = self._own.process = self._start()
        try:
            process.stdin.write(pickle.dumps(call))
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            process.kill()
            raise BackendError(
                f"the worker ended with status {process.wait()}; if it ran out of memory, use "
                "fewer workers"
            ) from None

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise BackendError("the sweep has stopped")
            pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            command = [sys.executable, "-P", "-c", _SERVE]
            self._started.append(subprocess.Popen(command, env=self._environment, **pipes))
            return self._started[-1]


def serve() -> None:
    """A worker's life: calls come on stdin, and it ends as soon as that closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not get among the answers.
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    idle = threading.Event()

    def listen() -> None:
        try:
            with os.fdopen(os.dup(0), "rb") as source:
                while True:
                    calls.put(pickle.load(source))
        except EOFError:
            calls.put(None)
            if not idle.is_set():
                os._exit(1)
        except Exception as error:
            print(f"a sweep's worker cannot read its job: {error!r}", file=sys.stderr, flush=True)
            os._exit(1)

    idle.set()
    threading.Thread(target=listen, daemon=True).start()
    for function, arguments in iter(calls.get, None):
        idle.clear()
        answer = pickle.dumps(function(*arguments))
        idle.set()
        answers.write(answer)
        answers.flush()
