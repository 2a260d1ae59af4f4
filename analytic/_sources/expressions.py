"""Reading a function of m2 from text. The text is parsed into a tree of known steps, never run."""

import ast
import math
import re
import warnings
from typing import Any

import numpy as np

from .._base import InputError, LimitError, validate
from .._base.types import Floats

# These bound the work and the recursion that a text can ask for.
MAX_LENGTH = 2000
MAX_DEPTH = 100
MAX_POWER = 1000

_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")


def _step(value: Floats) -> Floats:
    return np.heaviside(value, 1.0)


_FUNCTIONS = {
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "abs", *_CIRCULAR)},
    **{start + name: getattr(np, "arc" + name) for start in ("a", "arc") for name in _CIRCULAR},
    "step": _step,
}
_CURE = "use m2, numbers, pi, + - * / ^ ( ) and functions such as exp(-m2)"
_TYPESET = str.maketrans({"\N{MINUS SIGN}": "-", "^": "**"})


class Expression:
    """A real function of m2, evaluated on arrays."""

    def __init__(self, text: str, name: str) -> None:
        self._label = f"{name} {validate.shown(text)}"
        if len(text) > MAX_LENGTH:
            raise LimitError(f"{name} has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
        plain = " ".join(text.translate(_TYPESET).split())
        if stray := re.search(r"[^A-Za-z0-9 .+\-*/()]", plain):
            raise InputError(f"{self._label} has the character {stray[0]!r}; {_CURE}")
        try:
            with warnings.catch_warnings(action="error"):
                tree = ast.parse(plain, mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            raise InputError(
                f"{self._label} cannot be read; write products with *, match brackets, and {_CURE}"
            ) from None
        self._steps = self._translated(tree, 0)

    def __call__(self, m2: Floats) -> Floats:
        return np.broadcast_to(_value(self._steps, m2), m2.shape)

    def _translated(self, node: ast.expr, depth: int) -> Any:
        """A number, None for the variable, or a function followed by its arguments."""
        if depth > MAX_DEPTH:
            raise LimitError(f"{self._label} is more than {MAX_DEPTH} operations deep; shorten it")
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return validate.real(value, f"a number in {self._label}")
            case ast.Name(id=name):
                known = validate.choice(name, f"a name in {self._label}", ("m2", "pi"))
                return None if known == "m2" else math.pi
            case ast.Call(func=ast.Name(id=name), args=[operand], keywords=[]):
                known = validate.choice(name, f"a function in {self._label}", _FUNCTIONS)
                return self._applied(_FUNCTIONS[known], [operand], depth)
            case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
                return self._applied(_OPERATORS[type(sign)], [operand], depth)
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
                return self._applied(_OPERATORS[type(operator)], [left, right], depth)
        raise InputError(f"{self._label} has something other than real arithmetic; {_CURE}")

    def _applied(self, function: Any, operands: list[ast.expr], depth: int) -> Any:
        steps = [self._translated(operand, depth + 1) for operand in operands]
        if function is np.power and isinstance(steps[1], float) and abs(steps[1]) > MAX_POWER:
            raise LimitError(f"{self._label} has the power {steps[1]:g}; the limit is {MAX_POWER}")
        if not all(isinstance(step, float) for step in steps):
            return function, *steps
        with np.errstate(all="ignore"):
            return float(function(*steps))


def _value(steps: Any, m2: Floats) -> Any:
    if isinstance(steps, tuple):
        return steps[0](*(_value(step, m2) for step in steps[1:]))
    return m2 if steps is None else steps
