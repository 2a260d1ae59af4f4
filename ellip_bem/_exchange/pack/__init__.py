"""A folder of references that another project can commit and use without this package."""

from .packing import pack
