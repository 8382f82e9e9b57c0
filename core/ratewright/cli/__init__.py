"""The command line's shell, and the pieces that a plugin's own commands are made of."""

from ratewright.cli._arguments import (
    add_method_arguments,
    add_output_arguments,
    add_table_arguments,
    method_from,
    settings_from,
    table_options,
)
from ratewright.cli._folders import write_whole
from ratewright.cli._main import main
from ratewright.cli._output import as_csv, print_rows, save, show

__all__ = [
    "add_method_arguments",
    "add_output_arguments",
    "add_table_arguments",
    "as_csv",
    "main",
    "method_from",
    "print_rows",
    "save",
    "settings_from",
    "show",
    "table_options",
    "write_whole",
]
