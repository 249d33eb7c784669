"""Reading tables, and matching them to variables by label.

Table: numbers whose columns and rows may have names. `description()` tells how it was read, in sentences;
    `contents()` is plain data to store or hash, from which `Table.restored` makes it again.
SUFFIXES, is_table_file(name): the endings of tables' files; whether a name has one, or is like book.xlsx:Sheet.
read_table(path, variables): the Table in such a file, or the array in an NPY file.
describe(path): sentences that tell how such a file is read.
as_table(value), labels_of(value): a DataFrame, Series or dict as a Table; the text in its index. Or None.
Matcher(variables).matched(table): the table in the order of the variables, or of earlier tables' labels.
per_variable(value, variables, name), linear_terms(given, variables): labelled vectors and matrices as arrays.
matches(table, variables): sentences that tell what in a file's table the variables' names put in order.
"""

from workbench_plugins.formats.tables.labelled import as_table, labels_of
from workbench_plugins.formats.tables.matching import Matcher, linear_terms, matches, per_variable
from workbench_plugins.formats.tables.reading import SUFFIXES, describe, is_table_file, read_table
from workbench_plugins.formats.tables.table import Table

__all__ = [
    "SUFFIXES",
    "Matcher",
    "Table",
    "as_table",
    "describe",
    "is_table_file",
    "labels_of",
    "linear_terms",
    "matches",
    "per_variable",
    "read_table",
]
