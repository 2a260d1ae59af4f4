"""Running a kernel's own source as plain Python, for as long as that is cheaper than compiling."""

import dis
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np

# Work is counted in bytes of code that are run. Compiling a byte takes as long as running it some
# 100,000 times, and all that is run before a kernel is compiled after all is time lost.
_RUNS_PER_BYTE = 15_000
_WORK_PER_CALL = 3000  # Beside which each entry of the arguments, which are saved, counts as one.
_TURNS_PER_ARRAY, _ENTRIES_PER_TURN = 6, 50  # What NumPy takes, in turns on scalars.


class NeedsCompiling(Exception):
    """The call was given up, and its arguments are as they were."""


class Interpreter:
    """Calls of one kernel, up to a total of work.

    It counts turns of loops and not time, so that a program takes the same path in every run.
    """

    def __init__(self, function: FunctionType) -> None:
        self._copies: dict[FunctionType, FunctionType] = {}
        self._function = self._plain(function)
        self._left = _RUNS_PER_BYTE * sum(len(one.__code__.co_code) for one in self._copies)

    def __call__(self, *arguments: Any) -> Any:
        arrays = [array for array in _arrays(arguments) if array.flags.writeable]
        self._spend(_WORK_PER_CALL + sum(array.size for array in arrays))
        saved = [array.copy() for array in arrays]
        try:
            with np.errstate(all="ignore"):
                return _as_python(self._function(*arguments))
        except Exception as error:  # Python also raises where compiled code goes on with NaN.
            for array, before in zip(arrays, saved, strict=True):
                np.copyto(array, before)
            raise NeedsCompiling from error

    def _plain(self, function: FunctionType) -> Callable[..., Any]:
        """A copy that counts its loops, and calls such copies of other kernels."""
        if function not in self._copies:
            code = function.__code__
            loops = code.co_code[::2].count(dis.opmap["FOR_ITER"])
            work = len(code.co_code) // (loops + 1)
            names: dict[str, Any] = function.__globals__ | {
                "range": partial(self._range, work),
                "pointwise": partial(self._pointwise, work),
            }
            self._copies[function] = FunctionType(
                code, names, None, function.__defaults__, function.__closure__
            )
            for name in code.co_names:
                if hasattr(names.get(name), "py_func"):
                    names[name] = self._plain(names[name].py_func)
        return self._copies[function]

    def _range(self, work_per_turn: int, *bounds: int) -> range:
        turns = range(*bounds)
        self._spend((len(turns) + 1) * work_per_turn)
        return turns

    def _pointwise(self, work_per_turn: int, count: int) -> Iterable[Any]:
        """Indices, unlike a slice, give copies, so the body means what it does for scalars."""
        if count <= _TURNS_PER_ARRAY:
            return self._range(work_per_turn, count)
        self._spend((_TURNS_PER_ARRAY + count // _ENTRIES_PER_TURN) * work_per_turn)
        return [np.arange(count)]

    def _spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise NeedsCompiling


def _arrays(values: tuple[Any, ...]) -> Iterator[np.ndarray]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from _arrays(value)


def _as_python(result: Any) -> Any:
    """Compiled code returns Python's numbers, not NumPy's."""
    if type(result) is tuple:
        return tuple(map(_as_python, result))
    return result.item() if isinstance(result, np.generic) else result
