"""What a solver supplies in order to be a method of `solve`, `study` and `sweep`."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from .._exchange.standard_meshes import first_level, mesh
from ..analytic import Problem
from ..meshes import Mesh


class Backend(ABC):
    """Base of a solver that another package offers in the entry-point group `ellip_bem.solvers`.

    A backend says what it supports, gives its levels, and solves on one. The package refines,
    extrapolates, estimates errors and judges orders. It makes a new backend for each solve.

    Parameters
    ----------
    problem : Problem
        A subclass whose constructor also has `order` or `backend` is given those options.

    Attributes
    ----------
    kinds : tuple of str
        The kinds of problem that it solves, such as "conductor".
    features : tuple of str
        What it can do beyond the plain problem, in the words of `cases`, such as "any_shape".
    volume : bool
        Whether it takes meshes of the regions, and not of the interfaces.
    max_cells : int
        Refinement to a tolerance stops before a mesh of more cells than this.
    """

    kinds: ClassVar[tuple[str, ...]] = ()
    features: ClassVar[tuple[str, ...]] = ()
    volume: bool = False
    max_cells: int = 25_000  # A dense matrix of as many real rows takes 5 GB.

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @classmethod
    def supports(cls, problem: Problem) -> bool:
        """Whether it solves a problem whose kind and features it lists. By default it does.

        Parameters
        ----------
        problem : Problem
        """
        return True

    def level(self, index: int) -> Any:
        """The `Mesh` of a level. By default the levels are the standard ones, which halve in size.

        Parameters
        ----------
        index : int
            From 0, the coarsest.
        """
        return standard_level(self.problem, index, self.volume)

    @abstractmethod
    def solve(self, level: Any) -> Any:
        """Solve on one mesh.

        Parameters
        ----------
        level : Mesh
            One of the levels, or the user's own mesh.

        Returns
        -------
        mapping
            From names of observables to their values, and from names of fields to anything that
            `check` takes, such as an array on the mesh's points or cells.
        """

    def review(self, level: Any) -> None:  # noqa: B027
        """Warn of what is wrong with a mesh. It is called once, with the finest.

        Parameters
        ----------
        level : Mesh
        """

    def expected_order(self, quantity: str) -> float | None:
        """The order in h at which a study expects the error of an observable or a field to fall.

        None, the default, means 2 for an observable, and that of interpolation for a field.

        Parameters
        ----------
        quantity : str
            The name of an observable or a field.
        """
        return None


def standard_level(problem: Problem, index: int, volume: bool, order: int = 1) -> Mesh:
    """A standard mesh, counted from the coarsest that is of any use."""
    return mesh(problem, first_level(problem, volume) + index, volume=volume, order=order)
