"""All that commit b1c8561 offered is still there. The two lists describe that commit: never edit them."""

import inspect
from functools import cache
from pathlib import Path
from pkgutil import resolve_name

import pytest
from typer.main import get_command

from data_contracts.settings.loading import fields_of, groups_in
from data_contracts.settings.workspace import Settings
from flows.cli import app
from tests.released.columns import column_lines, input_tables


@cache
def lines_of(name):
    return (Path(__file__).parent / name).read_text("utf-8").splitlines()


def offered(kind):
    lines = [line.split(" ", 1) for line in lines_of("offered-by-b1c8561.txt")]
    found = [rest for first, rest in lines if first == kind]
    assert found
    return found


def assert_takes(function, names):
    """The released arguments keep their names and order, and any newer one has a default."""
    arguments = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    assert [each.name for each in arguments[: len(names)]] == names
    assert [each.name for each in arguments[len(names) :] if each.default is each.empty] == []


def setting_exists(dotted):
    groups = [Settings]
    for key in dotted.replace(".*", "").split("."):
        fields = [fields_of(group)[key] for group in groups if key in fields_of(group)]
        if not fields:
            return False
        groups = [group for field in fields for group in groups_in(field.annotation)]
    return True


def test_the_commands_and_their_flags():
    commands = get_command(app).commands
    flags = {
        f"{name} {flag}" for name, each in commands.items() for option in each.params for flag in option.opts
    }
    assert set(offered("command")) - set(commands) == set()
    assert set(offered("flag")) - flags == set()


@pytest.mark.parametrize("function", offered("function"))
def test_each_function_keeps_its_path_and_arguments(function):
    path, arguments = function.removesuffix(")").split("(")
    assert_takes(resolve_name(path), arguments.replace(",", " ").split())


@pytest.mark.parametrize(
    ("flow", "parameters"),
    [("monthly", ["workspace", "month"]), ("backfill", ["workspace", "first_month", "last_month"])],
)
def test_each_flow_keeps_its_path_and_parameters(flow, parameters):
    listed = [line.split()[1] for line in offered("parameter") if line.split()[0] == flow]
    assert sorted(parameters) == listed
    assert_takes(resolve_name(f"flows.{flow}:{flow}").fn, parameters)


def test_the_settings():
    assert [key for key in offered("setting") if not setting_exists(key)] == []
    assert not setting_exists("lines.*.train.no_such_key")


def test_the_input_and_result_columns_keep_their_names_and_types():
    assert set(lines_of("columns-of-b1c8561.txt")) - column_lines() == set()


def test_no_released_input_has_gained_a_required_column():
    released = {line.split()[1] for line in lines_of("columns-of-b1c8561.txt") if line.startswith("input ")}
    tables = {name.split(".")[0] for name in released}
    required = {
        f"{table.name}.{column.name}"
        for table in input_tables()
        for column in table.columns
        if table.name in tables and not column.optional
    }
    assert required - released == set()
