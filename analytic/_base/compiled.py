"""Compiling kernels, and the double-double arithmetic that some of them need."""

import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, overload

from .interpreted import Interpreter, NeedsCompiling

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def _fingerprint() -> str:
    """A digest of all the sources that hold kernels, to tell their cached builds apart."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    kernels = b"".join(text for text in sources if b"@compiled" in text or b"@inlined" in text)
    return f"_{zlib.crc32(kernels):08x}"


class Kernel:
    """A function that runs as plain Python while its work is small, and compiled from then on.

    Compiling takes a second or more, and every run in a new environment would pay for it. A build
    that is on disk is always used. The two ways agree to rounding, but not to the last bit.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._dispatcher: Any = always_compiled(function)
        # As part of another kernel it needs no entry from Python, which is slow to compile.
        self._part = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        if interpreter := self._interpreter:
            with suppress(NeedsCompiling):
                return interpreter(*arguments)
            self._interpreter = None
        return self._dispatcher(*arguments)

    def __getattr__(self, name: str) -> Any:
        """numba asks for the dispatcher's type and options when one kernel calls another."""
        return getattr(self._part, name)

    @cached_property
    def _interpreter(self) -> Interpreter | None:
        if numba.config.DISABLE_JIT or os.environ.get("ELLIP_BEM_ALWAYS_COMPILE") == "1":
            return None
        folder, index = self._dispatcher.stats.cache_path, f"*.{self.__qualname__}-*.nbi"
        return None if folder and any(Path(folder).glob(index)) else Interpreter(self.py_func)


def compiled(function: _Function) -> _Function:
    """A `Kernel`. Its work is counted in turns of `range`, so its long loops must be of those."""
    return cast(_Function, Kernel(function))


def always_compiled(function: _Function) -> _Function:
    """Compile with numba: IEEE division, no GIL, and a disk cache where one can be written."""
    # numba checks only a kernel's own file for changes, not those of the helpers that it calls.
    function.__qualname__ += _fingerprint()
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)


def inlined(function: _Function) -> _Function:
    """Compile a helper into its callers, which spares the cost of passing arrays."""
    return numba.njit(inline="always", error_model="numpy")(function)


# A `range` whose turns are independent, and free of branches on their data. Compiled, it
# vectorises. In plain Python it takes one turn, with an array of all the indices.
pointwise = range


def select(condition: Any, chosen: Any, other: Any) -> Any:
    """`chosen if condition else other`, for a `pointwise` loop."""
    return np.where(condition, chosen, other)[()]


@overload(select)
def _compile_select(condition, chosen, other):  # type: ignore[no-untyped-def]
    return lambda condition, chosen, other: chosen if condition else other


def how_many(condition: Any) -> int:
    """In how many turns of a `pointwise` loop this holds."""
    return int(np.count_nonzero(condition))


@overload(how_many)
def _compile_how_many(condition):  # type: ignore[no-untyped-def]
    return lambda condition: int(condition)


def fused(left: float, right: float, addend: float) -> float:
    """left * right + addend, rounded once. Plain Python gets it from Dekker's exact product."""
    (a, b), (c, d), product = _halves(left), _halves(right), left * right
    total = product + addend
    share = total - product
    lost = (product - (total - share)) + (addend - share)
    lost += ((a * c - product) + a * d + b * c) + b * d
    return select(np.isfinite(lost), total + lost, total)


def _halves(number: float) -> tuple[float, float]:
    spread = (2.0**27 + 1) * number
    high = spread - (spread - number)
    return high, number - high


@intrinsic
def _fused_instruction(_context: Any, left: Any, right: Any, addend: Any) -> Any:
    signature = numba.float64(numba.float64, numba.float64, numba.float64)
    return signature, lambda _context, builder, _signature, values: builder.fma(*values)


@overload(fused)
def _compile_fused(left, right, addend):  # type: ignore[no-untyped-def]
    # numba compares this signature, annotations included, with the lambda's.
    return lambda left, right, addend: _fused_instruction(left, right, addend)


@compiled
def two_sum(left: float, right: float) -> tuple[float, float]:
    """The rounded sum, and its rounding error."""
    total = left + right
    share = total - left
    return total, (left - (total - share)) + (right - share)


@compiled
def two_product(left: float, right: float) -> tuple[float, float]:
    """The rounded product, and its rounding error."""
    product = left * right
    return product, fused(left, right, -product)
