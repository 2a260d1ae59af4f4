"""Running a user's program, so that nothing which it starts outlives it."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from ..analytic._base import InputError
from ..meshes._files import decode

# Seconds for a launcher such as mpirun to pass on a request to end, before it is killed.
_GRACE = 2.0
_LINES, _BYTES = 20, 4000  # Of the output that a message quotes.


def run(words: Sequence[str], output: Path, timeout: float | None) -> str:
    """Run with no shell and no input, and say what went wrong, if anything did."""
    # A file, unlike a pipe, never fills up, and does not wait for a child that holds it open.
    with output.open("wb") as stream:
        process = _started(words, stream.fileno())
    try:
        status = process.wait(timeout)
    except subprocess.TimeoutExpired:
        return f"timed out after {timeout:g} s"
    finally:
        _end(process)
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}" if status else ""


def end_of(output: Path) -> str:
    """The last lines that a program printed, with no codes that would act on a terminal."""
    try:
        with output.open("rb") as stream:
            stream.seek(max(output.stat().st_size - _BYTES, 0))
            text = decode(stream.read())
    except OSError:  # The program has removed it.
        return ""
    lines = text.expandtabs().rstrip().splitlines()[-_LINES:]
    return "\n".join("    " + "".join(filter(str.isprintable, line)) for line in lines)


class _Signalled(BaseException):
    """Unwinds the stack as Ctrl-C does."""


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Put off a death by `kill` or by a closed terminal until the block has cleaned up.

    The program has a session of its own, which those signals would not reach.
    """

    def unwind(number: int, _: object) -> None:
        raise _Signalled(number)

    fatal = []
    if sys.platform != "win32" and threading.current_thread() is threading.main_thread():
        usual = signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT
        fatal = [number for number in usual if signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in fatal:
            signal.signal(number, unwind)
        yield
    except _Signalled as caught:
        signal.signal(caught.args[0], signal.SIG_DFL)
        signal.raise_signal(caught.args[0])
        raise
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


def _started(words: Sequence[str], output: int) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
        )
    except OSError as error:
        if not Path(words[0]).is_file():
            cure = "check its name, and that it is installed"
            cure = "set variables with env, as in env NAME=1 ./solver" if "=" in words[0] else cure
        elif isinstance(error, FileNotFoundError) and not Path(words[0]).parent.parts:
            cure = f"write ./{words[0]}, and check any interpreter that its first line names"
        else:
            cure = "make it executable, or put its interpreter in front"
        raise InputError(f"cannot run {words[0]!r}: {error.strerror}; {cure}") from None


def _end(process: subprocess.Popen[bytes]) -> None:
    """The group has the orphans, and the tree has the children that have left the group."""
    family = []
    if process.poll() is None:
        with suppress(psutil.Error):
            family = psutil.Process(process.pid).children(recursive=True)
    try:
        process.terminate()
        _signal_all(process.pid, family, signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE)
    finally:  # Even after a second Ctrl-C.
        process.kill()
        _signal_all(process.pid, family, getattr(signal, "SIGKILL", signal.SIGTERM))
        process.wait()


def _signal_all(group: int, family: list[psutil.Process], number: int) -> None:
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, number)
    for one in family:
        with suppress(psutil.Error):
            one.send_signal(number)
