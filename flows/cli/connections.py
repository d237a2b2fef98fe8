"""`railbalance pull` and `database`: the two ends of a run, each by itself."""

from typing import Annotated

import typer

from flows.cli.common import Folder, console


def pull(
    folder: Folder,
    month: Annotated[str, typer.Option(metavar="YYYY-MM", help="The month, or `previous`.")] = "previous",
) -> None:
    """Pull a month's files from operations.sources into the inbox, and plan nothing."""
    from data_contracts.errors import InputError, Problem
    from data_contracts.settings.loading import load_settings
    from tasks.pull import pull_sources
    from warehouse.lock import workspace_lock

    settings = load_settings(folder)
    if not settings.operations.sources:
        raise InputError(Problem("There is none.", "Add a source.", setting="operations.sources"))
    with workspace_lock(folder, console(stderr=True).print):
        files = pull_sources(folder, settings, month)
    for name, change in sorted(files.items()):
        console().print(f"{change:<10}{name}")


def database(
    folder: Folder,
    rebuild: Annotated[bool, typer.Option("--rebuild", help="Load every row again. Views stay.")] = False,
) -> None:
    """Bring the PostgreSQL database of operations.database up to date with the live releases."""
    from data_contracts.settings.loading import load_settings
    from tasks.progress import warn
    from tasks.publish import load_database
    from warehouse.lock import workspace_lock
    from warehouse.releases.current import mend_current
    from warehouse.releases.store import Releases

    settings = load_settings(folder)
    releases = Releases(folder, settings)
    with workspace_lock(folder, console(stderr=True).print):
        mend_current(releases, warn)
        update = load_database(releases, settings, rebuild)
    for warning in update.warnings:
        warn(warning)
    changed = f"Loaded {update.rows_loaded:,} rows, in {update.tables_changed} tables. "
    console().print(f"{changed if update.tables_changed else ''}The database is up to date.")
