"""The figures of a report: convergence, cost, and where the error sits."""

import itertools
import math

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from .._measure.convergence import ROUNDING_LEVEL, observed_order
from .numbers import order_text
from .records import Picture


def convergence_figure(title: str, sizes: list[float], curves: dict[str, list[float]]) -> Figure:
    """Each error against h, with the slopes of whole orders for comparison."""
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.add_subplot(xlabel="h", ylabel="relative error")
    axes.set_title(title, parse_math=False)
    finite = {name: e for name, e in curves.items() if all(0 < one < math.inf for one in e)}
    shown = {name: e for name, e in finite.items() if max(e) > ROUNDING_LEVEL} or finite
    if not shown or min(sizes) <= 0:
        axes.text(0.5, 0.5, "no error to plot", ha="center", transform=axes.transAxes)
        return figure
    steepest = 2
    for (name, errors), marker in zip(shown.items(), itertools.cycle("osD^v<>p")):
        order = observed_order(errors, sizes)
        steepest = 3 if order and order > 2.5 else steepest
        label = name if order is None else f"{name} (order {order_text(order)})"
        axes.loglog(sizes, errors, marker=marker, fillstyle="none", label=label)
    ends, start = np.array([sizes[0], sizes[-1]]), min(errors[0] for errors in shown.values()) / 2
    for order in range(1, steepest + 1) if ends[0] != ends[1] else ():
        line = start * (ends / ends[0]) ** order
        axes.loglog(ends, line, ":", color="0.6")
        axes.annotate(
            f"$h^{order}$",
            (ends[1], line[1]),
            (-3, 0),
            textcoords="offset points",
            ha="right",
            va="center",
            color="0.4",
        )
    axes.margins(x=0.08)
    axes.set_xticks(sizes, [f"{size:.3g}" for size in sizes])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def cost_figure(title: str, curves: dict[str, tuple[list[float], list[float]]]) -> Figure:
    """Each method's errors against its seconds."""
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.add_subplot(xlabel="seconds", ylabel="relative error", xscale="log", yscale="log")
    axes.set_title(title, parse_math=False)
    for (name, (seconds, errors)), marker in zip(curves.items(), itertools.cycle("osD^v<>p")):
        axes.plot(seconds, np.maximum(errors, 1e-16), marker=marker, fillstyle="none", label=name)
    axes.tick_params("x", which="both", labelrotation=45)  # Those within a decade would overlap.
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def error_figure(picture: Picture) -> Figure:
    """The cells seen along each axis of the world, with the larger errors in front."""
    pairs = list(itertools.combinations(range(picture.centers.shape[1]), 2))
    figure = Figure(figsize=(10, 3.6) if len(pairs) > 1 else (6.5, 5), layout="constrained")
    top = max(float(picture.errors.max()), 1e-16)
    scale = LogNorm(float(np.clip(picture.errors.min(), top / 1e3, top / 3)), top)
    size = float(np.clip(2e4 / len(picture.errors), 4, 40))
    colours = np.maximum(picture.errors, scale.vmin or 0)
    for axes, (across, up) in zip(
        figure.subplots(1, len(pairs), squeeze=False)[0], pairs, strict=True
    ):
        dots = axes.scatter(
            *picture.centers[:, [across, up]].T, s=size, c=colours, norm=scale, linewidths=0
        )
        axes.set(xlabel="xyz"[across], ylabel="xyz"[up])
        axes.set_aspect("equal", adjustable="datalim")
    figure.colorbar(dots, ax=figure.axes, label="error / largest exact value")
    return figure
