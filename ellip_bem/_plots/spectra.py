"""Values against a frequency, or any other parameter."""

import itertools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._reports.figures import legend, panels, require_format, saved
from ..analytic import EddyCurrentSpectrum, Solution
from ..analytic._base import InputError, validate
from ..analytic._base.types import Floats, Values
from ..meshes._files import PathLike
from .readings import TAKES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKED = 15  # So few points get markers, since the line between them is a guess.


def plot_spectrum(
    spectrum: EddyCurrentSpectrum | tuple[Any, Any],
    path: PathLike | None = None,
    *,
    quantity: str | None = None,
    parameter: str | None = None,
    component: str | None = None,
    take: str | None = None,
    log: str | None = None,
    axes: Any = None,
) -> "Figure":
    """Values against a frequency or any parameter; saved if a path is given.

    Parameters
    ----------
    spectrum : EddyCurrentSpectrum, or a pair (parameters, values)
        For n parameters, the values are n numbers, vectors, tensors or solutions, or a mapping
        from labels to such.
    quantity : str, optional
        Which observable of solutions or of an `EddyCurrentSpectrum`; by default the first. For
        plain numbers it only names the vertical axis.
    parameter : str, optional
        The name of the horizontal axis.
    component : str, optional
        Such as "z" or "xy". By default all those of a vector, and the diagonal of a tensor.
    take : "real", "imag" or "abs", optional
        By default complex values get two curves, the imaginary part dashed.
    log : "x", "y", "xy" or "", optional
        The logarithmic axes. By default x, if the parameters are spread evenly over its decades.
    axes : matplotlib Axes, optional
        Draw there, not in a new figure.
    path : path, optional
        Where to save the figure: .png, .pdf or .svg.
    """
    require_format(path)
    take = None if take is None else validate.choice(take, "take", TAKES)
    named = isinstance(spectrum, EddyCurrentSpectrum)
    if isinstance(spectrum, EddyCurrentSpectrum):
        known = spectrum._fields[1:]
        quantity = known[0] if quantity is None else validate.choice(quantity, "quantity", known)
        parameter = "angular frequency" if parameter is None else parameter
        spectrum = spectrum.angular_frequency, getattr(spectrum, quantity)
    places, series = _pair(spectrum)
    curves = []
    for label, given in series.items():
        if isinstance(given, list | tuple) and given and isinstance(given[0], Solution):
            (quantity, given), named = _observed(given, quantity), True
        values = _numbers(given, len(places), label)
        curves += [(f"{label} {name}".strip(), one) for name, one in _entries(values, component)]
    log = _spacing(places) if log is None else validate.choice(log, "log", ("x", "y", "xy", ""))
    if "x" in log and places.min() <= 0:
        raise InputError(f'a parameter is {places.min():g}; give positive ones, or log=""')
    figure, [panel] = panels(axes, 1, 4.8, 3.1)
    _draw(panel, places, curves, take)
    name = "" if quantity is None else str(quantity).replace("_", " ") if named else str(quantity)
    forms = {"real": "Re {}", "imag": "Im {}", "abs": "|{}|"}
    panel.set_ylabel(forms[take].format(name or "value") if take else name, parse_math=False)
    panel.set_xlabel("" if parameter is None else str(parameter), parse_math=False)
    for axis in log:
        _make_logarithmic(panel, axis)
    return saved(figure, path)


def _pair(spectrum: Any) -> tuple[Floats, Mapping[Any, Any]]:
    if not isinstance(spectrum, list | tuple) or len(spectrum) != 2:
        raise InputError(
            f"spectrum is {validate.shown(spectrum)}; give a pair (parameters, values), "
            "or an eddy-current solution's spectrum(frequencies)"
        )
    given, values = spectrum
    listed = list(given) if isinstance(given, range) else given
    listed = listed.tolist() if hasattr(listed, "tolist") else listed
    if not isinstance(listed, list | tuple) or not listed:
        raise InputError(f"the parameters are {validate.shown(given)}; give a list of numbers")
    if isinstance(values, Mapping) and not values:
        raise InputError("there are no values; give at least one curve")
    places = np.array([validate.real(one, "a parameter") for one in listed])
    return places, values if isinstance(values, Mapping) else {"": values}


def _observed(solutions: Any, quantity: str | None) -> tuple[str, list[Any]]:
    if not all(isinstance(one, Solution) for one in solutions):
        raise InputError("the values mix solutions with other things; give one or the other")
    name = solutions[0].observables[0] if quantity is None else quantity
    return name, [
        getattr(one, validate.choice(name, "quantity", one.observables)) for one in solutions
    ]


def _numbers(given: Any, count: int, label: object) -> Values:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "fiuc" or values.shape[:1] != (count,) or not values.size:
        raise InputError(
            f"the values{f' of {label}' if label else ''} are {validate.shown(given)}; give a "
            f"number, vector, tensor or solution for each of the {count} parameters"
        )
    return values


def _entries(values: Values, component: str | None) -> Iterator[tuple[str, Values]]:
    """Named curves: one component, or the diagonal."""
    shape = values.shape[1:]
    spatial = set(shape) <= {2, 3}
    indices = {
        "".join("xyz"[k] for k in index) if spatial else ",".join(map(str, index)): index
        for index in np.ndindex(shape)
    }
    if component is None:
        chosen = [name for name, index in indices.items() if len(set(index)) <= 1]
    elif not shape:
        raise InputError("the values are scalars; leave out component")
    else:
        chosen = [validate.choice(component, "component", indices)]
    return ((name, values[(slice(None), *indices[name])]) for name in chosen)


def _spacing(places: Floats) -> str:
    """Logarithmic if most of the parameters would crowd at the left of a linear axis."""
    crowded = np.median(places) - places.min() < np.ptp(places) / 6
    return "x" if places.min() > 0 and crowded else ""


def _draw(panel: Any, places: Floats, curves: list[tuple[str, Values]], take: str | None) -> None:
    order, lines, names = np.argsort(places, kind="stable"), [], []
    few = len(places) <= _MARKED
    # Hollow markers of several shapes still show where curves coincide.
    for (name, values), marker in zip(curves, itertools.cycle("osD^v" if few else [""])):
        style = {"marker": marker, "fillstyle": "none"}
        both = take is None and np.iscomplexobj(values) and values.imag.any()
        numbers = TAKES[take or "real"](values[order])
        lines += panel.plot(places[order], numbers, **style)
        names.append(f"Re {name}".strip() if both else name)
        if both:
            style["color"] = lines[-1].get_color()
            lines += panel.plot(places[order], values.imag[order], "--", **style)
            names.append(f"Im {name}".strip())
    if any(names):
        legend(panel, lines, names, ncols=1 + len(lines) // 9, fontsize="small")
    panel.grid(alpha=0.25)
    panel.margins(x=0.03 if few else 0)


def _make_logarithmic(panel: Any, axis: str) -> None:
    """Over a short range, with plain numbers: matplotlib's "3 x 10^2" run into each other."""
    from matplotlib.ticker import LogLocator, NullFormatter

    panel.set(**{f"{axis}scale": "log"})
    ruler = getattr(panel, f"{axis}axis")
    low, high = sorted(ruler.get_view_interval())
    if 4 * low < high < 100 * low:
        ruler.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ruler.set_major_formatter("{x:g}")
        ruler.set_minor_formatter(NullFormatter())
