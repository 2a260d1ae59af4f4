"""`exact.h` and `exact.f90`: the templates beside this file, with one problem's numbers."""

import textwrap
from collections.abc import Callable
from importlib import resources
from string import Template

import numpy as np

from ...analytic._base.types import Floats
from ...analytic._bodies.coordinates import ROUNDING
from ...analytic._electrostatics.confocal.closed_form import ClosedForm

ACCURACY = 1e-13
_WIDTH = 96

_C_FUNCTIONS = """
/* The potential at a point of EXACT_DIMENSION coordinates. */
static inline double exact_potential{ending}(const double *x)
{{
    return exact_evaluate({part}, x, 0);
}}

/* Its gradient, which is minus the electric field. */
static inline void exact_gradient{ending}(const double *x, double *gradient)
{{
    exact_evaluate({part}, x, gradient);
}}
"""
_FORTRAN_FUNCTIONS = """
  ! The potential at a point.
  pure function exact_potential{ending}(x) result(potential)
    real(dp), intent(in) :: x(n)
    real(dp) :: potential
    call evaluate({part}, x, potential=potential)
  end function exact_potential{ending}

  ! Its gradient, which is minus the electric field.
  pure subroutine exact_gradient{ending}(x, gradient)
    real(dp), intent(in) :: x(n)
    real(dp), intent(out) :: gradient(n)
    call evaluate({part}, x, gradient=gradient)
  end subroutine exact_gradient{ending}
"""


def function_endings(form: ClosedForm) -> tuple[str, ...]:
    """A complex field has no plain `exact_potential`, so that no code takes a part for all."""
    return ("_real", "_imag") if np.iscomplexobj(form.table) else ("",)


def source_files(form: ClosedForm, about: str) -> dict[str, str]:
    """The text of each file, with `about` in its first comment."""
    endings = function_endings(form)
    table = np.array([form.table.real, form.table.imag][: len(endings)])
    arrays = {"center": form.center, "frame": form.rotation.T, "axes": form.axes, "table": table}

    def filled(name: str, mark: str, literal: Callable[[Floats], str], **own: str) -> str:
        text = resources.files(__package__).joinpath(f"{name}.in").read_text(encoding="utf-8")
        return Template(text).substitute(
            {key: literal(array) for key, array in arrays.items()},
            about=textwrap.fill(about, _WIDTH, initial_indent=mark, subsequent_indent=mark),
            dimension=len(form.center),
            interfaces=len(form.axes),
            parts=len(endings),
            rounding=repr(ROUNDING),
            **own,
        )

    in_c = (_C_FUNCTIONS.format(part=k, ending=one) for k, one in enumerate(endings))
    in_fortran = (_FORTRAN_FUNCTIONS.format(part=k, ending=one) for k, one in enumerate(endings, 1))
    public = "\n".join(f"  public :: exact_potential{one}, exact_gradient{one}" for one in endings)
    return {
        "exact.h": filled("exact.h", " * ", _c_array, functions="".join(in_c)),
        "exact.f90": filled(
            "exact.f90", "! ", _fortran_array, functions="".join(in_fortran), public=public
        ),
    }


def _c_array(array: Floats, indent: str = "") -> str:
    inner = indent + "    "
    if array.ndim == 1:
        return "{" + f",\n{indent} ".join(_lines(array, "")) + "}"
    return "{\n" + ",\n".join(inner + _c_array(row, inner) for row in array) + f"\n{indent}}}"


def _fortran_array(array: Floats) -> str:
    """Fortran's first index runs fastest, so its shape is the reverse of C's."""
    entries = "[ &\n    " + ", &\n    ".join(_lines(array.ravel(), "_dp")) + "]"
    return entries if array.ndim == 1 else f"reshape({entries}, {list(array.shape[::-1])})"


def _lines(values: Floats, suffix: str) -> list[str]:
    """Four numbers to a line, each of which reads back exactly."""
    words = [f"{value + 0.0!r}{suffix}" for value in values.tolist()]
    return [", ".join(words[start : start + 4]) for start in range(0, len(words), 4)]
