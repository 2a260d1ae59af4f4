"""Tables of points and values."""

from .fields import choose_field, other_fields
from .joining import Field
from .names import spreadsheet_text
from .reading import is_table, read_table
from .table import Table
from .writing import split_complex, write_table
