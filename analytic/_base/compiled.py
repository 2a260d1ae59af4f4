"""Compiling kernels, and the double-double arithmetic that some of them need."""

import zlib
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import isfinite
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import intrinsic, overload

_Function = TypeVar("_Function", bound=Callable[..., Any])


@cache
def _fingerprint() -> str:
    """A digest of all the sources that hold kernels, to tell their cached builds apart."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    kernels = b"".join(text for text in sources if b"@compiled" in text or b"@inlined" in text)
    return f"_{zlib.crc32(kernels):08x}"


def compiled(function: _Function) -> _Function:
    """Compile with numba: IEEE division, no GIL, and a disk cache where one can be written."""
    # numba checks only a kernel's own file for changes, not those of the helpers that it calls.
    function.__qualname__ += _fingerprint()
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def inlined(function: _Function) -> _Function:
    """Compile a helper into its callers, which spares the cost of passing arrays."""
    return numba.njit(inline="always", error_model="numpy")(function)


def fused(left: float, right: float, addend: float) -> float:
    """left * right + addend, rounded once. This body runs only with numba switched off."""
    plain = left * right + addend
    return float(Fraction(left) * Fraction(right) + Fraction(addend)) if isfinite(plain) else plain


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
