"""The validate stage: checks on the tables that go into the models, and on those that come out."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from data_contracts.checked_inbox import DEMAND, INCIDENTS, UNKNOWN_NAMES, UNREADABLE_ROWS, CheckedInbox
from data_contracts.errors import Problem, refuse
from data_contracts.line_tables import LineTables
from data_contracts.movements import OBSERVED_RUNNING
from data_contracts.results.quality import DATA_QUALITY
from data_contracts.tables import Table
from railbalance.quality import data_quality_table
from tasks.results import Results
from tasks.step import step
from warehouse.expectations import failures, validate
from warehouse.line_files import all_lines_tables
from warehouse.typed_tables import typed_table


def input_tables(lines: Mapping[str, LineTables], inbox: CheckedInbox) -> dict[Table, pd.DataFrame]:
    return {**all_lines_tables(lines), INCIDENTS: inbox.incidents, DEMAND: inbox.demand, **_observed(inbox)}


def _observed(inbox: CheckedInbox) -> dict[Table, pd.DataFrame]:
    return {OBSERVED_RUNNING: inbox.movements.observed} if inbox.movements else {}


def check_inputs(lines: Mapping[str, LineTables], inbox: CheckedInbox) -> pd.DataFrame:
    """Each expectation's result. One that fails is the user's to mend."""
    results = validate(input_tables(lines, inbox))
    refuse([Problem(failure, "Correct the files behind that table.") for failure in failures(results)])
    accounted = inbox.row_accounting.groupby("input")["rows"].sum()
    for name, rows in inbox.rows_read.items():
        if rows != accounted.get(name, 0):
            raise RuntimeError(
                f"{rows:,} rows of {name} were read, but {accounted.get(name, 0):,} are accounted for."
            )
    return results


def check_results(tables: Mapping[Table, pa.Table]) -> pd.DataFrame:
    """Each expectation's result. One that fails is our own fault, and nothing is published."""
    # Arrow counts blanks at no cost, whereas an expectation for each column would take seconds.
    blanks = [
        f"In {contract.name}, {column.name} is not always filled in."
        for contract, table in tables.items()
        for column in contract.columns
        if not column.optional and table[column.name].null_count
    ]
    results = validate({_blanks_allowed(contract): table.to_pandas() for contract, table in tables.items()})
    if failed := [*blanks, *failures(results)]:
        raise RuntimeError(f"The results break their contracts. {' '.join(failed)}")
    return results


def _blanks_allowed(contract: Table) -> Table:
    return replace(contract, columns=tuple(column.or_blank() for column in contract.columns))


def checked_tables(results: Results, inbox: CheckedInbox | None) -> dict[Table, pa.Table]:
    """Every table of the release, typed and checked. The inbox's own were checked on the way in."""
    computed = {contract: typed_table(contract, results.frame(contract)) for contract in results.parts}
    quality = data_quality_table(inbox, [*results.input_checks, check_results(computed)], results.findings)
    frames = {DATA_QUALITY: quality}
    if inbox is not None:
        frames |= {
            DEMAND: inbox.demand,
            INCIDENTS: inbox.incidents,
            UNREADABLE_ROWS: inbox.unreadable_rows,
            UNKNOWN_NAMES: inbox.unknown_names,
            **_observed(inbox),
        }
    return computed | {contract: typed_table(contract, frame) for contract, frame in frames.items()}


validate_inputs = step(check_inputs, "check the inputs")
validate_results = step(checked_tables, "check the results")
