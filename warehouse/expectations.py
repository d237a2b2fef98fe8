"""Great Expectations suites made from the contracts."""

import threading
from collections.abc import Iterator, Mapping
from copy import copy, deepcopy
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import pandas as pd

from data_contracts.tables import Column, Table

if TYPE_CHECKING:
    from great_expectations.core import ExpectationValidationResult

RESULT_COLUMNS = ["table_name", "check_name", "column_name", "passed", "rows", "message"]


@dataclass(frozen=True)
class Rule:
    expectation: str
    arguments: Mapping[str, Any]
    columns: str
    text: str


def rules_of(contract: Table) -> Iterator[Rule]:
    for column in contract.columns:
        yield from _column_rules(column)
    key = list(contract.key)
    if len(key) == 1:
        yield Rule("ExpectColumnValuesToBeUnique", {"column": key[0]}, key[0], "unique")
    elif key:
        yield Rule("ExpectCompoundColumnsToBeUnique", {"column_list": key}, ", ".join(key), "unique together")


def validate(frames: Mapping[Table, pd.DataFrame]) -> pd.DataFrame:
    """One row for each expectation of each table that has rows. Raises if an expectation could not run."""
    # It takes seconds to import, which a run with nothing to do should not pay.
    import great_expectations as gx
    from great_expectations.data_context.types import base

    _reuse_configurations()
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    source = gx.get_context(project_config=config, mode="ephemeral").data_sources.add_pandas("tables")
    rows = []
    for contract, frame in frames.items():
        rules = list(rules_of(contract))
        if frame.empty or not rules:
            continue
        expectations = [
            getattr(gx.expectations, rule.expectation)(**rule.arguments, meta={"rule": index})
            for index, rule in enumerate(rules)
        ]
        whole = source.add_dataframe_asset(contract.name).add_batch_definition_whole_dataframe("whole")
        outcome = whole.get_batch({"dataframe": frame}).validate(
            gx.ExpectationSuite(contract.name, expectations)
        )
        passed = dict(_verdict(contract, result) for result in outcome.results)
        rows += [
            (contract.name, expectation.expectation_type, rule.columns, passed[index], len(frame), rule.text)
            for index, (rule, expectation) in enumerate(zip(rules, expectations, strict=True))
        ]
    return pd.DataFrame(rows, columns=RESULT_COLUMNS)


def failures(results: pd.DataFrame) -> list[str]:
    failed = results[~results["passed"].astype(bool)]
    return [
        f"In {row.table_name}, {row.column_name} is not always {row.message}." for row in failed.itertuples()
    ]


@cache
def _reuse_configurations() -> None:
    """Stop Great Expectations from rebuilding an expectation's configuration for each key that it looks up.

    It does so some 150 times for each expectation, which is most of the cost of checking small tables. The
    last one is kept while its expectation's fields stay equal, and each caller gets a copy.
    """
    from great_expectations.expectations.expectation import Expectation

    build, last = vars(Expectation)["configuration"].fget, threading.local()

    def configuration(expectation: Expectation) -> object:
        fields = vars(expectation)
        if getattr(last, "expectation", None) is not expectation or last.fields != fields:
            last.expectation, last.fields, last.built = expectation, deepcopy(fields), build(expectation)
        own = copy(last.built)
        own._kwargs = dict(own.kwargs)
        return own

    Expectation.configuration = property(configuration)  # type: ignore[method-assign, assignment]


def _column_rules(column: Column) -> Iterator[Rule]:
    name = column.name
    if not column.optional:
        yield Rule("ExpectColumnValuesToNotBeNull", {"column": name}, name, "filled in")
    if column.allowed:
        arguments: dict[str, Any] = {"column": name, "value_set": list(column.allowed)}
        yield Rule("ExpectColumnValuesToBeInSet", arguments, name, f"one of {', '.join(column.allowed)}")
    bounds = {"at least": column.at_least, "above": column.above, "at most": column.at_most}
    if text := " and ".join(f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None):
        strict = column.above is not None
        least = column.above if strict else column.at_least
        arguments = {"column": name, "min_value": least, "strict_min": strict, "max_value": column.at_most}
        yield Rule("ExpectColumnValuesToBeBetween", arguments, name, text)


def _verdict(contract: Table, result: "ExpectationValidationResult") -> tuple[int, bool]:
    """Great Expectations reports a crash as a failed check, which would blame the data for our fault."""
    crash = result.exception_info or {}
    if result.expectation_config is None or (crash and crash.get("raised_exception", True)):
        raise RuntimeError(f"An expectation of {contract.name} could not run: {crash}")
    return result.expectation_config.meta["rule"], bool(result.success)
