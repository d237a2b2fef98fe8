"""`railbalance run`, `demo`, `backfill` and `serve`: the commands that start Prefect."""

from pathlib import Path
from typing import Annotated

import typer

from data_contracts.errors import SETTINGS_FILE, InputError, Problem
from flows.cli.common import Folder, Month, console
from flows.months import BadMonthsError, Outcome, months_to_fill

DEMO_FOLDER = Path("railbalance-demo")


def run(folder: Folder, month: Month = None) -> None:
    """Run the monthly flow and publish its release."""
    from data_contracts.calendar import checked_month
    from data_contracts.settings.loading import load_settings
    from flows.runtime.session import prefect_session

    # A slip in the settings should not wait for a server to start.
    settings = load_settings(folder)
    month = None if month is None else checked_month(month)
    with prefect_session():
        from flows.monthly import monthly
        from flows.summary import summary_of
        from warehouse.releases.store import Releases

        outcome = monthly(folder.resolve(), month)
    console().print(summary_of(Releases(folder, settings), outcome, settings))


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")] = DEMO_FOLDER,
) -> None:
    """Write a workspace of synthetic data, and run it."""
    from data_contracts.settings.loading import load_settings
    from flows.scaffold.examples import EXAMPLES, write_example

    if not (folder / SETTINGS_FILE).exists():
        write_example(folder, "demo")
    elif load_settings(folder).name != load_settings(EXAMPLES / "demo").name:
        raise InputError(Problem(f"{folder} holds another workspace.", "Name an empty folder for the demo."))
    run(folder)


def backfill(
    folder: Folder,
    first: Annotated[str, typer.Option("--from", metavar="YYYY-MM", help="The first month.")],
    last: Annotated[str, typer.Option("--to", metavar="YYYY-MM", help="The last month.")],
) -> None:
    """Run each month of a range. A bad month is listed, and does not stop the others."""
    from data_contracts.settings.loading import load_settings
    from flows.runtime.session import prefect_session

    # A slip should not wait for a server to start.
    load_settings(folder)
    months_to_fill(first, last)
    try:
        with prefect_session():
            from flows.backfill import backfill as flow

            outcomes = flow(folder.resolve(), first, last)
    except BadMonthsError as error:
        _print(error.outcomes)
        console(stderr=True).print(f"Error: {error}")
        is_bad_input = all(isinstance(each, InputError) for each in error.errors.values())
        raise typer.Exit(2 if is_bad_input else 1) from None
    _print(outcomes)


def _print(outcomes: list[Outcome]) -> None:
    for outcome in outcomes:
        console().print(f"{outcome.sentence}: {outcome.location}")


def serve(
    folder: Folder,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The UI's port. 0 takes any free one.")] = 4200,
) -> None:
    """Start Prefect with its UI on this machine, and run the monthly schedule until Ctrl-C."""
    from data_contracts.settings.loading import load_settings

    settings = load_settings(folder)
    console(stderr=True).print("Starting Prefect")
    from flows.runtime.serving import serve_workspace

    def on_ready(address: str) -> None:
        console().print(
            f"Serving {settings.name} on schedule '{settings.operations.schedule}' ({settings.timezone}).\n"
            f"The UI is at {address}\n"
            f"For other commands to report to it: export PREFECT_API_URL={address}/api\n"
            "Press Ctrl-C to stop."
        )

    serve_workspace(folder.resolve(), settings, port, on_ready)
    console().print("Stopped.")
