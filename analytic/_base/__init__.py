"""Errors, validation, polynomials, quadrature, compiling and threads."""

from . import validation as validate
from .errors import (
    AccuracyWarning,
    BackendError,
    CommandError,
    EllipBemError,
    EllipBemWarning,
    InputError,
    LimitError,
    MeshError,
    MeshWarning,
    ResonanceError,
    UndefinedError,
    warn,
)
from .fields import AsTerm, Field, Term, TermSum, over_points, piecewise
from .frozen import Frozen, Public, assign
from .validation import Points, integer, place, shown, suggestion
