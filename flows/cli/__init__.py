"""The `railbalance` command. Exit 0 is success, 2 is bad input or settings, and 1 is anything else.

Each command imports its libraries when it runs, so that `--help` is quick.
"""

import sys
from typing import Annotated

import typer

from data_contracts.errors import InputError
from flows.cli import check, connections, export, init, observe, releases, run, study, suggest, what_if
from flows.cli.common import console
from railbalance import __version__

app = typer.Typer(
    help="Finds the trains an hour that balance waiting, delay risk and operating cost.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
COMMANDS = (
    run.demo,
    init.init,
    suggest.suggest,
    check.check,
    observe.observe,
    run.run,
    what_if.what_if,
    study.study,
    export.export,
    run.backfill,
    run.serve,
    releases.releases,
    releases.diff,
    releases.rollback,
    releases.approve,
    releases.withdraw,
    releases.prune,
    connections.pull,
    connections.database,
)
for command in COMMANDS:
    app.command()(command)


@app.callback(invoke_without_command=True)
def _options(version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False) -> None:
    if version:
        console().print(f"railbalance {__version__}")
        raise typer.Exit


def main() -> None:
    try:
        app()
    except (InputError, OSError) as error:
        console(stderr=True).print(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
