"""Telling the user on stderr what long work is doing."""

import itertools
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar

_SHOWN: ContextVar[bool | None] = ContextVar("progress", default=None)


@contextmanager
def showing(progress: bool | None) -> Iterator[None]:
    """Switch progress on or off within a block. None leaves it: on for a terminal or notebook."""
    token = _SHOWN.set(_SHOWN.get() if progress is None else progress)
    try:
        yield
    finally:
        _SHOWN.reset(token)


def _audience() -> tuple[bool, bool]:
    """Whether stderr is a terminal, and whether progress is to be shown."""
    terminal, shown = bool(sys.stderr and sys.stderr.isatty()), _SHOWN.get()
    return terminal, terminal or "ipykernel" in sys.modules if shown is None else shown


def announce(heading: str) -> None:
    """A line above several pieces of work, each of which shows itself."""
    if _audience()[1]:
        print(heading, file=sys.stderr, flush=True)


@contextmanager
def counting(description: str, total: int) -> Iterator[Callable[[], None]]:
    """Many pieces of work, with a function to call after each: a bar, or a line now and then."""
    terminal, shown = _audience()
    if terminal and shown:
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True, force_jupyter=False)) as bar:
            task = bar.add_task(description, total=total)
            yield lambda: bar.advance(task)
        return
    counter = itertools.count(1)

    def advance() -> None:
        done = next(counter)
        if shown and (done % (total // 20 + 1) == 0 or done == total):
            print(f"{description}: {done:,} of {total:,}", file=sys.stderr, flush=True)

    yield advance


@contextmanager
def step(description: str) -> Iterator[None]:
    """One piece of work: a spinner on a terminal, and a line as it starts elsewhere."""
    terminal, shown = _audience()
    if not shown:
        yield
        return
    from rich.console import Console
    from rich.text import Text

    console, start = Console(stderr=True, force_jupyter=False), time.perf_counter()
    if not terminal:
        print(f"{description} ...", file=sys.stderr, flush=True)
    with console.status(Text(description)) if terminal else nullcontext(), showing(False):
        yield
    if terminal:
        console.print(Text(f"{description}: {time.perf_counter() - start:.1f} s", style="dim"))
