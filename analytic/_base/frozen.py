"""What the frozen values share: bodies, applied fields, waves, materials and problems."""

import inspect
import sys
from collections.abc import Mapping
from functools import cached_property
from typing import Any

# These come first in their constructors, and are as clear without their names.
_UNNAMED = ("body", "a", "b", "c")


class Public:
    """A class that a public module lists goes by that module's name, in `help` and in pickles.

    So a pickle outlives any move of the class's file.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for home in ("ellip_bem.analytic", "ellip_bem"):
            if cls.__module__.startswith("ellip_bem.") and cls.__name__ in dir(sys.modules[home]):
                cls.__module__ = home


class Frozen(Public):
    """A value that keeps each argument of its constructor as an attribute.

    Its `repr` leaves out the defaults, and its pickle what it has cached.
    """

    @property
    def _implied(self) -> Mapping[str, object]:
        """What the arguments whose default is None become when they are left out."""
        return {}

    @property
    def _arguments(self) -> dict[str, Any]:
        """What makes it again, leaving out the defaults."""
        parameters = inspect.signature(type(self)).parameters
        usual = {name: one.default for name, one in parameters.items()} | dict(self._implied)
        return {name: getattr(self, name) for name in usual if getattr(self, name) != usual[name]}

    def __repr__(self) -> str:
        listed = (
            repr(value) if name in _UNNAMED else f"{name}={value!r}"
            for name, value in self._arguments.items()
        )
        return f"{type(self).__name__}({', '.join(listed)})"

    def __getstate__(self) -> dict[str, Any]:
        return self._uncached(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        assign(self, **self._uncached(state))  # Release 0.1 pickled the caches too.

    def _uncached(self, state: dict[str, Any]) -> dict[str, Any]:
        return {
            name: value
            for name, value in state.items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }


def assign(frozen: object, **attributes: object) -> None:
    """Set checked attributes while a frozen object is being built."""
    for name, value in attributes.items():
        object.__setattr__(frozen, name, value)
