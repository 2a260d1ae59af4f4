"""Tables of points and values."""

from .cells import number
from .fields import choose_field, field_names
from .joining import Field
from .names import axis_of, spreadsheet_text
from .reading import is_table, read_table
from .table import Table
from .writing import flat_columns, joined_name, split_complex, write_table
