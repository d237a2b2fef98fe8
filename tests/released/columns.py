"""The columns of every input file and result table, as lines of text that can be compared."""

import importlib
import pkgutil

import data_contracts
from data_contracts.results.catalogue import CATALOGUE
from data_contracts.results.keys import stamped
from data_contracts.tables import Table

# These declare tables that pass between steps, and that no user writes.
INTERNAL = ("data_contracts.checked_inbox", "data_contracts.ridership_counts")


def input_tables():
    """Every contract that is not a result's, wherever it is declared."""
    names = [module.name for module in pkgutil.walk_packages(data_contracts.__path__, "data_contracts.")]
    modules = [importlib.import_module(name) for name in names if name not in INTERNAL]
    found = {value for module in modules for value in vars(module).values() if isinstance(value, Table)}
    return found - set(CATALOGUE.values())


def column_lines():
    """A line for each column with its type, each other header that it accepts, and each that is optional."""
    lines = {
        f"result {table.name}.{column.name} {column.type}"
        for table in map(stamped, CATALOGUE.values())
        for column in table.columns
    }
    for table in input_tables():
        for column in table.columns:
            name = f"{table.name}.{column.name}"
            lines.add(f"input {name} {column.type}")
            lines.update(f"header {name} {header}" for header in column.headers)
            if column.optional:
                lines.add(f"optional {name}")
    return lines
