"""Running railbalance in tests, and reading what it publishes."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml

from data_contracts.settings.loading import load_settings
from flows import pipeline
from railbalance.line_model import inputs_by_line
from tasks.ingest import load_inbox, read_workspace
from tasks.results import Results
from tasks.step import Compute
from warehouse.typed_tables import typed_table

COMMAND = Path(sys.executable).with_name("railbalance")


def railbalance(*arguments, command=COMMAND, **options):
    """The installed command, as a user starts it."""
    return subprocess.run(
        [command, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options
    )


def line_models(folder, month=None):
    """The model of each group of planned lines, with no server."""
    workspace = read_workspace(folder, load_settings(folder))
    inbox = load_inbox(workspace, month)
    return pipeline.model(Compute(), inputs_by_line(workspace.lines, workspace.settings, inbox))


def planned_tables(folder, month=None):
    """Every table of the modelling stages by name, and their warnings, with no server and no release."""
    workspace, results = read_workspace(folder, load_settings(folder)), Results()
    pipeline.plan_month(Compute(), workspace, load_inbox(workspace, month), results)
    tables = {each.name: typed_table(each, results.frame(each)).to_pandas() for each in results.parts}
    return tables, results.findings


def published(folder, table):
    return pd.read_parquet(folder / "results" / "current" / f"{table}.parquet")


def set_settings(folder, changes):
    """`changes` is by dotted key, such as {"lines.blue.train_capacity": 400}."""
    path = folder / "railbalance.yaml"
    settings = yaml.safe_load(path.read_text("utf-8"))
    for dotted, value in changes.items():
        *groups, key = dotted.split(".")
        group = settings
        for name in groups:
            group = group.setdefault(name, {})
        group[key] = value
    path.write_text(yaml.safe_dump(settings, sort_keys=False, allow_unicode=True), "utf-8")


def replace_text(path, old, new):
    """Change the first `old` in a file, which must have one."""
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
