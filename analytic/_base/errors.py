"""The package's exceptions and warnings. Each message names the value and the cure."""

import sys
import warnings
from types import FrameType


class EllipBemError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(EllipBemError, ValueError):
    """A value, key or file that does not describe a valid request."""


class MeshError(InputError):
    """A mesh that cannot be read, made or used."""


class ResonanceError(InputError):
    """A material at which the problem has no unique solution."""


class LimitError(InputError):
    """A request past a stated limit of degree, size or memory."""


class UndefinedError(EllipBemError, AttributeError):
    """A quantity that this problem does not have, such as a dielectric's voltage."""


class BackendError(EllipBemError, RuntimeError):
    """A wrapped library or driver that is missing or does not work."""


class CommandError(EllipBemError, RuntimeError):
    """A user's program that crashed, took too long, or left no result that can be read."""


class EllipBemWarning(UserWarning):
    """Base of every warning that the package gives."""


class AccuracyWarning(EllipBemWarning):
    """A result that may be less accurate than was asked for."""


class MeshWarning(EllipBemWarning):
    """A mesh that was mended, or that does not suit the problem."""


def warn(message: str, category: type[EllipBemWarning]) -> None:
    """Warn, pointing at the first caller outside the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("ellip_bem.", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
